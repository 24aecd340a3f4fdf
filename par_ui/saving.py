"""The visitor's work as one Analysis, and back."""

import streamlit as st

from par_ui import future, settings, show, state
from par_core.errors import InputError
from par_core.saved import Analysis


def current_analysis() -> Analysis:
    return Analysis(
        state.subject(),
        settings.get("p"),
        state.options(),
        tuple(settings.compared_methods()),
        future.current_plan(),
        st.session_state.get("report_title", ""),
        st.session_state.get("report_notes", ""),
    )


def _use(analysis: Analysis) -> None:
    """The data go first: they alone can be refused, and then nothing has changed."""
    state.use_subject(analysis.subject)
    model = {name: getattr(analysis.options, name) for name in ("method", "family", "errors")}
    settings.update(**model, df=float(analysis.options.df), p=analysis.p, methods=",".join(analysis.compared))
    st.session_state.update(report_title=analysis.title, report_notes=analysis.notes)
    future.use_plan(analysis.plan)


def _open() -> None:
    if file := st.session_state["saved_file"]:
        try:
            _use(Analysis.from_json(file.getvalue()))
        except InputError as problem:
            st.session_state["saved_problem"] = f"{problem} Your current work is unchanged."


def buttons() -> None:
    show.download("Save the analysis", current_analysis().to_json, "analysis.json")
    with st.popover("Open a saved analysis"):
        st.file_uploader("A file from Save the analysis", type="json", key="saved_file", on_change=_open)
        if problem := st.session_state.pop("saved_problem", None):
            show.error(problem)
