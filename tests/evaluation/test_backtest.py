from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from par_core import PAR, PEWMA, InputError, Scenario
from par_core.estimators.form import Additive
from par_core.evaluation import backtest as backtesting
from par_core.evaluation.backtest import run_backtest
from par_core.evaluation.benchmarks import Seasonal, benchmarks, paper_estimators
from par_core.evaluation.ranking import Ranking
from par_core.evaluation.selection import Recommended
from par_core.models import baselines
from par_core.models.baselines import CountRegression, LogArima, Naive
from par_core.models.sample import sample_of
from par_core.models.validation import check_inputs
from par_core.prose.backtest import backtest_description, backtest_verdict
from par_core.workspace.data_source import DataSource

PREDICTIONS = ["model", "series", "time", "median", "lower", "upper", "log_score", "rps"]


def backtest(data, methods=("hybrid", "kalman"), models=None, **options):
    record = check_inputs(data.counts, data.exog, data.exposure, data.series)
    return run_backtest(
        record,
        models or [Recommended(), *map(Seasonal, paper_estimators(methods)), *benchmarks(record)],
        **options,
    )


def dataset(**scenario):
    return DataSource.simulated(Scenario(**{"length": 60, "alpha": 0.03, **scenario}), 1).dataset


@pytest.fixture(scope="module")
def data():
    plain = dataset()
    return replace(plain, exposure=pd.Series(np.linspace(1, 1.5, 60), plain.counts.index))


@pytest.fixture(scope="module")
def result(data):
    return backtest(data, origins=4)


def last_log_score(result, model):
    return result.forecasts[result.forecasts["model"] == model]["log_score"].iloc[-1]


@pytest.mark.parametrize("n_series", [1, 2])
def test_later_data_do_not_change_an_earlier_forecast(n_series):
    data = dataset(n_series=n_series)
    times, wild = data.counts.index, np.random.default_rng(0).integers(0, 900, len(data.counts))
    changed = replace(
        data,
        counts=data.counts.mask(times >= 59, wild),
        exog=data.exog + 5.0 * (times.to_numpy() > 59)[:, None],
    )
    before, after = (backtest(each, origins=3).forecasts for each in (data, changed))
    assert before["failure"].isna().all()
    pd.testing.assert_frame_equal(
        before.query("time == 58")[PREDICTIONS], after.query("time == 58")[PREDICTIONS], check_exact=True
    )
    # Nor does the count that is being forecast, in this series or another.
    pd.testing.assert_frame_equal(
        before.query("time == 59")[PREDICTIONS[:6]], after.query("time == 59")[PREDICTIONS[:6]]
    )
    assert (before.query("time == 60")["upper"] != after.query("time == 60")["upper"]).all()


def test_it_scores_the_forecast_that_users_get(monkeypatch, data):
    monkeypatch.setattr(backtesting, "PATHS", 10_000)
    rows = backtest(data, steps=3, origins=3).forecasts.query("time == 58").set_index("model")
    past = data.counts.iloc[:-3], data.exog.iloc[:-3]
    fits = {
        "Hybrid, negative binomial": PAR(*past, exposure=data.exposure.iloc[:-3]).fit("hybrid", "negbin"),
        "Kalman filter": PAR(*past, exposure=data.exposure.iloc[:-3]).fit("kalman"),
        "PEWMA": PEWMA(*past, exposure=data.exposure.iloc[:-3]).fit(),
    }
    for label, fit in fits.items():
        theirs = fit.forecast(3, data.exog.iloc[-3:], seed=0, exposure=data.exposure.iloc[-3:])
        columns = ["median", "lower", "upper"]
        assert rows.loc[label, columns].to_numpy().tolist() == theirs[columns].to_numpy().tolist()


def test_the_simple_models_match_direct_fits(data, result):
    y, x, exposure = data.counts.to_numpy(), data.exog["x"].to_numpy(), data.exposure.to_numpy()
    densities = {
        "Poisson regression": lambda at: stats.poisson.logpmf(y, exposure * np.exp(at[0] + at[1] * x)),
        "Negative binomial regression": lambda at: stats.nbinom.logpmf(
            y, np.exp(at[2]), 1 / (1 + exposure * np.exp(at[0] + at[1] * x - at[2]))
        ),
    }
    for label, density in densities.items():
        best = optimize.minimize(lambda at, density=density: -density(at)[:-1].sum(), [4.5, 0, 2]).x
        past = check_inputs(y[:-1], x[:-1], exposure[:-1])
        fit = CountRegression("poisson" if label == "Poisson regression" else "negbin").fit(
            sample_of(past, Additive())
        )
        assert (fit.label, fit.llf) == (label, pytest.approx(density(best)[:-1].sum(), rel=1e-8))
    rates = (y[:-1] + 0.5) / exposure[:-1]
    walk = stats.lognorm(np.sqrt(np.mean(np.diff(np.log(rates)) ** 2)), scale=rates[-1] * exposure[-1])
    assert last_log_score(result, "Last value") == pytest.approx(
        -np.log(walk.cdf(y[-1] + 1) - walk.cdf(y[-1]))
    )


def test_arima_comes_close_to_the_truth_on_its_own_kind_of_data():
    data, rng = dataset(length=300), np.random.default_rng(0)
    x, errors = data.exog["x"].to_numpy(), np.zeros(300)
    for t in range(1, 300):
        errors[t] = 0.5 * errors[t - 1] + rng.normal(0, 0.2)
    data = replace(data, counts=pd.Series(np.rint(np.exp(6 + 0.5 * x + errors)), data.counts.index))
    own = backtest(data, [], origins=5).forecasts.query("method == 'arima'")
    centre = 6 + 0.5 * x[-5:] + 0.5 * errors[-6:-1]
    assert np.log(own["median"]).tolist() == pytest.approx(centre, abs=0.08)
    assert np.log(own["upper"] / own["lower"]).tolist() == pytest.approx([2 * 1.645 * 0.2] * 5, rel=0.1)


@pytest.mark.filterwarnings("ignore")
def test_arima_reaches_the_joint_likelihood():
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    data = dataset(length=200, covariate="slow")
    fit = LogArima().fit(PAR(data.counts, data.exog).sample)
    order = (fit.params.index.str.startswith("ar.").sum(), 0, fit.params.index.str.startswith("ma.").sum())
    joint = SARIMAX(
        np.log(data.counts.to_numpy() + 0.5), data.exog.assign(const=1).to_numpy(), order=order
    ).fit(disp=0)
    assert fit.params["x"] == pytest.approx(joint.params[0], abs=joint.bse[0] / 4)
    assert fit.params["sigma2"] == pytest.approx(joint.params[-1], rel=0.005)


def test_margins_allow_for_forecasts_that_overlap():
    """Two equally good models, whose luck lasts over six origins, should seldom be told apart."""
    rng, clear = np.random.default_rng(0), []
    for _ in range(100):
        luck = rng.normal(size=(2, 46))
        rows = [
            ("", t, step + 1, name, luck[j, t + step])
            for t in range(40)
            for step in range(6)
            for j, name in enumerate("ab")
        ]
        frame = pd.DataFrame(rows, columns=["series", "time", "step", "model", "log_score"]).assign(
            method="", failure=None
        )
        gaps = Ranking(frame.assign(target=frame["time"] + frame["step"]), 0.9, 1, None).gaps
        clear.append(gaps["behind"].iloc[1] > gaps["margin"].iloc[1])
    assert np.mean(clear) <= 0.1


def test_the_table_ranks_the_means_on_the_same_rows(result):
    table, means = result.table(), result.forecasts.groupby("model")[["log_score", "rps", "error"]].mean()
    assert result.forecasts.groupby("model")["time"].agg(tuple).tolist() == [(57, 58, 59, 60)] * 9
    assert table["Model"].tolist() == means["log_score"].sort_values().index.tolist()
    assert table.iloc[:, 2:5].to_numpy() == pytest.approx(means.loc[table["Model"]].to_numpy())
    assert backtest_verdict(result).startswith("Over 4 one-step forecasts")


def test_a_failing_rival_hides_no_other(monkeypatch, data, result):
    def broken(self, sample):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(baselines.LogArima, "fit", broken)
    table, whole = backtest(data, origins=4).table(), result.table().set_index("Model")
    last = table.iloc[-1]
    assert (
        last["Model"] == "ARIMA on log counts"
        and np.isnan(last["Rank"])
        and "Failed in 4 of 4" in last["Note"]
    )
    assert table["Log score"][:-1].tolist() == whole.loc[table["Model"][:-1], "Log score"].tolist()


def test_a_series_that_nobody_can_fit_costs_only_its_own_rows():
    data = dataset(n_series=2)
    result = backtest(replace(data, counts=data.counts.where(data.series == "S1", 0)), ["mle"], origins=2)
    assert result.table()["Rank"].notna().all() and "2 rows" in backtest_description(result)


def test_gaps_and_a_covariate_that_has_not_moved_yet():
    data = dataset()
    data = replace(
        data,
        counts=data.counts.mask(data.counts.index.isin([20, 57])),
        exog=data.exog.assign(law=1.0 * (data.exog.index >= 59)),
    )
    forecasts = backtest(data, ["mle"], origins=3).forecasts
    assert forecasts["failure"].isna().all() and forecasts["time"].unique().tolist() == [56, 59, 60]


def test_the_work_on_long_data_is_bounded():
    seen, shares = [], []

    class Spy(Naive):
        def fit(self, sample):
            seen.append(len(sample.counts))
            return super().fit(sample)

    result = backtest(dataset(length=20_000), models=[Spy()], progress=shares.append)
    assert seen == [1000] * 13 and shares[-1] == 1 and shares == sorted(shares)
    assert "the 1,000 rows before it" in backtest_description(result)


def test_a_model_with_slow_fits_is_stopped(monkeypatch, data):
    monkeypatch.setattr(backtesting, "SLOW_FIT_SECONDS", -1)
    assert backtest(data, models=[Naive()], origins=4).forecasts["failure"].str.contains(
        "too slow"
    ).tolist() == [0, 0, 1, 1]


def test_too_few_rows():
    with pytest.raises(InputError, match="Too few rows for a backtest"):
        backtest(dataset(length=20))
