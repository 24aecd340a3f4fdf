import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from par_core import PAR, InputError, Model, Scenario
from par_core.forecasting.findings import forecast_findings, what_if_findings
from par_core.forecasting.forecast import SEED, Forecast
from par_core.forecasting.plan import Plan, WhatIf, fingerprint
from par_core.forecasting.what_if import Alternative
from par_core.prose.assumptions import assumption_sentence
from par_core.prose.cautions import warnings_of, worded
from par_core.prose.forecast import (
    forecast_figures,
    forecast_sentence,
    threshold_sentence,
    what_if_table,
)
from par_core.workspace.data_source import DataSource


def forecast_of(scenario, plan=None, method="hybrid", family="poisson"):
    data = DataSource.simulated(scenario, 1).dataset
    return Forecast(Model(method=method, family=family).as_in_the_paper().fit(data).fitted, data, plan)


def test_it_is_the_librarys_forecast():
    forecast = forecast_of(Scenario(), Plan(3, 0.8, future=(("x", (None, 1.0)),)))
    expected = PAR(DataSource.simulated(Scenario(), 1)).fit().forecast(3, [np.nan, 1, 1], 0.8, SEED)
    pd.testing.assert_frame_equal(forecast.summary, expected)
    first = expected.iloc[0]
    assert f"{first['mean']:.0f} for period 201 (80% interval {first['lower']:.0f} to" in forecast_sentence(
        forecast
    )
    assert forecast_figures(forecast)["80% to"].tolist() == expected["upper"].tolist()


def test_threshold_chances_match_independent_poisson_counts():
    forecast = forecast_of(Scenario(rho=0.0, covariate="none", length=20_000, level=4), Plan(5, threshold=6))
    each, ever = forecast.paths.chances_above(6)
    exact = stats.poisson.sf(6, forecast.counts.mean())
    assert each == pytest.approx(np.full(5, exact), abs=0.012)
    assert ever[-1] == pytest.approx(1 - (1 - exact) ** 5, abs=0.02)
    assert f"above 6 at least once in the next 5 periods is {ever[-1]:.0%}" in threshold_sentence(forecast)


@pytest.mark.parametrize(
    ("method", "family"), [("mle", "poisson"), ("hybrid", "negbin"), ("kalman", "poisson")]
)
def test_a_what_if_shares_its_luck_with_the_baseline(method, family):
    plan = Plan(6, what_if=WhatIf("x", 0.01, start=3))
    forecast = forecast_of(Scenario(alpha=0.05, level=30), plan, method, family)
    alternative = Alternative(forecast)
    gained = alternative.paths.counts - forecast.paths.counts
    assert not gained[:2].any() and gained.min() >= 0 and gained[2:].std() < 1
    rho, const, delta = forecast.fit.params.iloc[:3]
    level = np.exp(const + delta * forecast.assumptions.exog["x"].iloc[0])
    expected = level * np.expm1(0.01 * delta) * (1 - rho ** np.maximum(np.arange(-1, 5), 0))
    assert what_if_table(alternative)["Difference"].tolist() == pytest.approx(expected, rel=0.06)


def test_a_what_if_far_from_the_data_is_flagged():
    alternative = Alternative(forecast_of(Scenario(), Plan(what_if=WhatIf("x", 8.0, relative=False))))
    assert "outside its past range" in worded(what_if_findings(alternative))[0]


def test_a_seasonal_covariate_repeats_or_is_held_with_a_warning():
    repeated = forecast_of(Scenario(covariate="seasonal"))
    assert repeated.assumptions.exog["x"].tolist() == pytest.approx(np.sin(np.arange(201, 213) * np.pi / 6))
    assert not forecast_findings(repeated) and "last seasonal cycle" in assumption_sentence(
        repeated.assumptions
    )
    held = forecast_of(Scenario(covariate="seasonal"), Plan(repeat_seasons=False))
    assert (
        held.assumptions.exog["x"].nunique() == 1
        and "stays in one season" in worded(forecast_findings(held))[-1]
    )


def test_overdispersion_is_flagged_until_it_is_modelled():
    assert "too narrow" in warnings_of(forecast_of(Scenario(alpha=0.1)).fit)[0]
    assert not warnings_of(forecast_of(Scenario(alpha=0.1), family="negbin").fit)


def test_a_plan_survives_json_and_refuses_other_data():
    data, other = (DataSource.simulated(Scenario(), seed).dataset for seed in (1, 2))
    plan = Plan(
        4, 0.8, None, 90.0, (("x", (1.0, None, 2.0)),), (), False, WhatIf("x", 1.0), fingerprint(data)
    )
    assert Plan.from_json(json.loads(json.dumps(plan.to_json(), allow_nan=False))) == plan
    with pytest.raises(InputError, match="made for other data"):
        Forecast(PAR(other).fit().fitted, other, plan)
    assert Forecast(PAR(other).fit().fitted, other, plan.moved_to(other, None)).threshold == 90
    assert plan.moved_to(replace(other, exog=other.exog[[]]), None).choices == ["threshold"]


@pytest.mark.parametrize(
    "saved",
    [
        None,
        [],
        {"steps": 0},
        {"colour": 1},
        {"future": 3},
        {"future": {"x": ["a"]}},
        {"what_if": {}},
        {"series": 3},
    ],
)
def test_a_damaged_plan_is_refused(saved):
    with pytest.raises(InputError, match="damaged"):
        Plan.from_json(saved)
