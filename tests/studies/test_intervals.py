"""Studies that fit their samples one at a time."""

import numpy as np
import pytest

from par_core import PAR, Change, Scenario, run_study
from par_core.prose.studies import study_finding
from par_core.studies.study import Study


def test_coverage_is_that_of_the_intervals_that_users_get_on_the_same_samples():
    scenario, methods = Scenario(0.9, length=40), ["hybrid", "kalman"]
    result, plain = (run_study(scenario, methods, 25, intervals=each) for each in (True, False))
    assert result.fits["rho"].to_numpy() == pytest.approx(plain.fits["rho"].to_numpy(), abs=1e-4)
    counts, exog = Study.of(scenario, methods, 25).tasks()[0].samples()
    bounds = np.array(
        [PAR(y, x[0]).fit().conf_int().loc[["rho1", "x"]] for y, x in zip(counts, exog, strict=True)]
    )
    held = 100 * ((bounds[..., 0] <= [0.9, 0.5]) & (bounds[..., 1] >= [0.9, 0.5])).mean(axis=0)
    assert result.summary.loc[0, ["rho_coverage", "delta_coverage"]].tolist() == pytest.approx(held)
    assert "95% intervals hold δ" in study_finding(result) and "rho_coverage" not in plain.summary


@pytest.mark.parametrize("method", ["paper-counts", "paper-residuals", "mle", "corrected", "joint"])
def test_every_other_method_has_coverage_too(method):
    scenario = Scenario((0.3, 0.1), covariate=None, length=50, n_series=2)
    summary = run_study(scenario, method, 3, intervals=True).summary
    assert summary.loc[0, "rho_coverage"] > 0 and np.isnan(summary.loc[0, "delta_coverage"])


def test_a_sample_too_short_for_the_joint_fit_counts_as_failed():
    result = run_study(Scenario(length=30, change=Change()), "joint", 2)
    assert result.failures.to_numpy().tolist() == [["joint", "could not be fitted", 2]]
