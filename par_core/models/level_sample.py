"""The rows that the level form uses, and the arrays that its estimator works on."""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.errors import InputError
from par_core.estimators.design import Design
from par_core.estimators.discounting import discounted
from par_core.estimators.form import Additive, Form
from par_core.estimators.groups import Groups
from par_core.estimators.level import LevelData
from par_core.estimators.level_calendar import Regressors
from par_core.models.calendar import SUPPLIED, closures_of, moments
from par_core.models.level_terms import Pace, families, level_terms, pace_of
from par_core.models.sample import SPARE_ROWS, Future, Record, Sample, idle_terms, sample_of
from par_core.terms.calendar import NO_TERMS, Terms
from par_core.terms.term import Term

MOST_TIMES = 40_000  # earlier ones are left out: the level has long forgotten them
LEAST_RECENCY = 1e-3  # so that a covariate that last changed long ago still has an estimate


@dataclass(frozen=True)
class LevelSample(Sample):
    """Its `calendar` has no columns among the covariates, which for many series would fill the memory."""

    @property
    def own_covariates(self) -> list[str]:
        return self.covariate_names

    @property
    def free_covariates(self) -> int:
        return len(self.covariate_names)

    @property
    def record(self) -> Record:
        return replace(super().record, terms=NO_TERMS, calendar={})

    def with_form(self, form: Form) -> Sample:
        return sample_of(self.record, form)

    def covariates_for(self, future: Future) -> Array:
        return (future.x - self.design.centre.T) / self.design.scale.T


class Layout(NamedTuple):
    """Its periods are the open ones of the fitted series."""

    sample: LevelSample
    periods: Array  # among the sample's
    data: LevelData
    times: Array  # (U,) moments
    centres: Array  # (k,) what has been taken from each calendar term
    pace: Pace
    too_old: int  # rows before the latest MOST_TIMES

    def before(self, place: int) -> LevelData:
        """With only the errors before this one of the times to estimate from."""
        ages = place - 1 - self.data.regressors.places
        informs = (self.data.recency > 0) & (ages >= 0)
        recency, lately = _weights(informs, np.maximum(ages, 0), self.pace)
        return replace(self.data, recency=recency, lately=lately)


def _weights(informs: Array, ages: Array, pace: Pace) -> tuple[Array, Array]:
    """The `recency` and `lately` of LevelData."""
    recency = np.maximum(np.exp(-ages / pace.recency), LEAST_RECENCY)
    return informs * recency, informs * np.exp(-np.minimum(ages / pace.lately, 50))


def layout_of(given: Record, terms: Terms) -> Layout:
    """Every series with a complete row is fitted. Raises InputError if there is too little to go on."""
    record = given.with_covariates(list(range(len(given.own_covariates))))
    record = replace(record, terms=NO_TERMS, closures=record.closures or closures_of(record))
    periods, complete = record.open, record.complete
    places, times = pd.factorize(moments(record)[periods], sort=True)
    recent = places >= (first := max(len(times) - MOST_TIMES, 0))
    codes, names = record.codes[periods], record.all_series
    is_fitted = np.bincount(codes[recent & complete[periods]], minlength=len(names or [""])) > 0
    kept, too_old = recent & is_fitted[codes], int((~recent & complete[periods]).sum())
    periods, places, times = periods[kept], places[kept] - first, times[first:]
    groups = Groups(np.bincount(codes[kept], minlength=len(is_fitted))[is_fitted])
    known = complete[periods]
    counts = np.where(known, record.counts[periods], 0)
    # Until a series has had a count above zero, it may not have begun, and its errors say nothing.
    informs = known & (discounted(counts, 1, groups) > 0)
    if informs.sum() < (needed := len(record.x) + 1 + SPARE_ROWS):
        raise InputError(
            f"Too few rows: the level form starts at the first count above zero, {informs.sum()} follow it, and "
            f"this model needs {needed}. Add rows or use fewer covariates."
        )
    is_row = informs | (known & groups.spread(groups.sum(1 * informs) == 0))
    rows = Groups(groups.sum(1 * is_row))
    design = Design.build(
        record.counts[None], record.x[None], Additive(), record.log_exposure, periods[is_row], rows
    )
    if len(record.open) < len(record.counts):
        design = replace(design, open=record.open)
    idle_terms(design, record.covariate_names, design.k)  # which refuses a covariate that adds nothing

    covariates = np.where(known, design.covariates[0, :-1][:, periods], 0)
    calendar, columns = _calendar(record, terms, times, places[known], covariates[:, known])
    is_trend = np.array([term.kind == "trend" for term in calendar.values()], dtype=bool)
    is_occasion = np.array([term.is_occasion for term in calendar.values()], dtype=bool)
    centres = np.where(is_trend, columns[:, -1], columns.mean(axis=1) * ~is_occasion)
    spreads = np.array([term.spread for term in calendar.values()])
    regressors = Regressors(
        groups, places, columns - centres[:, None], spreads, families(calendar), covariates
    )
    pace, log_exposure = pace_of(record, terms.cycle), np.where(known, record.log_exposure[periods], 0)
    weights = _weights(informs, len(times) - 1 - places, pace)
    data = LevelData(counts, known, log_exposure, regressors, np.array(pace.memories), *weights)

    ends = np.searchsorted(record.codes, np.arange(len(is_fitted) + 1))
    every = np.array(names or [""], dtype=object)
    why = "has no recent row with a count" if too_old else "has no row with a count and its covariates"
    sample = LevelSample(
        **{each.name: getattr(record, each.name) for each in fields(Record)}
        | {"terms": terms, "calendar": calendar},
        design=design,
        series_names=names and every[is_fitted].tolist(),
        left_out=int((~known).sum()),
        set_aside=dict.fromkeys(every[~is_fitted].tolist(), why),
        periods=np.column_stack([ends[:-1], ends[1:]])[is_fitted],
    )
    return Layout(sample, periods, data, times, centres, pace, too_old)


def _calendar(
    record: Record, terms: Terms, times: Array, places: Array, covariates: Array
) -> tuple[dict[str, Term], Array]:
    """The terms and their columns (k, U), less those that the user's covariates already supply."""
    wanted = {}
    for name, term in level_terms(record, terms, times).items():
        while name in record.covariate_names:
            name += " (calendar)"
        wanted[name] = term
    columns = np.array([term.at(times) for term in wanted.values()], dtype=float).reshape(-1, len(times))
    kept = np.ptp(columns, axis=1) > 1e-9
    if len(covariates):
        rows = np.bincount(places, minlength=len(times))
        centred = columns - (columns @ rows / rows.sum())[:, None]
        basis = np.linalg.qr((covariates - covariates.mean(axis=1, keepdims=True)).T)[0]
        explained = centred @ np.array([np.bincount(places, each, len(times)) for each in basis.T]).T
        kept &= (explained**2).sum(axis=1) <= SUPPLIED * (centred**2 @ rows)
    kept |= np.array([term.is_occasion for term in wanted.values()], dtype=bool)
    return {name: wanted[name] for name, keep in zip(wanted, kept, strict=True) if keep}, columns[kept]
