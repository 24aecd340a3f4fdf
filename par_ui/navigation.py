"""The pages, and the frame around each of them."""

from copy import copy
from itertools import pairwise

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from par_ui.session import cleanup, links, settings, state, watch
from par_ui.session.scheduler import SCHEDULER
from par_ui.widgets import data_sources, live, show, sidebar, tab

# File name, which is also the page's address, and title.
THE_METHOD = {
    "backfitting": "Backfitting",
    "compare": "Compare",
    "simulation_lab": "Simulation lab",
    "learn": "Learn",
}
YOUR_DATA = {
    "data": "Data",
    "diagnostics": "Diagnostics",
    "forecast": "Forecast",
    "impact": "Impact",
    "report": "Report",
}
PAGES = {"start": "Start", **THE_METHOD, **YOUR_DATA, "many_series": "Many series"}
# Each path ends at the start of the other.
NEXT = dict(pairwise([*THE_METHOD, *YOUR_DATA, "backfitting"])) | {"many_series": "report"}
del NEXT["data"]  # its links are beside its title, in view as soon as a file has been read
PURPOSES = {
    "backfitting": "watch the estimator at work",
    "compare": "compare the methods",
    "simulation_lab": "try them on many samples",
    "learn": "take the lessons",
    "data": "bring your own data",
    "forecast": "see the forecast",
    "impact": "measure what an event changed",
    "report": "build the report",
}
# Pages that bring their own data, where the scenario's controls would change nothing in view.
SELF_CONTAINED = ("simulation_lab", "learn")


def _menu() -> st.Page:
    if "menu" not in st.session_state:  # a page is slow to declare, and each run uses up its copy
        st.session_state["menu"] = [
            st.Page(f"pages/{name}.py", title=title, default=name == "start") for name, title in PAGES.items()
        ]
    return st.navigation(list(map(copy, st.session_state["menu"])), position="top")


@SCHEDULER.turn()
def run() -> None:
    page = _menu()
    st.set_page_config(page_title=f"{page.title} · PAR Lab", layout="wide", initial_sidebar_state=260)
    st.session_state.update(framed=True, plotly_sent=False)
    cleanup.start()
    settings.fill_defaults(page.url_path)
    arriving = "link_read" not in st.session_state
    problems = links.read_once()
    show.styles()
    unseen = st.container(key="unseen-tab")
    with unseen:
        tab.mind_the_history()
        live.supply_plotly()
    if state.missing() is not None:
        tab.restore()
        return
    with watch.run():
        awaiting_data = page.url_path == "data" and data_sources.awaited()
        sidebar.draw(with_model=page.url_path not in SELF_CONTAINED and not awaiting_data)
        with st.container():  # always there, so that the page below keeps its place
            show.warnings(problems)
        try:
            with show.explained():
                page.run()
            if following := NEXT.get(page.url_path):
                link(following, f"Next: {PURPOSES[following]}")
            with unseen:
                tab.keep_work()
        finally:
            if not arriving:  # the tab may not mind its history yet, and the link as it came still serves
                links.write(page.url_path)


def link(name: str, label: str) -> None:
    """Whoever is sent to the Data page has come to upload."""
    panel = {"panel": "Upload"} if name == "data" else None
    st.page_link(f"pages/{name}.py", label=label, icon=":material/arrow_forward:", query_params=panel)


def begin(title: str) -> DeltaGenerator:
    """The first call of every page. It returns the title's row, where a page can put its main control.

    A freshly started Streamlit runs a linked page on its own, without app.py. Declaring the menu
    switches that off, and the rerun then comes through `run`.
    """
    if not st.session_state.pop("framed", False):
        _menu()
        st.rerun()
    row = st.container(horizontal=True, vertical_alignment="center", key="title")
    row.title(title, anchor=False, width="content")
    return row
