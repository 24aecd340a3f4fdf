"""Times across the columns, several keys, running totals and repeated rows."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from par_core import InputError, read_counts
from par_core.data.reader import read_table
from par_core.errors import ChoiceNeeded
from tests.data.agency import PLACES, csv, draw, lines, panel, question, rows_in, rows_of, single, zipped


def wide(frame, pattern, keys="place"):
    table = frame.pivot(index=keys, columns="date", values="cases")
    return table.set_axis(table.columns.strftime(pattern), axis=1).reset_index()


@pytest.mark.parametrize(
    ("freq", "pattern"),
    [
        *[("D", form) for form in ("%d.%m.%Y", "X%m.%d.%y", "%Y%m%d", "cases_%Y_%m_%d", "%d %b %Y")],
        *[("W-MON", form) for form in ("%G-W%V", "%G-%V", "%G%V", "Week %V %G", "Week starting %d/%m/%Y")],
        *[("MS", form) for form in ("%YM%m", "%b-%y", "%Y %B", "%Y%m")],
        *[("YS", form) for form in ("%Y", "%Y [YR%Y]", "Y%Y")],
    ],
)
def test_times_across_in_any_spelling(freq, pattern):
    frame = panel(30, freq, "1990-11-12")
    assert rows_of(read_counts(csv(wide(frame, pattern)))) == rows_in(frame)


def test_eurostat_packed_keys_newest_first_with_flags():
    frame = panel(24, "MS").astype({"cases": object})
    frame.loc[[5, 40], "cases"] = None
    cells = [": c" if count is None else f"{count} {['', 'p', 'be'][count % 3]}" for count in frame["cases"]]
    table = wide(frame.assign(cases=cells, place="M,NR," + frame["place"]), "%Y-%m ").set_index("place")
    data = read_counts(
        table.iloc[:, ::-1].rename_axis("freq,unit,geo\\TIME_PERIOD").to_csv(sep="\t").encode()
    )
    assert rows_of(data) == rows_in(frame)
    assert data.series.name == "geo"


@pytest.mark.parametrize(
    ("freq", "part"),
    [
        ("MS", lambda t: t.strftime("%b")),
        ("MS", lambda t: t.month),
        ("QS", lambda t: f"Q{t.quarter}"),
        ("W-MON", lambda t: t.week),
    ],
)
@pytest.mark.parametrize("merged", [True, False])
def test_years_stacked_over_their_parts_between_titles_and_notes(freq, part, merged):
    frame = panel(70, freq, "2017-01-01")
    times = frame["date"].unique()
    years = pd.Series([time.isocalendar().year if freq == "W-MON" else time.year for time in times])
    counts = frame["cases"].to_numpy().reshape(3, -1)
    content = lines(
        "Table 4: Cases by area",
        ["", *years.astype(str).mask(years.duplicated() & merged, ""), ""],
        ["Area", *map(part, times), "Total"],
        *([place, *row, row.sum()] for place, row in zip(PLACES, counts, strict=True)),
        ["Total", *counts.sum(axis=0), counts.sum()],
        "",
        "Source: made up",
    )
    assert rows_of(read_counts(content)) == rows_in(frame)


@pytest.mark.parametrize("down", ["year", "month"])
@pytest.mark.parametrize("spell", ["%B", "%m"])
def test_a_grid_of_years_and_months_is_one_series(down, spell):
    frame = single(55, "MS", "2015-01-01")
    parts = frame.assign(year=frame["date"].dt.year, month=frame["date"].dt.strftime(spell)).astype(
        {"cases": "Int64"}
    )
    grid = parts.pivot_table("cases", "year", "month", "sum", sort=False)
    assert rows_of(read_counts(csv(grid if down == "year" else grid.T, index=True))) == rows_in(frame)


@pytest.mark.parametrize("dates_on_top", [True, False])
def test_several_measures_for_each_date_become_columns(dates_on_top):
    frame = panel().assign(deaths=draw(90, 3))
    table = frame.assign(date=frame["date"].astype(str)).pivot(index="place", columns="date")
    table = table.swaplevel(axis=1).sort_index(axis=1) if dates_on_top else table
    file = io.BytesIO()
    table.to_excel(file, engine="xlsxwriter")
    assert rows_of(read_counts(file.getvalue())) == rows_in(frame)
    assert read_counts(file.getvalue(), count="deaths").counts.tolist() == frame["deaths"].tolist()


def test_one_row_across_and_parquet_across():
    frame = panel(places=["Ash"])
    assert rows_of(read_counts(csv(wide(frame, "%F").drop(columns="place")))) == rows_in(
        frame.drop(columns="place")
    )
    assert rows_of(read_counts(wide(panel(), "%F").to_parquet())) == rows_in(panel())


def test_provinces_in_countries_name_the_series_together():
    frame = panel(places=["Ash", "Birch", "Cedar", "Cedar / North", "Cedar / South"])
    table = wide(frame, "%m/%d/%y")
    names = table.pop("place").str.split(" / ")
    keys = pd.DataFrame({"Province": names.str[1], "Country": names.str[0], "Lat": [1.5, 2.5, 3.5, 4.5, 5.5]})
    assert rows_of(read_counts(csv(keys.join(table)))) == rows_in(frame)


@pytest.mark.parametrize(
    "frame",
    [
        single().assign(**{f"Q{n}": (np.arange(60) % 4 == n - 1) * 1 for n in (1, 2, 3, 4)}),
        single().assign(**{f"pop_{year}": draw(60, 900, year) for year in (2019, 2020, 2021)}),
        single().assign(w1=draw(60), w2=draw(60), w3=draw(60)).drop(columns="date"),
        single().assign(a=2001, b=2002, c=2003),
        single().assign(
            onset=lambda f: f["date"], seen=lambda f: f["date"] + pd.Timedelta(days=1), left="2024-01-01"
        ),
    ],
)
def test_tables_that_only_resemble_those_are_not_unpivoted(frame):
    assert read_table(csv(frame)).columns == list(frame.columns)


def test_naming_a_dated_column_keeps_the_table_as_it_stands():
    content = csv(
        pd.DataFrame({"week": range(1, 31), **{year: draw(30, seed=year) for year in (2019, 2020, 2021)}})
    )
    assert read_counts(content, count="2020").counts.tolist() == draw(30, seed=2020).tolist()


def test_too_many_cells_across_are_refused_by_the_limit():
    header = ",".join(["id", *pd.date_range("2000-01-01", periods=1000).astype(str)])
    with pytest.raises(InputError, match=r"1,001 series by 1,000 times.*limit is 1,000,000"):
        read_counts(lines(header, *(f"s{row}" + ",4" * 1000 for row in range(1001))))


def by_age(ages=("young", "old"), total=None):
    parts = [panel(seed=seed).assign(age=age) for seed, age in enumerate(ages)]
    whole = panel().assign(cases=sum(part["cases"] for part in parts), age=total)
    return pd.concat([*parts, *[whole] * (total is not None)]), whole


@pytest.mark.slow
@pytest.mark.parametrize(("ages", "total"), [(("young", "old"), "any"), ((1, 2, 3), 99), (("F", "M"), "")])
@pytest.mark.parametrize("count", ["cases", "ill"])
def test_a_second_key_is_asked_about_and_its_total_is_never_added(ages, total, count):
    frame, whole = by_age(ages, total)
    content = csv(frame.rename(columns={"cases": count}))
    first, *others = question(content).answers.values()
    assert rows_of(read_counts(content, **first)) == rows_in(whole)
    assert {"sum_duplicates": True} not in others


@pytest.mark.slow
def test_categories_without_a_total_can_be_added_filtered_or_kept_apart():
    frame, whole = by_age()
    assert {"sum_duplicates": True} in question(csv(frame)).answers.values()
    assert rows_of(read_counts(csv(frame), sum_duplicates=True)) == rows_in(whole)
    assert read_counts(csv(frame), series=["place", "age"]).series_names[:2] == ["Ash / old", "Ash / young"]
    assert read_counts(csv(frame), where={"AGE": "Old", "place": ["Ash", "Cedar"]}).series_names == [
        "Ash",
        "Cedar",
    ]
    with pytest.raises(InputError, match=r"No row has 'all' in 'age'. Choose from 'young', 'old'"):
        read_counts(csv(frame), where={"age": "all"})


def test_a_total_among_wide_columns_is_flagged_with_a_cure():
    table = panel().pivot(index="date", columns="place", values="cases").assign(Land=lambda f: f.sum(axis=1))
    data = read_counts(csv(table, index=True), count=list(table.columns))
    assert data.offers == {"Leave out Land": {"count": PLACES}, "Keep only Land": {"count": "Land"}}
    assert read_counts(csv(table, index=True), count=PLACES).warnings == ()


def test_a_partly_blank_code_is_not_the_series():
    frame = panel()
    frame.insert(0, "region id", frame["place"].map({"Ash": "A1", "Birch": "B2"}))
    assert rows_of(read_counts(csv(frame), count="cases")) == rows_in(frame)


def test_a_list_of_events_with_many_attributes_is_still_counted():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"date": rng.choice(single()["date"], 300), "age": rng.integers(0, 90, 300)})
    frame = frame.assign(sex=rng.choice(["F", "M"], 300), ward=rng.choice(list("ABCDEFGHIJKLMNOPQRST"), 300))
    assert read_counts(csv(frame)).counts.sum() == 300


def test_repeats_in_a_panel_are_dropped_but_equal_counts_of_two_categories_are_not():
    frame, whole = by_age()
    assert list(question(csv(pd.concat([panel(), panel()[::3]]))).answers) == [
        "Keep one of each",
        "Sum the duplicates",
    ]
    data = read_counts(csv(pd.concat([frame, frame[::3]])), drop_repeats=True, sum_duplicates=True)
    assert rows_of(data) == rows_in(whole)


@pytest.mark.parametrize("mean", [0.3, 30, 30_000])
def test_running_totals_with_corrections_are_asked_about(mean):
    added = draw(90, mean)
    added[[20, 50]] = -1 - mean // 2
    frame = single(90).assign(cases=added.cumsum() + 10)
    assert question(csv(frame)).setting == "cumulative"
    assert "The running total falls there, at 21 Mar 2022" in str(question(csv(frame), cumulative=True))
    data = read_counts(csv(frame), cumulative=True, negative="zero", start="2022-03-05")
    assert data.counts.tolist() == np.maximum(added, 0)[4:].tolist()
    assert read_counts(csv(frame), cumulative=False).counts.tolist() == frame["cases"].tolist()


def test_totals_for_the_year_to_date_start_again():
    frame = single(60, "MS", "2015-01-01")
    totals = frame.assign(cases=frame.groupby(frame["date"].dt.year)["cases"].cumsum())
    assert question(csv(totals)).setting == "cumulative"
    assert rows_of(read_counts(csv(totals), cumulative=True))[1:] == rows_in(frame)[1:]


def test_what_a_total_gained_over_a_gap_is_not_given_to_one_period():
    totals = single().assign(cases=draw(60).cumsum()).drop(10)
    assert np.flatnonzero(read_counts(csv(totals), cumulative=True).counts.isna()).tolist() == [0, 10, 11]


def test_growing_and_seasonal_counts_are_not_taken_for_totals():
    t = np.arange(120)
    for mean in (50 + 5 * t, 5000 + 4000 * np.sin(t / 8), 5 * np.exp(t / 30)):
        assert read_counts(csv(single(120).assign(cases=draw(120, mean)))).warnings == ()


SPELLINGS = {
    "D": ["%F", "%d/%m/%Y", "%b %d %Y"],
    "W-MON": ["%G-W%V", "%G-%V", "%F"],
    "MS": ["%Y-%m", "%b %Y", "%YM%m"],
}


@pytest.mark.slow
@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 2**32 - 1))
def test_any_layout_gives_the_same_series_back_or_a_question_whose_answer_does(seed):
    rng = np.random.default_rng(seed)
    has = {
        way: rng.random() < 0.4
        for way in ("totals", "ages", "flags", "reversed", "repeats", "across", "code")
    }
    freq, places = str(rng.choice(list(SPELLINGS))), PLACES[: rng.integers(2, 4)]
    truth = panel(rng.integers(20, 45), freq, "2019-10-01", places, seed)
    frame, keys, answers = truth, ["place"], {}
    if has["totals"]:
        frame, answers["cumulative"] = frame.assign(cases=frame.groupby("place")["cases"].cumsum()), True
        truth = truth.assign(cases=truth["cases"].mask(truth["date"] == truth["date"].min()))
    if has["ages"]:
        young = frame["cases"] // 3
        parts = {"young": young, "old": frame["cases"] - young, "any": frame["cases"]}
        frame = pd.concat(
            [frame.assign(cases=cases, age=age) for age, cases in parts.items()], ignore_index=True
        )
        keys, answers["where"] = [*keys, "age"], {"age": "any"}
    if has["flags"]:
        frame = frame.assign(cases=frame["cases"].astype(str) + rng.choice(["", "", " p", "*"], len(frame)))
    spelling = str(rng.choice(SPELLINGS[freq]))
    if has["across"]:
        frame = wide(frame, spelling, keys)
        frame = frame[[*keys, *frame.columns[len(keys) :][:: -1 if has["reversed"] else 1]]]
    else:
        frame = frame.assign(date=frame["date"].dt.strftime(spelling))[:: -1 if has["reversed"] else 1]
    if has["code"]:
        frame = pd.concat([frame["place"].map({"Ash": "A1"}).rename("code"), frame], axis=1)
    if has["repeats"]:
        frame, answers["drop_repeats"] = pd.concat([frame, frame[::2]]), True
    content = csv(frame, sep=",;\t"[rng.integers(3)])
    content = [bytes, gzip.compress, lambda data: zipped({"a.csv": data})][rng.integers(3)](content)

    options = {}
    while True:
        try:
            data = read_counts(content, **options)
            break
        except ChoiceNeeded as asked:
            assert asked.setting not in options
            assert next(iter(asked.answers.values())) == {asked.setting: answers[asked.setting]}
            options[asked.setting] = answers[asked.setting]
    assert rows_of(data) == rows_in(truth)


def test_week_numbers_over_their_dates_with_section_headings():
    frame = panel(52, "W-FRI", "2019-01-01")
    rows = [[place, *own["cases"]] for place, own in frame.groupby("place")]
    dates = frame["date"][:52].dt.strftime("%d-%b-%y")
    content = lines(["Week number", *range(1, 53)], ["Week ended", *dates], rows[0], "Elsewhere", *rows[1:])
    assert rows_of(read_counts(content)) == rows_in(frame)


def test_bare_week_numbers_across_with_a_column_of_years():
    frame = panel(104, "W-MON", "2017-01-01")
    years = np.arange(312) // 52 % 2 + 2017
    rows = ([place, year, *own["cases"]] for (place, year), own in frame.groupby(["place", years]))
    assert rows_of(read_counts(lines(["Area", "Year", *range(1, 53)], *rows))) == rows_in(frame)


def test_financial_years_are_neither_months_nor_weeks():
    frame = panel(20, "YS", "2001")
    table = wide(frame, "%Y").rename(
        columns=lambda year: year if year == "place" else f"{year}/{int(year) - 1999:02}"
    )
    assert rows_of(read_counts(csv(table))) == rows_in(frame)


def test_two_keys_that_skip_most_rows_are_still_no_events():
    frame = by_age()[0].sample(frac=0.4, random_state=0).rename(columns={"cases": "ill"})
    assert question(csv(frame)).setting == "where"


def test_a_row_of_units_under_the_dates_is_no_series():
    header, *rows = csv(wide(panel(), "%F")).decode().splitlines()
    assert rows_of(read_counts(lines(header, ["", *["(n)"] * 30], *rows))) == rows_in(panel())


def test_a_misspelled_series_and_a_forgotten_count_column_are_flagged():
    frame = panel()
    frame.loc[0, "place"] = "ASH"
    assert "'ASH', 'Ash' were kept as separate series" in read_counts(csv(frame)).warnings[0]
    assert "evenly spaced" in read_counts(csv(single(freq="MS").assign(cases=""))).warnings[0]


@pytest.mark.parametrize(
    ("freq", "mean"), [("MS", 20_000 + 700 * np.arange(40)), ("YS", 500_000 * 1.04 ** np.arange(40))]
)
def test_counts_that_grow_too_fast_to_fall_are_read_with_a_warning(freq, mean):
    frame = single(40, freq).assign(cases=draw(40, mean))
    data = read_counts(csv(frame))
    assert rows_of(data) == rows_in(frame)
    assert "hardly ever falls" in data.warnings[0]
    assert {"cumulative": True} in data.offers.values()


@pytest.mark.parametrize(
    "frame",
    [
        single().assign(cases=10**6 + draw(60, 9000 + 6000 * np.sin(np.arange(60))).cumsum()),
        single(30, "YS").assign(cases=(draw(30) ** 2).cumsum()),
        single(7).assign(cases=draw(7).cumsum()).rename(columns={"cases": "cum_cases"}),
    ],
    ids=["late and rough", "years from nothing", "short and named"],
)
def test_totals_that_resemble_growth_are_still_asked_about(frame):
    assert question(csv(frame)).setting == "cumulative"


def test_a_total_of_rare_events_is_no_list_of_events():
    frame = single(20).assign(cases=np.arange(20) // 2).rename(columns={"cases": "ill"})
    assert list(question(csv(frame)).answers) == ["Count ill"]


def test_a_missed_report_in_a_total_makes_no_spike():
    totals = single().assign(cases=draw(60).cumsum() * (np.arange(60) != 10))
    assert np.flatnonzero(read_counts(csv(totals), cumulative=True).counts.isna()).tolist() == [0, 10, 11]


def test_a_total_is_found_behind_a_code_that_names_each_series():
    frame = by_age(total="any")[0]
    data = read_counts(csv(frame.assign(series=frame["place"] + frame["age"])))
    assert data.offers["Keep only any"] == {"where": {"age": "any"}, "series": ["series"]}


@pytest.mark.slow
def test_a_total_is_found_beside_one_part_or_a_part_that_is_always_suppressed():
    frame = by_age(total="All ages")[0].query("age != 'young'")
    assert {"sum_duplicates": True} not in question(csv(frame)).answers.values()
    frame = pd.concat([by_age(total="any")[0], panel().assign(age="unknown", cases="<5")])
    assert "'any' in 'age' is the total of the others" in str(question(csv(frame)))


@pytest.mark.slow
def test_the_places_are_the_series_even_if_the_ages_come_first():
    frame = by_age()[0][["age", "place", "date", "cases"]]
    assert "They differ in 'age'" in str(question(csv(frame)))


def test_a_numbered_code_tells_rows_apart_before_other_numbers_do():
    frame = panel().assign(place=lambda f: f["place"].str.len() + f["place"].eq("Birch"))
    frame = frame.rename(columns={"place": "code"}).assign(beds=lambda f: 10 * f["code"])
    assert read_counts(csv(frame[["date", "beds", "code", "cases"]])).series.name == "code"
