"""The visitor's work as one Analysis, and back."""

import streamlit as st

from par_core.workspace.saved import Analysis
from par_ui.session import events, models, plans, settings, state


def current_analysis() -> Analysis:
    plan = plans.current_plan()
    return Analysis(
        state.source(),
        models.current(),
        tuple(settings.compared_methods()),
        plan,
        st.session_state.get("report_title", ""),
        st.session_state.get("report_notes", ""),
        events.current(),
        tuple(st.session_state.get("report_sections", ())),
        models.choice(),
        with_forecast=st.session_state.get("report_forecast"),
    )


def use_analysis(analysis: Analysis) -> None:
    """The data go first: they alone can be refused, and then nothing has changed."""
    state.use_data(analysis.source)
    models.use(analysis.model, analysis.choice)
    settings.update(methods=",".join(analysis.compared))
    st.session_state.update(
        report_title=analysis.title, report_notes=analysis.notes, report_sections=analysis.sections
    )
    st.session_state["report_forecast"] = analysis.with_forecast
    plans.use_plan(analysis.plan)
    events.use(analysis.event, analysis.series if analysis.event else None)
