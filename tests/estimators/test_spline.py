import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import make_smoothing_spline
from scipy.optimize import brentq

from par_core.estimators.spline import SplineBasis
from tests.paths import data_file
from tests.reference import ENTRIES


def scipy_mean_slope(lag, response, weights, df):
    """SciPy needs distinct x, so ties are merged into their weighted mean."""
    x, tie = np.unique(lag, return_inverse=True)
    total, span = np.bincount(tie, weights), np.ptp(x)
    y, w, x = np.bincount(tie, weights * response) / total, total / total.sum(), x / span
    log_lam = brentq(
        lambda t: np.trace(make_smoothing_spline(x, np.eye(len(x)), w, np.exp(t))(x)) - df, -22, 0, xtol=1e-3
    )
    return make_smoothing_spline(x, y, w, np.exp(log_lam)).derivative()(lag / span).mean() / span


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("entry", [e for e in ENTRIES if "series" not in e], ids=lambda e: e["file"])
def test_mean_slope_matches_scipy(entry, weighted):
    y = pd.read_csv(data_file(entry["file"]))[entry["count"]].to_numpy(float)
    lag, response = y[:-1], y[1:]
    weights = 1 / (lag + lag.mean()) if weighted else np.ones_like(lag)
    ours = SplineBasis(lag[None, None]).smooth(response[None], weights[None], 4).slopes[0, 0]
    assert ours == pytest.approx(scipy_mean_slope(lag, response, weights, 4), abs=0.002)


@pytest.mark.parametrize(("values", "df"), [(2, 4), (3, 4), (50, 2)])
def test_few_values_or_two_degrees_of_freedom_give_the_least_squares_line(values, df):
    rng = np.random.default_rng(0)
    lag = rng.integers(values, size=200).astype(float)
    response = lag**2 + rng.normal(size=200)
    slope = SplineBasis(lag[None, None]).smooth(response[None], None, df).slopes[0, 0]
    assert slope == pytest.approx(np.polyfit(lag, response, 1)[0], rel=1e-7)


def test_correlated_lags_are_fitted_jointly():
    rng = np.random.default_rng(0)
    lags = rng.normal(size=(1, 2, 300)) + 2 * rng.normal(size=300)
    smooth = SplineBasis(lags).smooth(3 + 0.4 * lags[:, 0] - 0.2 * lags[:, 1], None, 4)
    assert smooth.slopes[0] == pytest.approx([0.4, -0.2])


def test_mean_slope_is_the_derivative_of_the_curve_and_linear_in_the_response():
    rng = np.random.default_rng(0)
    lags, weights = rng.gamma(2, size=(1, 2, 200)), rng.uniform(1, 2, (1, 200))
    response, basis = np.sin(lags).sum(axis=1), SplineBasis(lags)
    smooth = basis.smooth(response, weights, 5)
    difference = (basis.evaluate(smooth, lags + 1e-5) - basis.evaluate(smooth, lags - 1e-5)) / 2e-5
    assert smooth.slopes == pytest.approx(difference.mean(axis=-1), abs=1e-7)
    assert smooth.slopes[0] == pytest.approx(basis.slope_weights(smooth, weights)[0] @ response[0])
