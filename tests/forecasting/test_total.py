"""Forecasting a panel's series together."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from par_core import PAR, InputError, PanelPAR
from par_core.data.dataset import Dataset
from par_core.families.negbin import NegativeBinomial
from par_core.forecasting.assumptions import Assumptions
from par_core.forecasting.ensemble import simulate
from par_core.forecasting.inputs import FutureInputs
from par_core.forecasting.joint import JointInputs, forecast_together
from par_core.forecasting.plan import Plan
from par_core.forecasting.request import Request
from tests.panels import drawn, model_of


def together(fit, steps, exog=None):
    return forecast_together(
        fit.fitted, JointInputs(fit.fitted.sample, steps, exog), Request(), np.random.default_rng(0)
    )


@pytest.mark.parametrize(("mean", "alpha"), [(0.4, 3.0), (8, 0.0), (50, 0.25), (1e6, 1e-4), (200, 4.0)])
def test_draws_that_follow_a_normal_value_keep_their_distribution(mean, alpha):
    rng, distribution = np.random.default_rng(0), NegativeBinomial(alpha)
    z, means = rng.standard_normal(50_000), np.full(50_000, float(mean))
    counts, size = distribution.follow(rng, means, z), 1 / max(alpha, 1e-9)
    exact = stats.nbinom(size, size / (size + mean))
    at = exact.ppf([0.01, 0.1, 0.5, 0.9, 0.99])
    assert (counts[:, None] <= at).mean(axis=0) == pytest.approx(exact.cdf(at), abs=0.007)
    assert counts.mean() == pytest.approx(mean, abs=4 * exact.std() / len(z) ** 0.5)
    assert np.corrcoef(counts, exact.ppf(stats.norm.cdf(z)))[0, 1] > 0.8


@pytest.mark.slow
@pytest.mark.parametrize(
    ("level", "correlation", "short"), [(30, 0.0, 0), (30, 0.5, 0), (0.4, 0.5, 0), (30, 0.5, 160)]
)
def test_the_correlation_is_found_at_low_counts_and_in_short_series(level, correlation, short):
    found = []
    for seed in range(15 if short else 4):  # short series say less
        frame = drawn([0.4] * 12, 200, seed, level, alpha=0.1, correlation=correlation)
        frame = frame[(np.arange(len(frame)) >= 12 * short) | (frame["series"] < "s04")]
        found.append(model_of(frame).fit("mle", "negbin").fitted.comovement.average)
    assert np.mean(found) == pytest.approx(correlation, abs=0.06)


@pytest.mark.parametrize("correlation", [0.0, 0.6])
def test_the_total_varies_as_the_past_totals_did(correlation):
    frame = drawn([0.0] * 10, 400, alpha=0.2, correlation=correlation)
    found = together(PanelPAR(frame["y"], frame["series"]).fit("mle", "negbin"), 3)
    assert found.total.counts[-1].std() == pytest.approx(frame.groupby("month")["y"].sum().std(), rel=0.08)
    assert found.table().loc["Total", "mean"].to_numpy() == pytest.approx(
        found.each.groupby("month")["mean"].sum()
    )


@pytest.mark.parametrize("form", ["additive", "log"])
def test_each_series_is_forecast_as_it_would_be_alone(form):
    frame = drawn([0.1, 0.8], 150, alpha=np.array([0.02, 0.3]))
    fit = PanelPAR(frame["y"], frame["series"], form=form, rho="own", alpha="own").fit("mle", "negbin")
    for name, own in frame.groupby("series"):
        alone = PAR(own["y"], form=form).fit("mle", "negbin").forecast(3, seed=1).to_numpy()
        for table in (fit.forecast(3, seed=2), together(fit, 3).each):
            assert table.loc[name].to_numpy() == pytest.approx(alone, rel=0.06, abs=1)


@pytest.mark.parametrize("count", [3, 30])
def test_spillover_paths_follow_the_expected_recursion(count):
    frame = drawn(np.linspace(0.1, 0.5, count), 120, spillover=0.3)
    frame.iloc[-count:, 1] *= 4
    fit = model_of(frame, rho="own", spillover=True).fit("mle")
    rho, mean, means = fit.fitted.rhos[:, 0], frame["y"].to_numpy()[-count:], []
    for _ in range(4):
        levels = np.exp(fit.params[fit.fitted.sample.level_labels].to_numpy())
        mean = rho * mean + fit.fitted.spillover * (mean.sum() - mean) / (count - 1) + (1 - rho) * levels
        means.append(mean)
    assert together(fit, 4, {"x": 0}).each["mean"].to_numpy() == pytest.approx(np.ravel(means, "F"), rel=0.02)
    one = simulate(
        fit.fitted, FutureInputs(fit.fitted.sample, 4, {"x": 0}).of(1), 4000, np.random.default_rng(0)
    )
    assert one.counts.mean(axis=1) == pytest.approx(np.array(means)[:, 1], rel=0.06)


@pytest.mark.parametrize("form", ["additive", "log"])
def test_the_first_step_continues_the_fit_under_feedback_and_spillover(form):
    frame = drawn([0.2, 0.4, 0.5], 400, level=100, spillover=0.15, feedback=0.3)
    options = {"form": form, "feedback": True, "rho": "own", "spillover": True}
    whole, earlier = (model_of(part, **options).fit("mle") for part in (frame, frame.iloc[:-3]))
    found = together(earlier, 1, frame.iloc[-3:][["series", "x"]])
    assert min(whole.fitted.spillover, whole.fitted.feedback) > 0
    assert found.each["mean"].to_numpy() == pytest.approx(whole.fittedvalues.iloc[-3:], rel=0.01)


def test_a_late_series_catches_up_and_one_that_stopped_is_left_out():
    frame = drawn([0.6] * 3, 80)
    ends = frame["series"].map({"s00": "2007-08", "s01": "2007-06", "s02": "2005-01"})
    fit = model_of(frame[frame.index <= pd.to_datetime(ends)]).fit("mle")
    found = together(fit, 2)
    assert found.table().index.unique("series").tolist() == ["s00", "s01", "Total"]
    assert found.total.times[0] == pd.Timestamp("2007-09")
    expected = fit.forecast(4, seed=1).loc["s01", "mean"].iloc[2:]
    assert found.each.loc["s01", "mean"].to_numpy() == pytest.approx(expected, rel=0.01)


def test_one_series_has_no_total():
    with pytest.raises(InputError, match="only one series"):
        together(PAR(drawn([0.5, 0.5], 40)["y"].to_numpy()).fit(), 2)


def test_the_public_table_ends_with_the_total_and_warns_of_what_it_leaves_out():
    frame = drawn([0.5] * 3, 40).replace({"series": {"s00": "Total"}})
    frame.loc[frame["series"] == "s02", "y"] = 0
    with pytest.warns(UserWarning, match="leaves out “s02”"):
        table = model_of(frame).fit().forecast_together(2, seed=1)
    assert table.index.unique("series").tolist() == ["Total", "s01", "Total (all series)"]


def test_each_series_future_inputs_are_those_that_its_own_forecast_assumes():
    frame = drawn([0.5] * 3, 60).sort_values("series", kind="stable").iloc[:-2]
    rows = np.arange(len(frame))
    frame = frame.assign(
        wave=np.sin(rows * np.pi / 6 + rows // 60), size=rows + 5.0, before=frame["x"].shift(2)
    )
    lagged = {"before": (frame["x"].to_numpy(), 2)}
    data = Dataset(
        "", frame["y"], frame[["x", "wave", "before"]], frame["size"], frame["series"], lagged=lagged
    )
    futures = JointInputs(PanelPAR(data).sample, 4)
    for series, behind in enumerate([0, 0, 2]):
        ours, assumed = futures(series, behind), Assumptions(data.one(f"s0{series}"), Plan(4 + behind))
        assert pytest.approx(assumed.values.to_numpy()) == np.vstack([ours.x, np.exp(ours.log_exposure)]).T
        assert ours.times.equals(assumed.values.index)
