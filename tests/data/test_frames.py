"""DataFrames and Series are read as their files would be, and lose nothing on the way."""

import json

import numpy as np
import pandas as pd
import pytest

from par_core import InputError, read_counts
from par_core.data.preparing import prepare
from par_core.data.table import Table

MONTHS = pd.date_range("2020-01-01", periods=30, freq="MS")
WIDE = pd.DataFrame(np.random.default_rng(0).poisson(20, (30, 3)), MONTHS, ["east", "north", "west"])
LONG = WIDE.rename_axis(index="month", columns="region").unstack().rename("cases").reset_index()
ONE = WIDE["east"]


def assert_holds(data, wide):
    assert data.series_names == list(wide.columns)
    assert data.counts.tolist() == wide.to_numpy().T.ravel().tolist()
    assert list(data.counts.index) == list(wide.index) * wide.shape[1]


PANELS = {
    "long": LONG,
    "long and shuffled": LONG.sample(frac=1, random_state=0),
    "long with categories": LONG.astype({"region": "category", "month": "category", "cases": "Int64"}),
    "long in Arrow": LONG.convert_dtypes(dtype_backend="pyarrow"),
    "long with dates": LONG.assign(month=LONG["month"].dt.date),
    "long with periods": LONG.assign(month=LONG["month"].dt.to_period("M")),
    "times in the index": LONG.set_index("month"),
    "times in the index and a column": LONG.set_index("month", drop=False),
    "series and time in the index": LONG.set_index(["region", "month"]),
    "time and series in an unnamed index": WIDE.stack(),
    "joined": pd.concat({name: rows[["month", "cases"]] for name, rows in LONG.groupby("region")}),
    "wide": WIDE,
    "wide with periods": WIDE.to_period("M"),
    "wide in a zone": WIDE.tz_localize("Europe/Berlin"),
    "unstacked": LONG.set_index(["month", "region"]).unstack(),
    "times across": WIDE.T,
}


@pytest.mark.parametrize("form", PANELS)
def test_every_form_of_a_panel_gives_the_same_counts(form):
    assert_holds(read_counts(PANELS[form]), WIDE)


def test_options_mean_what_they_do_for_a_file():
    options = {"where": {"region": "west"}, "period": "quarter", "start": "2020-04", "built": ["trend"]}
    ours, file = read_counts(LONG, **options), read_counts(LONG.to_csv(index=False).encode(), **options)
    pd.testing.assert_series_equal(ours.counts, file.counts)
    pd.testing.assert_frame_equal(ours.exog, file.exog)
    assert ours.notes == file.notes
    assert_holds(read_counts(WIDE.reset_index(), count=["east", "west"]), WIDE[["east", "west"]])


def test_columns_may_be_called_by_numbers():
    frame = pd.DataFrame(WIDE.to_numpy().astype(">i8"))
    data = read_counts(frame, count=1, exposure=0)
    assert data.counts.tolist() == WIDE["north"].tolist() and data.exposure.tolist() == ONE.tolist()
    assert_holds(read_counts(LONG.set_axis(range(3), axis=1), series=0, sum_duplicates=True), WIDE)


def test_a_column_that_is_no_count_is_not_taken_for_a_series():
    data = read_counts(ONE.to_frame("sales").assign(promotion=np.arange(30) % 5 // 4))
    assert data.series is None and data.counts.name == "sales"


def test_series_of_the_index_stay_apart_when_their_times_do_not_overlap():
    assert read_counts(pd.concat({7: ONE[:15], 9: ONE[15:]})).series_names == ["7", "9"]


@pytest.mark.parametrize(
    ("index", "times"),
    [
        (pd.RangeIndex(30), range(1, 31)),
        (pd.Index(np.arange(30) * 3), range(1, 31)),
        (pd.RangeIndex(5, 35, name="t"), range(5, 35)),
        (pd.RangeIndex(1990, 2020), pd.date_range("1990", periods=30, freq="YS")),
        (MONTHS.strftime("%Y-%m"), MONTHS),
        (pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month], names=["year", "month"]), MONTHS),
    ],
)
def test_a_series_takes_its_times_from_its_index(index, times):
    data = read_counts(pd.Series(ONE.to_numpy(), index))
    assert data.counts.tolist() == ONE.tolist() and list(data.counts.index) == list(times)


@pytest.mark.parametrize("decimal", [None, ","])
def test_floats_keep_every_bit_also_when_saved(decimal):
    rng = np.random.default_rng(1)
    x = pd.DataFrame({"wild": rng.normal(size=30) * 10.0 ** rng.integers(-100, 100, 30)}, MONTHS)
    x = x.assign(thousand=1.001 + np.arange(30), single=rng.random(30, np.float32), plain=rng.normal(size=30))
    counts = (ONE * 10**12 + 1).mask(np.arange(30) == 3)
    data = read_counts(x.assign(cases=counts), covariates=x.columns, decimal=decimal)
    table = Table.from_json(json.loads(json.dumps(data.origin.table.to_json())))
    for each in (data, prepare(table, data.origin.preparation)):
        np.testing.assert_array_equal(each.exog, x.astype(float))
        np.testing.assert_array_equal(each.counts, counts)


@pytest.mark.parametrize(
    ("start", "first"), [("2021-03-27", "2021-03-27"), ("2021-10-30", "2021-10-29 23:00")]
)
def test_hours_run_on_when_the_clocks_change(start, first):
    counts = np.random.default_rng(2).poisson(9, 72)
    data = read_counts(pd.Series(counts, pd.date_range(start, periods=72, freq="h", tz="Europe/Berlin")))
    assert data.counts.tolist() == counts.tolist()
    assert data.counts.index[0] == pd.Timestamp(first)
    assert [finding.kind for finding in data.findings] == ["standard_time"]


def test_events_fall_on_their_local_day():
    times = pd.to_datetime(["2021-03-27 00:10", "2021-03-27 09:00", "2021-03-29 00:20", "2021-03-29 23:50"])
    assert read_counts(pd.Series(times.tz_localize("Europe/Berlin"))).counts.tolist() == [2, 0, 2]


@pytest.mark.parametrize("source", [None, 3, [1, 2], {"cases": [1, 2]}, np.arange(9)])
def test_a_wrong_type_is_told_what_is_taken(source):
    with pytest.raises(
        InputError, match="path or the bytes of a file, a pandas DataFrame or a pandas Series"
    ):
        read_counts(source)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (WIDE[:0], {}, "The DataFrame is empty"),
        (WIDE.assign(raw=b"\xff"), {}, "'raw' holds bytes"),
        (WIDE, {"sheet": "a"}, "sheet applies to a file"),
        (WIDE, {"colour": "red"}, "no option 'colour'"),
        (ONE + 0.5, {}, "Row 1, column 'east', is .* Counts are whole numbers"),
        (ONE.set_axis(MONTHS.where(MONTHS.month != 2)), {}, "Row 2, column 'time', is empty"),
    ],
)
def test_a_frame_that_cannot_be_used_says_why(source, options, message):
    with pytest.raises(InputError, match=message):
        read_counts(source, **options)


def test_a_dataset_describes_itself_in_a_line():
    assert repr(read_counts(LONG.drop(4), built="season")) == (
        "<Dataset 'Your data': 'cases', 30 months from Jan 2020 to Jun 2022, 3 series, 1 missing, 2 covariates>"
    )
