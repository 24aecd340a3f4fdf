import numpy as np
import pytest
from scipy import optimize, stats

from par_core import PAR, Scenario
from par_core.families.negbin import NegativeBinomial
from tests.reference import cases, model_named, model_of, theta_of


@pytest.mark.parametrize(("entry", "key"), cases("mle_poisson", "mle_negbin"))
def test_matches_hhh4(entry, key):
    reference = entry[key]
    fit = model_of(entry).fit("mle", key.removeprefix("mle_"))
    means = fit.fitted.design.mean(theta_of(reference, fit.fitted.design))
    at_reference = NegativeBinomial(reference.get("alpha", 0.0)).log_density(fit.fitted.design.y, means).sum()
    assert at_reference == pytest.approx(reference["loglik"], abs=1e-4)
    assert fit.converged
    assert fit.llf >= reference["loglik"] - 1e-8  # the reference has eight decimals

    expected = {"rho1": (reference["rho"], reference["rho_se"])}
    expected |= {
        name: (reference["delta"][name], reference["delta_se"][name]) for name in entry["covariates"]
    }
    if key == "mle_poisson":
        expected.pop("christmas", None)
    for name, (value, error) in expected.items():
        assert fit.params[name] == pytest.approx(value, abs=error / 10)
        assert fit.bse[name] == pytest.approx(error, rel=0.05)
    levels = fit.fitted.sample.level_labels
    assert (np.abs(fit.params[levels] - reference["delta0"]) < fit.bse[levels] / 10).all()
    if key == "mle_negbin":
        assert fit.params["alpha"] == pytest.approx(reference["alpha"], abs=fit.bse["alpha"] / 10)


def test_a_coefficient_without_a_finite_estimate_is_named():
    fit = model_named("campylobacter_germany").fit("mle")
    assert fit.fitted.diverged == ["christmas"]
    assert "'christmas'" in fit.warnings[0]
    assert np.isnan(fit.bse["christmas"])
    assert fit.bse.drop("christmas").between(0, 0.1).all()


def test_exposure_gaps_and_two_lags_match_a_general_optimiser():
    rng = np.random.default_rng(3)
    frame = Scenario(rho=(0.5, -0.1), level=20, length=150).simulate(3)
    y, x, exposure = frame["y"].to_numpy(float), frame["x"].to_numpy(copy=True), rng.uniform(1, 2, 150)
    y[[20, 21, 90]], x[50] = np.nan, np.nan

    def loss(v):
        mean = v[0] * y[1:-1] + v[1] * y[:-2] + (1 - v[0] - v[1]) * (exposure * np.exp(v[2] + v[3] * x))[2:]
        return -np.nansum(stats.poisson.logpmf(y[2:], np.maximum(mean, 1e-9)))

    best = optimize.minimize(
        loss, [0.3, 0, 2.5, 0.3], method="Nelder-Mead", tol=1e-9, options={"maxiter": 5000}
    )
    fit = PAR(y, x, p=2, exposure=exposure).fit("mle")
    assert fit.params.to_numpy() == pytest.approx(best.x, abs=1e-5)
    assert fit.llf == pytest.approx(-best.fun)
    assert fit.nobs == 148 - 8
    assert "8 rows were left out" in fit.warnings[0]
