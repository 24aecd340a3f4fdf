import numpy as np
import pytest
from scipy import stats

from par_core import PAR, PanelPAR, Scenario
from par_core.workspace import experiments


def test_the_filter_update_is_bayes_rule():
    scenario = Scenario(level=3, length=60)
    update, grid = experiments.filter_update(scenario, 1, 30), np.linspace(1e-6, 40, 40_001)
    assert update.seen == scenario.simulate(1).set_index("t")["y"][30]
    prior = stats.gamma.pdf(grid, update.prior.shape, scale=1 / update.prior.rate)
    joint = prior * stats.poisson.pmf(update.seen, grid)
    assert update.posterior.density(grid) == pytest.approx(joint / np.trapezoid(joint, grid), abs=1e-5)
    moved = (update.posterior.mean - update.prior.mean) / (update.seen - update.prior.mean)
    assert update.gain == pytest.approx(moved)


def test_the_step_response_closes_its_gap_geometrically():
    response = experiments.step_response(0.7, 0.5, 1)
    gaps = 50 * np.exp(0.5) - response.expected[response.raised]
    assert gaps.to_numpy() == pytest.approx(50 * np.expm1(0.5) * 0.7 ** np.arange(1, 41))


def test_repeats_match_fitting_a_sample_on_its_own():
    scenario = Scenario(length=40, n_series=3, level_sd=10)
    counts, exog = scenario.draw(np.random.default_rng(5), experiments.REPLICATES)
    fit = PanelPAR(counts[0], np.repeat(list("abc"), 40), exog[0].T).fit()
    found = experiments.repeats(scenario, 5)
    assert [found.rho[0], found.delta[0]] == pytest.approx(fit.params.iloc[[0, -1]].tolist(), rel=1e-4)


def test_the_lessons_quick_correction_follows_the_real_one():
    scenario = Scenario(0.92, length=100)
    counts, exog = scenario.draw(np.random.default_rng(5), experiments.REPLICATES)
    fits = [PAR(y, x[0]).fit("mle") for y, x in zip(counts[:15], exog, strict=False)]
    plain, real = (
        np.array([each.params["x"] for each in side]) for side in (fits, [fit.corrected() for fit in fits])
    )
    quick = experiments.corrected_deltas(scenario, 5)[:15]
    assert np.median(np.abs(quick - real)) < np.median(np.abs(plain - real)) / 2
