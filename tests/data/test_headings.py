"""Times that are spread over several columns or rows of headings, or are not named in English."""

import numpy as np
import pandas as pd
import pytest

from par_core import InputError, read_counts
from tests.data.agency import PLACES, csv, draw, lines, panel, question, rows_in, rows_of, single

MONTHLY, HOURLY = panel(36, "MS", "2019-01-01"), single(72, "h")
MONTHS, COUNTS = pd.DatetimeIndex(MONTHLY["date"].unique()), MONTHLY["cases"].to_numpy().reshape(3, -1)
ROWS = [[place, *row] for place, row in zip(PLACES, COUNTS, strict=True)]


@pytest.mark.parametrize(
    "names",
    [
        "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
        "Enero Febrero Marzo Abril Mayo Junio Julio Agosto Septiembre Octubre Noviembre Diciembre",
    ],
    ids=["French", "Spanish"],
)
def test_months_under_their_years_in_other_languages(names):
    content = lines(["", *MONTHS.year], ["Zone", *names.split() * 3], *ROWS)
    assert rows_of(read_counts(content)) == rows_in(MONTHLY)


def test_months_over_their_years():
    content = lines(["", *MONTHS.strftime("%b")], ["Area", *MONTHS.year], *ROWS)
    assert rows_of(read_counts(content)) == rows_in(MONTHLY)


def test_each_years_total_among_its_months_is_left_out_with_a_warning():
    ends = [12, 24, 36]
    headings = np.insert(MONTHS.strftime("%b %Y").to_numpy(), ends, ["2019", "2020", "2021"])
    counts = np.insert(COUNTS, ends, COUNTS.reshape(3, 3, 12).sum(axis=2), axis=1)
    rows = ([place, *row] for place, row in zip(PLACES, counts, strict=True))
    data = read_counts(lines(["Area", *headings], *rows))
    assert rows_of(data) == rows_in(MONTHLY)
    assert "under '2019', '2020', '2021' were left out" in data.warnings[0]


@pytest.mark.parametrize(
    ("freq", "spell"),
    [
        ("QS", lambda t: f"{t.year}T{t.quarter}"),
        ("QS", lambda t: f"{t.quarter}. Quartal {t.year}"),
        ("YS", lambda t: f"{t.year}{' (provisional)' * (t.year > 2025)}"),
        ("YS", lambda t: f"{t.year}/{t.year + 1}"),
        ("W-MON", lambda t: f"{t:%d/%m/%Y} - {t + pd.Timedelta(days=6):%d/%m/%Y}"),
        ("D", lambda t: f"{t:%YM%mD%d}"),
        ("MS", lambda t: (t - pd.Timestamp("1899-12-30")).days),
    ],
)
def test_more_spellings_across(freq, spell):
    frame = panel(36, freq, "1995-01-01")
    assert rows_of(read_counts(lines(["Area", *map(spell, frame["date"].unique())], *ROWS))) == rows_in(frame)


def test_numbered_headings_that_are_no_times_are_not_fitted_down_the_places():
    with pytest.raises(InputError, match=r"headings 'Day 1', 'Day 2'.*cannot be read as times"):
        read_counts(lines(["Area", *(f"Day {day}" for day in range(1, 37))], *ROWS))


@pytest.mark.slow
def test_headings_between_the_rows_become_a_key():
    males = ([place, *row + 1] for place, row in zip(PLACES, COUNTS, strict=True))
    content = lines(["Area", *MONTHS.strftime("%Y-%m")], "Males", *males, "Females", *ROWS)
    assert question(content).setting == "where"
    assert rows_of(read_counts(content, where={"Section": "Females"})) == rows_in(MONTHLY)


def test_a_grid_of_days_and_hours_is_one_series():
    grid = HOURLY.pivot_table("cases", HOURLY["date"].dt.date, HOURLY["date"].dt.strftime("%H:%M"), "sum")
    assert rows_of(read_counts(csv(grid, index=True))) == rows_in(HOURLY)


def by_hour(name, hours):
    return csv(pd.DataFrame({"day": HOURLY["date"].dt.date, name: hours, "cases": HOURLY["cases"]}))


@pytest.mark.parametrize(
    ("name", "pattern"), [("godzina", "%H"), ("slot", "%H%M"), ("time", "%I %p"), ("heure", "%Hh")]
)
def test_hours_are_told_by_their_values(name, pattern):
    assert rows_of(read_counts(by_hour(name, HOURLY["date"].dt.strftime(pattern)))) == rows_in(HOURLY)


def test_numbers_up_to_24_are_hours_only_if_that_is_said():
    hours = HOURLY["date"].dt.hour + 1
    assert rows_of(read_counts(by_hour("HE", hours))) == rows_in(HOURLY)
    assert rows_of(read_counts(by_hour("tunti", hours), time=["day", "tunti"])) == rows_in(HOURLY)
    assert "'provincia' runs from 1 to 24" in read_counts(by_hour("provincia", hours)).warnings[0]
    assert len(read_counts(by_hour("age", hours - 1)).series_names) == 24


@pytest.mark.parametrize(
    "columns",
    [
        {"Year of death": MONTHS.year, "Month of death": MONTHS.month},
        {"Year": MONTHS.year.astype(str).where(MONTHS.month == 1, ""), "Name": MONTHS.strftime("%B")},
        {"extracted": "2024-05-01", "year": MONTHS.year, "month": MONTHS.month},
        {
            "season": [f"{y}-{y - 1999}" for y in (MONTHS - pd.DateOffset(months=9)).year],
            "month": MONTHS.month,
        },
    ],
    ids=["long names", "merged years", "download date", "season"],
)
def test_the_columns_that_make_a_month(columns):
    data = read_counts(csv(pd.DataFrame({**columns, "cases": COUNTS[0]})))
    assert rows_of(data) == rows_in(pd.DataFrame({"date": MONTHS, "cases": COUNTS[0]}))


def test_a_bad_cell_in_a_year_with_a_long_name_is_reported():
    frame = pd.DataFrame(
        {"Year of death": ["n/a", *MONTHS.year[1:]], "month": MONTHS.month, "cases": COUNTS[0]}
    )
    with pytest.raises(InputError, match=r"Row 2, column 'Year of death'.*not a year"):
        read_counts(csv(frame))


def test_years_beside_the_date_of_an_update_are_the_time():
    frame = pd.DataFrame(
        {"LAST UPDATE": "2024-03-12", "TIME_PERIOD": range(1990, 2020), "OBS_VALUE": draw(30)}
    )
    assert read_counts(csv(frame)).counts.index.tolist() == list(range(1990, 2020))


def test_rare_counts_that_mention_a_week_are_no_week():
    frame = pd.DataFrame({"year": range(1960, 2020), "storms that week": draw(60, 0.4).clip(0, 1)})
    assert read_counts(csv(frame)).counts.tolist() == frame["storms that week"].tolist()


def test_quarters_among_months_are_not_added_to_them():
    months = zip(MONTHS.strftime("%Y %b"), COUNTS[0], strict=True)
    with pytest.raises(InputError, match="Other rows are quarters"):
        read_counts(lines("period,cases", "2019 Q1,90", "2019 Q2,95", *months), sum_duplicates=True)
