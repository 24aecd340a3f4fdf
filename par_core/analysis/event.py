"""Which period a user's time names."""

import re
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from par_core.data.indexes import as_dates, as_times
from par_core.data.timeline import calendar_of, time_label, wall_clock
from par_core.errors import InputError


def place_of(time: Any, times: pd.Index, name: str, last: bool = False) -> int:
    """The position of the period that holds this time.

    A time that covers several periods, such as a month of daily counts, gives the first of them, or the `last`.
    """
    if isinstance(time, tuple):  # a label of several levels
        if time in (labels := list[Any](times)):
            return labels.index(time)
        time = next((part for part in time if part in labels), time)
    span = f"{time_label(times[0], times)} to {time_label(times[-1], times)}"
    if (dates := as_dates(times)) is None:
        texts = times.to_flat_index().astype(str)
        wanted = str(int(time)) if isinstance(time, float) and time.is_integer() else str(time).strip()
        places = np.flatnonzero((texts == wanted) | (texts == str(time)))
        if not len(places):
            raise InputError(
                f"The {name}, {time}, is not among the periods, which run from {span}. Give one of those."
            )
        if np.ptp(places) >= len(places):
            raise InputError(
                f"The {name}, {time}, comes round more than once in the index. Index the counts by their dates."
            )
        return int(places[-1 if last else 0])
    if isinstance(time, datetime | pd.Period) and (same := np.asarray(dates == time)).any():
        return int(same.argmax())
    calendar = calendar_of(dates)
    moments = np.array([_moment(time, getattr(dates, "tz", None), name, end) for end in (False, True)])
    numbers = calendar.numbers(wall_clock(dates))
    early, late = calendar.covering(moments)
    if (late if last else max(early, late)) < numbers[0] or early > numbers[-1]:
        raise InputError(
            f"The {name}, {time}, is outside the data, which run from {span}. Give a time within them."
        )
    return int(np.searchsorted(numbers, late, "right") - 1 if last else np.searchsorted(numbers, early))


def _moment(time: Any, zone: Any, name: str, last: bool) -> np.datetime64:
    """On the data's own clock."""
    try:
        if isinstance(time, str | int | np.integer):
            text = str(time).strip()
            if re.match(r"\d\d?[-/.]\d\d?[-/.]", text) or not re.search(r"\d{4}", text):
                raise ValueError("the day and the month could be either way round, or there is no year")
            time = as_times(pd.Index([text]))[0] if "W" in text or ":" in text else pd.Period(text)
        stamp = (
            (time.end_time if last else time.start_time)
            if isinstance(time, pd.Period)
            else pd.Timestamp(time)
        )
        if stamp is pd.NaT or isinstance(time, float):
            raise ValueError("no time at all")
    except (ValueError, TypeError, OverflowError):
        raise InputError(
            f"The {name}, {time!r}, is not a date that can be read. Write it year first, as in 1983-02 or 1983-02-01."
        ) from None
    if stamp.tz and zone:
        stamp = stamp.tz_convert(zone)
    return np.datetime64(stamp.tz_localize(None).floor("s"), "s")
