"""How long work tells whoever waits for it how far it is, and lets them stop it."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import TypeVar

Item = TypeVar("Item")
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


def tracked(items: Collection[Item]) -> Iterator[Item]:
    """For a `for` statement: the items, with a checkpoint at each.

    A share reported inside the loop counts as a share of the current item, so that loops can nest.
    """
    outer = _watcher.get()
    if outer is None:
        yield from items
        return

    def within(done: int, share: float | None) -> None:
        outer(None if share is None else (done + share) / len(items))

    for done, item in enumerate(items):
        within(done, 0)
        with watched(partial(within, done)):
            yield item
    outer(1)
