"""Periods that were never reported, and rows that plan the future."""

import io

import numpy as np
import pandas as pd
import pytest

from par_core import Model, auto_fit, impact, load, read_counts
from par_core.api.loading import read_analysis
from par_core.api.views import forecast_of
from par_core.forecasting.plan import Plan
from par_ui.cli import main
from tests.data.agency import AWKWARD, PLACES, csv, draw, panel, single
from tests.data.test_time_axis import PLAIN, figures

PROMOTIONS = AWKWARD / "planned_promo_and_holiday.csv"


def as_wide(long):
    return long.pivot(index=long.columns[1], columns="place", values="cases").reset_index()


def sales(periods=100, planned=10):
    """A promotion triples them."""
    promo = 1.0 * (draw(periods + planned, 0.3, seed=3) > 0)
    frame = single(periods + planned, promo=promo).assign(cases=draw(periods + planned, 30 + 60 * promo))
    return frame.assign(cases=frame["cases"].where(frame.index < periods))


@pytest.mark.slow
def test_a_forecast_starts_after_the_last_count():
    data = read_counts(AWKWARD / "reporting_stopped.csv")
    assert figures(data, "counts_end") == {"end": "3 Jun 2030", "periods": 21, "planned": 0}
    assert (data.planned, data.planned_steps) == (None, 0)
    forecast = auto_fit(data).forecast(1, seed=0)["mean"]
    assert forecast.to_dict() == pytest.approx({pd.Timestamp("2030-06-10"): 200}, rel=0.25)


@pytest.mark.slow
def test_weeks_that_are_empty_in_every_series_are_not_zeros():
    data = read_counts(AWKWARD / "unreported_weeks_empty.csv", empty_as_zero=True)
    assert data.counts.notna().all()
    assert figures(data, "counts_end")["periods"] == 7
    # The season is rising from 757 to its winter level.
    assert auto_fit(data).forecast(9, seed=0).loc["Gut bug", "mean"].iloc[-1] == pytest.approx(1000, rel=0.1)


def test_other_series_show_that_a_week_was_reported_even_if_they_are_left_out():
    long = panel().astype({"cases": float})
    long.loc[25:29, "cases"] = np.nan
    counts = read_counts(csv(long), where={"place": "Ash"}, empty_as_zero=True).counts
    assert counts.tolist() == long["cases"][:30].fillna(0).tolist()


def test_a_suppressed_last_count_was_reported():
    rows = single().astype({"cases": object})
    rows.loc[58:, "cases"] = ["<5", ""]
    assert read_counts(csv(rows)).counts.index[-1] == rows["date"][58]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The total leaves out")
@pytest.mark.parametrize("spillover", [False, True])
def test_a_series_that_stopped_leaves_the_total_in_any_layout(spillover):
    long = panel(80).astype({"cases": float})
    long.loc[:79, "cases"] = np.r_[draw(50, 1000), np.full(30, np.nan)]
    files = [(long.dropna(), "cases"), (long, "cases"), (as_wide(long), PLACES)]
    fits = [
        Model(**PLAIN.given | {"spillover": spillover}).fit(read_counts(csv(f), count=c)) for f, c in files
    ]
    totals = [fit.forecast_together(1, seed=0).loc["Total", "mean"].item() for fit in fits]
    assert totals == [totals[0]] * 3
    assert totals[0] == pytest.approx(60, rel=0.1)
    assert figures(fits[2].data, "series_end_early") == {"series": ["Ash"]}
    assert fits[2].forecast(1, seed=0).loc["Ash"].index[0] == long["date"][50]


def test_a_series_without_counts_is_left_out_and_named():
    data = read_counts(csv(as_wide(panel()).assign(Birch=np.nan)), count=PLACES)
    assert data.series_names == ["Ash", "Cedar"]
    assert figures(data, "empty_series") == {"series": ["Birch"]}


@pytest.mark.slow
def test_the_command_forecasts_the_planned_rows(capsys):
    assert main(["forecast", str(PROMOTIONS), "--covariates", "holiday,promo", "--steps", "8"]) == 0
    printed = capsys.readouterr()
    means = pd.read_csv(io.StringIO(printed.out), index_col="date")["mean"]
    assert means[["2030-12-20", "2030-12-25"]].tolist() == pytest.approx([160, 0], rel=0.06, abs=0.5)
    assert "as planned in the file" in printed.err


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_the_plan_is_what_giving_its_values_would_be_and_is_saved(tmp_path):
    rows = sales().assign(visitors=draw(110, 500))
    options = {"count": "cases", "covariates": "promo", "exposure": "visitors"}
    data, bare = read_counts(csv(rows), **options), PLAIN.fit(read_counts(csv(rows[:100]), **options))
    right = bare.forecast(10, rows["promo"][100:].tolist(), seed=0, exposure=rows["visitors"][100:].tolist())
    for fit in (PLAIN.fit(data), PLAIN.fit(data.counts, data.exog, exposure=data.exposure)):
        fit.save(tmp_path / "saved.json")
        for each in (fit, load(tmp_path / "saved.json")):
            assert (each.data.planned_steps, each.fitted.sample.planned_steps) == (10, 10)
            pd.testing.assert_frame_equal(each.forecast(10, seed=0), right)
    assert forecast_of(fit, Plan()).assumptions.exposure[:10] == pytest.approx(rows["visitors"][100:])


def test_given_values_come_before_the_plan_and_a_changed_column_voids_it():
    data = read_counts(csv(sales()), count="cases", covariates="promo")
    means = PLAIN.fit(data).forecast(10, {"promo": 0}, seed=0)["mean"]
    assert means.tolist() == pytest.approx([30] * 10, rel=0.1)
    assert PLAIN.fit(data.counts, data.exog * 100).fitted.sample.planned_steps == 0


@pytest.mark.filterwarnings("error")
def test_each_series_has_its_own_plan():
    long = pd.concat([sales().assign(place="Ash"), sales().assign(place="Birch")], ignore_index=True)
    long.loc[100:109, "promo"], long.loc[210:, "promo"] = 1, 0
    data = read_counts(csv(long), count="cases", series="place", covariates="promo")
    assert (data.planned_steps, data.one("Ash").planned_steps) == (10, 10)
    fit = PLAIN.fit(data)
    for table in (fit.forecast(10, seed=0), fit.forecast_together(10, seed=0)):
        assert table["mean"][:20].tolist() == pytest.approx([90] * 10 + [30] * 10, rel=0.1)


def test_built_covariates_and_longer_periods_follow_the_plan():
    rows = sales(100, 30).assign(weather=["dry", "wet"] * 65, staff=2)
    data = read_counts(csv(rows), count="cases", built=["lag:promo:2", "indicators:weather", "trend"])
    future = data.future(30)
    assert future["promo_lag_2"].tolist() == rows["promo"][98:128].tolist()
    assert future["weather: wet"].tolist() == [0, 1] * 15
    weekly = read_counts(csv(rows), count="cases", covariates="promo", exposure="staff", period="week")
    whole_weeks = rows[97:125].groupby(np.arange(28) // 7)  # the counts end on the first one's Wednesday
    assert weekly.planned.index[0] == rows["date"][97]
    assert weekly.planned.to_dict("list") == {
        "promo": whole_weeks["promo"].mean().tolist(),
        "staff": [14] * 4,
    }


def test_a_planned_label_without_a_past_gets_a_warning():
    rows = sales().assign(weather=["dry", "wet"] * 54 + ["dry", "snow"])
    data = read_counts(csv(rows), count="cases", built="indicators:weather")
    assert list(data.exog) == ["weather: wet"]
    assert figures(data, "unseen_level") == {"column": "weather", "levels": ["snow"]}


def test_values_saved_for_a_forecast_after_empty_rows_keep_their_dates():
    analysis = read_analysis(AWKWARD / "empty_rows_saved_by_0fb3185.json")
    assumed = forecast_of(load(AWKWARD / "empty_rows_saved_by_0fb3185.json"), analysis.plan).assumptions
    assert assumed.given["promo"].dropna().to_dict() == {pd.Timestamp("2022-05-05"): 1}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_layout_of_a_file_changes_no_forecast_and_no_impact(seed):
    rng = np.random.default_rng(seed)
    unit, length, empty = (
        ["W-SAT", "M", "Q", "Y"][seed],
        rng.integers(50, 70),
        rng.integers(1, 9),
    )
    spans = pd.period_range("1950-01-01", periods=length + empty, freq=unit) + int(rng.integers(200))
    counts = np.pad(1.0 * rng.poisson(40, (3, length)), [(0, 0), (0, empty)], constant_values=np.nan)
    counts[2, length - rng.integers(10) :] = np.nan
    at = int(rng.integers(30, 45))
    event = f"{spans[at].start_time + pd.Timedelta(days=int(rng.integers(1, 6))):%Y-%m-%d}"
    answers = []
    for heading, dates in (("date", spans.start_time), ("period ending", spans.end_time.normalize())):
        long = pd.DataFrame(
            {"place": np.repeat(PLACES, len(dates)), heading: np.tile(dates, 3), "cases": counts.ravel()}
        )
        for rows in (long, long.dropna()):
            for frame, count in ((rows, "cases"), (as_wide(rows), PLACES)):
                data = read_counts(csv(frame), count=count)
                forecast, result = (
                    PLAIN.fit(data).forecast(2, seed=0),
                    impact(data.one("Ash"), event, model=PLAIN, seed=0),
                )
                assert (forecast.loc["Ash"].index[0], result.table.index[0]) == (dates[length], dates[at])
                answers.append([*forecast.to_numpy().ravel(), *result.total])
    assert answers == [answers[0]] * 8
