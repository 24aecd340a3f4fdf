"""What comes next, and what if a covariate changes?"""

import streamlit as st

from par_ui import navigation
from par_core.charts.forecast import fan_chart, threshold_chart, what_if_chart
from par_core.charts.seasons import seasons_chart
from par_core.diagnostics.findings import all_findings
from par_core.forecasting.assumptions import Assumptions
from par_core.forecasting.findings import forecast_findings, what_if_findings
from par_core.forecasting.what_if import Alternative, suggested
from par_core.models.findings import Finding, serious
from par_core.models.fitted import Fitted
from par_core.prose.assumptions import assumption_sentence
from par_core.prose.forecast import (
    forecast_figures,
    forecast_sentence,
    threshold_sentence,
    threshold_table,
    what_if_sentence,
    what_if_table,
)
from par_core.prose.seasons import season_sentence
from par_ui.session import plans, settings, state
from par_ui.widgets import advice, forecast_controls, show

navigation.begin("Forecast")
if settings.get("question") == "Effects":  # links from when the effects were on this page
    settings.update(question="Forecast", view="effects")
    st.switch_page("pages/impact.py")


def horizon_controls() -> None:
    settings.field("steps", width=150)
    settings.field("interval", width=150)


def cautions(fit: Fitted, more: list[Finding]) -> None:
    # The correction concerns the estimates, which this page does not show. The assumptions have their own line.
    show.findings([*(each for each in all_findings(fit) if each.kind != "near_one"), *serious(more)])
    if state.source().is_panel and fit.sample.series_names is None:
        show.caption("The Kalman filter cannot pool series, so it was fitted to this one alone.")
    advice.offer_if_unsound(fit)


def forecast_view() -> None:
    with controls:
        horizon_controls()
    forecast = plans.forecast()
    with top:
        show.finding(forecast_sentence(forecast))
        show.chart(fan_chart(forecast, 340), "Forecast")
    cautions(forecast.fit, forecast_findings(forecast))
    with numbers:
        if seasons := seasons_chart(forecast.fit):
            show.text(season_sentence(forecast.fit))
            show.chart(seasons, "Seasons")
        show.table(forecast_figures(forecast), "Forecast")


def threshold_view() -> None:
    with controls:
        settings.field("steps", width=150)
        forecast = plans.forecast()
        forecast_controls.threshold_control(forecast)
    with top:
        show.finding(threshold_sentence(forecast))
        show.chart(fan_chart(forecast, 340, with_threshold=True), "Forecast and threshold")
    cautions(forecast.fit, forecast_findings(forecast))
    with numbers:
        show.chart(threshold_chart(forecast), "Chance of passing the threshold")
        show.table(threshold_table(forecast), "Chance of passing the threshold")


def what_if_view() -> None:
    if state.source().dataset.exog.columns.empty:
        with top:
            show.finding("This model has no covariate to change. Choose or build one on the Data page.")
        return
    with controls:
        settings.field("steps", width=150)
        forecast = plans.forecast()
        forecast_controls.what_if_controls(forecast, forecast.plan.what_if or suggested(forecast))
    alternative = Alternative(forecast)
    with top:
        show.finding(what_if_sentence(alternative))
        show.chart(what_if_chart(alternative, 340), "What if")
    cautions(forecast.fit, what_if_findings(alternative) + forecast_findings(forecast))
    with numbers:
        show.table(what_if_table(alternative), "What if")
        show.caption(
            "The interval of a difference shows how well the effect is known. It takes the link in the past "
            "data to be cause and effect, which the fit cannot show."
        )


def future_values() -> None:
    """Drawn even when the forecast fails, since a value in it may be the cause."""
    assumed = Assumptions(data, plan)
    if not assumed.values.columns.empty:
        show.caption(assumption_sentence(assumed))
        editor = st.expander("Future values of the covariates", key="future_values", on_change="rerun")
        if editor.open:
            with editor:
                forecast_controls.values_editor(assumed)
    forecast_controls.offer_earlier_plan(plan)


VIEWS = {
    "Forecast": forecast_view,
    "Threshold": threshold_view,
    "What if": what_if_view,
}
if settings.get("question") not in VIEWS:
    settings.update(question="Forecast")
question = st.segmented_control(
    "Question",
    list(VIEWS),
    key="question",
    required=True,
    persist_state="session",
    label_visibility="collapsed",
)
top, controls, notes, values, numbers = (
    st.container(),
    show.controls(),
    st.container(),
    st.container(),
    st.container(),
)
with controls:
    show.series_picker()
plan = plans.current_plan()
data = state.source().data(plan.series)
with notes, show.explained():
    VIEWS[str(question)]()
with values:
    future_values()
