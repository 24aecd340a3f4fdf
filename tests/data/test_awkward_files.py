"""Made-up counts in layouts that real downloads have. NAME.expected.csv holds the right series."""

import json

import pandas as pd
import pytest

from par_core import InputError, auto_fit, read_counts
from par_core.data.load import load
from par_core.data.preparation import Preparation
from par_core.data.preparing import prepare
from par_core.data.prices import count_up_days
from par_core.data.reader import read_table
from par_core.reporting.reading_code import reading_lines, table_file
from par_core.workspace.data_source import DataSource
from par_core.workspace.saved import Analysis
from par_ui.cli import main
from tests.data.agency import AWKWARD, question, rows_in, rows_of
from tests.paths import FIXTURES

ILI = {"count": "ILITOTAL", "weeks": "mmwr"}
READINGS = [
    ("cumulative.csv", {"count": "cases", "cumulative": True}),
    ("dates_across.csv", {"cumulative": True}),
    ("weeks_across_utf16.csv", {"empty_as_zero": True}),
    ("guess_cnt.csv", {}),
    ("guess_cnt.csv", {"count": "cnt"}),
    ("guess_ilitotal.csv", {"weeks": "mmwr"}),
    ("guess_ilitotal.csv", ILI),
    ("count_named_long.csv", {}),
    ("count_named_long.csv", {"count": "cases"}),
    ("two_keys_totals.tsv", {"where": {"Altersgruppe": "00+"}}),
    ("negative_correction.csv", {"negative": "missing"}),
    ("suppressed_some.csv", {}),
    ("x_and_zero_exposure.csv", {**ILI, "exposure": "TOTAL PATIENTS"}),
    ("year_dash_week.csv", {}),
    ("mmwr_false_gap.csv", {}),
    ("weekofyear.csv", {}),
    ("date_and_hour.csv", {}),
    ("clock_drift.csv", {}),
    ("repeated_rows.csv", {"drop_repeats": True}),
    ("zipped.zip", {}),
    ("stata.dta", {}),
]


def expected(name, cumulative=False):
    frame = pd.read_csv(AWKWARD / f"{name.split('.')[0]}.expected.csv", parse_dates=["time"])
    frame = frame.rename(columns={"time": "date", "series": "place", "count": "cases"})
    if cumulative:  # what the first period added is unknown
        frame["cases"] = frame["cases"].mask(frame["date"] == frame["date"].min())
    return rows_in(frame)


@pytest.mark.parametrize(("name", "options"), READINGS)
def test_the_series_is_right_and_survives_saving_and_the_shown_code(name, options, tmp_path, monkeypatch):
    right = expected(name, "cumulative" in options)
    table, preparation, data = load(AWKWARD / name, **options)
    assert rows_of(data) == right

    source = DataSource(data, table=table, preparation=preparation)
    reopened = Analysis.from_json(Analysis(source).to_json()).source
    assert (reopened.preparation, rows_of(reopened.dataset)) == (preparation, right)

    monkeypatch.chdir(tmp_path)
    (tmp_path / "counts.csv").write_bytes(table_file(source))
    exec("\n".join(reading_lines(source)), names := {"read_counts": read_counts})
    assert rows_of(names["data"]) == right


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "argument", "flags"),
    [
        ("cumulative.csv", "cumulative=True", "--cumulative"),
        ("dates_across.csv", "cumulative=True", "--cumulative"),
        ("two_keys_totals.tsv", "where={'Altersgruppe': '00+'}", "--where Altersgruppe=00+"),
        ("negative_correction.csv", "negative='missing'", "--negative missing"),
        ("repeated_rows.csv", "drop_repeats=True", "--drop-repeats"),
    ],
)
def test_a_question_names_its_best_answer_first_and_that_answer_works(name, argument, flags, capsys):
    assert f"Pass one of these:\n  {argument}  (" in str(question(AWKWARD / name))
    assert main(["fit", str(AWKWARD / name)]) == 2
    assert f"Use one of these:\n  {flags}  (" in capsys.readouterr().err
    assert main(["fit", str(AWKWARD / name), *flags.split()]) == 0


@pytest.mark.parametrize(
    ("name", "options", "warning"),
    [
        ("weeks_across_utf16.csv", {}, "the empty cells may be zeros"),
        ("suppressed_some.csv", {}, "overstates the level"),
        (
            "two_keys_totals.tsv",
            {"where": {"Altersgruppe": "00+"}},
            "'Gesamtland' is the sum of the other series",
        ),
        ("two_keys_totals.tsv", {"where": {"Region": "Aldmoor"}}, "'00+' is the sum of the other series"),
        ("two_keys_totals.tsv", {"sum_duplicates": True}, "'00+' in 'Altersgruppe' is the total"),
    ],
)
def test_doubts_are_raised(name, options, warning):
    assert warning in " ".join(read_counts(AWKWARD / name, **options).warnings)


@pytest.mark.slow
def test_a_total_series_can_be_left_out_or_kept_alone():
    file = AWKWARD / "two_keys_totals.tsv"
    offers = read_counts(file, where={"Altersgruppe": "00+"}).offers.values()
    parts, total = (read_counts(file, **offer) for offer in offers)
    assert total.series is None
    assert parts.counts.groupby(level=0).sum().equals(total.counts)


def test_yfinance_gives_its_up_days():
    data = prepare(*count_up_days([read_table(AWKWARD / "yfinance.csv")]))
    assert [row[1:] for row in rows_of(data)] == [row[1:] for row in expected("yfinance")]


def test_a_far_off_cell_is_refused():
    with pytest.raises(InputError, match="stray cell"):
        read_counts(AWKWARD / "stray_cell.ods")


@pytest.mark.slow
def test_epidemic_waves_are_read_without_a_doubt_and_fitted():
    data = read_counts(FIXTURES / "simulated" / "waves_edge.csv")
    assert data.warnings == ()
    assert auto_fit(data.counts).converged


@pytest.mark.parametrize(
    ("name", "time", "count", "first", "length"),
    [
        ("cumulative.csv", {"time": ["date"]}, "cases", ("2022-03-01", 32), 90),
        ("mmwr_false_gap.csv", {"time": ["YEAR", "WEEK"]}, "cases", ("2014-12-29", 32), 131),
        ("dates_across.csv", {}, "3/1/22", (1, 37), 30),
    ],
)
def test_choices_saved_by_the_first_release_keep_their_reading(
    name, time, count, first, length, tmp_path, monkeypatch
):
    saved = json.dumps({**time, "count": [count], "missing_as_zero": False, "sum_duplicates": False})
    table, preparation = read_table(AWKWARD / name, across=False), Preparation.from_json(json.loads(saved))
    source = DataSource.prepared(table, preparation, name)
    counts = source.dataset.counts
    assert (counts[first[0]], len(counts)) == (first[1], length)
    assert json.dumps(preparation.to_json()) == saved

    monkeypatch.chdir(tmp_path)
    (tmp_path / "counts.csv").write_bytes(table_file(source))
    exec("\n".join(reading_lines(source)), names := {"read_counts": read_counts})
    assert names["data"].counts.equals(counts)
