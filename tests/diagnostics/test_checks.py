import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox

from benchmarks.break_scan import alarms
from par_core import PAR, Change, Scenario
from par_core.diagnostics.breaks import rolling_rho
from par_core.diagnostics.checks import Diagnosis
from par_core.diagnostics.residuals import Residuals
from tests.reference import model_named, simulated


def failed(fit):
    return set(fit.diagnostics().query("not Passed")["Check"])


@pytest.mark.parametrize("family", ["poisson", "negbin"])
def test_residuals_match_scipy_and_statsmodels(family):
    fit = model_named("strikes").fit("mle", family)
    ours, y, mean, alpha = (
        Residuals(fit.fitted),
        fit.fitted.design.y[0],
        fit.fitted.means,
        fit.params.get("alpha", 0.0),
    )
    distribution = stats.nbinom(1 / alpha, 1 / (1 + alpha * mean)) if alpha else stats.poisson(mean)
    assert ours.pearson == pytest.approx((y - mean) / distribution.std())
    assert ours.cdf(y) == pytest.approx(distribution.cdf(y))
    assert ((distribution.cdf(y - 1) <= ours.pit) & (ours.pit <= distribution.cdf(y))).all()
    assert ours.frequencies.iloc[0].tolist() == [
        "0",
        (y == 0).sum(),
        pytest.approx(distribution.pmf(0).sum()),
    ]
    theirs = acorr_ljungbox(ours.quantile, [len(ours.autocorrelation)], model_df=1)
    assert ours.ljung_box() == pytest.approx(tuple(theirs.iloc[0]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "family"),
    [
        (Scenario(), "poisson"),
        (Scenario(alpha=0.1), "negbin"),
        (Scenario(level=2, n_series=4, length=60), "poisson"),
    ],
)
def test_sound_fits_rarely_fail(scenario, family):
    assert np.mean([bool(failed(simulated(scenario, seed).fit(family=family))) for seed in range(40)]) <= 0.15


def test_each_fault_trips_its_check():
    noisy = simulated(Scenario(alpha=0.05, length=400))
    assert {"Dispersion", "Calibration"} <= failed(noisy.fit())
    assert Diagnosis(noisy.fit().fitted).wider_family == "negbin"
    assert "Dispersion" not in failed(noisy.fit(family="negbin"))
    two_lags = simulated(Scenario(rho=(0.3, 0.4), length=400), p=1).fit()
    assert Diagnosis(two_lags.fitted).best_order == 2
    assert {"Autocorrelation", "Number of lags"} <= failed(two_lags)
    assert "Stationarity" in failed(simulated(Scenario(rho=0.97, length=600)).fit())
    rng, y = np.random.default_rng(0), [20]
    for _ in range(1500):
        y.append(rng.poisson(12 + 1.1 * min(max(y[-1] - 12, 0), 14)))
    assert {"Linearity"} <= failed(PAR(y).fit())
    assert "Frequencies" in failed(PAR(rng.poisson(4, 400) * rng.integers(2, size=400)).fit())


def test_the_methods_disagree_on_ecoli():
    assert "Methods agree" in failed(model_named("ecoli").fit())


def test_the_summary_warns_when_hybrid_and_likelihood_disagree():
    assert "disagree on ρ" in model_named("rotavirus").fit().summary()
    assert "disagree on ρ" not in model_named("road_deaths").fit().summary()


def test_orders_are_compared_on_the_same_rows():
    frame = Scenario().simulate(1)
    table = Diagnosis(PAR(frame["y"], frame[["x"]]).fit().fitted).orders
    alone = [PAR(frame["y"][4 - p :], frame[["x"]][4 - p :], p=p).fit("mle") for p in range(1, 5)]
    assert table[["AIC", "BIC"]].to_numpy() == pytest.approx(np.array([(fit.aic, fit.bic) for fit in alone]))


@pytest.mark.parametrize("n_series", [1, 3])
def test_a_break_is_placed_and_left_out(n_series):
    fit = simulated(Scenario(rho=0.2, length=300, n_series=n_series, change=Change(0.95, 0.25, 0.4))).fit()
    found = fit.find_break()
    assert found.found
    assert found.times[[0, -1]].tolist() == pytest.approx([82, 157], abs=8)
    assert found.rho_inside > 0.8
    assert found.refit().params["rho1"] == pytest.approx(0.2, abs=0.05)
    rolling = rolling_rho(fit.fitted)["rho"]
    assert (rolling[120], rolling[250]) == pytest.approx((0.95, 0.2), abs=0.15)


def test_the_refit_equals_a_fit_with_the_stretch_missing():
    frame = Scenario(change=Change()).simulate(1)
    found = PAR(frame["y"], frame[["x"]]).fit("kalman").find_break()
    plain = PAR(frame["y"].mask(frame.index.isin(found.times)), frame[["x"]]).fit("kalman")
    pd.testing.assert_series_equal(found.refit().params, plain.params, rtol=1e-4)


@pytest.mark.slow
def test_overdispersion_raises_few_false_alarms_and_a_large_break_is_found():
    # 5% of 30 is 1.5, and five or more has a chance under 2%. benchmarks/break_scan.py runs 400.
    assert alarms(Scenario(rho=0.2, length=120, alpha=0.1), 30) < 15
    assert alarms(Scenario(rho=0.2, length=300, change=Change(0.95, 0.25)), 10) >= 90
