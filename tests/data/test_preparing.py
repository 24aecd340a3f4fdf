import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from par_core import PAR, InputError, read_counts
from par_core.data.export import to_csv, to_workbook
from par_core.data.guessing import possible_covariates
from par_core.data.preparation import Preparation
from par_core.data.reader import read_table
from par_core.errors import ChoiceNeeded
from tests.paths import EXAMPLES, data_file
from tests.reference import ENTRIES

ROAD = EXAMPLES / "road_deaths.csv"
LINES = ROAD.read_text().splitlines()


def text(*lines):
    return "\n".join(lines).encode()


def daily(first="2021-01-01", days=100):
    times = pd.date_range(first, periods=days)
    return pd.DataFrame(
        {"date": times, "n": np.arange(days) % 5, "x": np.arange(days), "kind": ["a", "b"] * (days // 2)}
    )


def read(frame, **options):
    return read_counts(frame.to_csv(index=False).encode(), **options)


@pytest.mark.parametrize(
    ("name", "count"),
    [(e["file"], e["count"]) for e in ENTRIES]
    + [("outside/influenza.csv", "cases"), ("outside/asian_markets.csv", "up_days")],
)
def test_every_count_file_is_read_as_it_stands(name, count):
    data = read_counts(data_file(name))
    assert data.counts.name == count
    assert data.counts.tolist() == pd.read_csv(data_file(name))[count].tolist()
    assert data.exog.shape[1] == 0
    assert [each for each in data.findings if each.kind != "dated_by"] == []


def test_missing_periods_are_gaps_unless_asked():
    content = text(*LINES[:20], *LINES[22:])
    data = read_counts(content)
    assert np.flatnonzero(data.counts.isna()).tolist() == [19, 20]
    assert "skips 2 months" in data.notes[0]
    assert "3 rows were left out" in PAR(data.counts).fit().warnings[0]
    assert read_counts(content, missing_as_zero=True).counts.iloc[19:21].tolist() == [0, 0]


def test_an_empty_line_in_a_lone_column_is_a_missing_count():
    assert read_counts(text("cases", "4", "7", "", "5", "9")).counts.isna().tolist() == [
        False,
        False,
        True,
        False,
        False,
    ]


@pytest.mark.slow
def test_duplicates_are_named_and_can_be_summed():
    content = text(*LINES[:6], *LINES[5:])
    with pytest.raises(ChoiceNeeded, match="Rows 6 and 7 have the same time, May 1969"):
        read_counts(content)
    assert read_counts(content, sum_duplicates=True).counts.iloc[4] == 2 * int(LINES[5].split(",")[1])


@pytest.mark.slow
def test_ambiguous_dates_and_numbers_are_asked_about():
    content = text("date,n", *(f"01/{month:02}/2011,{month % 5}" for month in range(1, 13)))
    with pytest.raises(ChoiceNeeded, match=r"Row 3, column 'date', is '01/02/2011'.*day or the month"):
        read_counts(content)
    assert read_counts(content, day_first=True).counts.index[1] == pd.Timestamp("2011-02-01")
    content = text("t;n;x", "1;5;1.234", "2;9;2.500", "3;4;7")
    with pytest.raises(ChoiceNeeded, match="thousands or decimals"):
        read_counts(content, covariates="x")
    assert read_counts(content, covariates="x", decimal=",").exog["x"].tolist() == [1234, 2500, 7]


@pytest.mark.parametrize(
    ("row", "line", "message"),
    [
        (1, "1969-01,many,1,0.1,0", "Row 2, column 'drivers_killed', is 'many'"),
        (9, "1969-09,-3,1,0.1,0", "Row 10, column 'drivers_killed', is '-3'. Counts cannot be negative"),
        (192, "1984-12,2.5,1,0.1,0", "Row 193, column 'drivers_killed', is '2.5'"),
        (9, "1969-09,١,1,0.1,0", "Row 10, column 'drivers_killed', is '١'"),
        (9, "1969-13,3,1,0.1,0", "Row 10, column 'month', is '1969-13'"),
        (9, ",3,1,0.1,0", "Row 10, column 'month', is empty"),
        (9, "1969-09,1,234,1,0.1,0", "Row 10.*more cells"),
        (9, '1969-09,"3,1,0.1,0', "Row 10.*quotation mark"),
    ],
)
def test_a_bad_cell_is_named(row, line, message):
    with pytest.raises(InputError, match=message):
        read_counts(text(*LINES[:row], line, *LINES[row + 1 :]))


def test_resampling_matches_pandas_and_leaves_out_partial_periods():
    frame = daily("2021-01-20")
    data = read(frame, covariates="x", period="month")
    expected = frame.resample("MS", on="date").agg({"n": "sum", "x": "mean"})[1:-1]
    assert data.counts.to_dict() == expected["n"].to_dict()
    assert data.exog["x"].to_dict() == expected["x"].to_dict()
    assert {
        "The first month is incomplete and was left out.",
        "The last month is incomplete and was left out.",
    } <= set(data.notes)
    assert read(frame.drop(20), period="month").counts.isna().tolist() == [True, False]


def test_events_become_counts():
    times = pd.Timestamp("2021-01-04") + pd.to_timedelta(np.random.default_rng(0).integers(0, 10**7, 40), "s")
    expected = pd.Series(1, times).resample("W-MON", label="left", closed="left").sum()
    assert (
        read(pd.DataFrame({"when": times, "what": "call"}), period="week").counts.to_dict()
        == expected.to_dict()
    )


def test_a_range_takes_whole_periods():
    counts = read_counts(ROAD, start="1975-06", end="1976").counts
    assert (len(counts), counts.index[-1]) == (19, pd.Timestamp("1976-12-01"))


def test_built_covariates_extend_into_the_future():
    built = [
        "trend",
        ("season", "", 2),
        "weekday",
        ("step", "2021-02-01"),
        ("pulse", "2021-01-05"),
        ("lag", "x", 7),
    ]
    whole, early = (read(daily(days=days), built=built) for days in (100, 90))
    future = early.future(10)
    assert future.pop("x_lag_7").tolist()[:7] == list(range(83, 90))
    assert future.equals(whole.exog.drop(columns="x_lag_7")[90:])
    assert whole.exog["Friday"].tolist() == (whole.exog.index.day_name() == "Friday").tolist()
    assert whole.exog[["From 1 Feb 2021", "In 5 Jan 2021"]].sum().tolist() == [69, 1]
    assert read(daily(), built=[("indicators", "kind")]).exog["kind: b"].tolist() == [0, 1] * 50


def test_a_pulse_can_last_and_runs_on_into_the_future():
    data = read(daily(), built=[("pulse", "2021-04-08", 5)])
    assert data.exog["From 8 Apr 2021 to 12 Apr 2021"].tolist() == [0] * 97 + [1] * 3
    assert data.future(3).iloc[:, 0].tolist() == [1, 1, 0]


def test_possible_covariates_are_the_unused_measurements():
    frame = daily().assign(month=lambda f: f["date"].dt.month, same=7, rain=np.arange(100) % 7 / 2)
    table = read_table(frame.to_csv(index=False).encode())
    assert possible_covariates(table, Preparation("date", "n")) == ["rain"]


def test_built_covariates_equal_the_examples_own():
    road = read_counts(ROAD, covariates="seatbelt_law", built=[("step", "1983-02"), "month"]).exog
    assert road["From Feb 1983"].equals(road["seatbelt_law"])
    assert road.shape[1] == 13
    rota = read_counts(
        EXAMPLES / "rotavirus.csv", covariates="sin_annual", built=["season", ("lag", "cases")]
    ).exog
    assert rota["sin_annual (2)"].to_numpy() == pytest.approx(rota["sin_annual"].to_numpy(), abs=1e-6)
    assert rota["cases_lag_1"].isna().sum() == 5


def bomb():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "x")
        archive.filelist[0].file_size = 600 * 1024**2
    return file.getvalue()


def stray_cell():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, 1), sheet.write(900_000, 9000, 1)
    return file.getvalue()


def undeclared_stray_cell():
    file, book = io.BytesIO(), zipfile.ZipFile(io.BytesIO(stray_cell()))
    with zipfile.ZipFile(file, "w") as archive:
        for name in book.namelist():
            archive.writestr(name, re.sub(rb"<dimension[^>]*>", b"", book.read(name)))
    return file.getvalue()


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda: b"1" * (51 * 1024**2), {}, "over 50 MB"),
        (bomb, {}, "limit is 500 MB"),
        (stray_cell, {}, "stray cell"),
        (undeclared_stray_cell, {}, "stray cell"),
        (lambda: b"1,2\n" * 1_100_000, {}, "limit is 1,000,000"),
        (lambda: text("t,n", "1,4", "2,5", "3,9", "9000000,2"), {}, "limit is 1,000,000.*row 5"),
        (lambda: text("t,n,id", *(f"1,4,s{i}" for i in range(10_001))), {"series": "id"}, "limit is 10,000"),
        (
            lambda: text("t,n,id", *(f"{i},4,s{i}" for i in range(300))),
            {"built": [("indicators", "id")]},
            "limit is 200",
        ),
    ],
)
def test_limits(make, options, message):
    with pytest.raises(InputError, match=message):
        read_counts(make(), **options)


SEEDS = [
    text(*LINES[:15]),
    daily(days=12).to_parquet(),
    to_workbook({"a": daily(days=12)}),
    b"PK\x03\x04",
    b"",
]
PIECES = st.sampled_from(
    [*(c.encode() for c in ',;\t\n\r"# .-/019'), b"\xff\xfe", b"\0", b"2011-01", b"Total", b"NA", b"year"]
)


@pytest.mark.slow
@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(
    st.sampled_from(SEEDS), st.floats(0, 1), st.integers(0, 9), st.binary() | st.lists(PIECES).map(b"".join)
)
def test_any_bytes_give_data_or_an_input_error(seed, place, cut, noise):
    at = int(place * len(seed))
    try:
        data = read_counts(seed[:at] + noise + seed[at + cut :])
    except InputError as problem:
        assert str(problem)
    else:
        assert len(data.counts) == len(data.exog) > 0


def test_exports_never_start_a_formula():
    frame = pd.DataFrame({"=A1": ["=1+1", "+x", "@y", " -z", "plain"], "n": [-1.5, 2, 3, 4, 5]})
    back = pd.read_csv(io.BytesIO(to_csv(frame)))
    assert back.to_dict("list") == {"'=A1": ["'=1+1", "'+x", "'@y", "' -z", "plain"], "n": [-1.5, 2, 3, 4, 5]}
    content = to_workbook({"=a/b": frame})
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")
    assert read_table(content).cells["=A1"].iloc[0] == "=1+1"
