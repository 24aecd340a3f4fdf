"""Visitors' runs take turns.

Python runs one thread at a time, and NumPy hands over at nearly every call. Dozens of runs at once
spend more on handing over than on their work, and the longest hardly move.
"""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

LONGEST_TURN = 0.25  # seconds, after which a slow run carries on beside the next

_queue = threading.Lock()
_latest: deque[threading.Event] = deque(maxlen=1)
_own = threading.local()


@contextmanager
def turn() -> Iterator[None]:
    finished = _own.finished = threading.Event()
    with _queue:
        if _latest:
            _latest[0].wait(LONGEST_TURN)
        _latest.append(finished)
    try:
        yield
    finally:
        finished.set()


def give_way() -> None:
    """For a run that is about to wait for another's work."""
    if hasattr(_own, "finished"):
        _own.finished.set()
