"""What a baseline allows for, and how far back it looks. Both follow from the times alone, never from the counts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.data.timeline import DAY, Calendar
from par_core.models.specification import Specification
from par_core.terms.calendar import cycles, every_term

LONGEST_PAST = 10_000
HARMONICS = 6
# The SDs of the priors, on the scale of the log of the mean.
FIRST_HARMONIC, WEEKDAY, HOUR, HOUR_AT_WEEKEND = 0.6, 1.0, 2.0, 0.5


class Pace(NamedTuple):
    """In periods."""

    guard: int  # the latest ones, from which a baseline learns nothing
    stride: int  # between one fit and the next
    past: int  # the most that it learns from


class Columns(NamedTuple):
    values: Array  # (k, times)
    spreads: Array  # (k,)
    needs: Array  # (k,) the past periods without which each is left out


def pace_of(times: Array) -> Pace:
    found = cycles(times)
    year = found.get("harmonics", 0)
    if day := round(found.get("hours", 0)):
        return Pace(min(day, 500), min(day, 500), min(round(1.1 * year), LONGEST_PAST))
    if week := round(found.get("weekdays", 0)):
        return Pace(2 * week, 2 * week, round(3 * year))
    if year > 30 or times.dtype.kind != "M":
        return Pace(5, 8, 320)
    return Pace(3, 3, max(round(8 * year), 40))


def calendar_columns(
    times: Array, found: dict[str, float], axis: Calendar | None, model: Specification
) -> Columns:
    """For distinct times with the cycles `found`. A term is in unless the model rules it out: it is shrunk."""
    columns = []
    year = found.get("harmonics", 0)
    harmonics = HARMONICS if model.seasons is None or model.seasons is True else model.seasons
    terms = replace(model.autoregression().terms, trend=False, weekdays=False, hours=0)
    terms = replace(terms, harmonics=min(harmonics, int(year / 2)))
    for term in every_term(times, terms, axis).values():
        if term.kind == "harmonics":
            columns.append((term.at(times), FIRST_HARMONIC / term.order**2, 0.75 * year))
        else:
            columns.append((term.at(times), term.spread, 0))
    if "weekdays" in found:
        days, seconds = np.divmod(times.astype("M8[s]").astype(np.int64), DAY)
        weekday, hour = (days + 3) % 7, seconds // 3600
        if model.weekdays is not False:
            columns += [(weekday == day, WEEKDAY, 0) for day in range(7)]
        if "hours" in found and model.hours != 0:
            columns += [(hour == each, HOUR, 0) for each in np.unique(hour)]
            for day in (5, 6) if model.weekdays is not False else ():
                columns += [
                    ((hour == each) & (weekday == day), HOUR_AT_WEEKEND, 0) for each in np.unique(hour)
                ]
    values = np.array([each[0] for each in columns], dtype=np.float32).reshape(len(columns), len(times))
    return Columns(values, np.array([each[1] for each in columns]), np.array([each[2] for each in columns]))
