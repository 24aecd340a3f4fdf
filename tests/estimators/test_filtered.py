"""Feedback, the log form and the binomial family, against loops, R, statsmodels and SciPy."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from par_core import PAR, Effects, InputError, PanelPAR, Scenario
from par_core.estimators.likelihood import Likelihood
from par_core.families.binomial import Binomial
from par_core.families.negbin import NegativeBinomial
from tests.paths import FIXTURES, shared_file

REFERENCES = json.loads((FIXTURES / "reference_extensions.json").read_text())["feedback"]
FORMS = [("additive", True), ("log", False), ("log", True)]
FRAME = (
    Scenario((0.4, 0.2), 0.4, length=60, level=6, alpha=0.1, n_series=2, level_sd=2)
    .simulate(1)
    .astype({"y": float})
)
FRAME.loc[[10, 11, 30, 75, 119], "y"] = np.nan
FRAME.loc[[20, 60], "x"] = np.nan
FRAME["size"] = 1 + FRAME["t"] % 4 / 5


def panel(form, feedback):
    return PanelPAR(FRAME["y"], FRAME["series"], FRAME[["x"]], 2, FRAME["size"], form=form, feedback=feedback)


def looped(form, rho, beta, mu, y):
    """The means of one series, period by period, and then that of the next period if `mu` reaches it."""
    start = np.mean(y[1:6]) if form == "additive" else 0.0
    signals = list(y[:2] if form == "additive" else np.log((y[:2] + 1) / (mu[:2] + 1)))
    state, means = start, [np.nan] * 2
    for t in range(2, len(mu)):
        state = rho[0] * signals[-1] + rho[1] * signals[-2] + beta * state
        if form == "additive":
            state += (1 - sum(rho) - beta) * mu[t]
        means.append(state if form == "additive" else mu[t] * np.exp(state))
        count = y[t] if t < len(y) else np.nan
        signals.append(
            state if np.isnan(count) else count if form == "additive" else np.log((count + 1) / (mu[t] + 1))
        )
    return np.array(means)


@pytest.mark.parametrize(("form", "feedback"), FORMS)
def test_means_across_gaps_follow_the_plain_recursion(form, feedback):
    design = panel(form, feedback).sample.design
    dynamics = np.array([[0.3, 0.15, 0.25][: design.d]])
    means = design.mean(design.from_natural(dynamics, np.array([[1.5, 2.0]]), np.array([[0.4]])))[0]
    expected = []
    for const, (_, own) in zip((1.5, 2.0), FRAME.groupby("series"), strict=True):
        x = own["x"].fillna(own["x"].ffill().fillna(own["x"].iloc[2]))
        mu = (own["size"] * np.exp(const + 0.4 * x)).to_numpy()
        expected.append(looped(form, (0.3, 0.15), 0.25 * feedback, mu, own["y"].to_numpy()))
    assert means == pytest.approx(np.concatenate(expected)[design.rows])


@pytest.mark.parametrize("family", [NegativeBinomial(0.2), Binomial(500.0)], ids=["negbin", "binomial"])
@pytest.mark.parametrize(("form", "feedback"), FORMS)
def test_derivatives_match_numerical_ones(form, feedback, family):
    design = replace(panel(form, feedback).sample.design, prior=np.array([3.0]))
    theta, at = np.array([[*[0.3, 0.15, 0.25][: design.d], 0.5, 1.0, 1.3]]), Likelihood(design, family)
    point, steps = at(theta), 1e-6 * np.eye(theta.shape[1])
    slopes = [(at(theta + step).value - at(theta - step).value)[0] / 2e-6 for step in steps]
    bends = -np.array([(at(theta + step).gradient - at(theta - step).gradient)[0] / 2e-6 for step in steps])
    assert point.gradient[0] == pytest.approx(slopes, rel=1e-6, abs=1e-6)
    assert point.curvature.shared[0] == pytest.approx(bends[:-2, :-2], rel=1e-6)
    assert point.curvature.border[0] == pytest.approx(
        np.vstack([bends[:-2, -2:], bends.diagonal()[-2:]]), rel=1e-6
    )


@pytest.mark.parametrize(
    ("name", "form"), [(name, form) for name, forms in REFERENCES.items() for form in forms]
)
def test_feedback_matches_tscount(name, form):
    y, reference = pd.read_csv(shared_file(f"forecasting/series/{name}.csv"))["count"], REFERENCES[name][form]
    fit = PAR(y, form=form, feedback=True).fit("mle")
    assert fit.converged and fit.params.index.tolist() == ["rho1", "feedback", "const"]
    for part in ("rho1", "feedback"):
        assert fit.params[part] == pytest.approx(reference[part], abs=reference[f"se_{part}"] / 2)


def test_the_plain_log_form_is_a_glm():
    import statsmodels.api as sm

    y = Scenario(0.6, covariate=None, level=4).simulate(1)["y"].to_numpy()
    glm, fit = (
        sm.GLM(y[1:], sm.add_constant(np.log1p(y[:-1])), sm.families.Poisson()).fit(),
        PAR(y, form="log").fit("mle"),
    )
    assert (fit.params["rho1"], fit.bse["rho1"], fit.llf) == pytest.approx(
        (glm.params[1], glm.bse[1], glm.llf), rel=1e-6
    )


@pytest.mark.parametrize(("form", "feedback"), FORMS)
def test_a_forecast_continues_the_recursion(form, feedback):
    frame = Scenario((0.3, 0.4), 0.4, "slow", 3000, 30, alpha=0.05).simulate(2)
    fit = PAR(frame["y"], frame[["x"]], 2, form=form, feedback=feedback).fit("mle", "negbin")
    mu = np.exp(fit.params["const"] + fit.params["x"] * np.append(frame["x"], 1.0))
    expected = looped(form, fit.fitted.rho, fit.fitted.feedback, mu, frame["y"].to_numpy())[-1]
    assert fit.forecast(1, {"x": 1.0}, seed=0)["mean"].iloc[0] == pytest.approx(expected, rel=0.002)


def test_feedback_that_is_not_there_is_held_at_zero_and_says_so():
    y = Scenario((0.6, -0.2), covariate=None).simulate(1)["y"]
    fit, plain = PAR(y, feedback=True).fit("mle"), PAR(y).fit("mle")
    assert fit.converged and "boundary of 0" in fit.warnings[0] and np.isnan(fit.bse["feedback"])
    assert fit.table().drop("feedback").to_numpy() == pytest.approx(plain.table().to_numpy(), abs=1e-5)


@pytest.mark.parametrize("method", ["hybrid", "paper-counts", "kalman"])
def test_the_papers_methods_say_that_they_estimate_its_form(method):
    with pytest.raises(InputError, match="estimates the paper's form"):
        PAR(FRAME["y"], form="log").fit(method)


def test_effects_in_the_log_form_are_its_own_response():
    """At low counts the long-run rate ratio is not exp(δ)."""
    rng, x = np.random.default_rng(0), np.repeat(np.arange(60) % 2, 400)
    mu, y = np.exp(-0.5 + x), [0]
    for t in range(1, len(x)):
        y.append(rng.poisson(mu[t] * ((y[-1] + 1) / (mu[t - 1] + 1)) ** 0.9))
    y, fit = np.array(y), PAR(y, x, form="log").fit("mle")
    ratio, _, long_run = Effects(fit).table()["Estimate"][:3]
    assert ratio == pytest.approx(y[x == 1].mean() / y[x == 0].mean(), rel=0.03)
    assert long_run == pytest.approx(y[x == 1].mean() - y[x == 0].mean(), rel=0.04)


def binomial_counts():
    rng = np.random.default_rng(0)
    trials, x, y = rng.integers(19, 24, 300), rng.normal(size=300), [10]
    for t in range(1, 300):
        y.append(rng.binomial(trials[t], 0.3 * y[-1] / trials[t] + 0.7 * np.exp(-0.7 + 0.1 * x[t])))
    return np.array(y), x, trials


def test_the_binomial_family_matches_scipy():
    y, x, trials = binomial_counts()

    def deviance(at):
        chance = at[0] * y[:-1] / trials[1:] + (1 - at[0]) * np.exp(at[1] + at[2] * x[1:])
        return -stats.binom.logpmf(y[1:], trials[1:], chance).sum()

    best = optimize.minimize(deviance, [0.2, -0.7, 0], method="Nelder-Mead", tol=1e-9)
    fit, hybrid = (PAR(y, x, exposure=trials).fit(method, "binomial") for method in ("mle", "hybrid"))
    assert [*fit.params, fit.llf] == pytest.approx([*best.x, -best.fun], abs=1e-5)
    assert hybrid.converged and ((hybrid.params - fit.params).abs() < fit.bse).all()
    assert fit.diagnostics()["Passed"].all()
    ahead = fit.forecast(2, {"x": 0}, seed=0, exposure=[20, 4])
    assert ahead["upper"].tolist() == [stats.binom.ppf(0.95, 20, ahead["mean"].iloc[0] / 20), 4]


@pytest.mark.parametrize(
    ("exposure", "message"),
    [(None, "number of trials"), (20.5, "not a whole number"), (5, "more than its 5 trials")],
)
def test_the_binomial_family_needs_trials(exposure, message):
    with pytest.raises(InputError, match=message):
        PAR(binomial_counts()[0], exposure=exposure and np.full(300, exposure)).fit("mle", "binomial")
