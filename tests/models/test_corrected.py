"""The correction near ρ = 1."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import poisson

from benchmarks.near_one import judged
from par_core import PAR, PEWMA, InputError, PanelPAR, Scenario, auto_fit
from par_core.estimators.resampling import walk_again

ADVICE = "corrected estimates"


def model(scenario, seed=1, **more):
    frame = scenario.simulate(seed)
    if "series" in frame:
        return PanelPAR(frame["y"], frame["series"], frame.filter(["x"]), scenario.p, **more)
    return PAR(frame["y"], frame.filter(["x"]), scenario.p, **more)


@pytest.mark.slow
def test_the_bias_is_gone_and_the_intervals_hold_near_one():
    # Limits are three Monte Carlo errors at 80 samples. benchmarks/near_one.py checks the real targets.
    found = judged(Scenario(0.95, length=100), 80)
    assert found.loc["rho1", "median"] == pytest.approx(0.95, abs=0.016)
    assert found.loc["x", "median"] == pytest.approx(0.5, abs=0.13)
    assert (found.loc[["rho1", "x"], "covered"] >= 87.5).all()


def test_the_rest_is_maximum_likelihood_at_the_corrected_sum():
    frame = Scenario((0.6, 0.3), length=120).simulate(2)
    plain = PAR(frame["y"], frame[["x"]], p=2).fit("mle")
    fit, y, x = plain.corrected(), frame["y"].to_numpy(), frame["x"].to_numpy()
    total = fit.fitted.rho.sum()

    def loss(free):
        mean = (
            free[0] * y[1:-1] + (total - free[0]) * y[:-2] + (1 - total) * np.exp(free[1] + free[2] * x[2:])
        )
        return -poisson.logpmf(y[2:], mean).sum()

    best = minimize(loss, [0.6, 4.6, 0.5], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-10})
    assert total > plain.fitted.rho.sum()
    assert fit.params[["rho1", "const", "x"]].to_numpy() == pytest.approx(best.x, abs=1e-4)
    assert fit.llf == pytest.approx(-best.fun)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "family", "more"),
    [
        (Scenario(0.3, length=600, alpha=0.05), "negbin", {}),
        (Scenario((0.3, -0.1), length=600), "poisson", {}),
        (Scenario(0.4, length=600, level=3), "poisson", {"form": "log"}),
    ],
)
def test_far_from_one_it_agrees_with_the_normal_intervals(scenario, family, more):
    plain = model(scenario, **more).fit("mle", family)
    fit = plain.corrected()
    assert fit.converged and list(fit.params.index) == list(plain.params.index)
    for alpha in (0.05, 0.3):
        assert (fit.conf_int(alpha) - plain.conf_int(alpha)).div(plain.bse, axis=0).abs().max().max() < 0.5
    assert fit.bse.to_numpy() == pytest.approx(plain.bse.to_numpy(), rel=0.15)


@pytest.mark.slow
def test_it_removes_the_bias_of_many_short_series():
    plain = model(Scenario(0.7, covariate=None, length=15, n_series=100)).fit("mle")
    fit = plain.corrected()
    assert ADVICE in " ".join(plain.warnings) and plain.conf_int().loc["rho1", "upper"] < 0.7
    assert fit.conf_int().loc["rho1", "lower"] < 0.7 < fit.conf_int().loc["rho1", "upper"]


def test_an_interval_that_reaches_one_is_shown_as_unbounded():
    fit = model(Scenario(0.95, length=100)).fit().corrected()
    bounds = fit.conf_int()
    assert bounds.loc["rho1", "upper"] == 1 and bounds.loc["const", "upper"] == np.inf
    assert "unbounded for δ₀" in fit.warnings[-1] and ADVICE not in fit.summary()
    assert (bounds["lower"] < fit.params).all() and (fit.params < bounds["upper"]).all()
    assert np.isfinite(fit.forecast(3, seed=1)).all().all()


@pytest.mark.parametrize("method", ["hybrid", "kalman", "mle"])
@pytest.mark.parametrize(
    ("scenario", "warned"),
    [
        (Scenario(0.95, length=100), True),
        (Scenario(0.95, length=500), True),
        (Scenario(0.6), False),
        (Scenario(0.9, length=3000), False),
        (Scenario(0.9, covariate="poisson"), False),  # the covariate pins ρ down
    ],
)
def test_the_warning_comes_only_where_normal_intervals_fail(scenario, warned, method):
    assert (ADVICE in " ".join(model(scenario).fit(method).warnings)) is warned


def test_the_seed_decides_the_result_whichever_method_it_starts_from():
    data = model(Scenario(0.9, length=80))
    first, same, other = data.fit().corrected(1), data.fit("kalman").corrected(1), data.fit().corrected(2)
    pd.testing.assert_frame_equal(first.table(), same.table())
    assert 0 < abs(first.params["rho1"] - other.params["rho1"]) < 0.01


def test_gaps_an_exposure_and_the_recommended_model():
    frame = Scenario(0.9, length=90).simulate(3).astype(float)
    frame.loc[[20, 21, 60], "y"] = np.nan
    frame.index = pd.period_range("2000-01", periods=90, freq="M")
    plain = auto_fit(frame["y"], frame[["x"]], 1 + frame["t"] % 3 / 100)
    fit = plain.corrected()
    assert fit.nobs == plain.nobs and fit.fitted.design.form == plain.fitted.design.form
    assert fit.fitted.rho.sum() + fit.fitted.feedback > plain.fitted.rho.sum() + plain.fitted.feedback


@pytest.mark.parametrize("more", [{}, {"feedback": True}, {"form": "log", "feedback": True}])
def test_simulated_series_follow_the_means_that_are_fitted(more):
    fit = model(Scenario(0.7, length=40, n_series=2), **more).fit("mle")
    theta = np.repeat(fit.fitted.estimate.theta, 400, axis=0)
    again = walk_again(
        fit.fitted.design.take(np.zeros(400, int)), theta, fit.fitted.distribution, np.random.default_rng(0)
    )
    pearson = (again.y - again.mean(theta)) / np.sqrt(again.mean(theta))
    assert pearson.mean() == pytest.approx(0, abs=0.03) and pearson.std() == pytest.approx(1, abs=0.03)


def test_what_cannot_be_corrected_is_explained():
    with pytest.raises(InputError, match="Fit PAR first"):
        PEWMA(Scenario().simulate(1)["y"]).fit().corrected()
    with pytest.raises(InputError, match="share ρ"):
        model(Scenario(length=40, n_series=3), rho="own").fit("mle").corrected()
    with pytest.raises(InputError, match="seed must be"):
        model(Scenario()).fit().corrected(seed=[1])


def test_counts_that_only_grow_leave_the_constant_unbounded_on_both_sides():
    y = np.random.default_rng(0).poisson(np.exp(0.15 * np.arange(60)))
    assert PAR(y).fit("mle").corrected().conf_int().loc["const"].tolist() == [-np.inf, np.inf]


def test_a_series_too_long_to_correct_is_refused_with_the_limit(monkeypatch):
    monkeypatch.setattr("par_core.models.corrected_fit.MAX_CORRECTED_SIZE", 300)
    with pytest.raises(InputError, match="at most 100 rows"):
        model(Scenario()).fit().corrected()
