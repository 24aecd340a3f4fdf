"""Visitors' runs take turns, and quick ones go first.

Python runs one thread at a time, and NumPy hands over at nearly every call. Dozens of runs at once
spend more on handing over than on their work, and the longest hardly move.
"""

import threading
from bisect import insort
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from par_core.progress import checkpoint

LONGEST_TURN = 1.0  # seconds, after which a run carries on beside the next
LONGEST_WAIT = 0.2  # seconds between the checkpoints of a run that waits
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
        try:
            while not self._granted(place):
                checkpoint()
        finally:
            with self._changed:
                self._waiting.remove(place)
                self._changed.notify_all()

    def _granted(self, place: tuple[float, int]) -> bool:
        """Takes the turn if it is this place's, or else waits a little."""
        with self._changed:
            left, first = self._until - monotonic(), self._waiting[0] == place
            if first and left <= 0:
                self._holder, self._until = place[1], monotonic() + LONGEST_TURN
                return True
            self._changed.wait(min(left, LONGEST_WAIT) if first else LONGEST_WAIT)
            return False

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

    @contextmanager
    def holding(self, lock: threading.Lock) -> Iterator[None]:
        """As `with lock`, but a wait for it lets others pass, and can be stopped."""
        while not lock.acquire(blocking=False):
            with self.idle():  # the turn is taken back without the lock, which whoever has the turn may want
                while not lock.acquire(timeout=LONGEST_WAIT):
                    checkpoint()
                lock.release()
        try:
            yield
        finally:
            lock.release()


SCHEDULER = Scheduler()
