import io
import json
import pickle
import sys

import numpy as np
import pandas as pd
import pytest

from par_core import PAR, PEWMA, InputError, PanelPAR, Scenario, auto_fit, impact, read_counts
from par_core.evaluation.backtest import run_backtest
from par_core.models.baselines import Naive
from par_core.models.validation import check_inputs
from par_core.workspace.data_source import DataSource
from par_core.workspace.saved import Analysis
from par_ui.cli import main
from tests.paths import EXAMPLES

FRAME = Scenario(length=80).simulate(4).assign(size=np.linspace(1, 2, 80))
MONTHS = pd.date_range("2010-01-01", periods=83, freq="MS")
YEARS = pd.Index(np.arange(1940, 2023))
KINDS = {
    "timestamps": MONTHS,
    "periods": MONTHS.to_period(),
    "dates": pd.Index(MONTHS.date),
    "iso": MONTHS.strftime("%Y-%m-%d"),
    "iso months": MONTHS.strftime("%Y-%m"),
    "quarters": pd.period_range("2000Q1", periods=83, freq="Q").astype(str),
    "arrow": MONTHS.astype("timestamp[s][pyarrow]"),
    "arrow dates": pd.Index(MONTHS.date, dtype="date32[pyarrow]"),
    "years": YEARS,
    "text years": YEARS.astype(str),
    "float years": YEARS.astype(float),
}
every_kind = pytest.mark.parametrize("times", KINDS.values(), ids=KINDS)
AHEAD = [2.0, 0.0, -2.0]
PANEL = Scenario(length=40, n_series=2).simulate(4).rename(columns={"series": "region"})
PANEL.index = MONTHS[PANEL["t"] - 1]


def means(fit, exog=None, steps=3, **more):
    return fit.forecast(steps, exog, seed=1, **more)["mean"].tolist()


@every_kind
@pytest.mark.parametrize("model", [PAR, PEWMA])
def test_inputs_are_matched_by_label(model, times):
    g = FRAME.set_axis(times[:80])
    plain = model(g["y"].to_numpy(), g["x"].to_numpy(), exposure=g["size"].to_numpy()).fit()
    for exog in (g[["x"]][::-1], g["x"][::-1], {"x": g["x"][::-1]}):
        fit = model(g["y"], exog, exposure=g["size"][::-1]).fit()
        assert fit.params.equals(plain.params)
    assert fit.fittedvalues.index.identical(g.index)
    assert isinstance(fit.fitted.sample.dates, pd.DatetimeIndex | pd.PeriodIndex)


@every_kind
def test_newest_first_and_offset_rows_are_refused(times):
    g = FRAME.set_axis(times[:80])
    for y, x in ((g["y"][::-1], None), (FRAME["y"], g["x"][::-1]), (g["y"].to_numpy(), {"x": g["x"][::-1]})):
        with pytest.raises(InputError, match="oldest first"):
            PAR(y, x)
    for frame in (g, FRAME):
        with pytest.raises(InputError, match="different indexes"):
            PAR(frame["y"].iloc[:-1], {"x": frame["x"].iloc[1:]})


def test_rows_without_labels_in_common_go_by_position():
    dated, expected = FRAME.set_axis(MONTHS[:80]), PAR(FRAME["y"], FRAME["x"]).fit().params
    relabelled = FRAME.set_axis(FRAME.index[::-1])
    for y, x in ((dated, FRAME), (FRAME, dated), (FRAME, FRAME.set_index("t")), (relabelled, relabelled)):
        assert PAR(y["y"], x["x"]).fit().params.equals(expected)


@pytest.mark.parametrize(
    "times", [YEARS, pd.to_datetime(YEARS.astype(str)), pd.period_range("1940", "2022", freq="Y")]
)
def test_skipped_years_are_gaps(times):
    g = FRAME.set_axis(times[:80])
    kept = g.drop(times[[30, 31, 50]])
    fit, filled = (PAR(f["y"], f["x"]).fit() for f in (kept, kept.reindex(g.index)))
    assert fit.params.equals(filled.params)
    assert fit.fittedvalues.equals(filled.fittedvalues[kept.index])
    assert "The index skips 3 years, taken as missing counts." in fit.warnings
    assert list(fit.forecast(3).index) == list(times[80:])


@every_kind
def test_future_values_are_matched_by_their_times(times):
    g = FRAME.set_axis(times[:80])
    fit, future = PAR(g["y"], g["x"], exposure=g["size"]).fit(), pd.DataFrame({"x": AHEAD}, times[80:])
    expected = means(fit, {"x": AHEAD})
    for exog in (future[::-1], {"x": future["x"][::-1]}, future.reset_index(drop=True)):
        assert means(fit, exog) == expected
    assert means(fit, exposure=future["x"][::-1] + 3) == means(fit, exposure=[5, 3, 1])
    with pytest.raises(InputError, match="its own times differ"):
        fit.forecast(3, future.set_axis(times[70:73]))


def test_future_dates_may_be_a_column_or_any_day_of_the_month():
    fit = PAR(FRAME["y"].set_axis(MONTHS[:80]), FRAME["x"]).fit()
    future = pd.DataFrame({"x": AHEAD}, MONTHS[80:] + pd.offsets.MonthEnd())[::-1]
    assert means(fit, future) == means(fit, future.reset_index()) == means(fit, {"x": AHEAD})


def test_a_panel_matches_series_names_and_refuses_what_is_ambiguous():
    rows = PANEL.reset_index(drop=True)
    fit = PanelPAR(PANEL["y"], PANEL["region"], PANEL["x"]).fit()
    assert PanelPAR(rows["y"], rows["region"][::-1], rows["x"]).fit().params.equals(fit.params)
    with pytest.raises(InputError, match="different indexes"):
        PanelPAR(PANEL["y"], PANEL["region"], PANEL["x"][::-1])
    future = pd.DataFrame({"place": ["S2", "S1"], "x": [2.0, -2.0]})
    assert means(fit, future, 1) == [means(fit, {"x": -2}, 1)[0], means(fit, {"x": 2}, 1)[1]]
    with pytest.raises(InputError, match="for 'S1' has 1 rows for 2 steps"):
        fit.forecast(2, future)


@pytest.mark.parametrize(
    ("end", "freq"), [("2021-03-27 23:00", "h"), ("2021-10-30 23:00", "h"), ("2021-03-26", "D")]
)
def test_forecast_times_cross_a_clock_change(end, freq):
    past = pd.date_range(end=end, periods=80, freq=freq, tz="Europe/Berlin")
    times = pd.date_range(past[0], periods=86, freq=freq)
    assert list(PAR(FRAME["y"].set_axis(past)).fit().forecast(6).index) == list(times[80:])


def test_too_many_rows_times_lags_are_refused():
    with pytest.raises(InputError, match="Lower p to 5"):
        PAR(np.arange(1_000_000) % 7, p=24)


def test_built_covariates_survive_pickling():
    built = ["trend", "season", "month", ("step", "1983-02"), ("pulse", "1980-01")]
    data = read_counts(EXAMPLES / "road_deaths.csv", built=built)
    assert pickle.loads(pickle.dumps(data)).future(5).equals(data.future(5))


def test_a_saved_p_must_be_a_number():
    saved = json.loads(Analysis(DataSource.simulated(Scenario(), 1)).to_json())
    saved["model"]["p"] = True
    with pytest.raises(InputError, match="p must be a whole number"):
        Analysis.from_json(json.dumps(saved).encode())


def test_the_data_mark_their_warnings():
    data = read_counts(b"t,up,trading_days\n1,20,20\n2,21,21\n3,19,20", count="up", exposure="trading_days")
    assert data.warnings == data.notes[-1:]
    assert "nearly equal" in data.warnings[0]


def test_symbols_are_spelled_out_on_a_console_without_them(monkeypatch, tmp_path):
    console = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    growing = pd.Series(np.round(5 * 1.06 ** np.arange(80)), name="y")
    growing.to_csv(tmp_path / "growing.csv", index=False)
    print(PAR(growing).fit().summary())
    for flags in ([], ["--json"]):
        assert main(["fit", str(tmp_path / "growing.csv"), "--no-cumulative", *flags]) == 0
    with pytest.raises(SystemExit):
        main(["fit", "--help"])
    shown = console.buffer.getvalue().decode("cp1252")
    assert shown.count("with rho adding up to 1") == 3
    assert "\\u" not in shown


def staggered():
    """Two seasonal series, of which the second starts five months late."""
    rng, waves = np.random.default_rng(0), 30 * np.exp(np.sin(np.arange(60) * np.pi / 6))
    frame = pd.DataFrame({"month": MONTHS[:60], "t": np.arange(60), "mean": waves})
    frame = pd.concat([frame.assign(place="a"), frame[5:].assign(place="b")], ignore_index=True)
    return frame.assign(y=rng.poisson(frame["mean"]))


@pytest.mark.slow
@pytest.mark.parametrize(("levels", "cycle"), [(["place", "month"], None), (["t", "place"], 12)])
def test_times_in_one_level_of_the_index_give_the_seasons(levels, cycle):
    rows = staggered().set_index(levels, drop=False)
    fit = auto_fit(rows["y"], series=rows["place"], cycle=cycle)
    ahead = fit.forecast(3, seed=1)["mean"]
    assert ahead.index.tolist() == [(place, step) for place in "ab" for step in (1, 2, 3)]
    assert ahead.tolist() == pytest.approx(np.tile(30 * np.exp(np.sin(np.arange(3) * np.pi / 6)), 2), rel=0.1)
    assert fit.fittedvalues.index.equals(rows.index)


@pytest.mark.slow
def test_times_in_one_level_of_the_index_are_those_of_future_values_and_events():
    rows = FRAME.set_index([["a"] * 80, MONTHS[:80]])
    with pytest.raises(InputError, match="from 2016-09-01 to 2016-11-01"):
        PAR(rows["y"], rows[["x"]]).fit().forecast(3, pd.DataFrame({"x": 0.0}, MONTHS[:3]))
    by_year = rows.set_index([MONTHS[:80].year, MONTHS[:80].month])
    for y, start in ((rows["y"], "2016-06"), (rows["y"], rows.index[-3]), (by_year["y"], (2016, 6))):
        assert impact(y, start).table["observed"].tolist() == FRAME["y"].tail(3).tolist()


def test_a_cycle_needs_times_to_line_up_series_of_unequal_length():
    with pytest.raises(InputError, match="differ in length and have no times"):
        auto_fit(staggered()["y"], series=staggered()["place"], cycle=12)


def test_a_backtest_does_not_take_the_week_of_the_year_for_time():
    rows = Scenario(length=80, n_series=2).simulate(1)
    weeks = rows.set_index(pd.Index((rows["t"] - 1) % 52 + 1, name="week"))
    by_week, by_row = (
        run_backtest(check_inputs(each["y"], series=each["series"]), [Naive()], origins=3).forecasts
        for each in (weeks, rows)
    )
    assert by_week["count"].tolist() == rows.query("t > 77").sort_values("t", kind="stable")["y"].tolist()
    pd.testing.assert_frame_equal(by_week, by_row)
