"""Frees what visitors leave behind, whether or not anyone else comes.

Streamlit lets a closed tab's session expire, but holds on to it until it serves someone else. And results
are full of cycles, so they last until the garbage is collected. That is done here, and not after every
run, where everyone would wait for it (`postScriptGC` in .streamlit/config.toml).
"""

import gc
import threading
import time
from itertools import count
from typing import Any

import streamlit as st
from streamlit.runtime import Runtime

SWEEPS = 10  # in the time that a closed tab's session is kept


@st.cache_resource(show_spinner=False)
def start() -> None:
    """Once for each server."""
    if manager := Runtime.exists() and vars(Runtime.instance()).get("_session_mgr"):
        gc.set_threshold(20_000)  # a run makes thousands of objects, and few of them last
        threading.Thread(target=_clean_up, args=(manager,), name="cleanup", daemon=True).start()


def _clean_up(manager: Any) -> None:
    """Streamlit has no public way to do this. tests/browser/test_tab.py fails if its private names change."""
    known: dict[str, Any] = {}
    for round_number in count():
        time.sleep(max(st.get_option("server.disconnectedSessionTTL") / SWEEPS, 0.5))
        with manager._storage_lock:
            living = {each.session.id: each.session for each in manager.list_sessions()}
        for name in known.keys() - living.keys():
            known[name].shutdown()
            known[name].session_state.clear()
            known[name]._client_state.Clear()  # what was last typed or pasted
        if known.keys() - living.keys() or (living and round_number % 3 == 0):
            gc.collect()
        known = living
