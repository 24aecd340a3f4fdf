"""Each period against a baseline of earlier ones: the expected count, an upper limit and p-values."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.data.timeline import calendar_of
from par_core.errors import InputError
from par_core.limits import MAX_COUNT
from par_core.models.calendar import moments
from par_core.models.sample import Record
from par_core.models.specification import Specification
from par_core.monitoring.baseline import (
    RUN,
    Baseline,
    earlier,
    fit_baseline,
    residuals,
    rough_residuals,
    run_spread,
)
from par_core.monitoring.baseline_terms import Columns, calendar_columns, pace_of
from par_core.progress import checkpoint
from par_core.terms.calendar import cycles

FEWEST_PAST = 10  # known counts that a baseline needs
CONSTANT, WHOLE_TREND, COVARIATE = 3.0, 0.5, 0.5  # the SDs of priors
# In normal units: what a run of each length gives away to a single period, the most that earlier periods can
# add to a period's own residual, and what taking the best of these three looks costs.
HANDICAPS = {2: 0.15, RUN: 0.25}
MOST_CARRIED, BEST_OF_THREE = 1.1, 0.24
BATCH_CELLS, MOST_WORK = 500_000, 9e8


class Judged(NamedTuple):
    """Arrays over some rows of a record. NaN where there is too little past, or no count."""

    expected: Array
    upper: Array  # the highest count that raises no alarm
    high: Array  # the p-value
    low: Array  # that of so low a count, taken alone


class Stretches(NamedTuple):
    """Rows of a record. Each stretch learns from [first, learnt) and judges [start, stop)."""

    first: Array
    learnt: Array
    start: Array
    stop: Array


class Judge:
    def __init__(self, record: Record, model: Specification) -> None:
        self.record, self.model = record, model
        self.times, self.places = np.unique(moments(record), return_inverse=True)
        self.cycles = cycles(self.times, model.cycle)
        self.pace = pace_of(self.times)
        self.counts = np.where(record.complete, record.counts, np.nan)

    def as_they_came(self, rows: Array, false_alarms: float) -> Judged:
        """Each of these rising rows from itself and earlier ones alone.

        Baselines are fitted at fixed places from a series' start, so neither later counts, nor other series, nor
        the choice of rows changes a verdict.
        """
        stretches = self._stretches(rows)
        if not (calendar := self._calendar(stretches, MOST_WORK)):
            series = len(np.unique(self.record.codes[rows]))
            cure = (
                "Ask for fewer periods" if len(stretches.stop) > 2 * series else "Use fewer series or terms"
            )
            raise InputError(f"Judging {len(rows):,} counts of these data would take minutes. {cure}.")
        return Judged(*self._judged(stretches, calendar, false_alarms)[:, rows])

    def in_hindsight(self) -> Judged:
        """Every row, against a baseline of the periods around it, without limits. All NaN for very large data."""
        edges = np.flatnonzero(np.diff(self.record.codes, prepend=-1, append=-1))
        parts = [
            np.linspace(first, stop, -(-(stop - first) // self.pace.past) + 1).astype(int)
            for first, stop in pairwise(edges)
        ]
        first = np.concatenate([each[:-1] for each in parts])
        stop = np.concatenate([each[1:] for each in parts])
        stretches = Stretches(first, stop, first, stop)
        if not (calendar := self._calendar(stretches, MOST_WORK / 10)):
            return Judged(*np.full((4, len(self.counts)), np.nan))
        return Judged(*self._judged(stretches, calendar, None))

    def _stretches(self, rows: Array) -> Stretches:
        codes, (guard, stride, past) = self.record.codes, self.pace
        origins = np.searchsorted(codes, codes[rows])
        start, first_row, count = np.unique(
            rows - (rows - origins) % stride, return_index=True, return_counts=True
        )
        origins = origins[first_row]
        learnt = start - np.minimum(guard, (start - origins) // 4)
        stop = rows[first_row + count - 1] + 1
        return Stretches(np.maximum(learnt - past, origins), learnt, start, stop)

    def _calendar(self, stretches: Stretches, most_work: float) -> Columns | None:
        """From the first time that is needed, unless the stretches would take too long."""
        width = 2 + len(self.record.x)
        if _work(stretches, width) > most_work:  # the columns alone would be large
            return None
        axis = None if self.record.dates is None else calendar_of(self.record.dates)
        times = self.times[self.places[stretches.first].min() :]
        calendar = calendar_columns(times, self.cycles, axis, self.model)
        return None if _work(stretches, width + len(calendar.values)) > most_work else calendar

    def _judged(self, stretches: Stretches, calendar: Columns, false_alarms: float | None) -> Array:
        """(4, T) the fields of Judged."""
        found = np.full((4, len(self.counts)), np.nan)
        seen = np.r_[0, np.cumsum(~np.isnan(self.counts))]
        able = np.flatnonzero(seen[stretches.learnt] - seen[stretches.first] >= FEWEST_PAST)
        lengths = stretches.stop - stretches.first
        waiting = able[np.argsort(-lengths[able], kind="stable")]
        width = 2 + len(self.record.x) + len(calendar.values)
        while len(waiting):
            checkpoint(1 - len(waiting) / len(able))
            size = max(BATCH_CELLS // (width * max(lengths[waiting[0]], width)), 1)
            batch, waiting = Stretches(*(each[waiting[:size], None] for each in stretches)), waiting[size:]
            # The stretches end together, and the shorter ones are padded in front.
            rows = batch.stop + np.arange(-(batch.stop - batch.first).max(), 0)
            y = np.where(rows >= batch.first, self.counts[rows.clip(0)], np.nan)
            baseline = self._baseline(y, rows.clip(batch.first), batch, calendar)
            tail = slice(-int((batch.stop - batch.start).max()) - RUN, None)
            recent = baseline._replace(mean=baseline.mean[:, tail], alpha=baseline.alpha[:, tail])
            verdicts, rows = _verdicts(y[:, tail], recent, false_alarms), rows[:, tail]
            found[:, rows[rows >= batch.start]] = verdicts[:, rows >= batch.start]
        found[:, np.isnan(self.record.x.sum(axis=0) + self.record.log_exposure)] = np.nan
        return found

    def _baseline(self, y: Array, rows: Array, batch: Stretches, calendar: Columns) -> Baseline:
        past, length = ~np.isnan(y) & (rows < batch.learnt), batch.learnt - batch.first
        trend = ((rows - batch.first) / length - 0.5) * (self.model.trend is not False)
        covariates = _standardised(np.nan_to_num(self.record.x[:, rows]), past)
        terms = calendar.values[:, self.places[rows] - len(self.times)] * (
            calendar.needs[:, None, None] <= length
        )
        x = np.concatenate([[np.ones(y.shape), trend], covariates, terms]).transpose(1, 0, 2).copy()
        spreads = np.r_[CONSTANT, WHOLE_TREND, np.full(len(covariates), COVARIATE), calendar.spreads]
        offset = np.nan_to_num(self.record.log_exposure[rows])
        return fit_baseline(y, x, offset, spreads[None], past, self.pace.guard)


def _work(stretches: Stretches, width: int) -> float:
    """Roughly in proportion to the time that it takes: under 0.1 µs for each."""
    learning = float((stretches.stop - stretches.first).sum()) * (20 + width + width**2 / 200)
    return learning + len(stretches.stop) * width**3 / 100 + 300 * (stretches.stop - stretches.start).sum()


def _standardised(x: Array, past: Array) -> Array:
    """(k, B, n) by their past. One that had never moved counts as a switch, whose effect is not known yet."""
    count = past.sum(axis=1, keepdims=True)
    x = x - np.take_along_axis(x, past.argmax(axis=1)[None, :, None], axis=2)
    x = x - (x * past).sum(axis=2, keepdims=True) / count
    spread = np.sqrt((x**2 * past).sum(axis=2, keepdims=True) / count)
    return np.divide(x, spread, out=np.sign(x), where=spread > 0).clip(-100, 100)


def _verdicts(y: Array, baseline: Baseline, false_alarms: float | None) -> Array:
    """(4, B, n) the fields of Judged."""
    from scipy.special import stdtr, stdtrit

    mean, alpha, correlations, df = baseline
    z = np.where(np.isnan(y), np.nan, residuals(np.nan_to_num(y), mean, alpha))
    before = np.cumsum([earlier(np.nan_to_num(z).clip(-3, None), lag) for lag in range(1, RUN)], axis=0)
    runs = [
        (before[length - 2], run_spread(correlations, length), less) for length, less in HANDICAPS.items()
    ]
    best = np.max([z, *((z + sums) / spread - less for sums, spread, less in runs)], axis=0)
    high = stdtr(df, BEST_OF_THREE - np.minimum(best, z + MOST_CARRIED))
    high = np.where(y == 0, np.maximum(high, 0.5), high)
    upper = np.full(y.shape, np.nan)
    if false_alarms:
        cut = np.broadcast_to(BEST_OF_THREE - stdtrit(df, false_alarms), y.shape)
        needed = np.min([cut, *((cut + less) * spread - sums for sums, spread, less in runs)], axis=0)
        upper = _highest_count(mean, alpha, np.maximum(needed, cut - MOST_CARRIED))
    return np.stack([mean, upper, high, stdtr(df, z)])


def _highest_count(mean: Array, alpha: Array, z: Array) -> Array:
    """The highest count whose residual is at most z, and at least zero. The rough residuals get close cheaply."""
    shape = mean.shape
    mean, alpha, z = mean.ravel(), alpha.ravel(), z.ravel()
    guess = _search(lambda y, rows: rough_residuals(y, mean[rows], alpha[rows]) <= z[rows], np.floor(mean))
    return _search(lambda y, rows: residuals(y, mean[rows], alpha[rows]) <= z[rows], guess).reshape(shape)


def _search(is_within: Callable[[Array, Array], Array], guess: Array) -> Array:
    """The highest count that is within, by steps from the guess that double until they can halve the gap."""
    low, high = np.zeros(len(guess)), np.full(len(guess), 4 * MAX_COUNT)
    rows, tried, step = np.arange(len(guess)), np.minimum(guess, MAX_COUNT) + 1, 1.0
    while len(rows):
        within = is_within(tried, rows)
        low[rows[within]] = tried[within]
        high[rows[~within]] = tried[~within]
        middle = (low[rows] + high[rows]) // 2
        tried = np.where(within, np.minimum(tried + step, middle), np.maximum(tried - step, middle))
        is_open = high[rows] - low[rows] > 1
        rows, tried, step = rows[is_open], tried[is_open], 2 * step
    return low
