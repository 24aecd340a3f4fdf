"""Slots of the week in which a series is always zero: it is closed then, and the model passes over them."""

from typing import NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.data.timeline import DAY, MONDAY, infer_calendar

FEWEST_WEEKS = 2
FALSE_CLOSURES = 1e-3  # the chance that a run of slots as busy as its neighbours is zero every time


class Closures(NamedTuple):
    slots: dict[int, Array]  # by the code of each series that has any: seconds since Monday began
    periods: Array | None = None  # (T,) whether each is closed; None if no period is

    def at(self, code: int, times: Array) -> Array:
        """Which of these times, past or future, a series is closed at."""
        return np.isin(slot_of(times), self.slots.get(code, ()))

    def part(self, kept: Array) -> "Closures":
        return self if self.periods is None else self._replace(periods=self.periods[kept])


ALWAYS_OPEN = Closures({})


def slot_of(times: Array) -> Array:
    return (times.astype("M8[s]").astype(np.int64) - MONDAY) % (7 * DAY)


def find_closures(times: Array, counts: Array, codes: Array) -> Closures:
    """From each period's time, count and series, all (T,). Periods longer than a day have none."""
    if infer_calendar(times).length > DAY:
        return ALWAYS_OPEN
    slots, place = np.unique(slot_of(times), return_inverse=True)
    ends = np.flatnonzero(np.diff(codes, append=-1)) + 1
    found, periods = {}, np.zeros(len(times), dtype=bool)
    for own in map(slice, np.r_[0, ends[:-1]], ends):
        seen, busy = (
            np.bincount(place[own], each, len(slots)) for each in (counts[own] >= 0, counts[own] > 0)
        )
        closed = _closed(seen, busy)
        # Counts that never vary when open leave nothing to fit without their zeros.
        if closed.any() and np.nanmin(left := counts[own][~closed[place[own]]]) < np.nanmax(left):
            found[int(codes[own.start])], periods[own] = slots[closed], closed[place[own]]
    return Closures(found, periods) if found else ALWAYS_OPEN


def _closed(seen: Array, busy: Array) -> Array:
    """From how often each slot had a count, and one above zero.

    A run of empty slots is judged against the quieter of its two neighbours, so that rare counts that
    happen to miss a slot do not close it.
    """
    is_open, empty = np.flatnonzero(busy), np.flatnonzero((busy == 0) & (seen >= FEWEST_WEEKS))
    closed = np.zeros(len(seen), dtype=bool)
    if not len(is_open) or not len(empty):
        return closed
    # A neighbour is one because it had a count, so that count is no evidence.
    rate = (busy[is_open] - 1) / seen[is_open]
    run = np.searchsorted(is_open, empty) % len(is_open)
    chance = (1 - np.minimum(rate, np.roll(rate, 1))) ** np.bincount(run, seen[empty], len(is_open))
    closed[empty] = chance[run] < FALSE_CLOSURES
    return closed
