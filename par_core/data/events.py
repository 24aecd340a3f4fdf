"""Lists of events, where a row is a crash or a sale and not a period."""

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.preparation import Preparation
from par_core.data.table import Table
from par_core.data.times import parse_times
from par_core.errors import InputError

ORDERLY = (
    0.6  # the share of a table's times that are a usual step apart, and have as many rows as the one before
)
FEWEST_TIMES = 6  # that show their precision


def times_of(table: Table, choices: Preparation) -> Array | None:
    """Each row's time, or None if they cannot be read yet."""
    if not choices.time:
        return None
    try:
        return parse_times([table.column(name) for name in choices.time], choices.day_first, choices.weeks)[0]
    except InputError:
        return None


def come_at_random(times: Array | None) -> bool:
    """Whether rows have dates that keep to no schedule. A table's are evenly spaced, with as many rows for each."""
    if times is None or times.dtype.kind != "M":
        return False
    distinct, rows = np.unique(times, return_counts=True)
    if len(distinct) < FEWEST_TIMES:
        return False
    steps = np.diff(distinct).astype(float)
    usual = np.abs(steps / np.median(steps) - 1) < 0.11  # months differ in length
    return bool(min(usual.mean(), (np.diff(rows) == 0).mean()) < ORDERLY)


def precision(times: Array | None) -> str:
    """The finest period that these times tell apart: a year and a month say nothing of the day."""
    if times is None or times.dtype.kind != "M":
        return "day"
    distinct = np.sort(pd.unique(times))
    days, months = distinct.astype("M8[D]"), distinct.astype("M8[M]")
    if (days != distinct).any():
        return "hour"
    if len(days) > 1 and (
        (days == months).all() or ((days + np.timedelta64(1, "D")).astype("M8[M]") > months).all()
    ):
        step = np.gcd.reduce(np.diff(months).astype(int))
        return "year" if step % 12 == 0 else "quarter" if step % 3 == 0 else "month"
    is_weekly = len(days) >= FEWEST_TIMES and np.gcd.reduce(np.diff(days).astype(int)) == 7
    return "week" if is_weekly else "day"


def usual_period(times: Array | None) -> str:
    """What events are counted by unless another period is chosen."""
    finest = precision(times)
    return "day" if finest == "hour" else finest
