"""The shape of the seasons that a fit has."""

from dataclasses import replace
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from par_core.arrays import Array, held
from par_core.data.timeline import DAY, MONDAY, ONE_WEEK
from par_core.errors import InputError
from par_core.estimators.form import Additive
from par_core.estimators.mle import fit_mle
from par_core.families import FAMILIES
from par_core.models.calendar import moments, possible_terms, with_terms
from par_core.models.fitted import Fitted
from par_core.models.sample import Sample, sample_of
from par_core.terms.calendar import cycles
from par_core.terms.closures import slot_of
from par_core.terms.covariates import is_wave, season_length

MOST_ROWS = 30_000
KINDS_OF_DAY = {"weekdays": range(5), "Saturdays": range(5, 6), "Sundays": range(6, 7)}


class Season(NamedTuple):
    kind: str  # year, week, day, or cycle
    moments: Array  # of the last full cycle: dates, or places in the cycle from 1
    ratio: Array  # the mean count over its average in that cycle
    days: str = ""  # those that a day's shape is of, where they differ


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
    given = fit.sample
    first, stop = max(given.periods.tolist(), key=lambda ends: ends[1] - ends[0])
    waves = [
        j
        for j in range(len(given.own_covariates))
        if is_wave(held(given.x[[j], first:stop])[0, given.design.p :])
    ]
    if not waves and all(term.kind == "trend" or term.is_occasion for term in given.calendar.values()):
        return []
    record = (
        given if len(given.counts) <= MOST_ROWS else given.part(np.arange(max(first, stop - MOST_ROWS), stop))
    )
    # Carry-over lets a model draw sharp waves with few harmonics. Without it, they are all needed.
    most = possible_terms(record, given.terms.cycle).harmonics
    terms = replace(given.terms, harmonics=most if given.terms.harmonics else 0, shrunk=True)
    terms = replace(terms, holidays=None, events=())
    if fit.level_form:
        unclear: dict[str, Any] = dict.fromkeys({"harmonics", "weekdays", "hours"} - fit.clear_kinds, 0)
        terms = replace(terms, **unclear)
    try:
        sample = sample_of(with_terms(record.with_covariates(waves), terms, 0), Additive(0))
    except InputError:
        return []
    slopes = fit_mle(sample.design, FAMILIES["negbin"]).theta[0, : sample.design.k]
    rows = np.arange(*max(sample.periods.tolist(), key=lambda ends: ends[1] - ends[0]))
    times, x = moments(sample)[rows], np.nan_to_num(sample.design.covariates[0, :-1][:, rows])
    kinds = np.array([""] * len(waves) + [term.kind for term in sample.calendar.values()])
    found = _long_cycle(sample, times, (slopes * np.isin(kinds, ["", "harmonics"])) @ x, "harmonics" in kinds)
    if "weekdays" in kinds or "hours" in kinds:
        effect = (slopes * np.isin(kinds, ["weekdays", "hours"])) @ x
        week = sample.design.is_open[rows] & (times > times[-1] - ONE_WEEK)
        mean = np.exp(effect[week] - effect[week].max())
        if "weekdays" in kinds:
            found.append(_week(times[week], mean))
        if "hours" in kinds:
            found += _days(times[week], mean, any(term.by_weekday for term in sample.calendar.values()))
    return found


def _long_cycle(sample: Sample, times: Array, effect: Array, has_harmonics: bool) -> list[Season]:
    """The year, or the user's own cycle."""
    length, dated = round(cycles(times, sample.terms.cycle).get("harmonics", 0)), not sample.terms.cycle
    if not has_harmonics and abs((own := season_length(effect) or length) - length) > 0.1 * length:
        length, dated = own, False
    if not effect.any() or not 2 <= length <= len(effect):
        return []
    end = len(effect) - (0 if dated else len(effect) % length)
    mean = np.exp(effect[end - length : end] - effect.max())
    at = times[end - length : end] if dated else np.arange(1, length + 1)
    return [Season("year" if dated else "cycle", at, mean / mean.mean())]


def _week(times: Array, mean: Array) -> Season:
    """From a week's open periods, each weekday's total."""
    at, place = np.unique(slot_of(times) // DAY, return_inverse=True)
    totals = np.bincount(place, mean)
    return Season("week", (MONDAY + at * DAY).astype("M8[s]"), totals / totals.mean())


def _days(times: Array, mean: Array, differ: bool) -> list[Season]:
    """From a week's open periods, against the average of them all."""
    weekday, clock = np.divmod(slot_of(times), DAY)
    found = []
    for name, days in (KINDS_OF_DAY if differ else {"": range(7)}).items():
        if (own := np.isin(weekday, days)).any():
            at, place = np.unique(clock[own], return_inverse=True)
            shape = np.bincount(place, mean[own]) / np.bincount(place)
            found.append(Season("day", at.astype("M8[s]"), shape / mean.mean(), name))
    return found


def trend(fit: Fitted) -> float | None:
    """What the model's trend multiplies the level by in a year, or without dates in 100 periods."""
    names = [name for name, term in fit.sample.calendar.items() if term.kind == "trend"]
    if "trend" not in fit.clear_kinds:
        return None
    return float(np.exp(fit.params[names[0]] * (100 if fit.sample.dates is None else 1)))
