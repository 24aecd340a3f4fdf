"""The recommended model."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import forecasting as benchmark
from par_core import PAR, Effects, InputError, auto_fit, backtest, read_counts
from par_core.analysis.seasons import seasons
from par_core.estimators.estimate import Status
from tests.paths import EXAMPLES, FIXTURES, data_file, shared_file

ROADS = read_counts(EXAMPLES / "road_deaths.csv", covariates=["petrol_price", "seatbelt_law"])


def drawn(index, log_mean):
    return pd.Series(np.random.default_rng(0).poisson(np.exp(log_mean)), index)


def kinds(fit):
    return {term.kind for term in fit.fitted.sample.calendar.values()} - {"trend"}


def test_the_papers_model_is_chosen_for_its_own_data():
    assert benchmark.plain_share(30) >= 0.8


def test_the_road_deaths_peak_at_the_end_of_the_year():
    fit = auto_fit(ROADS.counts, ROADS.exog)
    assert fit.converged and {"petrol_price", "seatbelt_law"} <= set(fit.params.index)
    assert fit.forecast(12, seed=1)["mean"].idxmax().month in (11, 12)
    assert any("highest in December" in reason or "highest in November" in reason for reason in fit.reasons)
    assert fit.candidates["Share of the forecast"].sum() == pytest.approx(1)
    assert "annual" not in " ".join([*Effects(fit).sentences(), *Effects(fit).table()["Cause"]])


@pytest.mark.parametrize(
    ("frequency", "periods", "shape", "kind"),
    [
        ("D", 120, lambda t: 0.6 * (t.day_of_week == 5), "weekdays"),
        ("B", 120, lambda t: 0.6 * (t.day_of_week == 0), "weekdays"),
        ("h", 200, lambda t: np.sin(2 * np.pi * t.hour / 24), "hours"),
        ("W", 200, lambda t: np.cos(2 * np.pi * t.day_of_year / 365.25), "harmonics"),
        ("QS", 40, lambda t: 0.3 * (t.quarter - 2.5), "harmonics"),
    ],
)
def test_calendar_terms_are_found_and_continued(frequency, periods, shape, kind):
    times = pd.date_range("2020-01-06", periods=periods + 8, freq=frequency)
    log_mean = 5 + np.asarray(shape(times))
    fit = auto_fit(drawn(times, log_mean).iloc[:periods])
    ahead = fit.forecast(8, seed=0)["mean"]
    assert kinds(fit) == {kind} and ahead.index.equals(times[periods:])
    assert ahead.to_numpy() == pytest.approx(np.exp(log_mean[periods:]), rel=0.1)


def test_a_cycle_stands_in_for_dates():
    log_mean = 5 + np.sin(2 * np.pi * np.arange(111) / 13)
    y = drawn(None, log_mean).to_numpy()[:105]
    assert auto_fit(y, cycle=13).forecast(6, seed=0)["mean"].to_numpy() == pytest.approx(
        np.exp(log_mean[105:]), rel=0.1
    )
    assert "no dates" in " ".join(auto_fit(y).reasons)
    with pytest.raises(InputError, match="cycle must be"):
        auto_fit(y, cycle=1)


def test_terms_that_the_user_supplies_are_not_doubled():
    angle = 2 * np.pi * ROADS.counts.index.month / 12
    fit = auto_fit(ROADS.counts, {"s": np.sin(angle), "c": np.cos(angle), "time": np.arange(192)})
    assert {"s", "c", "time", "sin_annual_2"} <= set(fit.params.index)
    assert not {"sin_annual", "cos_annual", "trend_per_year"} & set(fit.params.index)


def test_trials_lead_to_the_binomial_family():
    rng = np.random.default_rng(0)
    candidates = rng.integers(19, 24, 150)
    assert auto_fit(rng.binomial(candidates, 0.55), exposure=candidates).family == "binomial"
    assert auto_fit(rng.poisson(candidates), exposure=candidates * 1000).family == "poisson"


HARD = {
    "20 rows": lambda rng: rng.poisson(4, 20),
    "long runs of zeros": lambda rng: rng.poisson(3, 300) * (np.arange(300) % 100 < 6),
    "one count": lambda rng: 1 * (np.arange(60) == 30),
    "an outbreak": lambda rng: rng.poisson(3 + 900 * np.exp(-(((np.arange(200) - 120) / 3) ** 2))),
    "gaps": lambda rng: np.where(rng.uniform(size=200) < 0.3, np.nan, rng.poisson(20, 200)),
    "growth": lambda rng: rng.poisson(10 * 1.05 ** np.arange(100)),
    "waves": lambda rng: read_counts(FIXTURES / "simulated" / "waves_edge.csv").counts.to_numpy(),
}


@pytest.mark.filterwarnings("ignore:A few paths", "ignore:The fit has no usable standard errors")
@pytest.mark.parametrize("case", HARD)
def test_it_copes(case):
    y = HARD[case](np.random.default_rng(0))
    fit = auto_fit(pd.Series(y, pd.date_range("2020-01-06", periods=len(y), freq="W")))
    assert fit.converged and fit.reasons
    assert fit.forecast(6, seed=0)["upper"].max() <= 3 * np.nanmax(y)


def test_if_nothing_fits_it_says_so_and_gives_the_safest_model(monkeypatch):
    monkeypatch.setattr("par_core.evaluation.selection.status_of", lambda *_: [Status.AT_BOUNDARY])
    assert auto_fit(ROADS.counts).model.form == "level"
    fit = auto_fit(ROADS.counts, form="additive")
    assert fit.params.index.tolist() == ["const", "alpha"] and "safest" in fit.reasons[0]
    assert fit.forecast(2, seed=0)["mean"].tolist() == pytest.approx([ROADS.counts.mean()] * 2, rel=0.01)


def test_the_backtest_repeats_the_choice_on_earlier_rows(monkeypatch):
    monkeypatch.setattr("par_core.evaluation.backtest.PATHS", 10_000)
    y, shares = ROADS.counts.iloc[:72], []
    result = backtest(y, steps=3, origins=2, progress=shares.append)
    assert {"Recommended model", "Seasonal naive"} <= set(result.table()["Model"]) and shares == [0.5, 1]
    last = result.forecasts[result.forecasts["time"] == y.index[69]].set_index("model")
    assert (
        last.loc["Recommended model", "upper"].tolist()
        == auto_fit(y.iloc[:69]).forecast(3, seed=0)["upper"].tolist()
    )
    assert last.loc["Seasonal naive", "median"].tolist() == pytest.approx(y.iloc[57:60].tolist(), abs=1)


def test_some_of_the_benchmark():
    peers = pd.read_csv(shared_file("forecasting/peers.csv")).set_index(["model", "series"])["wis"]
    for name, y, origins in benchmark.series():
        if name in ("campylobacter", "influenza"):
            assert benchmark.scored(y, origins)["wis"] <= 1.25 * peers["arima", name]


def test_a_trend_that_has_ended_is_not_continued():
    log_mean = 4 + 0.01 * np.minimum(np.arange(212), 130)
    y = drawn(None, log_mean + np.random.default_rng(1).normal(0, 0.1, 212))
    assert auto_fit(y[:200]).forecast(12, seed=0)["median"].iloc[-1] == pytest.approx(
        np.exp(log_mean[-1]), rel=0.08
    )


def test_a_season_is_shown_at_its_full_size_however_much_carries_over():
    y = read_counts(data_file("outside/influenza.csv")).counts
    (year,), ordinary = seasons(auto_fit(y).fitted), y[y.index.year != 2009]  # the pandemic came in November
    by_month = ordinary.groupby(ordinary.index.month).mean() / ordinary.mean()
    assert pd.Timestamp(year.moments[year.ratio.argmax()]).month == by_month.idxmax()
    assert year.ratio.max() > 3 and year.ratio.min() < 0.1


def test_the_family_that_is_chosen_passes_the_check_on_spread():
    data = read_counts(EXAMPLES / "strikes.csv", covariates="output")
    fit = auto_fit(data.counts, data.exog)
    assert fit.family == "negbin" and not fit.warnings


def test_a_covariate_that_only_has_a_calendar_terms_name_does_not_replace_it():
    y = drawn(pd.RangeIndex(80), 3 + np.arange(80) / 40)
    noise = np.random.default_rng(1).normal(size=80)
    named, other = (auto_fit(y, {name: noise}) for name in ("trend", "x"))
    assert named.params["trend (calendar)"] == pytest.approx(1 / 40, rel=0.1)
    assert named.params.tolist() == pytest.approx(other.params.tolist())


def nearly_full(slope):
    """Successes in 20 trials. Past x = 1 nearly all succeed, which a log-linear mean would overshoot."""
    x = np.linspace(-1, 1, 100)[np.random.default_rng(0).permutation(100)]
    return (
        np.random.default_rng(1).binomial(20, np.minimum(0.85 * np.exp(slope * x), 0.96)),
        x,
        np.full(100, 20),
    )


def test_the_binomial_is_found_where_a_poisson_fit_passes_the_trials():
    y, x, candidates = nearly_full(0.25)
    assert PAR(y, x, exposure=candidates).fit("mle").fittedvalues.max() > 20
    fit = auto_fit(y, x, candidates)
    assert (fit.family, fit.converged) == ("binomial", True)
    assert fit.forecast(1, {"x": 1}, seed=1)["upper"].max() == 20


def test_it_says_when_successes_have_no_sound_binomial_fit():
    y, x, candidates = nearly_full(0.25)
    fit = auto_fit(np.where(x > 0.3, 20, y), x, candidates)
    assert fit.family == "poisson" and "can pass the exposure" in fit.warnings[0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: backtest(np.zeros(60)), "'y' is all zeros"),
        (lambda: backtest(ROADS.counts, progress=True), "progress must be a function"),
        (lambda: Effects(PAR(ROADS.counts)), "takes a fit, not PAR"),
    ],
)
def test_what_cannot_be_used_is_refused_at_once(call, message):
    with pytest.raises(InputError, match=message):
        call()
