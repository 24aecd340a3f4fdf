import numpy as np
import pytest
from scipy import stats

from par_core.families.binomial import Binomial


@pytest.mark.parametrize("most", [1, 23, 32, 33, 500])
def test_quantiles_match_scipy(most):
    rng = np.random.default_rng(0)
    trials, z = rng.integers(1, most + 1, 3000).astype(float), rng.normal(0, 1.5, 3000)
    chance = np.r_[rng.uniform(size=2996), 1e-12, 1e-4, 1 - 1e-4, 1 - 1e-9]
    found = Binomial(trials).quantile(trials * chance, z)
    assert found.tolist() == stats.binom.ppf(stats.norm.cdf(z), trials, chance).tolist()
