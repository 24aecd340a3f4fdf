import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.forecast_coverage import HIGHEST, LOWEST, coverage
from par_core import PAR, InputError, PanelPAR, Scenario
from par_core.families.gamma import gamma_quantile
from par_core.families.poisson import POISSON
from par_core.forecasting import paths as forecasting
from par_core.models.draws import stationary
from tests.reference import model_named, simulated


@pytest.fixture(scope="module")
def frame():
    return Scenario(length=120).simulate(1).set_index(pd.date_range("2010-01-01", periods=120, freq="MS"))


@pytest.fixture(scope="module")
def fit(frame):
    return PAR(frame["y"], frame[["x"]]).fit()


def recursion(params, counts, x, const="const", exposure=1.0):
    """The model's means after these counts, at the estimates."""
    rho, path = params.filter(like="rho").to_numpy(), list(counts)
    for value in x:
        nu = (1 - rho.sum()) * exposure * np.exp(params[const] + params["x"] * value)
        path.append(rho @ path[::-1][: len(rho)] + nu)
    return path[len(counts) :]


@pytest.mark.parametrize("method", ["hybrid", "paper-counts", "kalman", "mle"])
def test_the_mean_follows_the_recursion(method):
    frame, x = Scenario(rho=(0.4, 0.2), length=600).simulate(2), np.linspace(-1, 1, 5)
    fit = PAR(frame["y"], frame["x"], p=2, exposure=np.full(600, 2.0)).fit(method)
    forecast = fit.forecast(5, x, seed=1, exposure=3.0)
    assert forecast["mean"].tolist() == pytest.approx(
        recursion(fit.params, frame["y"], x, exposure=3), rel=0.003
    )


def test_dates_columns_seed_and_holding(frame, fit):
    forecast = fit.forecast(3, seed=1)
    assert list(forecast.columns) == ["mean", "median", "lower", "upper"]
    assert list(forecast.index) == list(pd.date_range("2020-01-01", periods=3, freq="MS"))
    assert not forecast.equals(fit.forecast(3, seed=2))
    last = frame["x"].iloc[-1]
    for same in (
        {"x": last},
        [last, np.nan, np.nan],
        frame.iloc[-3:].assign(x=last).set_axis(forecast.index),
    ):
        pd.testing.assert_frame_equal(fit.forecast(3, same, seed=1), forecast)


@pytest.mark.parametrize(
    ("method", "family"), [("mle", "poisson"), ("hybrid", "negbin"), ("kalman", "poisson")]
)
def test_one_step_is_the_models_own_distribution(method, family):
    fit = simulated(Scenario(level=3, covariate="none", alpha=0.4, length=5000, rho=0.3)).fit(method, family)
    first = fit.forecast(1, level=0.98, seed=1).iloc[0]
    excess = (
        fit.params.get("alpha", 0.0) * first["mean"]
        if method != "kalman"
        else fit.fitted.distribution.alpha[-1] * fit.fitted.means[-1]
    )
    exact = stats.nbinom(first["mean"] / excess, 1 / (1 + excess)) if excess else stats.poisson(first["mean"])
    assert first[["lower", "median", "upper"]].tolist() == pytest.approx(exact.ppf([0.01, 0.5, 0.99]), abs=1)
    assert first["lower"] >= 0


def test_intervals_carry_the_estimates_uncertainty_even_at_huge_counts():
    """Without covariates one step is a linear regression, whose prediction variance has a closed form."""
    y = Scenario(level=1e8, covariate="none", length=16).simulate(3)["y"].to_numpy()
    first = PAR(y).fit("mle").forecast(1, seed=1).iloc[0]
    lags = y[:-1] - y[:-1].mean()
    variance = 1e8 * (1 + 1 / len(lags) + (y[-1] - y[:-1].mean()) ** 2 / (lags**2).sum())
    assert first["upper"] - first["lower"] == pytest.approx(2 * 1.645 * variance**0.5, rel=0.025)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "family", "alpha"), [("hybrid", "poisson", 0.0), ("mle", "negbin", 0.1)])
def test_coverage(monkeypatch, method, family, alpha):
    monkeypatch.setattr(forecasting, "MOST_PATHS", 1000)
    replicates = 300
    fewest, most = stats.binom.ppf(0.05, replicates, LOWEST), stats.binom.ppf(0.95, replicates, HIGHEST)
    for share in coverage(method, family, alpha, 0.6, replicates):
        assert fewest <= share * replicates <= most


def test_a_trailing_gap_is_simulated_through(frame):
    y = frame["y"].mask(np.arange(120) >= 117)
    gapped = PAR(y, frame[["x"]]).fit().forecast(2, [0, 0], seed=1)
    cut = PAR(y[:117], frame[["x"]][:117]).fit().forecast(5, [*frame["x"][117:], 0, 0], seed=1)
    pd.testing.assert_frame_equal(gapped, cut[3:], check_freq=False)


def test_a_count_after_a_gap_is_used(frame):
    y = frame["y"].mask(np.arange(120) == 118)
    fit = PAR(y, frame[["x"]]).fit()
    assert fit.forecast(1, [0], seed=1)["mean"].iloc[0] == pytest.approx(
        recursion(fit.params, y[-1:], [0])[0], rel=0.003
    )


@pytest.mark.parametrize("interleaved", [False, True])
def test_each_series_of_a_panel_goes_on_from_its_own_end(interleaved):
    frame = Scenario(n_series=4, level_sd=30, length=80).simulate(1)
    frame = frame[(frame["series"] != "S3") | (frame["t"] <= 70)].astype({"y": float})
    frame.loc[frame["series"] == "S2", "y"] = 0
    frame.loc[(frame["series"] == "S1") & (frame["t"] == 80), "y"] = np.nan
    frame = (frame.sort_values("t", kind="stable") if interleaved else frame).set_index("t")
    fit = PanelPAR(frame["y"], frame["series"], frame[["x"]]).fit("mle")
    x = {"S4": [1, 1], "S3": [0, -1], "S1": [0.5, 0]}
    forecast = fit.forecast(2, pd.concat({name: pd.DataFrame({"x": own}) for name, own in x.items()}), seed=1)
    assert forecast.index.tolist() == [("S1", 81), ("S1", 82), ("S3", 71), ("S3", 72), ("S4", 81), ("S4", 82)]
    for name, values in x.items():
        own = frame[frame["series"] == name]
        ahead = [*own["x"][own["y"].isna()], *values]
        expected = recursion(fit.params, own["y"].dropna(), ahead, f"const[{name}]")[-2:]
        assert forecast.loc[name, "mean"].tolist() == pytest.approx(expected, rel=0.005)


def test_a_panel_without_times_counts_steps():
    forecast = simulated(Scenario(n_series=2)).fit().forecast(2, [0, 1], seed=1)
    assert forecast.index.names == ["series", "step"]
    assert forecast.index.tolist() == [("S1", 1), ("S1", 2), ("S2", 1), ("S2", 2)]


def test_a_failed_fit_says_what_its_forecast_lacks():
    fit = PAR(np.rint(5 * 1.08 ** np.arange(50))).fit("mle")
    with pytest.warns(UserWarning, match="at the stationarity boundary.*too narrow"):
        assert np.isfinite(fit.forecast(seed=1).to_numpy()).all()


def test_a_runaway_coefficient_is_kept_within_its_range():
    fit = model_named("campylobacter_germany").fit("mle")
    assert fit.forecast(4, {"christmas": [1, 0, 0, 0]}, seed=1)["upper"].max() < 1500
    with pytest.raises(InputError, match="'christmas' has no finite estimate"):
        fit.forecast(4, {"christmas": -1})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"steps": 0}, "steps must be"),
        ({"level": 90}, "level must be"),
        ({"exog": [1, 2]}, "2 rows for 12 steps"),
        ({"exog": {"z": 1}}, "no covariate 'z'"),
        ({"exog": {"x": "high"}}, "'x' in row 1 is high"),
        ({"exog": {"x": np.inf}}, "'x' in row 1 is inf"),
        ({"exog": np.zeros((12, 2))}, "2 unnamed columns"),
        ({"exog": {"x": 1e6}}, "passes 1e15"),
        ({"exog": "x"}, "must be a table"),
        ({"exposure": 2}, "without an exposure"),
    ],
)
def test_bad_input(fit, arguments, message):
    with pytest.raises(InputError, match=message):
        fit.forecast(**arguments)


def test_stationarity_agrees_with_the_roots():
    rho = np.random.default_rng(0).uniform(-1, 1, (300, 3))
    assert stationary(rho).tolist() == [np.abs(np.roots([1, *-row])).max() < 1 for row in rho]


def test_the_quantile_samplers_agree_with_scipy():
    rng = np.random.default_rng(0)
    mean, z = np.exp(rng.uniform(-5, 12, 4000)), rng.standard_normal(4000)
    misses = POISSON.quantile(mean, z) - stats.poisson.ppf(stats.norm.cdf(z), mean)
    assert np.abs(misses).max() <= 1 and np.mean(misses != 0) < 0.005 and not misses[mean < 30].any()
    exact = stats.gamma.ppf(stats.norm.cdf(z), mean, scale=1 / mean)
    assert gamma_quantile(1 / mean, z) == pytest.approx(exact, rel=0.003)


@pytest.mark.parametrize("growth", [0.0, 0.03])
def test_the_log_forms_parameter_draws_hold_near_one(growth):
    """Without covariates it is a Poisson regression on ln(y + 1), whose predictor is normal."""
    import statsmodels.api as sm

    rng, y = np.random.default_rng(0), [500]
    for _ in range(80):
        y.append(rng.poisson(np.exp(0.06 + growth + 0.99 * np.log1p(y[-1]))))
    lagged = sm.add_constant(np.log1p(y))
    predicted = sm.GLM(y[1:], lagged[:-1], sm.families.Poisson()).fit().get_prediction(lagged[-1:])
    mean = predicted.predicted_mean[0]
    expected = stats.norm.ppf([0.05, 0.95], mean, np.sqrt(mean + predicted.se_mean[0] ** 2))
    ahead = PAR(y, form="log").fit("mle").forecast(1, seed=1).iloc[0]
    assert ahead[["lower", "upper"]].tolist() == pytest.approx(expected, abs=0.15 * np.sqrt(mean))


def test_feedback_on_its_bound_is_exactly_zero():
    fits = (PAR(Scenario(length=80).simulate(seed)["y"], feedback=True).fit("mle") for seed in range(12))
    assert {fit.params["feedback"] for fit in fits if fit.params["feedback"] < 1e-9} == {0}


@pytest.mark.slow
def test_the_log_forms_parameter_draws_hold_near_one_with_feedback():
    """A hundred rows say where the next mean is, so the draws add little to the counts' own spread."""
    rng, x, widths = np.random.default_rng(0), np.random.default_rng(1).normal(size=100), []
    for _ in range(12):
        y = rng.poisson(1e4 * np.exp(np.cumsum(rng.normal(0.03, 0.02, 100)) + 0.1 * x))
        fit = PAR(y, x, form="log", feedback=True).fit("mle", "negbin")
        if fit.converged:
            ahead = fit.forecast(1, seed=1).iloc[0]
            widths.append(np.log(ahead["upper"] / ahead["lower"]) / (3.29 * fit.params["alpha"] ** 0.5))
    assert len(widths) >= 2 and widths == pytest.approx([1.0] * len(widths), abs=0.15)
