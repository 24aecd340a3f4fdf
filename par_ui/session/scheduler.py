"""Visitors' runs take turns, and quick ones go first.

Python runs one thread at a time, and NumPy hands over at nearly every call. Dozens of runs at once
spend more on handing over than on their work, and the longest hardly move.
"""

import threading
from bisect import insort
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

LONGEST_TURN = 1.0  # seconds, after which a run carries on beside the next
# The seconds for which each kind of slow work lets later runs pass: the slower, the longer.
PATIENCE = {"forecast": 0.5, "recommended": 1, "report": 1, "outlook": 1, "impact": 10, "placebo": 20}


class Scheduler:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._waiting: list[tuple[float, int]] = []  # when each is due, and its thread
        self._holder, self._until = 0, 0.0

    def _take(self, due: float) -> None:
        place = (due, threading.get_ident())
        with self._changed:
            insort(self._waiting, place)
            while (left := self._until - monotonic()) > 0 or self._waiting[0] != place:
                self._changed.wait(left if self._waiting[0] == place else None)
            self._waiting.remove(place)
            self._holder, self._until = place[1], monotonic() + LONGEST_TURN
            self._changed.notify_all()

    def _give(self) -> bool:
        """Whether the turn was this thread's."""
        with self._changed:
            if held := self._holder == threading.get_ident():
                self._holder, self._until = 0, 0.0
                self._changed.notify_all()
        return held

    @contextmanager
    def turn(self) -> Iterator[None]:
        self._take(monotonic())
        try:
            yield
        finally:
            self._give()

    @property
    def crowded(self) -> bool:
        return bool(self._waiting)

    def step_back(self, work: str) -> None:
        if self._give():
            self._take(monotonic() + PATIENCE[work])

    @contextmanager
    def idle(self) -> Iterator[None]:
        """Around a wait, which need not hold up the others."""
        held, due = self._give(), monotonic()
        yield
        if held:
            self._take(due)


SCHEDULER = Scheduler()
