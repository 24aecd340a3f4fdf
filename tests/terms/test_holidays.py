"""Public holidays and the user's own events."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from par_core import InputError, Model, impact, load, read_counts
from par_core.api.inputs import Inputs
from par_core.data.timeline import calendar_of, wall_clock
from par_core.evaluation.backtest import run_backtest
from par_core.terms.holidays import holiday_terms
from par_core.terms.regions import year_of
from par_core.workspace.holiday_advice import suggested_holidays
from par_ui.cli import main
from tests.holiday_counts import THANKSGIVINGS, riders
from tests.paths import ROOT

QUICK = Model(method="mle", family="negbin", weekdays=True).as_in_the_paper()
US = replace(QUICK, holidays="US")


def columns(times, region, events=()):
    terms = holiday_terms(wall_clock(times), calendar_of(times), region, events)
    return pd.DataFrame({name: term.at(wall_clock(times)) for name, term in terms.items()}, times)


def days_of(column):
    return [f"{day:%m-%d}" for day in column.index[column > 0]]


def test_the_days_of_a_year():
    found = columns(pd.date_range("2023-01-01", "2023-12-31"), "DE-BY")
    assert days_of(found["Corpus Christi"]) == ["06-08"]
    assert days_of(found["Bridging day"]) == ["05-19", "06-09", "10-02"]
    assert days_of(found["Day before Good Friday"]) == ["04-06"]
    assert days_of(found["New Year's Day at a weekend"]) == ["01-01"]
    assert days_of(found["Weekday from 24 to 31 December"]) == ["12-27", "12-28", "12-29"]


def test_a_week_counts_the_holidays_that_it_spans():
    starts = columns(pd.date_range("2023-04-03", periods=3, freq="7D"), "DE")
    ends = columns(pd.date_range("2023-04-09", periods=3, freq="7D", name="week ending"), "DE")
    assert starts["Good Friday"].tolist() == ends["Good Friday"].tolist() == [1, 0, 0]
    christmas = columns(pd.date_range("2023-12-18", periods=3, freq="7D"), "DE")
    assert christmas["Holiday on a weekday"].tolist() == [0, 2, 1]


def test_names_do_not_follow_the_locale(monkeypatch):
    monkeypatch.setenv("LANGUAGE", "uk")
    assert year_of.__wrapped__("DE", 2023).holidays[1].name == "Good Friday"


def test_a_country_is_known_by_name_or_code_and_a_wrong_one_gets_near_matches():
    assert Model(holidays="germany-bayern") == Model(holidays="DE-BY")
    with pytest.raises(InputError, match=r"Did you mean DE \(Germany\)"):
        Model(holidays="Germny")
    with pytest.raises(InputError, match="US-CA"):
        Model(holidays="US-Califronia")


@pytest.mark.parametrize("events", ["08-15", {"Fair": "15-08"}, {"Fair": []}, {"": "08-15"}, {"Fair": [3]}])
def test_bad_events_are_refused(events):
    with pytest.raises(InputError, match="event"):
        Model(events=events)


def test_holidays_need_dates():
    with pytest.raises(InputError, match="need dated counts"):
        Model(holidays="US").fit(riders().to_numpy())


@pytest.mark.slow
def test_good_friday():
    fit = Model(holidays="DE").fit(read_counts(ROOT / "tests/fixtures/awkward/easter_dip.csv"))
    assert fit.forecast(7, seed=0)["mean"]["2030-04-19"] == pytest.approx(2000, rel=0.05)


@pytest.mark.parametrize(
    "choices",
    [
        {"method": "hybrid"},
        {"method": "kalman", "family": "poisson"},
        {"form": "log", "feedback": True},
        {"form": "level", "method": None, "p": None, "feedback": None},
    ],
)
def test_every_method_and_form_learns_thanksgiving(choices):
    forecast = replace(US, **choices).fit(riders()).forecast(8, seed=0)["mean"]
    assert forecast["2024-11-28"] == pytest.approx(200, rel=0.15)
    assert forecast["2024-11-26"] == pytest.approx(1000, rel=0.05)


def test_the_papers_estimator_shrinks_them_too():
    fit = replace(US, method="paper-counts", family="poisson").fit(riders())
    assert fit.converged
    assert fit.fittedvalues["2023-11-23"] == pytest.approx(200, rel=0.15)


def test_none_means_none():
    assert QUICK.fit(riders()).forecast(8, seed=0)["mean"]["2024-11-28"] > 900


def test_effects_are_those_simulated():
    fit = US.fit(riders())
    effects = fit.holiday_effects()
    for name, truth in {"Thanksgiving Day": -0.8, "Labor Day": -0.5, "Columbus Day": 0}.items():
        assert effects.loc[name, "lower"] < truth < effects.loc[name, "upper"] < truth + 0.15
    assert effects.loc["Thanksgiving Day", "seen"] == 3
    assert pickle.loads(pickle.dumps(fit.fitted.sample.calendar)).keys() == fit.fitted.sample.calendar.keys()


def test_weekly_counts_dip_in_the_week_of_a_holiday():
    weeks = riders().resample("W-MON", closed="left", label="left").sum()[1:-1]
    forecast = replace(US, weekdays=False).fit(weeks).forecast(2, seed=0)["mean"]
    assert forecast["2024-11-25"] - forecast["2024-11-18"] == pytest.approx(-800, abs=200)


def test_monthly_counts_get_only_the_holidays_that_move():
    months = riders().resample("MS").sum()[:-1]
    fit = replace(US, weekdays=False, holidays="GB-ENG").fit(months)
    assert set(fit.params.index[2:-1]) == {
        "Easter Monday",
        "Good Friday",
        "Spring Bank Holiday",
    }  # in June 2022
    assert any("part of the seasons" in each for each in fit.warnings)


def test_own_events_recur_and_are_saved(tmp_path):
    y = riders()
    y[(y.index.month == 11) & (y.index.day == 22)] *= 3
    fit = replace(QUICK, events={"Fair": "11-22", "Feast": THANKSGIVINGS}).fit(y)
    forecast = fit.forecast(8, seed=0)
    assert forecast["mean"][["2024-11-22", "2024-11-28"]].tolist() == pytest.approx([3000, 200], rel=0.2)
    fit.save(tmp_path / "saved.json")
    again = load(tmp_path / "saved.json")
    assert again.model == fit.model
    assert again.forecast(8, seed=0).equals(forecast)


def test_events_that_cannot_reach_the_forecast_are_named():
    said = " ".join(replace(QUICK, events={"New": "2025-01-10", "Old": "2022-03-04"}).fit(riders()).warnings)
    assert "cannot allow for “New”" in said
    assert "No later date is listed for “Old”" in said


@pytest.mark.slow
def test_an_impact_and_a_backtest_expect_the_holiday():
    y = riders()[:"2023-11-23"]
    expected = impact(y, "2023-11-21", model=US, seed=0).table["expected"]
    assert expected["2023-11-23"] == pytest.approx(200, rel=0.25)
    without, used = (
        run_backtest(Inputs(y).record, [each.autoregression()], origins=2) for each in (QUICK, US)
    )
    assert used.forecasts["error"].iloc[-1] < 50 < 700 < without.forecasts["error"].iloc[-1]


@pytest.mark.slow
def test_a_country_is_suggested_only_where_its_holidays_show():
    assert suggested_holidays(QUICK.fit(riders()).fitted).match.region == "US"
    spikes = riders(dips=False)
    spikes.iloc[np.random.default_rng(0).choice(len(spikes), 25)] //= 3
    assert suggested_holidays(QUICK.fit(spikes).fitted) is None


@pytest.mark.slow
def test_the_flags(tmp_path):
    riders().to_csv(file := tmp_path / "riders.csv")
    feast = "Feast=" + ",".join(THANKSGIVINGS)
    for flags in (["--holidays", "us"], ["--recurring", feast]):
        arguments = ["--method", "mle", "--form", "log", "--weekdays", "--out", str(tmp_path / "out.csv")]
        assert main(["forecast", str(file), *flags, *arguments]) == 0
        assert pd.read_csv(tmp_path / "out.csv")["mean"][7] == pytest.approx(200, rel=0.15)


def test_a_panel_whose_series_differ_has_effects_inside_their_intervals():
    y = riders()
    effects = (
        replace(US, rho="own").fit(pd.DataFrame({"a": y.where(y > 300, 3) // 3, "b": y})).holiday_effects()
    )
    assert effects["effect"].between(effects["lower"], effects["upper"]).all()


@pytest.mark.parametrize(
    "model", [replace(US, form="log"), Model(form="level", holidays="US")], ids=["log", "level"]
)
def test_a_shop_that_closed_last_christmas_is_forecast_to_close_again(model):
    times = pd.date_range("2023-01-02", "2024-12-20")
    sales = pd.Series(np.random.default_rng(0).poisson(45, len(times)), times, name="sales")
    sales["2023-12-25"] = 0
    ahead = model.fit(sales).forecast(8, seed=0)
    assert ahead.loc["2024-12-25", "mean"] < 3 and ahead.loc["2024-12-25", "lower"] == 0
    assert ahead.loc["2024-12-27", "mean"] == pytest.approx(45, rel=0.25)
