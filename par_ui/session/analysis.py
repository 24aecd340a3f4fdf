"""The visitor's work as one Analysis, and back."""

from dataclasses import replace

import streamlit as st

from par_core.workspace.data_source import DataSource
from par_core.workspace.earlier_forecast import EarlierForecast
from par_core.workspace.newer import carried_over, read_newer
from par_core.workspace.saved import Analysis
from par_ui.session import events, intake, models, plans, settings, state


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
        earlier=earlier_forecast(),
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
    st.session_state["earlier_forecast"] = (_counts(analysis.source), analysis.earlier)
    plans.use_plan(analysis.plan)
    events.use(analysis.event, analysis.series if analysis.event else None)


def use_newer(content: bytes, name: str) -> None:
    """The current work, on a later file of its counts."""
    old = current_analysis()
    use_analysis(carried_over(old, read_newer(old.source, content, name), models.fitted(old.series)))
    intake.discard()


def earlier_forecast() -> EarlierForecast | None:
    """From before the newer file, for as long as its counts are the ones under study."""
    counts, earlier = st.session_state.get("earlier_forecast", (None, None))
    return earlier if counts == _counts(state.source()) else None


def _counts(source: DataSource) -> object:
    """What is counted, whatever the covariates and the range of dates."""
    if source.preparation is None:
        return source
    return source.table, replace(
        source.preparation, covariates=(), built=(), exposure=None, start=None, end=None
    )
