"""The level form's calendar, and how long it remembers."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.data.timeline import DAY, YEAR, Calendar, calendar_of
from par_core.models.calendar import terms_of
from par_core.models.sample import Record
from par_core.terms.calendar import MOST_HARMONICS, Terms, cycles
from par_core.terms.closures import slot_of
from par_core.terms.term import Term

# Asked for the most harmonics, the level form goes on to these, since its priors find how much they are worth.
FINEST_OF_YEAR, FINEST_OF_DAY = 20, 24
# The SDs of the priors, on the scale of ln s. The year's k-th harmonic has the first over k to the second.
FIRST_HARMONIC, FADING = 0.3, 1.2
WEEKDAY, WORKING_DAYS, YEARLY_TREND = 0.5, 0.5, 0.03
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
UNDATED_YEAR = 52  # periods
DAMPING = 0.8  # what is left of a trend's slope after a month, or after a period that is longer


class Pace(NamedTuple):
    """In periods."""

    memories: tuple[int, ...]
    recency: float  # an error this far back counts 1/e as much as the latest
    lately: float  # the same, for the spread of the forecast
    damping: float  # of the trend, in each period
    horizon: int  # about as far ahead as people plan


def pace_of(record: Record, cycle: float | None) -> Pace:
    year = cycle or UNDATED_YEAR
    if (dates := record.dates) is not None:
        year = calendar_of(dates).per_week * YEAR / (7 * DAY)
    damping = DAMPING ** min(12 / year, 1)
    if dates is None or year < 100:
        recency = max(8 * year, 50) if dates is None or year < 50 else 3 * year
        return Pace((1, 2, 4, 10, 30, 200), recency, 15, damping, 12 if 10 < year < 15 else 8)
    is_daily = year < 400
    return Pace(
        (1, 2, 4, 12, 40, 150, 1000), 3 * year, 45 if is_daily else 150, damping, 14 if is_daily else 48
    )


def level_terms(record: Record, terms: Terms, times: Array) -> dict[str, Term]:
    """By name. `times` are the record's distinct open moments."""
    lengths, finer = cycles(times, terms.cycle), terms
    for kind, finest in (("harmonics", FINEST_OF_YEAR), ("hours", FINEST_OF_DAY)):
        if getattr(terms, kind) == MOST_HARMONICS and lengths.get(kind, 0) >= 2 * MOST_HARMONICS:
            finer = replace(finer, **{kind: min(int(lengths[kind] / 2), finest)})  # type: ignore[arg-type]
    found, dates = {}, record.dates
    for name, term in terms_of(record, finer).items():
        if term.kind == "trend":
            found[name] = term._replace(spread=YEARLY_TREND / (UNDATED_YEAR if dates is None else 1))
        elif term.kind == "harmonics":
            found[name] = term._replace(spread=FIRST_HARMONIC / term.order**FADING)
        elif term.kind != "weekdays":
            found[name] = term
    if terms.weekdays:  # all of them, so that none is shrunk toward a baseline day
        for day in np.unique(slot_of(times) // DAY).tolist():
            found[WEEKDAYS[day]] = Term("weekdays", 1, WEEKDAY, partial(_is_on, day))
    if terms.harmonics >= 6 and dates is not None and (calendar := calendar_of(dates)).name == "month":
        found["Working days"] = Term("harmonics", 0, WORKING_DAYS, partial(_working_days, calendar))
    return found


def _is_on(day: int, times: Array) -> Array:
    return 1.0 * (slot_of(times) // DAY == day)


def _working_days(calendar: Calendar, times: Array) -> Array:
    """The log of a month's days from Monday to Friday, over the number that such a month has on average."""
    months = calendar.starts(times).astype("M8[M]")
    first, stop = months.astype("M8[D]"), (months + np.timedelta64(1, "M")).astype("M8[D]")
    days = (stop - first).astype(int)
    return np.log(np.busday_count(first, stop) / (5 / 7 * np.where(days < 30, 28.25, days)))


def families(terms: dict[str, Term]) -> Array:
    """A number for each term. Those that share one are alike enough to learn their size from each other."""
    keys = [(term.kind, term.day, term.by_weekday, min((term.order + 1) // 2, 2)) for term in terms.values()]
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    return np.array([numbers[key] for key in keys], dtype=int)
