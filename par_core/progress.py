"""How long work tells whoever waits for it how far it is, and lets them stop it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[float | None], object]
_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def checkpoint(share: float | None = None) -> None:
    """Call it often in a long loop, with the share done if that is known. The watcher may raise to stop the work."""
    if (watcher := _watcher.get()) is not None:
        watcher(share)


@contextmanager
def watched(watcher: Watcher) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)
