"""Which calendar terms a record can support, and the record with them added."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.timeline import DAY, calendar_of, wall_clock
from par_core.terms.calendar import MOST_HARMONICS, Terms, cycles, every_term
from par_core.terms.closures import ALWAYS_OPEN, Closures, find_closures, slot_of
from par_core.terms.term import Term

if TYPE_CHECKING:
    from par_core.models.sample import Record

FEWEST_CYCLES = 1.5
ROWS_PER_TERM = 4
NEARLY_CLOSED = 0.15  # of the usual count, which is the median at that time of the week
WEEKS_AROUND = 7
FEWEST_EXPECTED = 12  # below this, a holiday could be empty by chance
SUPPLIED = 0.95  # a term of which the user's covariates explain this share is left to them


def moments(record: Record) -> Array:
    """(T,) each period's date, or else its place in time."""
    return record.clock[0] if record.dates is None else wall_clock(record.dates)


def closures_of(record: Record) -> Closures:
    if not (record.counts == 0).any() or record.dates is None:
        return ALWAYS_OPEN
    return find_closures(moments(record), record.counts, record.codes)


def _cycles_periods(record: Record, cycle: float | None) -> Array:
    """The periods that cycles are laid over: the open ones, unless the user's own cycle counts them all."""
    return np.arange(len(record.counts)) if cycle else record.open


def possible_terms(record: Record, cycle: float | None = None) -> Terms:
    """The most that these data can support. A cycle has to have been seen one and a half times."""
    counted = _cycles_periods(record, cycle)
    periods = np.count_nonzero(np.bincount(record.clock[0][counted]))
    room = len(record.usable_rows(1)) // ROWS_PER_TERM - len(record.own_covariates) - 1
    seen = {
        kind: length
        for kind, length in cycles(moments(record)[counted], cycle).items()
        if periods >= FEWEST_CYCLES * length
    }
    weekdays = seen.get("weekdays", 0) > seen.get("hours", 1) and room >= 4
    room -= 4 * weekdays
    hours = int(max(min(seen.get("hours", 0) / 2, MOST_HARMONICS, room / 2), 0))
    harmonics = int(max(min(seen.get("harmonics", 0) / 2, MOST_HARMONICS, room / 2 - hours), 0))
    return Terms(room > 0, harmonics, weekdays, hours, cycle, shrunk=True)


def terms_of(record: Record, terms: Terms) -> dict[str, Term]:
    """The columns that these terms have for a record, by name."""
    if (dates := record.dates) is None:
        return every_term(moments(record), terms)
    counted = _cycles_periods(record, terms.cycle)
    times, calendar = wall_clock(dates)[counted], calendar_of(dates[counted])
    if len(counted) < len(dates):  # closures can leave less room than the user knew of
        lengths = cycles(times)
        hours = min(terms.hours, int(lengths.get("hours", 0) / 2))
        terms = replace(
            terms, hours=hours, weekdays=terms.weekdays and len(np.unique(slot_of(times) // DAY)) > 1
        )
        if calendar.length > DAY:  # open once a week
            calendar = calendar_of(dates)
    return _with_room_to_close(record, every_term(times, terms, calendar))


def _with_room_to_close(record: Record, terms: dict[str, Term]) -> dict[str, Term]:
    """With wide priors for the holidays and events on which the counts all but vanish.

    A zero says little on the scale of ln μ, so the usual prior would keep a closed shop half open.
    """
    occasions = {name: term for name, term in terms.items() if term.is_occasion and term.day != "shape"}
    if not occasions:
        return terms
    known = np.isfinite(record.counts)
    times, places = np.unique(moments(record)[known], return_inverse=True)
    totals = np.bincount(places, record.counts[known])
    nearby = pd.Series(totals).groupby(slot_of(times)).rolling(WEEKS_AROUND, min_periods=1, center=True)
    usual = nearby.median().droplevel(0).sort_index().to_numpy()
    wide = {}
    for name, term in occasions.items():
        marked = term.at(times) > 0
        seen, expected = totals[marked].sum(), usual[marked].sum()
        if expected >= FEWEST_EXPECTED and seen < NEARLY_CLOSED * expected:
            wide[name] = term._replace(spread=max(term.spread, float(np.log(expected / (seen + 0.5)))))
    return terms | wide


def with_terms(record: Record, terms: Terms, p: int) -> Record:
    """With these terms in place of any that it had, less those that the user's covariates already supply."""
    own, times = record.with_covariates(list(range(len(record.own_covariates)))), moments(record)
    wanted = {}
    for name, term in terms_of(record, terms).items():
        while name in own.covariate_names:  # a name alone does not supply a term
            name += " (calendar)"
        wanted[name] = term
    columns = np.array([term.at(times) for term in wanted.values()]).reshape(len(wanted), len(times))
    kept, rows = np.ones(len(wanted), dtype=bool), own.usable_rows(p)
    if len(own.x) and len(rows):
        given, new = (part[:, rows] - part[:, rows].mean(axis=1, keepdims=True) for part in (own.x, columns))
        basis = np.linalg.qr(given.T)[0]
        kept = ((new @ basis) ** 2).sum(axis=1) <= SUPPLIED * (new**2).sum(axis=1)
        kept |= np.array([term.is_occasion for term in wanted.values()], dtype=bool)
    names = [name for name, keep in zip(wanted, kept, strict=True) if keep]
    x, calendar = np.vstack([own.x, columns[kept]]), {name: wanted[name] for name in names}
    whole = replace(own, x=x, covariate_names=own.covariate_names + names, terms=terms, calendar=calendar)
    free = whole.with_covariates(list(range(whole.free_covariates)))
    occasions = range(whole.free_covariates, len(x))
    return whole.with_covariates(sorted({*range(len(own.x)), *free.informative(p), *occasions}))


def prior_spreads(record: Record) -> Array:
    """(k,) the SD of each covariate's prior, on the scale of ln μ. It is infinite for one that is not shrunk."""
    terms = record.calendar.values()
    spreads = [term.spread if record.terms.shrunk or term.is_occasion else np.inf for term in terms]
    return np.array([np.inf] * len(record.own_covariates) + spreads)
