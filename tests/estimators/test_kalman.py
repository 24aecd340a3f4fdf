import numpy as np
import pytest
from scipy import special, stats

from par_core import PAR, Scenario
from par_core.estimators.kalman import KalmanLikelihood
from par_core.families.gamma import log_rising_ratio
from tests.reference import cases, model_named, model_of, simulated, theta_of


@pytest.mark.parametrize(("entry", "key"), cases("kalman_p1", "kalman_p2"))
def test_matches_pests(entry, key):
    reference = entry[key]
    fit = model_of(entry, p=int(key[-1])).fit("kalman")
    assert fit.converged
    if reference.get("failed"):
        return
    theta = theta_of(reference, fit.fitted.design)
    assert KalmanLikelihood(fit.fitted.design).log_likelihood(theta)[0] == pytest.approx(
        reference["loglik"], abs=1e-4
    )
    distance = ((fit.peaks.drop(columns="llf") - fit.fitted.labelled(theta)).abs() / reference["se"]).max(
        axis=1
    )
    assert distance.min() < 0.1
    assert fit.peaks["llf"][distance.idxmin()] >= reference["loglik"] - 1e-8
    if distance.idxmin() == 0:
        assert fit.bse.to_numpy() == pytest.approx(reference["se"], rel=0.05)


def test_large_counts_agree_with_fifty_digit_arithmetic():
    design = model_named("sim_large_counts").fit("mle").fitted.design
    theta = theta_of({"rho": 0.19899348, "delta0": 4.60592086, "delta": {"x": 0.49999789}}, design)
    assert KalmanLikelihood(design).log_likelihood(theta)[0] == pytest.approx(-10506.130618, abs=1e-6)


@pytest.mark.parametrize("size", [0.01, 3.0, 19.9, 20.0, 500.0, 1e6, 1e12])
def test_rising_ratio_equals_its_finite_sums(size):
    j = np.arange(40)
    value, first, second = log_rising_ratio(np.array([size]), np.array([40.0]))
    assert value[0] == pytest.approx(special.log1p(j / size).sum(), rel=1e-10, abs=1e-13)
    assert first[0] * size == pytest.approx(-(j / (size + j)).sum(), rel=1e-9, abs=1e-13)
    assert second[0] * size**2 == pytest.approx((j * (2 * size + j) / (size + j) ** 2).sum(), rel=1e-8)


@pytest.fixture
def gapped():
    frame = Scenario(rho=(0.3, 0.2), level=4, length=60).simulate(2).astype(float)
    frame.loc[[10, 30], "y"], frame.loc[20, "x"] = np.nan, np.nan
    return frame, PAR(frame["y"], frame[["x"]], p=2).fit("kalman")


def test_likelihood_across_gaps_equals_the_plain_formula(gapped):
    frame, fit = gapped
    y, (rho1, rho2, const, delta) = frame["y"].to_numpy(), fit.params
    mu, squares, total = np.exp(const + delta * frame["x"].to_numpy()), rho1**2 + rho2**2, []
    for t in range(2, 60):
        mean = rho1 * y[t - 1] + rho2 * y[t - 2] + (1 - rho1 - rho2) * mu[t]
        sigma = squares * np.nanvar(y[:t], ddof=1) + (1 - squares) * np.nanvar(mu[:t], ddof=1)
        if t < 4:
            mean, sigma = y[:5].mean(), y[:5].var(ddof=1)
        total.append(stats.nbinom.logpmf(y[t], sigma * mean, sigma / (1 + sigma)))
    assert fit.llf == pytest.approx(np.nansum(total), abs=1e-8)


def test_derivatives_match_finite_differences(gapped):
    likelihood, theta = KalmanLikelihood(gapped[1].fitted.design), gapped[1].fitted.estimate.theta + 0.03
    _, scores, hessian = likelihood.derivatives(theta)
    for j, nudge in enumerate(1e-6 * np.eye(4)):
        up, down = likelihood(theta + nudge), likelihood(theta - nudge)
        assert scores[0, j].sum() == pytest.approx((up.value - down.value)[0] / 2e-6, rel=1e-5)
        assert hessian[0, j] == pytest.approx((up.gradient - down.gradient)[0] / 2e-6, rel=1e-5)


def test_reports_the_peak_nearest_the_mle_and_mentions_the_higher_one():
    fit = model_named("road_deaths").fit("kalman")
    assert fit.params["rho1"] == pytest.approx(0.55, abs=0.01)
    assert fit.peaks["llf"].max() == pytest.approx(-891.12, abs=0.01)
    assert "higher peak at ρ = 0.02" in fit.summary()


def test_warns_of_bias_only_when_the_mean_barely_moves():
    assert "biased" in simulated(Scenario(rho=0.2, covariate=None)).fit("kalman").warnings[0]
    assert simulated(Scenario(rho=0.2)).fit("kalman").warnings == []


def test_a_flat_start_is_floored():
    y = np.r_[np.zeros(12), Scenario(level=5, covariate=None).simulate(1)["y"]]
    fit = PAR(y).fit("kalman")
    assert fit.converged
    assert np.isfinite(fit.llf)
