"""Terms for public holidays and the user's own events. Each counts the days of some kind that a period spans."""

from collections import defaultdict
from datetime import MAXYEAR, MINYEAR, date, timedelta
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.data.timeline import DAY, Calendar
from par_core.errors import InputError
from par_core.terms.events import Events, event_days
from par_core.terms.regions import year_of
from par_core.terms.term import Term

ONE_DAY = timedelta(days=1)
ANY_HOLIDAY = "Holiday on a weekday"
# By the kind of day: the term's name, and the SD of its prior on the scale of ln μ, for days and for weeks.
KINDS: dict[str, tuple[str, float, float | None]] = {
    "weekday": (ANY_HOLIDAY, 0.5, 0.15),
    "weekend": ("Holiday at a weekend", 0.2, 0.05),
    "in lieu": ("Day off in lieu", 0.2, None),
    "bridge": ("Bridging day", 0.2, 0.05),
    "eve": ("Day before a holiday", 0.1, None),
    "morrow": ("Day after a holiday", 0.1, None),
    "year's end": ("Weekday from 24 to 31 December", 0.2, 0.05),
    "named": ("{}", 0.3, 0.1),
    "named weekend": ("{} at a weekend", 0.1, None),
    "named eve": ("Day before {}", 0.15, None),
    "named morrow": ("Day after {}", 0.15, None),
    "December": ("{} December", 0.3, None),
}
MOVING, OWN_EVENT = 0.05, 1.0  # the same for a holiday that moves between months, and for an event
YEARS_TO_MOVE = 20  # Easter falls in March at least once in so many


class Days(NamedTuple):
    """A kind of day. `name` is the holiday's, for the kinds that have one."""

    kind: str  # of KINDS, or "itself" for a holiday's own date
    name: str = ""


def resolution(calendar: Calendar) -> str | None:
    """Whether holidays are seen by the "day", "week" or "month". None if the periods are too long, or undated."""
    if calendar.unit == "index":
        return None
    days = {"second": 1 / DAY, "working day": 1, "month": 30}.get(calendar.unit, 1) * calendar.step
    return "day" if days <= 1 else "week" if days <= 28 else "month" if days < 365 else None


def holiday_terms(
    times: Array, calendar: Calendar, region: str | None, events: Events = ()
) -> dict[str, Term]:
    """By name, the terms of the holidays and the events that fall among these times (M8[s]).

    Counts by the month or quarter get only the holidays that move between those. The rest belong to the seasons.
    """
    if not region and not events:
        return {}
    if (seen_by := resolution(calendar)) is None:
        raise InputError(
            "Holidays and events need dated counts, more often than once a year. "
            "Give the counts dates, or leave the holidays and events out."
        )
    times, found = np.unique(times), {}
    if region:
        for name, (days, spread) in _wanted(region, calendar, seen_by, times).items():
            found[name] = Term(
                "holidays", 1, spread, partial(holidays_in, region, days, calendar), day=days.kind
            )
    for name, listed in events:
        while name in found:
            name += " (event)"
        found[name] = Term("events", 1, OWN_EVENT, partial(events_in, listed, calendar), day="event")
    return {name: term for name, term in found.items() if term.at(times).any()}


def _wanted(region: str, calendar: Calendar, seen_by: str, times: Array) -> dict[str, tuple[Days, float]]:
    first, last = years_around(times)
    if seen_by == "month":
        table = days_by_kind(region, max(last - YEARS_TO_MOVE, MINYEAR + 1), last)
        moving = [days for days in table if days.kind == "itself" and _moves(table[days], calendar)]
        return {days.name: (days, MOVING) for days in moving}
    table, found = days_by_kind(region, first, last), {}
    for kind, (label, daily, weekly) in KINDS.items():
        if spread := daily if seen_by == "day" else weekly:
            for days in sorted(days for days in table if days.kind == kind):
                found[label.format(days.name)] = (days, spread)
    return found


def _moves(days: Array, calendar: Calendar) -> bool:
    """Whether its days fall in different periods of the year, from one year to another."""
    dates = days.astype("M8[D]")
    years, periods = dates.astype("M8[Y]"), calendar.numbers(dates.astype("M8[s]")) * calendar.step % 12
    return len({frozenset(periods[years == year].tolist()) for year in np.unique(years)}) > 1


def holidays_in(region: str, days: Days, calendar: Calendar, times: Array) -> Array:
    """How many such days each period spans."""
    table = days_by_kind(region, *years_around(times))
    return _count(table[days], calendar, times) if days in table else np.zeros(len(times))


def events_in(days: tuple[str, ...], calendar: Calendar, times: Array) -> Array:
    """How many of an event's days each period spans."""
    return _count(event_days(days, *years_around(times)), calendar, times)


def _count(days: Array, calendar: Calendar, times: Array) -> Array:
    first, stop = _span(calendar, times)
    return 1.0 * (np.searchsorted(days, stop) - np.searchsorted(days, first))


def _span(calendar: Calendar, times: Array) -> tuple[Array, Array]:
    """Each period's first day and the day after its last, as days since 1970."""
    first, last = (end.astype("M8[D]").astype(np.int64) for end in calendar.bounds(times))
    return first, (first if resolution(calendar) == "day" else last) + 1


def years_around(times: Array) -> tuple[int, int]:
    """The first and last year that these periods can touch."""
    if not len(times):
        return 1970, 1970
    first, last = (int(time.astype("M8[Y]").astype(int)) + 1970 for time in (times.min(), times.max()))
    return max(first - 1, MINYEAR + 1), min(last + 1, MAXYEAR - 1)


@lru_cache(maxsize=64)
def days_by_kind(region: str, first_year: int, last_year: int) -> dict[Days, Array]:
    """Sorted, as days since 1970."""
    years = {year: year_of(region, year) for year in range(first_year - 1, last_year + 2)}
    holidays = {holiday.day for year in years.values() for holiday in year.holidays}
    found: dict[Days, set[date]] = defaultdict(set)

    def is_weekend(day: date) -> bool:
        return day.weekday() in years[day.year].weekend

    def is_off(day: date) -> bool:
        return day in holidays or is_weekend(day)

    for year in range(first_year, last_year + 1):
        for day, name, in_lieu in years[year].holidays:
            found[Days("weekend" if is_weekend(day) else "weekday")].add(day)
            found[Days("named weekend" if is_weekend(day) else "named", name)].add(day)
            found[Days("in lieu") if in_lieu else Days("itself", name)].add(day)
            for kind, step in (("eve", -ONE_DAY), ("morrow", ONE_DAY)):
                beside = day + step
                if beside in holidays or (beside.month == 12 and beside.day >= 24):
                    continue
                found[Days(kind)].add(beside)
                found[Days(f"named {kind}", name)].add(beside)
                if not is_weekend(day) and not is_off(beside) and is_off(beside + step):
                    found[Days("bridge")].add(beside)
        for day in {date(year, 12, number) for number in range(24, 32)} - holidays:
            found[Days("December", str(day.day))].add(day)
            if not is_weekend(day):
                found[Days("year's end")].add(day)
    return {kind: np.array(sorted(days), "M8[D]").astype(np.int64) for kind, days in found.items()}
