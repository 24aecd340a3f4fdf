"""What comes next, and what if a covariate changes?"""

import streamlit as st

from par_ui import future, navigation, settings, show, state
from par_core.analysis.assumptions import Assumptions
from par_core.analysis.effects import Effects
from par_core.analysis.narrowness import too_narrow
from par_core.analysis.what_if import Alternative, suggested
from par_core.charts.effects import response_chart
from par_core.charts.forecast import fan_chart, threshold_chart, what_if_chart
from par_core.data.timeline import period_name
from par_core.par_fit import PARFit
from par_core.wording import readable

navigation.begin("Forecast")


def horizon_controls() -> None:
    settings.field("steps", width=150)
    settings.field("interval", width=150)


def cautions(fit: PARFit, more: list[str]) -> None:
    show.cautions(fit)
    show.warnings(more)
    if state.subject().is_panel and fit.sample.series_names is None:
        show.caption("The Kalman filter cannot pool series, so it was fitted to this one alone.")
    if set(too_narrow(fit)) & set(more):
        method = "hybrid" if fit.method == "kalman" else fit.method
        st.button(
            "Use the negative binomial family",
            on_click=settings.update,
            kwargs={"family": "negbin", "method": method},
        )


def forecast_view() -> None:
    with controls:
        horizon_controls()
    outlook = future.outlook()
    with top:
        show.finding(outlook.sentence())
        show.chart(fan_chart(outlook, 340), "Forecast")
    cautions(outlook.fit, outlook.warnings())
    with numbers:
        show.table(outlook.table(), "Forecast")


def threshold_view() -> None:
    with controls:
        settings.field("steps", width=150)
        outlook = future.outlook()
        future.threshold_control(outlook)
    with top:
        show.finding(outlook.threshold_sentence())
        show.chart(fan_chart(outlook, 340, with_threshold=True), "Forecast and threshold")
    cautions(outlook.fit, outlook.warnings())
    with numbers:
        show.chart(threshold_chart(outlook), "Chance of passing the threshold")
        show.table(outlook.threshold_table(), "Chance of passing the threshold")


def what_if_view() -> None:
    if state.subject().dataset.exog.columns.empty:
        with top:
            show.finding("This model has no covariate to change. Choose or build one on the Data page.")
        return
    with controls:
        settings.field("steps", width=150)
        outlook = future.outlook()
        future.what_if_controls(outlook, outlook.plan.what_if or suggested(outlook))
    alternative = Alternative(outlook)
    with top:
        show.finding(alternative.sentence())
        show.chart(what_if_chart(alternative, 340), "What if")
    cautions(outlook.fit, alternative.warnings() + outlook.warnings())
    with numbers:
        show.table(alternative.table(), "What if")
        show.caption(
            "The interval of a difference shows how well the effect is known. It takes the link in the past "
            "data to be cause and effect, which the fit cannot show."
        )


def effects_view() -> None:
    fit, unit = future.fit_for(plan), period_name(data.counts.index)
    effects = state.remember(
        ("effects", state.model_key(), plan.series), lambda: Effects(fit, plan.series, unit)
    )
    with controls:
        options = [*(name for name in effects.covariates if name not in effects.waves), ""]
        chosen = st.selectbox(
            "Response to",
            options,
            format_func=lambda name: readable(name) or "A one-off shock",
            key="response_to",
            persist_state="session",
            width=260,
        )
    cautions(fit, effects.warnings())
    lead = effects.sentence(chosen) if chosen else effects.shock_sentence()
    with top:
        show.finding(lead)
        show.chart(response_chart(effects, chosen or None, 320), "Response over time")
    for sentence in effects.sentences():
        if sentence != lead:
            show.text(sentence)
    with numbers:
        show.table(effects.table(), "Effects")
        show.caption(
            "Changes in the count take the other covariates at their means. These are links in the data, and "
            f"need not be causes. Standard errors: {fit.error_kind}."
        )


def future_values() -> None:
    """Drawn even when the forecast fails, since a value in it may be the cause."""
    assumed = Assumptions(data, plan)
    if not assumed.values.columns.empty:
        show.caption(assumed.sentence())
        editor = st.expander("Future values of the covariates", key="future_values", on_change="rerun")
        if editor.open:
            with editor:
                future.values_editor(assumed)
    future.offer_earlier_plan(plan)


VIEWS = {
    "Forecast": forecast_view,
    "Threshold": threshold_view,
    "What if": what_if_view,
    "Effects": effects_view,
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
plan = future.current_plan()
data = state.subject().data(plan.series)
with notes, show.explained():
    VIEWS[str(question)]()
if question != "Effects":
    with values:
        future_values()
