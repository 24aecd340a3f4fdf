"""What comes next, what does it add up to, and what if a covariate changes?"""

import streamlit as st

from par_ui import navigation
from par_core.forecasting.assumptions import Assumptions
from par_core.forecasting.plan import Plan
from par_core.prose.assumptions import assumption_sentence
from par_ui.session import models, plans, settings, state
from par_ui.widgets import alarms, forecast_controls, forecast_views, holidays, show

navigation.begin("Forecast")
if settings.get("question") == "Effects":  # links from when the effects were on this page
    settings.update(question="Forecast", view="effects")
    st.switch_page("pages/impact.py")

views = {"Forecast": forecast_views.forecast}
if plans.possible_totals():
    views["Totals"] = forecast_views.totals
views["Threshold"] = forecast_views.threshold
if not state.source().dataset.exog.columns.empty:
    views["What if"] = forecast_views.what_if
views[alarms.VIEW] = alarms.view
if settings.get("question") not in views:
    settings.update(question="Forecast")
question = st.segmented_control(
    "Question",
    list(views),
    key="question",
    required=True,
    persist_state="session",
    label_visibility="collapsed",
)

top, controls = st.container(), show.controls()
notes, values, numbers = st.container(), st.container(), st.container()
with controls:
    if question == alarms.VIEW:
        of_total = forecast_controls.series_or_total(with_total=True, total="The most unusual")
    else:
        of_total = forecast_controls.series_or_total(with_total=question in ("Forecast", "Totals"))
with notes, show.explained():
    if question != alarms.VIEW:
        with top:
            alarms.banner(models.fitted(plans.current_plan().series), on_forecast=True)
    views[str(question)](forecast_views.Places(top, controls, numbers, of_total))
with controls:
    holidays.controls()

if question == alarms.VIEW:
    st.stop()
with values:  # drawn even when the forecast fails, since a value here may be the cause
    plan = plans.current_plan()
    assumed = Assumptions(state.source().data(plan.series), Plan(plan.steps) if of_total else plan)
    if not assumed.values.columns.empty:
        show.caption(assumption_sentence(assumed))
    if not of_total:
        forecast_controls.future_values(assumed)
