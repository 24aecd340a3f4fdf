"""Results that a whole class may ask for, worked out by whoever asks first."""

import threading
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any, TypeVar, cast

from par_ui.session.scheduler import SCHEDULER

Result = TypeVar("Result")


class SharedCache:
    """Keeps the `most` that were last asked for."""

    def __init__(self, most: int) -> None:
        self._lock = threading.Lock()
        self._place: Callable[[Hashable], tuple[threading.Lock, list[Any]]] = lru_cache(most)(
            lambda _: (threading.Lock(), [])
        )

    def get(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        with self._lock:
            lock, held = self._place(key)
        if not held:
            with SCHEDULER.holding(lock):  # if the first to ask is stopped, the next starts afresh
                if not held:
                    held.append(compute())
        return cast(Result, held[0])
