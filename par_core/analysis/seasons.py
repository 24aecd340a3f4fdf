"""The shape of the seasons that a fit has."""

from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from par_core.arrays import Array, held
from par_core.errors import InputError
from par_core.estimators.form import Additive
from par_core.estimators.mle import fit_mle
from par_core.families import FAMILIES
from par_core.models.calendar import moments, possible_terms, with_terms
from par_core.models.fitted import Fitted
from par_core.models.sample import sample_of
from par_core.terms.calendar import cycles
from par_core.terms.covariates import is_wave, season_length

MOST_ROWS = 30_000


class Season(NamedTuple):
    kind: str  # year, week, day, or cycle
    moments: Array  # of the last full cycle: dates, or places in the cycle from 1
    ratio: Array  # the mean count over its average in that cycle


_FOUND: WeakKeyDictionary[Fitted, list[Season]] = WeakKeyDictionary()


def seasons(fit: Fitted) -> list[Season]:
    """For each cycle that the model has, by its calendar terms or by sine waves among the user's covariates.

    The shape is that of a regression on those terms alone. The model's own coefficients would understate
    it, since carry-over and other covariates make part of every season.
    """
    if fit not in _FOUND:
        _FOUND[fit] = _seasons(fit)
    return _FOUND[fit]


def _seasons(fit: Fitted) -> list[Season]:
    given, found = fit.sample, []
    first, stop = max(given.periods.tolist(), key=lambda ends: ends[1] - ends[0])
    waves = [
        j
        for j in range(len(given.own_covariates))
        if is_wave(held(given.x[[j], first:stop])[0, given.design.p :])
    ]
    if not waves and all(term.kind == "trend" for term in given.calendar.values()):
        return []
    record = (
        given if len(given.counts) <= MOST_ROWS else given.part(np.arange(max(first, stop - MOST_ROWS), stop))
    )
    # Carry-over lets a model draw sharp waves with few harmonics. Without it, they are all needed.
    most = possible_terms(record, given.terms.cycle).harmonics
    terms = replace(given.terms, harmonics=most if given.terms.harmonics else 0, shrunk=True)
    try:
        sample = sample_of(with_terms(record.with_covariates(waves), terms, 0), Additive(0))
    except InputError:
        return []
    rows, names = (
        slice(*max(sample.periods.tolist(), key=lambda ends: ends[1] - ends[0])),
        sample.covariate_names,
    )
    times, x = moments(sample)[rows], np.nan_to_num(sample.design.covariates[0, :-1, rows])
    slopes, lengths = (
        fit_mle(sample.design, FAMILIES["negbin"]).theta[0, : len(names)],
        cycles(times, sample.terms.cycle),
    )
    for kind, name in (("harmonics", "year"), ("weekdays", "week"), ("hours", "day")):
        used = [term for term, about in sample.calendar.items() if about.kind == kind]
        effect = (slopes * np.isin(names, used + sample.own_covariates * (name == "year"))) @ x
        length = round(lengths.get(kind, 0))
        if (
            name == "year"
            and not used
            and abs((own := season_length(effect) or length) - length) > 0.1 * length
        ):
            name, length = "cycle", own
        if effect.any() and 2 <= length <= len(effect):
            dated = name != "cycle" and not (name == "year" and sample.terms.cycle)
            end = len(effect) - (0 if dated else len(effect) % length)
            mean = np.exp(effect[end - length : end] - effect.max())
            at = times[end - length : end] if dated else np.arange(1, length + 1)
            found.append(Season(name if dated else "cycle", at, mean / mean.mean()))
    return found


def trend(fit: Fitted) -> float | None:
    """What the model's trend multiplies the level by in a year, or without dates in 100 periods."""
    names = [name for name, term in fit.sample.calendar.items() if term.kind == "trend"]
    return float(np.exp(fit.params[names[0]] * (100 if fit.sample.dates is None else 1))) if names else None
