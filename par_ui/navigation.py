"""The pages, and the frame around each of them."""

import gc

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from par_ui.session import links, settings
from par_ui.widgets import show, sidebar

# File name, which is also the page's address, and title.
PAGES = {
    "start": "Start",
    "data": "Data",
    "backfitting": "Backfitting",
    "compare": "Compare",
    "diagnostics": "Diagnostics",
    "forecast": "Forecast",
    "impact": "Impact",
    "many_series": "Many series",
    "simulation_lab": "Simulation lab",
    "learn": "Learn",
    "report": "Report",
}
# Pages that bring their own data, where the scenario's controls would change nothing in view.
SELF_CONTAINED = ("simulation_lab", "learn")

# Streamlit collects garbage after every run, and everyone waits meanwhile. Going through the libraries'
# objects, which never die, would take longer than the run itself.
gc.freeze()


def _menu() -> st.Page:
    pages = [
        st.Page(f"pages/{name}.py", title=title, default=name == "start") for name, title in PAGES.items()
    ]
    return st.navigation(pages, position="top")


def run() -> None:
    page = _menu()
    st.set_page_config(page_title=f"{page.title} · PAR Lab", layout="wide", initial_sidebar_state=280)
    st.session_state["framed"] = True
    settings.fill_defaults()
    problems = links.read_once()
    show.styles()
    sidebar.draw(with_model=page.url_path not in SELF_CONTAINED)
    with st.container():  # always there, so that the page below keeps its place
        show.warnings(problems)
    try:
        with show.explained():
            page.run()
    finally:
        links.write(page.url_path)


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
