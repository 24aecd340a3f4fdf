"""A panel to look at while the current data hold just one series."""

from dataclasses import replace

import streamlit as st

from par_core.studies.scenario import Scenario
from par_core.workspace.data_source import DataSource
from par_ui.session import settings, state

SERIES = 6
LONGEST = 1000


def offer() -> DataSource:
    """Simulate a panel like the current scenario, say so, and offer real ones."""
    like = state.source().scenario or Scenario()
    scenario = replace(like, n_series=SERIES, length=min(like.length, LONGEST))
    seed = settings.get("seed")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(f"The current data hold one series, so these are {SERIES} simulated ones.")
        st.button("Use them on every page", on_click=state.use_scenario, args=(scenario, seed))
        st.button("Open the rotavirus example", on_click=state.use_example, args=("rotavirus",))
    return state.remember("sample panel", lambda: DataSource.simulated(scenario, seed))
