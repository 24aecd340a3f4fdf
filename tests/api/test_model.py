"""One Model, which every verb takes, on any kind of data."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from par_core import PAR, PEWMA, InputError, Model, PanelPAR, auto_fit, backtest, impact, read_counts
from tests.paths import EXAMPLES

ROADS = read_counts(EXAMPLES / "road_deaths.csv")
AGES = read_counts(EXAMPLES / "rotavirus.csv", start="2009")
WIDE = pd.DataFrame({name: AGES.one(name).counts for name in AGES.series_names})


@pytest.mark.parametrize(
    "fixed",
    [
        {"family": "poisson"},
        {"trend": True, "seasons": 3},
        {"trend": False, "seasons": 0},
        {"form": "log", "feedback": False},
        {"p": 3},
        {"p": 0},
        {"method": "hybrid"},
        {"method": "kalman", "trend": False},
        {"errors": "robust", "shrink": False},
    ],
    ids=str,
)
def test_what_is_fixed_stays_and_the_rest_is_chosen(fixed):
    fit = auto_fit(ROADS, **fixed)
    assert fit.converged and fit.model.is_complete
    assert {name: getattr(fit.model, name) for name in fixed} == fixed
    assert ("sin_annual" in fit.params) == (fixed.get("seasons") != 0)  # winter is the worst season
    assert fit.model.fit(ROADS).params.to_numpy() == pytest.approx(fit.params.to_numpy(), abs=1e-4)


@pytest.mark.slow
def test_seasons_can_be_required_without_saying_how_many():
    noise = pd.Series(np.random.default_rng(0).poisson(20, 96), pd.date_range("2010", periods=96, freq="MS"))
    assert auto_fit(noise).model.seasons == 0
    assert auto_fit(noise, seasons=True).model.seasons >= 1


@pytest.mark.slow
def test_a_panel_keeps_the_sharing_that_is_fixed():
    model = auto_fit(AGES, rho="own", spillover=False).model
    assert (model.rho, model.spillover) == ("own", False)


def test_the_short_forms_are_models():
    assert PAR(ROADS).fit().model == Model(errors="model", df=4, seed=0, shrink=False).as_in_the_paper()
    drifting = PAR(ROADS, feedback=True).fit()
    assert drifting.method == "mle" and drifting.params.equals(drifting.model.fit(ROADS).params)
    assert PEWMA(ROADS).fit().params.equals(PEWMA(ROADS.counts).fit().params)


def test_a_table_with_a_series_in_each_column_is_a_panel():
    long = PanelPAR(AGES.counts, AGES.series).fit("mle")
    assert PanelPAR(WIDE).fit("mle").params.equals(long.params)
    assert PanelPAR(AGES).fit("mle").params.equals(long.params)
    wave = pd.DataFrame({"wave": np.cos(WIDE.index.month * np.pi / 6)}, WIDE.index)
    tiled = PanelPAR(
        AGES.counts, AGES.series, np.tile(wave["wave"], 5), exposure=np.full(len(AGES.counts), 2)
    )
    shared = PanelPAR(WIDE, exog=wave, exposure=np.full(len(WIDE), 2))
    assert shared.fit().params.to_numpy() == pytest.approx(tiled.fit().params.to_numpy())


@pytest.mark.slow
def test_backtest_and_impact_take_a_model():
    mine = replace(PAR(ROADS).fit("mle", "negbin").model, seasons=2)
    result = backtest(
        read_counts(EXAMPLES / "road_deaths.csv", start="1980"), origins=2, models={"mine": mine}
    )
    assert {"mine", "Recommended model", "Last value"} <= set(result.table()["Model"])
    assert result.forecasts.query("model == 'mine'")["failure"].isna().all()
    flat, sloped = (impact(ROADS, "1983-02", model=replace(mine, trend=trend)) for trend in (False, True))
    assert sloped.fit.model.trend and not flat.fit.model.trend
    assert flat.total["estimate"] < sloped.total["estimate"] < 0  # deaths were already falling


@pytest.mark.parametrize(
    "verb",
    [auto_fit, backtest, PAR, PanelPAR, PEWMA, lambda y: impact(y, 30)],
    ids=lambda verb: verb.__name__,
)
@pytest.mark.parametrize("data", [None, 7, "sales.csv", object(), {1, 2}, WIDE.reset_index()], ids=type)
def test_data_of_a_wrong_type_are_refused(verb, data):
    with pytest.raises(InputError):
        verb(data)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Model(trend="yes"), "True or False"),
        (lambda: Model(seasons=40), "from 0 to 12"),
        (lambda: auto_fit(ROADS, seasonal=True), "no field 'seasonal'"),
        (lambda: auto_fit(ROADS, weekdays=True), "close enough together"),
        (lambda: auto_fit(ROADS, hours=2), "twice a day"),
        (lambda: auto_fit(ROADS, method="hybrid", form="log"), "maximum likelihood"),
        (lambda: auto_fit(ROADS, rho="own"), "Only a panel"),
        (lambda: auto_fit(ROADS, ROADS.counts), "its own covariates"),
        (lambda: impact(ROADS, "1983", model="negbin"), "must be a Model"),
        (lambda: backtest(ROADS, models={"mine": 3}), "must be a Model"),
        (lambda: PAR(WIDE), "Use PanelPAR"),
    ],
)
def test_a_model_that_cannot_be_says_why(call, message):
    with pytest.raises(InputError, match=message):
        call()
