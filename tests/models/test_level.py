"""The level form, against loops, closed forms and series drawn from a known truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import nnls

from par_core import Effects, InputError, Model, auto_fit, load
from par_core.estimators.discounting import discounted
from par_core.estimators.groups import Groups
from par_core.estimators.level import fit_level, means_ahead
from par_core.estimators.level_variance import non_negative
from par_core.models.level_simulator import small_quantile
from par_core.prose.equation import equation_text

BARE = {"form": "level", "trend": False, "seasons": 0, "weekdays": False}


def drifting(periods, seed=0, step=0.03, log_mean=4.0):
    rng = np.random.default_rng(seed)
    return rng.poisson(np.exp(log_mean + np.cumsum(rng.normal(0, step, periods))))


def monthly_panel(series=12, periods=60):
    rng, times = np.random.default_rng(1), pd.date_range("2015", periods=periods, freq="MS")
    season = 0.5 * np.cos(2 * np.pi * (times.month.to_numpy() - 1) / 12)
    counts = rng.poisson(np.exp(rng.normal(3.5, 0.5, series) + season[:, None]))
    return pd.DataFrame(counts, times, [f"s{i:02}" for i in range(series)], dtype=float)


def test_discounted_sums_start_afresh_in_each_series():
    values = np.random.default_rng(0).uniform(size=9)
    firsts = [0] * 4 + [4] + [5] * 4
    by_loop = [sum(0.7 ** (t - 1 - i) * values[i] for i in range(first, t)) for t, first in enumerate(firsts)]
    assert discounted(values, 0.7, Groups(np.array([4, 1, 4]))) == pytest.approx(by_loop)


@pytest.mark.parametrize("seed", range(5))
def test_non_negative_least_squares_agrees_with_scipy(seed):
    rng = np.random.default_rng(seed)
    columns, y = rng.normal(size=(20, 6)) + rng.normal(size=(20, 1)), rng.normal(size=20) + 1
    assert non_negative(columns.T @ columns, columns.T @ y) == pytest.approx(nnls(columns, y)[0], abs=1e-8)


def test_small_counts_are_scipys_quantiles():
    rng = np.random.default_rng(0)
    mean, alpha, z = rng.uniform(0.01, 8, 500), rng.uniform(0.001, 3, 500), rng.normal(0, 1.5, 500)
    by_scipy = stats.nbinom.ppf(stats.norm.cdf(z), 1 / alpha, 1 / (1 + alpha * mean))
    assert small_quantile(mean, alpha, z).tolist() == by_scipy.tolist()


def test_the_means_are_those_of_the_formula_and_its_printed_estimates():
    rng = np.random.default_rng(0)
    x, exposure = rng.normal(size=300), rng.uniform(1, 2, 300)
    y = rng.poisson(drifting(300, step=0.02) * exposure * np.exp(0.2 * x)).astype(float)
    y[100:104] = np.nan
    fit = Model(**BARE).fit(y, {"x": x}, exposure)
    factors = exposure * np.exp(fit.params["x"] * x)
    weights = {1: fit.params["rho1"]} | {m: fit.params[f"weight_{m}"] for m in (2, 4, 10, 30, 200)}

    def level(t):
        known = np.flatnonzero(~np.isnan(y[:t]))
        shares = {memory: (1 - 1 / memory) ** (t - 1 - known) for memory in weights}
        return sum(w * (shares[m] @ y[known]) / (shares[m] @ factors[known]) for m, w in weights.items())

    assert sum(weights.values()) == pytest.approx(1)
    # The slight pull toward the slower levels is left out here.
    by_formula = [factors[t] * level(t) for t in range(110, 300)]
    assert fit.fittedvalues[110:].to_numpy() == pytest.approx(by_formula, rel=0.02)
    assert np.exp(fit.params["const"]) == pytest.approx(level(300), rel=0.01)
    ahead = fit.forecast(1, {"x": 1.0}, exposure=3, seed=0)["mean"].iloc[0]
    assert ahead == pytest.approx(3 * np.exp(fit.params["const"] + fit.params["x"]), rel=0.002)


def test_a_random_walk_gets_the_gain_of_the_kalman_filter():
    rng = np.random.default_rng(0)
    walks = np.cumsum(rng.normal(0, 0.02, (60, 300)), axis=0)
    fit = Model(**BARE).fit(pd.DataFrame(rng.poisson(400 * np.exp(walks))))
    ratio = 0.02**2 * 400
    gain = (np.sqrt(ratio**2 + 4 * ratio) - ratio) / 2
    assert Effects(fit).carried.estimate == pytest.approx(gain, abs=0.03)


@pytest.mark.slow
def test_a_covariates_interval_holds_the_truth_as_the_level_drifts():
    errors = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        x = rng.normal(size=150)
        y = rng.poisson(np.exp(4 + np.cumsum(rng.normal(0, 0.05, 150)) + 0.3 * x))
        fit = Model(form="level", method="mle").fit(y, {"x": x})
        errors.append((fit.params["x"] - 0.3) / fit.bse["x"])
    assert abs(np.mean(errors)) < 0.4 and 0.75 < np.std(errors) < 1.25


def test_the_overdispersion_is_found():
    rng = np.random.default_rng(0)
    means = np.exp(rng.uniform(1, 6, 100)) * np.ones((200, 1))
    fit = Model(**BARE).fit(pd.DataFrame(rng.poisson(means * rng.gamma(10, 0.1, means.shape))))
    assert fit.params["alpha"] == pytest.approx(0.1, rel=0.1) and fit.params["phi"] < 0.2


def test_paths_have_the_means_of_the_recursion():
    y = drifting(206)
    y[199] *= 2
    fit = Model(**BARE).fit(y[:200])
    layout = fit.fitted.model.layout(Model(**BARE).fit(y).fitted.sample)
    data = layout.before(200)
    by_recursion = means_ahead(data, fit_level(data), np.arange(200, 206)[:, None])[:, 0]
    assert fit.forecast(6, seed=0)["mean"].to_numpy() == pytest.approx(by_recursion, rel=0.01)


@pytest.mark.slow
def test_hours_have_another_shape_at_weekends_and_closed_hours_are_zero():
    times = pd.date_range("2024-01-01", periods=24 * 49, freq="h")
    peak = np.where(times.day_of_week < 5, 9, 15)
    mean = 200 * np.exp(np.cos((times.hour - peak) / 24 * 2 * np.pi)).to_numpy() * (times.hour >= 6)
    y = pd.Series(np.random.default_rng(0).poisson(mean), times)
    ahead = Model(form="level").fit(y.iloc[:-168]).forecast(168, seed=0)
    assert ahead["mean"].to_numpy() == pytest.approx(mean[-168:], rel=0.15)
    assert (ahead["upper"][mean[-168:] == 0] == 0).all()


def test_a_trend_fades():
    times = pd.date_range("2010", periods=120, freq="MS")
    y = pd.Series(np.random.default_rng(0).poisson(2000 * np.exp(0.005 * np.arange(120))), times)
    fit = Model(form="level", seasons=0).fit(y)
    assert fit.params["trend_per_year"] == pytest.approx(0.06, rel=0.1)
    last = fit.forecast(48, seed=0)["mean"].iloc[-1]
    assert np.log(last) - fit.params["const"] == pytest.approx(0.005 * 0.8 / 0.2, abs=0.006)


def test_every_live_series_gets_a_forecast_and_new_ones_borrow_the_season():
    table = monthly_panel().assign(zero=0.0, new=np.nan, never=np.nan, flat=7.0)
    table.loc["2019-12", "new"] = 1000
    fit = auto_fit(table)
    ahead = fit.forecast(7, seed=0)["mean"]
    assert set(ahead.index.unique(0)) == set(table) - {"never"}
    assert ahead["zero"].max() < 0.05
    july_over_december = np.exp(-0.5 - 0.5 * np.cos(np.pi / 6))
    assert ahead["new"].iloc[-1] == pytest.approx(1000 * july_over_december, rel=0.2)
    said = " ".join(fit.warnings)
    assert "above zero for “zero”" in said and "go on for “new”" in said and "'never' has no row" in said


def test_series_that_are_all_short_learn_from_each_other():
    fit = auto_fit(monthly_panel(20, 5))
    assert fit.model.form == "level" and len(fit.forecast(2, seed=0)) == 40


def test_a_series_that_is_late_has_a_wider_forecast_than_its_twin():
    table = pd.DataFrame({name: drifting(120, 3, 0.1, 7) for name in "ab"}, dtype=float)
    table.loc[111:, "b"] = np.nan
    table.loc[111:, "a"] = table.loc[110, "a"]
    ahead = Model(**BARE, alpha="shared").fit(table).forecast(1, seed=0)
    widths = (ahead["upper"] - ahead["lower"]).to_numpy()
    assert widths[1] > 2 * widths[0]


@pytest.mark.slow
def test_the_recommended_model_takes_it_for_a_level_that_moves_and_saves_that(tmp_path):
    times = pd.date_range("1990", periods=360, freq="MS")
    peak = np.linspace(
        0, 6, 360
    )  # the season's peak moves too, which only the level form's recent rows follow
    log_mean = 7 + np.sin(np.arange(360) / 50) + 0.3 * np.cos((times.month.to_numpy() - peak) * np.pi / 6)
    fit = auto_fit(pd.Series(np.random.default_rng(0).poisson(np.exp(log_mean)), times))
    first = fit.candidates.iloc[0]
    assert fit.model.form == first["Form"] == "level" and first["Share of the forecast"] >= 0.7
    assert "smaller than the best autoregression" in fit.reasons[1] and "average(" in equation_text(
        fit.fitted
    )
    fit.save(tmp_path / "saved.json")
    assert load(tmp_path / "saved.json").forecast(3, seed=0).equals(fit.forecast(3, seed=0))
    assert fit.model.fit(fit.data).params.equals(fit.params)
    assert fit.corrected().params.index[0] == "rho1"


def test_a_large_panel_skips_the_search():
    assert auto_fit(monthly_panel(60, 30)).candidates["Form"].tolist() == ["level"]


def test_fixed_fields_are_kept():
    y = monthly_panel(1)["s00"]
    fit = Model(form="level", family="poisson", seasons=1, trend=False).fit(y)
    assert list(fit.params.index[6:]) == ["const", "sin_annual", "cos_annual"]
    assert "level" not in auto_fit(y, p=2).candidates["Form"].tolist()
    with pytest.raises(InputError, match="cannot have feedback=True"):
        Model(form="level", feedback=True)
