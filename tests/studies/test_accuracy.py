"""A subset of the paper's scenarios, on the very samples that benchmarks/paper.py uses."""

import pytest

from benchmarks.paper import METHODS, targets
from par_core import Change, Scenario, run_study

SUBSET = {
    "single": [
        Scenario(0.2, 0.25, "uniform", 100),
        Scenario(0.6, 0.5, "poisson", 100),
        Scenario(0.95, 0.5, "normal", 100),
        Scenario(0.95, 0.5, "normal", 500),
    ],
    "change": [
        Scenario(0.2, 0.25, length=300, change=Change(0.95, 0.25)),
        Scenario(0.8, 0.25, length=100, change=Change(0.95, 0.1)),
    ],
    "panel": [Scenario(length=50, n_series=10, level_sd=5)],
}
# 5.5% against a limit of 5%. docs/evidence/paper.md reports it, and benchmarks/paper.py fails on it.
KNOWN_MISS = ("paper-counts: mape, % from published", ("normal", 0.95, 0.5, 100))


@pytest.mark.parametrize("preset", SUBSET)
def test_the_targets_hold(preset):
    checked = list(targets(preset, run_study(SUBSET[preset], METHODS[preset]).summary))
    assert all(len(target.values) for target in checked)
    assert {(target.name, cell) for target in checked for cell in target.misses.index} <= {KNOWN_MISS}


def test_the_known_miss_is_monte_carlo_error():
    summary = run_study(Scenario(0.95, 0.5, "normal", 100), "paper-counts", 1000).summary
    [target] = [target for target in targets("single", summary) if target.name == KNOWN_MISS[0]]
    assert len(target.values) == 1 and target.misses.empty


def test_the_wrong_estimator_misses():
    summary = run_study(SUBSET["panel"], "mle", 20).summary.assign(method="paper-residuals")
    assert [len(target.misses) for target in targets("panel", summary)] == [1, 1]
