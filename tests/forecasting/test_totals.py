"""Quantiles, totals by period, paths, and many series in blocks."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from par_core import PAR, InputError, Model, PanelPAR
from par_core.forecasting import blocks, joint, tables

RNG = np.random.default_rng(0)
STEADY = Model(method="mle", p=0).as_in_the_paper()  # independent Poisson counts, whose sums are Poisson too
DAYS = pd.Series(RNG.poisson(20, 3000), pd.date_range(end="2025-11-20", periods=3000))


def poisson_interval(periods, chances=(0.05, 0.95)):
    return stats.poisson.ppf(chances, periods * DAYS.mean())


def test_quantiles_are_columns():
    table = STEADY.fit(DAYS).forecast(2, seed=1, quantiles=np.arange(1, 4) / 10)
    assert list(table.columns[4:]) == ["0.1", "0.2", "0.3"]
    assert table.iloc[0, 4:].tolist() == pytest.approx(poisson_interval(1, [0.1, 0.2, 0.3]), abs=1)


def test_a_total_adds_what_was_seen_and_marks_a_partial_last_period():
    table, seen = STEADY.fit(DAYS).forecast(45, seed=1, by="month"), DAYS["2025-11"].sum()
    assert table.index.strftime("%F").tolist() == ["2025-11-01", "2025-12-01", "2026-01-01"]
    assert table["observed"].tolist() == [seen, 0, 0] and table["partial"].tolist() == [False, False, True]
    expected = [seen + poisson_interval(10), poisson_interval(31), poisson_interval(4)]
    assert table[["lower", "upper"]].to_numpy() == pytest.approx(np.array(expected), abs=2)
    assert not STEADY.fit(DAYS).forecast(41, by="month")["partial"].any()
    whole = STEADY.fit(DAYS).forecast(45, seed=1, by="all")
    assert whole["mean"].tolist() == pytest.approx([table["mean"].sum() - seen])


def test_a_gap_in_the_period_that_has_begun_makes_it_partial():
    table = STEADY.fit(DAYS.mask(DAYS.index == "2025-11-18")).forecast(10, by="week")
    assert table.index[0].day_name() == "Monday" and table["partial"].tolist() == [True, False]


def test_the_paths_are_those_behind_the_forecast():
    fit = PAR(DAYS[-200:]).fit()
    paths, table = fit.paths(5, n=10_000, seed=2), fit.forecast(5, seed=2)
    assert paths.shape == (5, 10_000) and paths.index.equals(table.index)
    assert paths.quantile(0.95, axis=1, interpolation="lower").tolist() == table["upper"].tolist()


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        (DAYS.to_numpy(), {"by": "month"}, "need dates"),
        (DAYS.resample("MS").sum(), {"by": "week"}, "by month, so they have no totals by week"),
        (DAYS, {"by": "fortnight"}, "Choose from day, week"),
        (DAYS, {"quantiles": [95]}, "between 0 and 1"),
    ],
)
def test_what_cannot_be_added_up_says_why(counts, options, message):
    with pytest.raises(InputError, match=message):
        STEADY.fit(counts).forecast(3, **options)


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "SERIES_IN_A_BLOCK", 3)
    for module in (joint, tables):
        monkeypatch.setattr(module, "FEW_SERIES", 2)


def shops():
    """Eight that share their good and bad days."""
    rng = np.random.default_rng(1)
    means = np.outer(rng.gamma(25, 1 / 25, 400), np.arange(1, 9) * 50)
    return pd.DataFrame(rng.poisson(means), DAYS.index[-400:], list("abcdefgh"))


@pytest.mark.slow
def test_blocks_keep_each_series_and_what_they_share(small_blocks):
    wide = shops()
    fit = Model(method="mle", p=0, family="negbin").as_in_the_paper().fit(wide)
    each = fit.forecast(12, seed=1, by="month")
    assert each.xs("2025-11-01", level=1)["mean"].to_numpy() == pytest.approx(
        wide["2025-11":].sum() + 10 * wide.mean(), rel=0.01
    )
    total = fit.forecast_together(1, seed=1).loc["Total"].iloc[0]
    assert total[["lower", "upper"]].tolist() == pytest.approx(
        wide.sum(axis=1).quantile([0.05, 0.95]), rel=0.05
    )
    assert fit.paths(1, seed=1).sum().std() == pytest.approx(wide.sum(axis=1).std(), rel=0.1)
    assert fit.forecast_together(12, seed=1, by="month").loc["Total", "observed"].iloc[0] == wide[
        "2025-11":
    ].sum(axis=None)


@pytest.mark.parametrize("verb", ["forecast", "forecast_together"])
def test_a_series_that_runs_away_gets_a_fallback_and_stops_no_other(verb):
    wide = shops().iloc[:, :3]
    x = np.log(wide.mean(axis=1))
    fit = PanelPAR(wide, exog=x.rename("x")).fit("mle")
    index = pd.MultiIndex.from_product([list("abc"), pd.date_range("2025-11-21", periods=2)])
    with pytest.warns(UserWarning, match="ran away for “b”"):
        table = getattr(fit, verb)(
            2, pd.DataFrame({"x": np.repeat([x.mean(), 90, x.mean()], 2)}, index), seed=1
        )
    assert table.loc["b", "mean"].tolist() == pytest.approx([wide["b"][-30:].mean()] * 2)
    assert table.loc["c", "mean"].tolist() == pytest.approx([150, 150], rel=0.1)


@pytest.mark.slow
def test_a_cluster_gives_the_same_numbers(small_blocks):
    distributed = pytest.importorskip("distributed")
    fit = PanelPAR(shops()).fit("mle", "negbin")
    # A new process would run __main__ again, which the tests of pages leave pointing at a page.
    local = {"host": "127.0.0.1", "protocol": "tcp://", "processes": False, "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, **local) as cluster:
        far = fit.forecast_together(3, seed=1, scheduler=cluster.scheduler_address)
    assert far.equals(fit.forecast_together(3, seed=1))


def test_a_series_whose_counts_stopped_leaves_the_total():
    wide = shops()[["a", "h"]].astype(float)
    wide.iloc[-30:, 1] = np.nan
    with pytest.warns(UserWarning, match="total leaves out “h”"):
        table = PanelPAR(wide).fit("mle", "negbin").forecast_together(1, seed=1)
    assert table.loc["Total", "mean"].tolist() == pytest.approx([50], rel=0.1)
