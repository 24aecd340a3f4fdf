"""The span of each period, and timetables."""

import numpy as np
import pandas as pd
import pytest

from par_core import InputError, Model, auto_fit, impact, load, read_counts
from par_core.analysis.event import place_of
from par_core.data.preparation import Preparation
from par_core.data.timeline import end_named, future_times, period_bounds
from tests.data.agency import AWKWARD, csv, draw, question, single

PLAIN = Model(family="poisson", form="additive", p=1, feedback=False, trend=False, seasons=0, method="mle")
SATURDAYS = single(120, "W-SAT", "2022-01-08")


def figures(data, kind):
    return next((finding.figures for finding in data.findings if finding.kind == kind), None)


def opening(weeks=6, hours=range(9, 17), days=range(5), **more):
    times = pd.date_range("2024-03-04", periods=weeks * 168, freq="h", name="time", **more)
    return times[times.hour.isin(hours) & times.day_of_week.isin(days)]


@pytest.mark.parametrize(
    ("freq", "name", "span"),
    [
        ("ME", "date", "M"),
        ("MS", "date", "M"),
        ("QE", "date", "Q"),
        ("BQE", "date", "Q"),
        ("QS", "quarter ending", "Q"),
        ("QS-MAR", "date", "Q"),  # as the Australian statistics office dates quarters
        ("QE-JAN", "date", "Q-JAN"),
        ("YE", "date", "Y"),
        ("YE-JUN", "date", "Y-JUN"),
        ("YS-JUL", "date", "Y-JUN"),
        ("W-SAT", "Week ending", "W-SAT"),
        ("W-SAT", "date", "W-FRI"),
        ("D", "day ending", "D"),
        ("B", "date", "D"),
    ],
)
def test_each_period_spans_what_pandas_says(freq, name, span):
    labels = pd.date_range("2001-01-01", periods=30, freq=freq, name=name)
    first, last = period_bounds(labels)
    assert (first == labels.to_period(span).start_time).all()
    assert (last == labels.to_period(span).end_time.floor("s")).all()


@pytest.mark.parametrize(
    ("end", "headings"),
    [
        ("end", ["Week ending", "week_end", "weekendingdate", "WeekEndDate", "W/E", "target_end_date"]),
        ("start", ["Week commencing", "w/c", "week_start", "Week of"]),
        (None, ["date", "weekend", "calendar week", "attending", "Trend", "start and end", None]),
    ],
)
def test_a_heading_says_which_end(end, headings):
    assert [end_named(heading) for heading in headings] == [end] * len(headings)


@pytest.mark.slow
def test_an_event_starts_in_its_own_year_when_years_are_dated_by_their_end():
    result = impact(read_counts(AWKWARD / "year_end.csv"), "2018", seed=0)
    assert result.table.index[0] == pd.Timestamp("2018-12-31")
    assert result.percent["estimate"] == pytest.approx(-42, abs=2)


@pytest.mark.parametrize(
    ("labels", "time", "label"),
    [
        (pd.date_range("2001", periods=30, freq="QE"), "2005-04", "2005-06-30"),
        (pd.date_range("2001", periods=30, freq="YS-JUL"), "2018", "2018-07-01"),
        (pd.date_range("2001", periods=30, freq="YE-JUN"), "2018-09", "2019-06-30"),
        (pd.date_range("2001-01-01 09:00", periods=30), "2001-01-10", "2001-01-10 09:00"),
        (opening(), "2024-03-09", "2024-03-11 09:00"),
    ],
)
def test_a_typed_time_finds_its_period(labels, time, label):
    assert labels[place_of(time, labels, "start")] == pd.Timestamp(label)


def test_steps_pulses_ranges_and_future_covariates_land_in_their_quarter():
    quarters = single(60, "QE", "2001", price=draw(60, seed=1))
    data = read_counts(csv(quarters), count="cases", built=["step:2005Q2", "pulse:2007-01:2"])
    assert list(data.exog) == ["From 2005 Q2", "From 2007 Q1 to 2007 Q2"]
    assert data.exog.idxmax().tolist() == [pd.Timestamp("2005-06-30"), pd.Timestamp("2007-03-31")]
    kept = read_counts(csv(quarters), count="cases", start="2002-03-31", end="2010-04").counts.index
    assert kept[[0, -1]].tolist() == [pd.Timestamp("2002-03-31"), pd.Timestamp("2010-06-30")]
    fit = PLAIN.fit(read_counts(csv(quarters), count="cases", covariates="price"))
    future = pd.Series([0, 90, 30, 30], pd.period_range("2016Q1", periods=4, freq="Q"), name="price")
    assert fit.forecast(3, future, seed=0).equals(fit.forecast(3, [0, 90, 30], seed=0))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("heading", "dated_by", "taken", "week"),
    [
        ("date", None, "start", "2023-06-03"),
        ("date", "end", "end", "2023-06-10"),
        ("week ending", None, "end", "2023-06-10"),
        ("week ending", "start", "start", "2023-06-03"),
    ],
)
def test_the_end_that_dates_a_week_is_stated_and_reaches_the_verbs(heading, dated_by, taken, week, tmp_path):
    data = read_counts(csv(SATURDAYS.rename(columns={"date": heading})), dated_by=dated_by)
    assert figures(data, "dated_by") == {"dated_by": taken}
    assert data.counts.index.tolist() == SATURDAYS["date"].tolist()
    for number, given in enumerate((data, data.counts)):
        impact(given, "2023-06-07", model=PLAIN).save(path := tmp_path / f"{number}.json")
        assert load(path).table.index[0] == pd.Timestamp(week)


def test_numbered_weeks_leave_no_doubt_whatever_their_heading():
    weeks = pd.DataFrame({"week ending": SATURDAYS["date"].dt.strftime("%G-W%V"), "cases": draw(120)})
    data = read_counts(csv(weeks))
    assert data.notes == ()
    assert period_bounds(data.counts.index)[0][0] == np.datetime64("2022-01-03")


def test_an_earlier_release_added_weeks_up_by_their_own_dates():
    assert Preparation.from_json({"period": "month"}).dated_by == "start"
    assert Preparation.from_json(Preparation(period="month").to_json()).dated_by is None


def test_an_unknown_end_is_refused():
    with pytest.raises(InputError, match="dated_by"):
        read_counts(csv(SATURDAYS), dated_by="middle")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("opening_hours_explodes.csv", {"2031-08-19 10:30": 1000}),
        ("opening_hours_refused.csv", {"2031-05-27 10:30": 300}),
        ("shop_hours_refused.csv", {"2031-06-02 12:00": 48}),
        ("open_three_days_a_week.csv", {"2031-05-20": 30, "2031-05-22": 30, "2031-05-24": 60}),
    ],
)
def test_closed_times_are_neither_gaps_nor_forecast(name, right):
    data, rows = read_counts(AWKWARD / name), pd.read_csv(AWKWARD / name, index_col=0, parse_dates=True)
    assert data.counts.tolist() == rows.iloc[:, 0].tolist()
    forecast = auto_fit(data).forecast(40, seed=0)["mean"]
    assert set(data.future(160).index.strftime("%a %H:%M")) == set(rows.index.strftime("%a %H:%M"))
    assert forecast.index.equals(data.future(40).index)
    assert {time: forecast[time] for time in right} == pytest.approx(right, rel=0.12)


@pytest.mark.parametrize(
    "times",
    [
        opening(8),
        opening(8, tz="Europe/London"),  # the clocks change in its fourth week
        opening(8).union(opening(8, range(9, 12), [5])),
        opening(8, [8, 12, 17], range(7)),
        opening(30, [0], [4, 5, 6]),
        opening(3)[:105],  # with one weekend
    ],
)
def test_an_index_goes_on_by_its_timetable(times):
    past = times[:-25]
    assert future_times(past.delete([7, 30, 31]), 25).equals(times[-25:])
    read = read_counts(pd.Series(draw(len(past)), past).drop(past[[7, 30, 31]])).counts
    assert read.index.tolist() == past.tz_localize(None).tolist()
    assert np.flatnonzero(read.isna()).tolist() == [7, 30, 31]


@pytest.mark.slow
def test_a_shape_by_hour_follows_the_clock_on_a_short_saturday():
    times = opening(10).union(opening(10, range(9, 12), [5]))
    counts = pd.Series(draw(len(times), np.where(times.hour == 10, 200, 40)), times)
    forecast = auto_fit(counts).forecast(43, seed=0)["mean"]
    assert forecast.tolist() == pytest.approx(np.where(forecast.index.hour == 10, 200, 40), rel=0.15)


def test_hours_that_are_missing_by_chance_are_not_closed():
    times = pd.date_range("2024-03-04", periods=3 * 168, freq="h")
    counts = pd.Series(draw(len(times)), times)
    kept = np.r_[True, np.random.default_rng(0).random(len(times) - 2) > 0.3, True]
    assert read_counts(counts[kept]).counts.index.equals(times)


def test_a_stray_time_is_no_timetable():
    hours = single(600, "h")
    hours.loc[50, "date"] += pd.Timedelta(minutes=17)
    assert "not evenly spaced" in str(question(csv(hours)))


def test_opening_hours_add_up_to_open_days_or_are_zeros_on_request():
    counts = pd.Series(draw(240), opening())
    days = read_counts(counts, period="day").counts
    assert days.to_dict() == counts.groupby(counts.index.normalize()).sum().to_dict()
    assert (
        read_counts(counts, missing_as_zero=True).counts.tolist() == counts.asfreq("h", fill_value=0).tolist()
    )


def test_a_lone_column_of_period_numbers_is_the_time():
    rows = pd.DataFrame({"t": range(40), "y": draw(40)}).drop(20)
    counts = read_counts(csv(rows[::-1]), count="y").counts
    pd.testing.assert_series_equal(counts, rows.set_index("t")["y"].reindex(range(40)))
