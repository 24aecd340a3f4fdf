"""Saving an analysis, opening one, and carrying it over to a newer file."""

import streamlit as st

from par_core.charts.outturn import outturn_chart
from par_core.errors import InputError
from par_core.limits import MAX_FILE_BYTES
from par_core.prose import outturn as words
from par_core.workspace.saved import Analysis
from par_ui.session import analysis, settings, state
from par_ui.widgets import show


def _open() -> None:
    if file := st.session_state["saved_file"]:
        try:
            analysis.use_analysis(Analysis.from_json(file.getvalue()))
            st.session_state["opened"] = state.source()
        except InputError as problem:
            st.session_state["saved_problem"] = f"{problem} Your current work is unchanged."


def _take_newer(key: str) -> None:
    if file := st.session_state[key]:
        try:
            analysis.use_newer(file.getvalue(), file.name)
            st.session_state[f"{key}_taken"] = True
        except InputError as problem:
            st.session_state[f"{key}_problem"] = f"{problem} Your current work is unchanged."


def _newer_uploader(label: str, key: str) -> bool:
    """Returns whether it has just taken a file."""
    st.file_uploader(
        label,
        key=key,
        max_upload_size=MAX_FILE_BYTES // 1024**2,
        on_change=_take_newer,
        args=(key,),
        help="The whole history again, or only the new periods. The title, the columns and the settings stay.",
    )
    if problem := st.session_state.pop(f"{key}_problem", None):
        show.error(problem)
    return bool(st.session_state.pop(f"{key}_taken", False))


def buttons() -> None:
    save_button()
    opener()


def save_button() -> None:
    show.download("Save the analysis", analysis.current_analysis().to_json, "analysis.json")


def opener(stay: bool = True) -> None:
    """Once one is open it offers a newer file, which leads on to the alarms unless the page is to `stay`."""
    with st.popover("Open a saved analysis"):
        st.file_uploader("A file from Save the analysis", type="json", key="saved_file", on_change=_open)
        if problem := st.session_state.pop("saved_problem", None):
            show.error(problem)
        opened = st.session_state.get("opened")  # a tab that has lost its data has no source to ask for
        is_open = opened is not None and opened is state.source() and not opened.scenario
        if is_open:
            show.text(f"“{st.session_state['report_title'] or state.source().dataset.name}” is open.")
        if is_open or st.session_state.get("newer_after_opening_taken"):
            taken = _newer_uploader("Newer counts for it, if you have them", "newer_after_opening")
            if taken and not stay:
                settings.update(question="Alarms")
                st.switch_page("pages/forecast.py")


def newer_file() -> None:
    with st.popover("Use a newer file"):
        _newer_uploader("A later file of the same counts", "newer_file")


def new_counts(series: str | None = None) -> None:
    """Against the forecast from before the newer file, if there was one."""
    if not (earlier := analysis.earlier_forecast()):
        return
    data = state.source().dataset
    outturn = earlier.outturn(data, series)
    st.subheader("Against the saved forecast", anchor=False)
    show.text(words.outturn_sentence(outturn))
    if not outturn.known.empty:
        show.chart(outturn_chart(outturn), "New counts against the saved forecast")
        if outturn.of_total and (others := words.outside_sentence(earlier, data)):
            show.caption(others)
        show.folded_table("The new counts", lambda: words.outturn_table(outturn), "New counts")
