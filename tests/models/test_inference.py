import numpy as np
import pytest
from scipy import stats
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from benchmarks.coverage import coverage
from par_core import Scenario
from tests.reference import model_named, simulated


@pytest.mark.slow
@pytest.mark.parametrize("rho", [0.2, 0.6])
@pytest.mark.parametrize(
    ("method", "family"),
    [
        ("hybrid", "poisson"),
        ("kalman", "poisson"),
        ("mle", "poisson"),
        ("hybrid", "negbin"),
        ("mle", "negbin"),
    ],
)
def test_intervals_cover(method, family, rho):
    scenario = Scenario(rho=rho, alpha=0.1 if family == "negbin" else 0.0)
    covered = coverage(scenario, 150, method=method, family=family)
    # Three binomial standard errors below 95% at 150 replicates; benchmarks/coverage.py runs 1,000.
    assert (covered > 95 - 300 * (0.95 * 0.05 / 150) ** 0.5).all()
    assert covered.mean() < 99


def test_panel_errors_equal_the_dense_numerical_ones():
    scenario = Scenario(n_series=3, length=60, level_sd=20, alpha=0.05)
    frame, model = scenario.simulate(1), simulated(scenario)
    y, x = (frame[name].to_numpy().reshape(3, 60) for name in "yx")

    def rows(v):
        mean = v[0] * y[:, :-1] + (1 - v[0]) * np.exp(v[1:4, None] + v[4] * x[:, 1:])
        return stats.poisson.logpmf(y[:, 1:], mean).ravel()

    fit = model.fit("mle")
    inverse = np.linalg.inv(-approx_hess(fit.params.to_numpy(), lambda v: rows(v).sum()))
    assert fit.bse.to_numpy() == pytest.approx(np.sqrt(inverse.diagonal()), rel=1e-3)
    scores = approx_fprime(fit.params.to_numpy(), rows, centered=True)
    sandwich = inverse @ scores.T @ scores @ inverse * 177 / (177 - 5)
    robust = model.fit("mle", errors="robust")
    assert robust.bse.to_numpy() == pytest.approx(np.sqrt(sandwich.diagonal()), rel=1e-3)
    assert "robust" in robust.error_kind
    assert "Poisson" in fit.error_kind


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "errors", "scenario"),
    [
        ("hybrid", "model", Scenario(n_series=4, length=100, level_sd=10)),
        ("hybrid", "robust", Scenario(alpha=0.05)),
        ("paper-counts", "model", Scenario()),
        ("paper-residuals", "robust", Scenario(alpha=0.02)),
    ],
)
def test_errors_match_the_spread_over_samples(method, errors, scenario):
    fits = [simulated(scenario, seed).fit(method, errors=errors) for seed in range(120)]
    spread = np.std([fit.params[["rho1", "x"]] for fit in fits], axis=0)
    assert np.mean([fit.bse[["rho1", "x"]] for fit in fits[:5]], axis=0) == pytest.approx(spread, rel=0.25)


def test_the_hybrids_errors_are_its_own():
    model = simulated(Scenario(covariate="poisson"))
    assert model.fit("hybrid").bse["rho1"] > 1.2 * model.fit("mle").bse["rho1"]


def test_p_values_and_intervals_are_normal():
    fit = model_named("strikes").fit("mle")
    assert fit.pvalues.to_numpy() == pytest.approx(2 * stats.norm.sf(abs(fit.params / fit.bse)))
    assert (
        pytest.approx(np.array(stats.norm.interval(0.9, fit.params, fit.bse)))
        == fit.conf_int(0.1).to_numpy().T
    )
    assert "observed information" in fit.summary()
