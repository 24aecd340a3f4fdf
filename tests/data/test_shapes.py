"""Totals without a label, index sheets, families of columns, and what containers do to a table."""

import io
import sys

import numpy as np
import pandas as pd
import pytest

from par_core import InputError, read_counts
from par_ui.cli import main
from tests.data.agency import AWKWARD, csv, draw, lines, panel, question, rows_in, rows_of, single, zipped


def test_a_web_export_ends_before_its_total():
    counts = read_counts(AWKWARD / "web_export_total.csv").counts
    assert (len(counts), counts.sum()) == (200, 267_256)


@pytest.mark.parametrize("share", [1, 0.4], ids=["sum", "distinct visitors"])
@pytest.mark.parametrize("on_top", [True, False])
@pytest.mark.parametrize("frame", [single(), panel()], ids=["one", "many"])
def test_an_unlabelled_total_is_passed_over(frame, on_top, share):
    header, *rows = csv(frame).decode().splitlines()
    total = "," * (frame.shape[1] - 1) + str(int(share * frame["cases"].sum()))
    content = lines(header, total, *rows) if on_top else lines(header, *rows, total)
    assert rows_of(read_counts(content)) == rows_in(frame)


def test_an_unlabelled_total_under_a_lone_column_or_under_times_across():
    assert read_counts(lines("cases", *map(str, draw(40)), str(draw(40).sum()))).counts.tolist() == list(
        draw(40)
    )
    table = panel().astype({"date": str}).pivot(index="place", columns="date", values="cases")
    assert rows_of(read_counts(csv(table, index=True) + lines(["", *table.sum()]))) == rows_in(panel())


def test_an_unlabelled_total_is_known_by_its_missing_date_wherever_that_stands():
    content = csv(single(site="shop")[["cases", "site", "date"]]) + lines(
        [single()["cases"].sum(), "shop", ""]
    )
    assert rows_of(read_counts(content)) == rows_in(single())


def test_a_last_count_that_lost_its_date_is_still_refused():
    with pytest.raises(InputError, match="Row 62, column 'date', is empty"):
        read_counts(csv(single()) + b",33\n")


def test_an_index_sheet_is_passed_over():
    counts = read_counts(AWKWARD / "index_sheet_first.xlsx").counts
    assert (counts.name, len(counts), counts.iloc[:3].tolist()) == ("permits", 120, [200, 206, 206])


@pytest.mark.parametrize("name", ["Contents", "Sheet1"])
def test_an_index_is_known_by_its_name_or_its_shape(name):
    starts = np.random.default_rng(0).permutation(pd.date_range("1990", periods=15, freq="YS"))
    index = pd.DataFrame(
        {"Series": [f"Series {n}" for n in "ABCDEFGHIJKLMNO"], "From": starts, "Rows": draw(15)}
    )
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine="xlsxwriter") as book:
        for sheet, frame in {name: index, "First": single(), "Second": panel()}.items():
            frame.to_excel(book, sheet_name=sheet, index=False)
    assert rows_of(read_counts(file.getvalue())) == rows_in(single())


def test_months_down_and_years_across_are_one_series_for_each_area():
    file = AWKWARD / "area_month_rows_years_across.csv"
    data, months = read_counts(file), pd.read_csv(file).iloc[1:13, 2:]
    assert data.series_names == ["Eastvale", "Northmoor"]
    assert data.one("Northmoor").counts.tolist() == months.to_numpy().T.ravel().tolist()
    assert len(read_counts(file, where={"Month of event": "Total"}).one("Northmoor").counts) == 25


@pytest.mark.parametrize("across", [True, False])
@pytest.mark.parametrize(
    ("freq", "heading", "spell", "total"),
    [
        ("MS", "Month", lambda t: str(t.month), "All"),
        ("MS", "Period", lambda t: t.strftime("%b"), "Yhteensä"),
        ("QS", "Quarter", lambda t: f"Q{t.quarter}", "Year total"),
    ],
)
def test_each_years_total_is_left_out_of_its_parts(freq, heading, spell, total, across):
    frame = panel(48, freq, "2001-01-01")
    parts = frame.assign(year=frame["date"].dt.year, part=frame["date"].map(spell)).drop(columns="date")
    totals = parts.groupby(["place", "year"], as_index=False)["cases"].sum().assign(part=total)
    table = pd.concat([parts, totals]).sort_values(["place", "year"], kind="stable")
    if across:
        table = table.pivot_table("cases", ["place", "part"], "year", "sum", sort=False).reset_index()
    assert rows_of(read_counts(csv(table.rename(columns={"part": heading})))) == rows_in(frame)


def test_row_names_may_have_spaces():
    data = read_counts(AWKWARD / "two_word_row_names.csv")
    assert data.series_names == ["Gut bug", "Marsh fever", "Reed pox"]
    assert data.one("Gut bug").counts.iloc[:2].to_dict() == {
        pd.Timestamp(2027, 1, 4): 950,
        pd.Timestamp(2027, 1, 11): 974,
    }


@pytest.mark.parametrize("places", [["Ward 1", "Ward 2", "Ward 3"], ["A b c", "D e f", "G h i"]])
def test_row_names_with_spaces_under_years(places):
    frame = panel(12, "YS", "2001", places)
    table = frame.assign(date=frame["date"].dt.year).pivot(index="place", columns="date", values="cases")
    assert rows_of(read_counts(csv(table, index=True))) == rows_in(frame)


@pytest.mark.slow
def test_a_column_for_each_part_is_offered_as_30_series():
    file = AWKWARD / "one_column_per_part.csv"
    data = read_counts(file, **next(iter(question(file).answers.values())))
    assert data.counts.tolist() == pd.read_csv(file).iloc[:, 1:].to_numpy().T.ravel().tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sales", "flags", "pattern"), [("QTY_{}", "PROMO_{}", "QTY_*"), ("{} sold", "{} offer", "* sold")]
)
@pytest.mark.parametrize("size", [3, 12])
def test_quantities_are_offered_and_promotion_flags_are_not(sales, flags, pattern, size):
    items = [f"B{item % 2}_{item}" for item in range(size)]
    promotions = {flags.format(item): draw(60, 0.3, seed).clip(0, 1) for seed, item in enumerate(items)}
    quantities = {sales.format(item): draw(60, 2 + seed, seed) for seed, item in enumerate(items)}
    content = csv(single(**promotions, **quantities).drop(columns="cases"))
    family, _ = question(content).answers.values()
    assert family == {"count": pattern}
    assert read_counts(content, **family).series_names == sorted(quantities)


@pytest.mark.parametrize(
    "names",
    [
        ["sales", *(f"x{n}" for n in range(12))],
        ["new_cases", "new_deaths", "new_admissions"],
        ["covid_cases", "covid_tests", "covid_beds"],
        ["north", "south", "east"],
    ],
)
def test_columns_that_are_no_family_raise_no_question(names):
    frame = single(**{name: draw(60, seed=seed) for seed, name in enumerate(names)}).drop(columns="cases")
    assert read_counts(csv(frame)).counts.name == names[0]


def test_stata_labels_name_categories_but_do_not_replace_counts():
    frame = panel().assign(cases=draw(90, 2))
    coded = frame.assign(
        place=pd.factorize(frame["place"])[0], cases=frame["cases"].mask(frame.index == 4, 99)
    )
    labels = {"cases": {0: "None", 99: "Lost"}, "place": dict(enumerate(frame["place"].unique()))}
    coded.to_stata(file := io.BytesIO(), write_index=False, convert_dates={"date": "td"}, value_labels=labels)
    data = read_counts(file.getvalue())
    assert rows_of(data) == rows_in(frame.assign(cases=frame["cases"].mask(frame.index == 4)))
    assert "labelled 'Lost' were taken as missing" in data.notes[0]


@pytest.mark.parametrize("name", ["./a.csv", "licences_issued.csv", "license_counts.csv", "licences/a.txt"])
def test_a_zips_table_is_found_beside_its_papers(name):
    papers = dict.fromkeys(
        ["./README.txt", "LICENSE", "LICENSE-CC.txt", "./.DS_Store", "__MACOSX/._a.csv"], b"x"
    )
    assert rows_of(read_counts(zipped({**papers, name: csv(single())}))) == rows_in(single())


@pytest.mark.parametrize("name", [None, "month"])
def test_parquet_with_periods_as_its_index(name):
    frame = single(30, "MS")
    content = frame.set_index("date").to_period("M").rename_axis(name).to_parquet()
    assert rows_of(read_counts(content)) == rows_in(frame)


def test_names_survive_a_western_console_and_a_spreadsheet(tmp_path, monkeypatch):
    (file := tmp_path / "in.csv").write_bytes(csv(panel(places=["東京", "Köln"])))
    command, out = ["forecast", str(file), "--steps", "1", "--method", "mle"], tmp_path / "out.csv"
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(printed := io.BytesIO(), "cp1252"))
    assert main(command) == main([*command, "--out", str(out)]) == 0
    sys.stdout.flush()
    for content in (printed.getvalue(), out.read_bytes()):
        assert content.startswith(b"\xef\xbb\xbf")
        assert set(pd.read_csv(io.BytesIO(content))["series"]) == {"東京", "Köln"}
