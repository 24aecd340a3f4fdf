"""Slots of the week that are always zero, and days with shapes of their own."""

import numpy as np
import pandas as pd
import pytest

from par_core import PEWMA, InputError, Model, backtest, read_counts
from tests.paths import ROOT

PLAIN = {"trend": False, "seasons": 0, "family": "negbin", "p": 1, "feedback": False, "form": "additive"}


def shop(seed=0, weeks=6):
    """Open from 9 to 17, but not on Sundays. The last count is Saturday's at 19:00."""
    times = pd.date_range("2024-01-01", periods=168 * weeks - 28, freq="h")
    rng, is_open = (
        np.random.default_rng(seed),
        (times.hour >= 9) & (times.hour < 17) & (times.day_of_week < 6),
    )
    counts = [40]
    for hour in times.hour[is_open][1:]:
        counts.append(rng.poisson(0.5 * counts[-1] + 20 + 8 * (hour == 12)))
    return pd.Series(counts, times[is_open]).reindex(times, fill_value=0)


@pytest.mark.parametrize(
    "choices",
    [
        {"method": "hybrid", "p": 2},
        {"method": "paper-residuals"},
        {"method": "kalman"},
        {"method": "mle", "feedback": True, "family": "negbin"},
        {"method": "mle", "form": "log", "feedback": True, "hours": 4, "weekdays": True, "shrink": True},
    ],
)
def test_closed_hours_are_fitted_and_forecast_as_if_their_rows_were_absent(choices):
    y, model = shop(), Model(**choices).as_in_the_paper()
    fit, absent = model.fit(y), model.fit(y[y > 0])
    assert fit.params.to_dict() == pytest.approx(absent.params.to_dict(), abs=1e-5)
    assert any("always zero" in each for each in fit.warnings)
    forecast, expected = fit.forecast(72, seed=1), absent.forecast(16, seed=1)
    assert forecast.loc[expected.index, "mean"].tolist() == pytest.approx(expected["mean"].tolist(), rel=0.01)
    assert (forecast.drop(expected.index) == 0).all(axis=None)


@pytest.mark.slow
def test_the_recommended_model_has_zeros_in_its_paths_and_totals():
    fit = Model().fit(shop())
    days = fit.forecast(52, by="day", seed=0)
    assert days["upper"].iloc[1] == days["mean"].iloc[1] == 0
    assert days["mean"].iloc[2] == pytest.approx(8 * 42, rel=0.1)
    paths = fit.paths(52, n=200, seed=0)
    assert (paths.max(axis=1) > 0).sum() == 8


def two_shops():
    times = pd.date_range("2024-01-01", periods=140)
    counts = pd.DataFrame(np.random.default_rng(1).poisson(30, (140, 2)), times, ["mall", "village"])
    counts.loc[times.day_of_week == 6, "village"] = 0
    return counts


@pytest.mark.parametrize("sharing", [{}, {"rho": "own"}, {"spillover": True}])
def test_each_series_has_its_own_closed_days(sharing):
    fit = Model(**sharing).as_in_the_paper().fit(two_shops())
    for forecast in (fit.forecast(7, seed=0), fit.forecast_together(7, seed=0)):
        assert forecast.loc["village", "mean"].tolist() == pytest.approx([30] * 6 + [0], rel=0.15, abs=0)
        assert forecast.loc["mall", "mean"].tolist() == pytest.approx([30] * 7, rel=0.15)


def test_pewma_passes_over_closed_days():
    forecast = PEWMA(two_shops()["village"]).fit().forecast(8, seed=0)
    assert forecast["mean"].tolist() == pytest.approx([30] * 6 + [0, 30], rel=0.15, abs=0)


@pytest.mark.slow
def test_every_model_of_a_backtest_copes_with_closed_days():
    table = backtest(two_shops()["village"], steps=7, origins=2).table().set_index("Model")
    assert (table.drop("Last value")["MAE"] < 8).all()


def test_rare_counts_that_miss_a_slot_do_not_close_it():
    times = pd.date_range("2024-01-01", periods=168 * 6, freq="h")
    for mean in (0.02, 0.1, 0.3):
        y = pd.Series(np.random.default_rng(2).poisson(mean, len(times)), times)
        assert Model().as_in_the_paper().fit(y).nobs == len(y) - 1


def test_the_users_own_indicator_of_a_closed_day_is_not_refused():
    y = two_shops()["village"]
    fit = Model().as_in_the_paper().fit(y, pd.DataFrame({"shut": 1.0 * (y.index.day_of_week == 6)}, y.index))
    assert "shut" in fit.params


def test_too_many_calendar_terms_are_not_called_covariates():
    with pytest.raises(InputError, match="fewer calendar terms"):
        Model(seasons=6).as_in_the_paper().fit(two_shops()["mall"].resample("W").sum()[:15])


@pytest.mark.slow
def test_weekends_have_their_own_shape():
    data = read_counts(ROOT / "tests/fixtures/awkward/weekend_profile_differs.csv")
    forecast = Model(hours=12, weekdays=True, **PLAIN).fit(data).forecast(168, seed=0)["mean"]
    at_eight = forecast[forecast.index.hour == 8]
    assert at_eight[at_eight.index.day_of_week == 5].item() == pytest.approx(5, abs=2)
    assert at_eight[at_eight.index.day_of_week == 2].item() == pytest.approx(93, rel=0.1)


@pytest.mark.parametrize("choices", [{}, {"form": "level"}, {"method": "hybrid"}])
def test_a_market_on_one_day_a_week(choices):
    y = two_shops()["mall"]
    forecast = Model(**choices).fit(y * (y.index.day_of_week == 2)).forecast(7, seed=0)
    assert forecast["mean"].tolist() == pytest.approx([0, 0, 30, 0, 0, 0, 0], rel=0.15, abs=0)
