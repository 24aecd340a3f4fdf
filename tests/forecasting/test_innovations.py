import numpy as np
import pytest

from par_core import Model
from par_core.families.negbin import NegativeBinomial
from par_core.families.poisson import POISSON
from par_core.models.innovations import Innovations, Reshaped


def test_rare_dips_widen_the_lower_tail_and_not_the_centre():
    rng = np.random.default_rng(0)
    y = rng.poisson(np.where(rng.uniform(size=3000) < 0.04, 600, 1000))
    fit = Model(form="additive").fit(y)  # the level form's spread also follows how many dips came lately
    half, nearly_all = (fit.forecast(1, level=level, seed=0).iloc[0] for level in (0.5, 0.98))
    assert [half["lower"], half["upper"]] == pytest.approx(np.quantile(y, [0.25, 0.75]), rel=0.01)
    assert [nearly_all["lower"], nearly_all["upper"]] == pytest.approx(np.quantile(y, [0.01, 0.99]), rel=0.04)


@pytest.mark.parametrize("family", [POISSON, NegativeBinomial(0.1)], ids=["poisson", "negbin"])
def test_the_density_that_is_scored_is_that_of_the_draws(family):
    distribution = Reshaped(family, Innovations(np.array([-1.5, 0, 1.5]), np.array([-0.4, 0.2, -0.3])))
    drawn = distribution.invert(np.random.default_rng(0), np.full(200_000, 12.0)).astype(int)
    chances = np.exp(distribution.log_density(np.arange(80.0), np.full(80, 12.0)))
    assert chances.sum() == pytest.approx(1)
    assert np.bincount(drawn, minlength=80).cumsum() / len(drawn) == pytest.approx(chances.cumsum(), abs=0.02)
