"""Saving and opening an analysis."""

import streamlit as st

from par_core.errors import InputError
from par_core.workspace.saved import Analysis
from par_ui.session.analysis import current_analysis, use_analysis
from par_ui.widgets import show


def _open() -> None:
    if file := st.session_state["saved_file"]:
        try:
            use_analysis(Analysis.from_json(file.getvalue()))
        except InputError as problem:
            st.session_state["saved_problem"] = f"{problem} Your current work is unchanged."


def buttons() -> None:
    show.download("Save the analysis", current_analysis().to_json, "analysis.json")
    opener()


def opener() -> None:
    with st.popover("Open a saved analysis"):
        st.file_uploader("A file from Save the analysis", type="json", key="saved_file", on_change=_open)
        if problem := st.session_state.pop("saved_problem", None):
            show.error(problem)
