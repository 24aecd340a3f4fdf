"""Calendar terms: covariates that a model builds from the time, and carries into the future by itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.covariates import of_time
from par_core.data.preparation import Built
from par_core.data.timeline import DAY, infer_calendar

if TYPE_CHECKING:
    from par_core.models.sample import Record

FEWEST_CYCLES = 1.5
ROWS_PER_TERM = 4
MOST_HARMONICS = 12
SUPPLIED = 0.95  # a term of which the user's covariates explain this share is left to them
# The standard deviations of the normal priors that shrink the terms, on the scale of ln μ.
FIRST_HARMONIC, WEEKDAY, WHOLE_TREND = 1.5, 1.0, 1.5


@dataclass(frozen=True)
class Terms:
    """Which ones. `harmonics` are those of the year, or of `cycle` periods; `hours` are those of the day."""

    trend: bool = False
    harmonics: int = 0
    weekdays: bool = False
    hours: int = 0
    cycle: float | None = None
    shrunk: bool = False  # toward zero, and the persistence away from 1

    def includes(self, term: Term) -> bool:
        return bool(getattr(self, term.kind) >= term.order)


NO_TERMS = Terms()


class Term(NamedTuple):
    kind: str  # the field of Terms that asks for it
    order: int
    spread: float  # of its prior
    at: Callable[[Array], Array]  # of `moments`


def wall_clock(times: Any) -> Array:
    stamps = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times.tz_localize(None)
    return stamps.to_numpy("M8[s]")


def moments(record: Record) -> Array:
    """(T,) each period's date, or else its place in time."""
    return record.clock[0] if record.dates is None else wall_clock(record.dates)


def cycles(times: Array, cycle: float | None = None) -> dict[str, float]:
    """The periods in each cycle that these times can have, by the field of Terms that models it."""
    found: dict[str, float] = {}
    if times.dtype.kind == "M":
        calendar = infer_calendar(np.unique(times))
        days = calendar.weekmask.count("1")
        per_day = {"second": DAY, "working day": days / 7, "month": 12 / 365.25}[
            calendar.unit
        ] / calendar.step
        if 365.25 * per_day >= 3.9:
            found["harmonics"] = round(365.25 * per_day, 6)
        if calendar.unit == "working day" or per_day >= 1:
            found["weekdays"] = 7 * per_day
        if per_day >= 2:
            found["hours"] = per_day
    return found | ({"harmonics": cycle} if cycle else {})


def possible_terms(record: Record, cycle: float | None = None) -> Terms:
    """The most that these data can support. A cycle has to have been seen one and a half times."""
    periods, room = (
        len(record.clock[1]),
        len(record.usable_rows(1)) // ROWS_PER_TERM - len(record.own_covariates) - 1,
    )
    seen = {
        kind: length
        for kind, length in cycles(moments(record), cycle).items()
        if periods >= FEWEST_CYCLES * length
    }
    weekdays = "weekdays" in seen and room >= 4
    room -= 4 * weekdays
    hours = int(max(min(seen.get("hours", 0) / 2, MOST_HARMONICS, room / 2), 0))
    harmonics = int(max(min(seen.get("harmonics", 0) / 2, MOST_HARMONICS, room / 2 - hours), 0))
    return Terms(room > 0, harmonics, weekdays, hours, cycle, shrunk=True)


def _every_term(times: Array, terms: Terms) -> dict[str, Term]:
    calendar, found = infer_calendar(np.unique(times)), {}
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
            waves = of_time(Built("season", order=count, cycle=length), times, calendar)
            for place, (name, at) in enumerate(waves.items()):
                found[name] = Term(kind, place // 2 + 1, FIRST_HARMONIC / (place // 2 + 1) ** power, at)
    return found


def with_terms(record: Record, terms: Terms, p: int) -> Record:
    """With these terms in place of any that it had, less those that the user's covariates already supply."""
    own, times = record.with_covariates(list(range(len(record.own_covariates)))), moments(record)
    wanted = {}
    for name, term in _every_term(times, terms).items():
        while name in own.covariate_names:  # a name alone does not supply a term
            name += " (calendar)"
        wanted[name] = term
    columns = np.array([term.at(times) for term in wanted.values()]).reshape(len(wanted), len(times))
    kept, rows = np.ones(len(wanted), dtype=bool), own.usable_rows(p)
    if len(own.x) and len(rows):
        given, new = (part[:, rows] - part[:, rows].mean(axis=1, keepdims=True) for part in (own.x, columns))
        basis = np.linalg.qr(given.T)[0]
        kept = ((new @ basis) ** 2).sum(axis=1) <= SUPPLIED * (new**2).sum(axis=1)
    names = [name for name, keep in zip(wanted, kept, strict=True) if keep]
    x, calendar = np.vstack([own.x, columns[kept]]), {name: wanted[name] for name in names}
    whole = replace(own, x=x, covariate_names=own.covariate_names + names, terms=terms, calendar=calendar)
    return whole.with_covariates(sorted({*range(len(own.x)), *whole.informative(p)}))
