import numpy as np
import pytest

from par_core import Change, InputError, Scenario
from par_core.studies.scenario import COVARIATES


@pytest.mark.parametrize("covariate", COVARIATES)
def test_the_same_seed_gives_the_same_series(covariate):
    scenario = Scenario(covariate=covariate)
    assert scenario.simulate(1).equals(scenario.simulate(1))
    assert not scenario.simulate(1).equals(scenario.simulate(2))
    assert scenario.simulate(1).columns.tolist() == ["t", "y", "x"][: 2 if covariate == "none" else 3]


def test_moments_match_the_closed_form():
    y = Scenario(rho=0.6, covariate=None, length=40_000, level=50).simulate(1)["y"]
    assert (y.mean(), y.var(), y.autocorr()) == pytest.approx((50, 50 / (1 - 0.36), 0.6), rel=0.03)
    y = Scenario(rho=0, covariate=None, length=40_000, level=50, alpha=0.1).simulate(1)["y"]
    assert y.var() == pytest.approx(50 + 250, rel=0.03)


def test_the_slow_covariate_has_unit_variance():
    x = Scenario(covariate="slow", length=40_000).simulate(1)["x"]
    assert (x.var(), x.autocorr()) == pytest.approx((1, 0.9), rel=0.06)


def test_a_change_replaces_the_whole_rho_vector_in_its_stretch():
    change = Change(rho=0.9, share=0.25, position=0.25)
    assert change.rows(20_000) == slice(2500, 7500)
    y = Scenario(rho=(0.1, 0.4), covariate=None, length=20_000, change=change).simulate(1)["y"].to_numpy()
    for part, expected in ((y[2500:7500], [0.9, 0]), (y[7500:], [0.1, 0.4])):
        lags = np.column_stack([part[1:-1], part[:-2], np.ones(len(part) - 2)])
        assert np.linalg.lstsq(lags, part[2:])[0][:2] == pytest.approx(expected, abs=0.04)


def test_panel_levels_spread_as_asked():
    frame = Scenario(rho=0, covariate=None, n_series=500, level_sd=20).simulate(1)
    assert frame.groupby("series")["y"].mean().std() == pytest.approx(20, rel=0.1)


@pytest.mark.parametrize(
    "arguments",
    [{"rho": (0.6, 0.4)}, {"rho": "a"}, {"level": 0}, {"length": 1}, {"covariate": "t"}, {"delta": 99}],
)
def test_impossible_scenarios_are_refused(arguments):
    with pytest.raises(InputError):
        Scenario(**arguments).simulate(1)
