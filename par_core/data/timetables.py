"""Opening days and hours: a slot of the week that never appears is closed, and is no gap."""

from calendar import day_name

import numpy as np

from par_core.arrays import Array
from par_core.wording import listed

FEWEST_ROWS = 10
FALSE_CLOSURES = 0.01  # the chance that any open slot is missing every time, and so taken for closed
ADJACENT = 0.1  # the share of rows that directly follow another, in a series with an even step
ATTENDED = 0.6  # without that, the share of its weeks that each slot needs, or it is a stray time


def open_slots(steps: Array, per_day: int) -> Array:
    """(7 · per_day,) which slots of the week are open. `steps` are sorted, and count slots from a Monday."""
    per_week, span = 7 * per_day, int(steps[-1] - steps[0]) + 1 if len(steps) else 0
    always = np.ones(per_week, dtype=bool)
    if len(steps) < FEWEST_ROWS or span == len(steps):
        return always
    seen = np.bincount(steps % per_week, minlength=per_week).reshape(7, per_day)
    chances = span // per_week + ((np.arange(per_week) - steps[0]) % per_week < span % per_week)
    chances = chances.reshape(7, per_day)

    # Whole weekdays and times of day first: they show in a week or two, long before a short Saturday does.
    days = np.unique(steps // per_day)
    weekdays = [np.bincount(each % 7, minlength=7) for each in (days, np.arange(days[0], days[-1] + 1))]
    fewest = np.array([2] * 5 + [1 if len(days) >= FEWEST_ROWS else 2] * 2)  # a closed weekend is no surprise
    is_open = np.repeat(~_never(weekdays[0], weekdays[1], fewest)[:, None], per_day, axis=1)
    is_open &= ~_never(seen.sum(axis=0), (chances * is_open).sum(axis=0), 3)
    is_open &= ~_never(seen, chances, 3)

    is_even = (np.diff(steps) == 1).mean() >= ADJACENT
    return is_open.ravel() if is_even or (seen >= ATTENDED * chances)[is_open].all() else always


def _never(seen: Array, chances: Array, fewest: Array | int) -> Array:
    """Which were absent too often for that to be chance, given how often the others are missing."""
    appears = seen > 0
    missing = 1 - seen.sum() / chances[appears].sum()
    return ~appears & (chances >= fewest) & (missing**chances * appears.sum() < FALSE_CLOSURES)


def timetable_in_words(week: Array) -> str:
    """Such as "from Monday to Friday, at 20 times of day". `week` (7, slots in a day) says which are open."""
    days = np.flatnonzero(week.any(axis=1))
    names = [day_name[day] for day in days.tolist()]
    is_run = len(days) > 2 and np.ptp(days) == len(days) - 1
    parts = []
    if len(days) < 7:
        parts.append(f"from {names[0]} to {names[-1]}" if is_run else f"on {listed(names)}")
    if not week[days].all():
        most = int(week.sum(axis=1).max())
        parts.append(f"at {'' if (week[days].sum(axis=1) == most).all() else 'up to '}{most} times of day")
    return ", ".join(parts)
