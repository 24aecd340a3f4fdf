"""Frees what visitors leave behind, whether or not anyone else comes.

Streamlit lets a closed tab's session expire, but holds on to it until it serves someone else. And results
are full of cycles, so they last until the garbage is collected. That is done here, and not after every
run, where everyone would wait for it (`postScriptGC` in .streamlit/config.toml).

Streamlit promises none of the names used here, so there are two ways to learn which sessions are over,
and either is enough. tests/browser/test_tab.py takes each away in turn.
"""

import gc
import threading
import time
from contextlib import suppress
from itertools import count
from typing import Any

import streamlit as st
from streamlit import runtime

SWEEPS = 10  # in the time that a closed tab's session is kept

_last_seen: dict[Any, float] = {}  # when each session was last known to be connected


def start() -> None:
    """At the start of every run."""
    if not runtime.exists():
        return
    _start_sweeping()
    with suppress(AttributeError, ImportError):
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        run = get_script_run_ctx()
        if run and (session := runtime.get_instance().get_app_session(run.session_id)):
            _last_seen[session] = time.monotonic()


@st.cache_resource(show_spinner=False)
def _start_sweeping() -> None:
    """Once for each server."""
    gc.set_threshold(20_000)  # a run makes thousands of objects, and few of them last
    threading.Thread(target=_sweep, args=(runtime.get_instance(),), name="cleanup", daemon=True).start()


def _sweep(server: Any) -> None:
    known: set[Any] = set()
    for round_number in count():
        kept_for = st.get_option("server.disconnectedSessionTTL")
        pause = max(kept_for / SWEEPS, 0.5)
        time.sleep(pause)
        known.update(_last_seen.copy())
        try:
            living = _kept_by_streamlit(server)
        except AttributeError:
            living = _seen_within(kept_for + pause, server)
        ended = len(known - living)
        _free(known - living)
        known = living
        if ended or (living and round_number % 3 == 0):
            gc.collect()


def _kept_by_streamlit(server: Any) -> set[Any]:
    """Listing the sessions also makes Streamlit drop those that have expired."""
    with server._session_mgr._storage_lock:
        return {each.session for each in server._session_mgr.list_sessions()}


def _seen_within(seconds: float, server: Any) -> set[Any]:
    now = time.monotonic()
    for session in _last_seen.copy():
        if server.is_active_session(session.id):
            _last_seen[session] = now
    return {session for session, seen in _last_seen.copy().items() if now - seen < seconds}


def _free(sessions: set[Any]) -> None:
    for session in sessions:
        _last_seen.pop(session, None)
        session.shutdown()
        session.session_state.clear()
        for part in vars(session).values():
            if hasattr(part, "widget_states"):  # what was last typed or pasted
                part.Clear()
