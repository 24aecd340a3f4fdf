"""The visitor's forecast choices.

A plan is filed under the data and the series it was made for, so it comes back with them and is
never applied to others unless the visitor asks.
"""

from dataclasses import replace
from typing import Any, cast

import pandas as pd
import streamlit as st

from par_core import Fit
from par_core.analysis.outlook import Outlook
from par_core.api.views import forecast_of, outlook_of
from par_core.data.timeline import PERIODS, period_name
from par_core.forecasting import grouping
from par_core.forecasting.forecast import Forecast
from par_core.forecasting.plan import Plan, fingerprint
from par_ui.session import models, settings, state

MOST_PLANS = 50


def filed() -> dict[tuple[str, str | None], Plan]:
    return cast(dict[tuple[str, str | None], Plan], st.session_state.setdefault("plans", {}))


def _data() -> str:
    return state.shared("fingerprint", lambda: fingerprint(state.source().dataset))


def _series(wanted: str | None) -> str | None:
    names = state.source().dataset.series_names if state.source().is_panel else [None]
    return wanted if wanted in names else names[0]


def times() -> pd.Index:
    return state.shared("times", lambda: state.source().dataset.counts.index.unique().sort_values())


def possible_totals() -> list[str]:
    """The periods that are longer than those of the data."""
    return state.shared(
        "totals", lambda: [by for by in grouping.possible_totals(times()) if by != period_name(times())]
    )


def current_plan() -> Plan:
    """The choices for the current data and the chosen series."""
    data, series = _data(), _series(st.session_state.get("series"))
    return replace(
        filed().get((data, series), Plan(series=series, data=data)),
        steps=settings.get("steps"),
        level=settings.get("interval") / 100,
        repeat_seasons=settings.get("seasons"),
        by=settings.get("by") if settings.get("by") in possible_totals() else None,
        enough=settings.get("enough") / 100,
    )


def use_plan(plan: Plan) -> None:
    """Call it from a widget's callback, once the plan's data are current. For other data it only waits."""
    if plan.data in ("", _data()):
        plan = replace(plan, data=_data(), series=_series(plan.series))
        if plan.series is not None:
            st.session_state["series"] = plan.series
    interval = min(max(round(100 * plan.level), 50), 99)
    settings.update(steps=plan.steps, interval=interval, seasons=plan.repeat_seasons)
    settings.update(
        by=plan.by if plan.by in PERIODS else "", enough=min(max(round(100 * plan.enough), 50), 99)
    )
    replace_values(plan)


def keep(plan: Plan) -> None:
    plans = filed()
    plans.pop((plan.data, plan.series), None)
    plans[plan.data, plan.series] = plan
    if len(plans) > MOST_PLANS:
        del plans[next(iter(plans))]


def change(**changes: Any) -> None:
    keep(replace(current_plan(), **changes))


def replace_values(plan: Plan) -> None:
    """As `_keep`, and the table of future values forgets what was typed into it."""
    keep(plan)
    st.session_state["future_edition"] = st.session_state.get("future_edition", 0) + 1


def forecast(wanted: Plan | None = None) -> Forecast:
    """The current model's forecast, under the current plan unless another is wanted."""
    plan = replace(wanted or current_plan(), by=None)  # the same paths serve every kind of total
    fit = models.fit(plan.series)
    return state.latest(
        "forecast", (fit, plan), lambda: forecast_of(fit, plan, state.source().dataset), bool(plan.choices)
    )


def outlook(fit: Fit, by: str | None = None) -> Outlook:
    """A panel's joint forecast, to the same horizon."""
    now = current_plan()
    plan = Plan(now.steps, now.level, by=by, enough=now.enough if by else Plan.enough)
    return state.latest("outlook", (fit, plan), lambda: outlook_of(fit, plan))
