"""The user's own named, recurring events."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.errors import InputError

# Each name with its days: "2024-11-29", "08-15" for every year, or a run of either, as in "08-15..08-18".
Events = tuple[tuple[str, tuple[str, ...]], ...]
MOST_EVENTS, LONGEST_NAME, LONGEST_RUN = 50, 80, 366
LEAP_YEAR = 2000
EXAMPLE = "{'Fair': '08-15', 'Sale': ['2024-11-29', '2025-11-28']}"


def checked_events(given: Any) -> Events:
    """From a mapping of names to days, or from its pairs."""
    pairs = list(given.items()) if isinstance(given, Mapping) else given
    if not isinstance(pairs, list | tuple) or not all(
        isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs
    ):
        raise InputError(f"events must give each event's name and its days, such as {EXAMPLE}.")
    found: dict[str, set[str]] = {}
    for name, days in pairs:
        if not isinstance(name, str) or not 0 < len(name.strip()) <= LONGEST_NAME:
            raise InputError(f"An event needs a name of 1 to {LONGEST_NAME} characters, not {name!r}.")
        if isinstance(days, str):
            days = days.replace(",", " ").split()
        listed = list(days) if isinstance(days, Iterable) else [days]
        if not listed:
            raise InputError(f"The event {name!r} has no days. Give some, such as 2024-11-29 or 08-15.")
        found.setdefault(name.strip(), set()).update(_checked_day(name, day) for day in listed)
    if len(found) > MOST_EVENTS:
        raise InputError(f"There are {len(found):,} events; the limit is {MOST_EVENTS}. Merge some.")
    return tuple((name, tuple(sorted(found[name]))) for name in sorted(found))


def _checked_day(name: str, day: Any) -> str:
    if isinstance(day, date | np.datetime64) and not pd.isna(day):
        return pd.Timestamp(day).date().isoformat()
    ends = day.strip().split("..") if isinstance(day, str) else []
    with suppress(ValueError):
        if len(ends) in (1, 2) and all(re.fullmatch(r"\d\d-\d\d", end) for end in ends):
            return "..".join(date.fromisoformat(f"{LEAP_YEAR}-{end}").isoformat()[5:] for end in ends)
        dates = [date.fromisoformat(end) for end in ends]
        if len(dates) in (1, 2) and 0 <= (dates[-1] - dates[0]).days < LONGEST_RUN:
            return "..".join(each.isoformat() for each in dates)
    raise InputError(
        f"{day!r} is not a day of the event {name!r}. Write a date as 2024-11-29, a day of every year as "
        "08-15 (month first), or a run of up to a year as 08-15..08-18."
    )


def event_from_text(text: str) -> tuple[str, str]:
    """The name and the days in "Fair=08-15,09-01"."""
    name, equals, days = text.rpartition("=")
    if not equals:
        raise InputError(f"Write an event as NAME=DAYS, such as Fair=08-15, not {text!r}.")
    return name, days


def event_days(days: tuple[str, ...], first_year: int, last_year: int) -> Array:
    """Sorted, as days since 1970. Those of every year are given for these years."""
    every = np.arange(f"{first_year:04}", f"{last_year + 1:04}", dtype="M8[D]")
    months = every.astype("M8[M]")
    in_year = 100 * (months.astype(int) % 12 + 1) + (every - months).astype(int) + 1
    found = []
    for text in days:
        first, last = text.split("..")[0], text.split("..")[-1]
        if len(first) > len("MM-DD"):
            found.append(np.arange(np.datetime64(first), np.datetime64(last) + np.timedelta64(1, "D")))
            continue
        start, end = int(first.replace("-", "")), int(last.replace("-", ""))
        after, before = in_year >= start, in_year <= end
        found.append(every[after & before if start <= end else after | before])
    return np.unique(np.concatenate(found)).astype(np.int64)
