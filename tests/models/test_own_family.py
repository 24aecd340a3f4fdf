"""A family in ten lines, whose parameter is not orthogonal to the mean's, gets right estimates and errors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from par_core import PAR, PanelPAR, Scenario
from par_core.estimators.form import Additive
from par_core.evaluation.backtest import run_backtest
from par_core.families import FAMILIES
from par_core.families.family import Family
from par_core.families.negbin import NegativeBinomial
from par_core.models.methods import Autoregression, FitOptions

TRUTH = pd.Series({"rho1": 0.4, "const": np.log(10), "x": 0.3, "zeros": 0.3})


@dataclass(frozen=True)
class ZeroInflated(Family):
    zeros: float = 0.0
    label, parameters, limits = "Zero-inflated", ("zeros",), {"zeros": 1}

    def rate(self, mean):
        return mean / (1 - self.zeros)

    def log_density(self, y, mean):
        rate = self.rate(mean)
        counted = np.log1p(-self.zeros) + special.xlogy(y, rate) - rate - special.gammaln(y + 1)
        return np.where(y == 0, np.logaddexp(np.log(self.zeros + 1e-300), counted), counted)

    def cdf(self, y, mean):
        return self.zeros + (1 - self.zeros) * special.pdtr(y, self.rate(mean))

    def variance(self, mean):
        return mean * (1 + self.zeros * self.rate(mean))


class ByPoissonPart(ZeroInflated):
    """Its likelihood is right. Its residuals and forecasts are not, since they take `mean` for the counts' own."""

    def rate(self, mean):
        return mean


@dataclass(frozen=True)
class TwoParameters(ZeroInflated):
    """Only its likelihood is used."""

    alpha: float = 0.0
    parameters = ("zeros", "alpha")

    def log_density(self, y, mean):
        counted = np.log1p(-self.zeros) + NegativeBinomial(self.alpha).log_density(y, self.rate(mean))
        return np.where(y == 0, np.logaddexp(np.log(self.zeros + 1e-300), counted), counted)


@pytest.fixture(autouse=True)
def families(monkeypatch):
    for name, family in {"zip": ZeroInflated(), "part": ByPoissonPart(), "zinb": TwoParameters()}.items():
        monkeypatch.setitem(FAMILIES, name, family)


def simulated(seed, length=200, family="zip", zeros=0.3):
    rng = np.random.default_rng(seed)
    x, y = rng.standard_normal(length), np.full(length, 10.0)
    for t in range(1, length):
        mean = 0.4 * y[t - 1] + 6 * np.exp(0.3 * x[t])
        rate = mean if family == "part" else mean / (1 - zeros)
        if family == "zinb":
            rate *= rng.gamma(5, 0.2)
        y[t] = rng.poisson(rate) * (rng.random() >= zeros)
    return y, pd.DataFrame({"x": x})


def log_densities(y, mean, zeros, alpha=None, family="zip"):
    rate = mean if family == "part" else mean / (1 - zeros)
    chance = stats.nbinom.pmf(y, 1 / alpha, 1 / (1 + alpha * rate)) if alpha else stats.poisson.pmf(y, rate)
    return np.log(zeros * (y == 0) + (1 - zeros) * chance)


def means(y, x, rho, const, delta):
    return rho * y[:-1] + (1 - rho) * np.exp(const + delta * x["x"].to_numpy()[1:])


def reference(rows, start):
    """SciPy's optimum of the sum of these log densities, and the model's and the robust covariance there."""

    def loss(at):
        return -rows(at).sum()

    bounds = [(value / 2, 1.5 * value) for value in start]
    best = optimize.minimize(loss, start, jac="3-point", bounds=bounds, tol=1e-13).x
    inverse, scores = np.linalg.inv(approx_hess(best, loss)), approx_fprime(best, rows, centered=True)
    return best, {"model": inverse, "robust": inverse @ scores.T @ scores @ inverse}


def errors_of(covariances, errors, rows, size):
    inflation = rows / (rows - size) if errors == "robust" else 1
    return np.sqrt(inflation * covariances[errors].diagonal())


@pytest.mark.parametrize("family", ["zip", "part", "zinb"])
def test_estimates_and_errors_are_scipys(family):
    y, x = simulated(1, family=family)
    best, covariances = reference(
        lambda at: log_densities(y[1:], means(y, x, *at[:3]), *at[3:], family=family),
        [*TRUTH, 0.2] if family == "zinb" else [*TRUTH],
    )
    for errors in covariances:
        fit = PAR(y, x).fit("mle", family, errors=errors)
        assert fit.converged and fit.params.tolist() == pytest.approx(best, abs=1e-5)
        assert fit.bse.tolist() == pytest.approx(errors_of(covariances, errors, 199, 3), rel=1e-3)


@pytest.mark.parametrize(
    ("rho", "alpha"), [("shared", "shared"), ("own", "shared"), ("shared", "own"), ("own", "own")]
)
def test_a_panels_estimates_and_errors_are_scipys(rho, alpha):
    parts = [simulated(2, 100), simulated(3, 120)]
    rhos, shares = 1 + (rho == "own"), 1 + (alpha == "own")

    def rows(at):
        carry, levels, delta, zeros = np.split(at, np.cumsum([rhos, 2, 1]))
        found = [
            log_densities(y[1:], means(y, x, carry[j % rhos], levels[j], delta), zeros[j % shares])
            for j, (y, x) in enumerate(parts)
        ]
        return np.concatenate(found)

    best, covariances = reference(rows, TRUTH.repeat([rhos, 2, 1, shares]).tolist())
    counts, exog = zip(*parts, strict=True)
    names = np.repeat(["a", "b"], [100, 120])
    model = PanelPAR(np.concatenate(counts), names, np.concatenate(exog), rho=rho, alpha=alpha)
    for errors in covariances:
        fit = model.fit("mle", "zip", errors=errors)
        assert fit.converged and fit.params.tolist() == pytest.approx(best, abs=1e-3)
        assert fit.bse.tolist() == pytest.approx(errors_of(covariances, errors, 218, len(best)), rel=0.01)
    first = fit.forecast(1, {"x": 0}, seed=0)
    assert (first["lower"] == 0).all() and (first["upper"] > first["mean"]).all()


@pytest.mark.slow
def test_pooled_rho_settles_beside_a_share_of_zeros_for_each_series():
    for seed in range(0, 24, 3):
        counts, exog = zip(*(simulated(seed + j, 110) for j in range(3)), strict=True)
        names = np.repeat(["a", "b", "c"], 110)
        model = PanelPAR(np.concatenate(counts), names, np.concatenate(exog), rho="pooled", alpha="own")
        assert model.fit("mle", "zip").converged


@pytest.mark.slow
@pytest.mark.parametrize(("method", "family"), [("mle", "zip"), ("mle", "part"), ("hybrid", "zip")])
def test_intervals_hold_the_truth(method, family):
    """In 100 samples, 88% is three standard errors below 95%."""
    held = []
    for seed in range(100):
        bounds = PAR(*simulated(seed, family=family)).fit(method, family).conf_int()
        held.append(TRUTH.between(bounds["lower"], bounds["upper"]))
    assert np.mean(held, axis=0).min() > 0.88 and np.mean(held) == pytest.approx(0.95, abs=0.03)


def test_the_hybrids_robust_errors_agree_with_the_models_where_the_model_is_right():
    model = PAR(*simulated(4, 2000))
    plain, robust = (model.fit("hybrid", "zip", errors=errors).bse for errors in ("model", "robust"))
    assert robust.tolist() == pytest.approx(plain.tolist(), rel=0.1)
    assert plain["zeros"] == pytest.approx(np.sqrt(0.3 * 0.7 / 2000), rel=0.1)


@pytest.mark.slow
def test_corrected_and_joint_fits_have_about_the_likelihoods_errors():
    fit = PAR(*simulated(1)).fit("mle", "zip")
    corrected, joint = fit.corrected(), fit.find_break().joint()
    assert ((corrected.params - fit.params).abs() < fit.bse / 2).all()
    assert corrected.bse.tolist() == pytest.approx(fit.bse.tolist(), rel=0.2)
    shared = ["const", "x", "zeros"]
    assert joint.converged and joint.bse[shared].tolist() == pytest.approx(fit.bse[shared].tolist(), rel=0.2)


def test_draws_keep_the_correlation_of_the_estimates():
    y, x = simulated(1)
    _, covariances = reference(lambda at: log_densities(y[1:], means(y, x, *at[:3]), at[3]), [*TRUTH])
    fit = PAR(y, x).fit("mle", "zip").fitted
    draws = fit.draws(0, 20_000, np.random.default_rng(0))
    rho = draws.dynamics[:, 0]
    const = np.log(draws.nu(-fit.design.centre[0] / fit.design.scale[0], 0.0) / (1 - rho))
    errors = np.sqrt(covariances["model"].diagonal())
    expected = (covariances["model"] / np.outer(errors, errors))[3, :2]
    assert expected.max() < -0.5
    assert np.corrcoef([draws.distribution.zeros, rho, const])[0, 1:] == pytest.approx(expected, abs=0.03)


def test_without_extra_zeros_it_is_the_poisson_fit():
    model = PAR(*simulated(1, zeros=0))
    fit, poisson = model.fit("mle", "zip"), model.fit("mle")
    assert fit.converged and fit.params["zeros"] == 0 and np.isnan(fit.bse["zeros"])
    assert [*fit.params[:3], *fit.bse[:3]] == pytest.approx([*poisson.params, *poisson.bse], rel=1e-4)


def test_an_interval_stays_within_the_parameters_limit():
    y = np.zeros(30)
    y[[5, 17, 25]] = 9, 12, 10
    fit = Autoregression(Additive(0), FitOptions("mle", "zip")).fit(PAR(y).sample)
    assert fit.params["zeros"] == pytest.approx(0.9, abs=0.01) and fit.conf_int()["upper"]["zeros"] == 1


@pytest.mark.slow
def test_the_defaults_give_the_negative_binomials_own_estimates(monkeypatch):
    class Plain(NegativeBinomial):
        orthogonal, fitted, log_derivatives = False, Family.fitted, Family.log_derivatives

    monkeypatch.setitem(FAMILIES, "plain", Plain())
    frame = Scenario(rho=0.4, level=20, alpha=0.3).simulate(1)
    for method in ("mle", "hybrid"):
        plain, own = (PAR(frame["y"], frame[["x"]]).fit(method, family) for family in ("plain", "negbin"))
        assert plain.params.tolist() == pytest.approx(own.params.tolist(), rel=1e-4)
        assert plain.bse.tolist() == pytest.approx(own.bse.tolist(), rel=0.01)
    # The paper's methods take the error from their bootstrap.
    plain, own = (PAR(frame["y"]).fit("paper-counts", family) for family in ("plain", "negbin"))
    assert plain.bse["alpha"] == pytest.approx(own.bse["alpha"], rel=0.2)


@pytest.mark.slow
def test_it_checks_forecasts_and_backtests():
    y, x = simulated(1)
    fit = PAR(y, x).fit("mle", "zip")
    of_the_family = ["Dispersion", "Calibration", "Frequencies"]
    assert fit.diagnostics().set_index("Check")["Passed"][of_the_family].all()
    assert not PAR(y, x).fit("mle").diagnostics().set_index("Check")["Passed"][of_the_family].any()
    rho, const, _, zeros = fit.params
    mean = rho * y[-1] + (1 - rho) * np.exp(const)
    upper = stats.poisson.ppf((0.95 - zeros) / (1 - zeros), mean / (1 - zeros))
    ahead = fit.forecast(1, {"x": 0}, seed=0).iloc[0]
    assert ahead["mean"] == pytest.approx(mean, rel=0.01)
    assert (ahead["lower"], ahead["upper"]) == pytest.approx((0, upper), abs=1)
    models = [Autoregression(Additive(), FitOptions("mle", family)) for family in ("negbin", "zip")]
    table = run_backtest(fit.fitted.sample, models, origins=10).table()
    assert table["Model"][0] == "Maximum likelihood, zero-inflated"
