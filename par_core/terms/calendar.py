"""Calendar terms: covariates that a model builds from the time, for the past and the future alike."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from par_core.arrays import Array
from par_core.data.covariates import of_time
from par_core.data.preparation import Built
from par_core.data.timeline import Calendar, infer_calendar
from par_core.data.timeline import wall_clock as wall_clock
from par_core.errors import InputError
from par_core.terms.day_shapes import holiday_shapes, weekday_shapes
from par_core.terms.events import Events, checked_events
from par_core.terms.holidays import ANY_HOLIDAY, holiday_terms
from par_core.terms.term import Term

MOST_HARMONICS = 12
# The standard deviations of the normal priors that shrink the terms, on the scale of ln μ.
FIRST_HARMONIC, WEEKDAY, WHOLE_TREND = 1.5, 1.0, 1.5


@dataclass(frozen=True)
class Terms:
    """Which ones. `harmonics` are those of the year, or of `cycle` periods; `hours` are those of the day.

    With both `hours` and `weekdays`, weekends have a shape of their own.
    """

    trend: bool = False
    harmonics: int = 0
    weekdays: bool = False
    hours: int = 0
    cycle: float | None = None
    shrunk: bool = False  # toward zero, and the persistence away from 1
    holidays: str | None = None  # the code of a country or region
    events: Events = ()

    def __post_init__(self) -> None:
        if self.events != ():  # JSON gives lists
            object.__setattr__(self, "events", checked_events(self.events))

    def includes(self, term: Term) -> bool:
        if term.kind in ("holidays", "events"):
            return bool(getattr(self, term.kind))
        if term.by_weekday and not self.weekdays:
            return False
        return bool(getattr(self, term.kind) >= term.order)


NO_TERMS = Terms()


def cycles(times: Array, cycle: float | None = None) -> dict[str, float]:
    """The periods in each cycle that these times can have, by the field of Terms that models it."""
    found: dict[str, float] = {}
    if times.dtype.kind == "M":
        calendar = infer_calendar(times)
        per_year, per_day = calendar.per_week * 365.25 / 7, calendar.every_day.per_week / 7
        if per_year >= 3.9:
            found["harmonics"] = round(per_year, 6)
        is_one_day = calendar.slots and calendar.week.any(axis=1).sum() == 1
        if (calendar.unit == "working day" or per_day >= 1) and not is_one_day:
            found["weekdays"] = calendar.per_week
        if per_day >= 2:
            found["hours"] = per_day
    return found | ({"harmonics": cycle} if cycle else {})


def every_term(times: Array, terms: Terms, calendar: Calendar | None = None) -> dict[str, Term]:
    """The columns that these terms have on these times, by name."""
    if terms.hours and "hours" not in cycles(times):
        raise InputError("A shape by hour needs dated counts at least twice a day. Leave the hours out.")
    calendar = calendar or infer_calendar(times)
    found = {}
    if terms.trend:
        for name, at in of_time(Built("trend"), times, calendar).items():
            found[name] = Term("trend", 1, WHOLE_TREND / np.ptp(at(times)), at)
    if terms.weekdays:
        found |= {
            name: Term("weekdays", 1, WEEKDAY, at)
            for name, at in of_time(Built("weekday"), times, calendar).items()
        }
    # A day's shape is sharper than a year's, so its fast waves are shrunk less.
    for kind, length, power in (
        ("hours", terms.hours and cycles(times)["hours"], 1),
        ("harmonics", terms.cycle, 2),
    ):
        if count := getattr(terms, kind):
            axis = calendar.every_day if kind == "hours" else calendar
            waves = of_time(Built("season", order=count, cycle=length), times, axis)
            for place, (name, at) in enumerate(waves.items()):
                found[name] = Term(kind, place // 2 + 1, FIRST_HARMONIC / (place // 2 + 1) ** power, at)
    daily = {name: term for name, term in found.items() if term.kind == "hours"}
    if terms.weekdays:
        found |= weekday_shapes(daily)
    occasions = holiday_terms(times, calendar, terms.holidays, terms.events)
    if terms.holidays and ANY_HOLIDAY in occasions:
        occasions |= holiday_shapes(daily, occasions[ANY_HOLIDAY])
    for name, term in occasions.items():
        while name in found:
            name += " (event)"
        found[name] = term
    return found
