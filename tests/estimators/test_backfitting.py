import numpy as np
import pytest
import statsmodels.api as sm

from par_core import Scenario
from par_core.estimators.design import Design
from par_core.estimators.estimate import Status
from par_core.models.methods import HYBRID_METHODS, METHODS, FitOptions
from tests.reference import model_named, simulated


def test_the_lagged_count_survives_a_slow_covariate_and_the_lagged_residual_does_not():
    model = model_named("sim_slow_covariate")
    assert model.fit("hybrid").params["rho1"] == pytest.approx(0.2, abs=0.05)
    assert model.fit("paper-residuals").params["rho1"] > 0.7


@pytest.mark.parametrize("family", ["poisson", "negbin"])
@pytest.mark.parametrize("name", ["road_deaths", "strikes", "campylobacter_germany"])
def test_hybrid_converges_on_the_examples(name, family):
    assert model_named(name).fit("hybrid", family).converged


@pytest.mark.parametrize("method", [m for m in METHODS if m != "paper-residuals"])
def test_two_lags_are_recovered(method):
    fit = simulated(Scenario(rho=(0.4, 0.2), delta=0.5, length=5000)).fit(method)
    assert fit.converged
    assert fit.fitted.rho == pytest.approx([0.4, 0.2], abs=0.03)


def test_hybrid_solves_its_weighted_covariate_equations():
    fit = model_named("road_deaths").fit()
    step = fit.history[-1].covariate_step()
    terms = fit.fitted.design.regressors[0] * (step.response - step.fitted) * step.fitted / step.mean
    assert terms.sum(axis=1) == pytest.approx(0, abs=1e-4)


def test_the_papers_covariate_step_is_a_poisson_regression_on_the_non_negative_rows():
    scenario = Scenario(rho=0.95)
    fit, x = simulated(scenario).fit("paper-counts"), scenario.simulate(1)["x"].to_numpy()[1:]
    step = fit.history[-1].covariate_step()
    kept = step.response >= 0
    assert step.dropped.sum() == (~kept).sum() > 0
    glm = sm.GLM(step.response[kept], sm.add_constant(x[kept]), sm.families.Poisson()).fit()
    assert fit.params["x"] == pytest.approx(glm.params[1], abs=1e-6)
    assert fit.params["const"] + np.log(1 - fit.params["rho1"]) == pytest.approx(glm.params[0], abs=1e-4)


@pytest.mark.parametrize("method", HYBRID_METHODS)
def test_history_redraws_each_lag_step(method):
    fit = simulated(Scenario(rho=(0.4, 0.2))).fit(method)
    assert len(fit.history) == fit.iterations + 1
    for record in fit.history:
        assert [record.lag_step(lag=lag).slope for lag in (1, 2)] == pytest.approx(record.rho)
    assert fit.history[-1].change < 1e-6 < fit.history[-2].change
    assert fit.history[-1].params.equals(fit.params)


@pytest.mark.parametrize("start", [-0.5, 0.0, 0.99])
def test_a_bad_start_reaches_the_same_answer(start):
    model = model_named("road_deaths")
    fit = model.fit(start_rho=start)
    assert fit.history[0].params["rho1"] == start
    assert fit.params.to_numpy() == pytest.approx(model.fit().params.to_numpy(), rel=1e-5)


def test_a_covariate_that_tracks_the_lag_converges_by_leaping():
    fit = simulated(Scenario(rho=0.3, covariate="slow", level=1e4, length=400)).fit()
    assert fit.converged
    assert any(record.leapt for record in fit.history)
    assert fit.params["rho1"] == pytest.approx(0.3, abs=0.02)


def test_huge_counts_do_not_derail_the_start():
    counts, exog = Scenario(rho=0.2, covariate="poisson", length=100).draw(np.random.default_rng(39), 200)
    assert FitOptions().solve(Design.drawn(counts, exog, 1, 1)).converged.all()


def test_dropping_rows_can_cycle_and_the_fit_says_so():
    fits = (simulated(Scenario(rho=0.95, length=100), seed).fit("paper-counts") for seed in range(200))
    fit = next(fit for fit in fits if not fit.converged)
    assert fit.fitted.status_code == Status.CYCLING
    assert "cycle" in fit.warnings[0]


@pytest.mark.parametrize("negbin", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_a_batch_equals_its_members_fitted_alone(method, negbin):
    design = Design.drawn(*Scenario(rho=0.8, length=80, alpha=0.01).draw(np.random.default_rng(0), 5), 1, 1)
    solve = FitOptions(method, "negbin" if negbin else "poisson").solve
    alone = [solve(design.take([i])).theta[0] for i in range(5)]
    assert solve(design).theta == pytest.approx(np.array(alone), abs=1e-5)
