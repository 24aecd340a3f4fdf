"""Stops the work of a run that nobody waits for, and shows the progress of one that takes long.

At a newer run or a closed tab Streamlit asks a run to stop, but the run hears it only when it next uses Streamlit.
The library's checkpoints make that often.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from par_core.progress import watched
from par_ui.session.scheduler import SCHEDULER

LISTEN_EVERY, DRAW_EVERY, DRAW_AFTER = 0.05, 0.4, 1.5  # seconds


class _Watcher:
    def __init__(self) -> None:
        self._place = st.empty()
        self._began = monotonic()
        self._listen_at = self._began + LISTEN_EVERY
        self._draw_at = self._began + DRAW_AFTER
        self._share = 0.0
        self._bar: DeltaGenerator | None = None

    def __call__(self, share: float | None) -> None:
        if share is not None:
            self._share = share % 1  # a finished job says nothing of the next
        now = monotonic()
        if now < self._listen_at:
            return
        self._listen_at = now + LISTEN_EVERY
        st.session_state.get("one_run")  # raises if this run has been asked to stop
        if now >= self._draw_at:
            self._draw_at = now + DRAW_EVERY
            if self._bar is None:
                self._bar = self._place.container(key="progress").empty()
            self._bar.progress(self._share, f"Working: {now - self._began:.0f} s so far")

    def clear(self) -> None:
        if self._bar is not None:
            self._place.empty()


@contextmanager
def run() -> Iterator[None]:
    """Around a page's work. It starts once the visitor's last run has stopped, so each has one job at a time."""
    watcher = _Watcher()
    with watched(watcher), SCHEDULER.holding(st.session_state.setdefault("one_run", threading.Lock())):
        yield
    watcher.clear()
