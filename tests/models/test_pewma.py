import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.special import digamma
from statsmodels.tools.numdiff import approx_hess

from par_core import PEWMA, InputError, Scenario
from par_core.estimators.newton import EDGE
from par_core.estimators.pewma import PewmaLikelihood
from par_core.forecasting.ensemble import simulate
from par_core.forecasting.inputs import FutureInputs
from tests.paths import data_file
from tests.reference import cases


def plain_filter(y, x, omega, delta, exposure=None):
    """The recursion as it is printed: the size and rate of each count, and of the one after the last."""
    effect = x @ delta + (0 if exposure is None else np.log(exposure))
    first = int(np.argmax(y > 0))
    a, b, steps = y[first], np.exp(effect[first]), []
    for t in range(first + 1, len(effect)):
        r = digamma(a) - digamma(omega * a)
        steps.append((y[t] if t < len(y) else np.nan, omega * a, omega * b * np.exp(-effect[t] - r)))
        a, b = omega * a, omega * b
        if not np.isnan(steps[-1][0]):
            a, b = a + y[t], b + np.exp(effect[t] + r)
    return np.array(steps).T


def plain_llf(y, x, params, exposure=None):
    counts, size, rate = plain_filter(y, x, params[0], params[1:], exposure)
    return np.nansum(stats.nbinom.logpmf(counts, size, rate / (1 + rate)))


@pytest.fixture(scope="module")
def strikes():
    frame = pd.read_csv(data_file("examples/strikes.csv"))
    return frame["strikes"].to_numpy(float), frame[["output"]].to_numpy()


@pytest.mark.parametrize(("entry", "key"), cases("pewma"))
def test_matches_the_reference(entry, key):
    frame, reference = pd.read_csv(data_file(entry["file"])), entry[key]
    fit = PEWMA(frame[entry["count"]], frame[entry["covariates"]]).fit()
    theirs, design = pd.Series({"omega": reference["omega"], **reference["delta"]}), fit.fitted.sample.design
    theta = np.append(np.log(theirs["omega"]) + EDGE, theirs.iloc[1:] * design.scale[0])
    assert PewmaLikelihood(design, 0).log_likelihood(theta) == pytest.approx(reference["loglik"], abs=1e-4)
    assert fit.converged and fit.llf >= reference["loglik"]
    assert list(fit.params.index) == list(theirs.index)
    # The reference stops short on the flat petrol_price direction, 0.13 standard errors from the top.
    far = theirs.index[(fit.params - theirs).abs() >= 0.1 * fit.bse]
    assert list(far) == (["petrol_price"] if "road_deaths" in entry["file"] else [])
    y, x = frame[entry["count"]].to_numpy(), frame[entry["covariates"]].to_numpy()
    top = optimize.minimize(lambda at: -plain_llf(y, x, at), theirs, method="Nelder-Mead", tol=1e-4).x
    assert ((fit.params - top).abs() < 0.001 * fit.bse).all()


def test_gaps_leading_zeros_and_an_exposure_follow_the_plain_recursion(strikes):
    y, x = strikes[0].copy(), strikes[1]
    y[:3], y[[20, 21, 60]] = 0, np.nan
    exposure = np.linspace(1, 3, len(y))
    fit = PEWMA(y, x, exposure).fit()
    params = fit.params.to_numpy()
    assert fit.llf == pytest.approx(plain_llf(y, x, params, exposure), abs=1e-8)
    counts, size, rate = plain_filter(y, x, params[0], params[1:], exposure)
    assert fit.fitted.means == pytest.approx((size / rate)[~np.isnan(counts)])
    assert fit.fitted.distribution.alpha == pytest.approx(1 / size[~np.isnan(counts)])
    information = -approx_hess(params, lambda at: plain_llf(y, x, at, exposure))
    assert fit.bse.to_numpy() == pytest.approx(np.sqrt(np.linalg.inv(information).diagonal()), rel=1e-3)
    assert "3 rows were left out" in fit.summary()


def test_the_first_forecast_is_the_filters_next_step(strikes):
    y, x = strikes
    fit = PEWMA(y, x).fit()
    _, size, rate = plain_filter(y, np.vstack([x, [[0.02]]]), fit.params["omega"], fit.params.iloc[1:])[:, -1]
    # Without standard errors, every path runs at the estimates.
    fit.fitted.__dict__["_covariance"] = None
    ((distribution, mean),) = simulate(
        fit.fitted, FutureInputs(fit.fitted.sample, 1, [0.02]).of(0), 1, np.random.default_rng(0)
    ).distributions[0]
    assert (mean[0], distribution.alpha[0]) == pytest.approx((size / rate, 1 / size))
    del fit.fitted.__dict__["_covariance"]
    forecast = fit.forecast(2, {"x": 0.02}, seed=1)
    assert forecast["mean"].iloc[0] == pytest.approx(size / rate, rel=0.04)
    assert forecast["upper"].iloc[0] == pytest.approx(stats.nbinom.ppf(0.95, size, rate / (1 + rate)), abs=1)
    assert list(forecast.index) == list(range(108, 110))


def test_a_long_run_of_zeros_stays_finite():
    y = np.random.default_rng(1).poisson(np.repeat([20, 0, 30, 0, 5], [30, 900, 30, 400, 30]))
    fit = PEWMA(y).fit()
    assert fit.converged and np.isfinite(fit.llf) and np.isfinite(fit.fitted.means).all()
    assert np.isfinite(fit.forecast(24, seed=1).to_numpy()).all()


def test_counts_that_do_not_drift_are_held_at_the_edge():
    fit = PEWMA(np.tile([4, 5, 6, 5], 30)).fit()
    assert fit.params["omega"] == 1 and not fit.converged
    assert "boundary" in fit.warnings[0] and fit.bse.isna().all()
    with pytest.warns(UserWarning, match="leaves out the uncertainty"):
        assert fit.forecast(1, seed=1)["mean"].iloc[0] == pytest.approx(5, rel=0.02)


def test_a_mean_swamped_by_a_few_paths_is_flagged():
    with pytest.warns(UserWarning, match="Use the median"):
        PEWMA(np.tile([0, 9, 1, 12], 15)).fit().forecast(seed=1)


def test_huge_counts_converge():
    frame = Scenario(level=1e7, alpha=0.05).simulate(1)
    assert PEWMA(frame["y"], frame["x"]).fit().converged


def test_too_few_rows_after_the_first_count():
    with pytest.raises(InputError, match="first count above zero"):
        PEWMA([0] * 20 + [1, 2, 3]).fit()
