import numpy as np
import pytest

from par_core import auto_fit


def test_rare_dips_widen_the_lower_tail_and_not_the_centre():
    rng = np.random.default_rng(0)
    y = rng.poisson(np.where(rng.uniform(size=3000) < 0.04, 600, 1000))
    fit = auto_fit(y)
    half, nearly_all = (fit.forecast(1, level=level, seed=0).iloc[0] for level in (0.5, 0.98))
    assert [half["lower"], half["upper"]] == pytest.approx(np.quantile(y, [0.25, 0.75]), rel=0.01)
    assert [nearly_all["lower"], nearly_all["upper"]] == pytest.approx(np.quantile(y, [0.01, 0.99]), rel=0.04)
