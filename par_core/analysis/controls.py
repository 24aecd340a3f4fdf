"""Series that an event did not touch, weighted to follow those that it did."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from par_core.arrays import Array

FEWEST_SHARED = 20  # periods before the event in which a control and the treated both have a count
MOST_GAPS = 0.2  # of a control's periods during the event
MOST_WEIGHED = 30  # the closest controls may gain weight; the others count through the total alone
PENALTIES = (np.inf, 1.0, 0.1)  # on leaving the total's weights, in units of the total's squared error
CLEAR_GAIN = 2  # standard errors
FEWEST_COUNTS = 10  # a period of the index rests on about this many, with its neighbours if need be
LOWEST = 0.02  # of the index's mean, so that a count is never impossible
STRETCHES = 12


@dataclass(frozen=True, eq=False)
class Controls:
    """N series over the T periods of the treated one. NaN is missing."""

    names: tuple[str, ...]
    counts: Array  # (N, T)
    exposure: Array | None = None  # (N, T)

    @property
    def rates(self) -> Array:
        return self.counts if self.exposure is None else self.counts / self.exposure

    def part(self, series: Array | slice = slice(None), periods: slice = slice(None)) -> Controls:
        exposure = None if self.exposure is None else self.exposure[series, periods]
        names = np.array(self.names, object)[series]
        return Controls(tuple(names), self.counts[series, periods], exposure)

    def faults(self, treated: Array, first: int) -> dict[str, list[str]]:
        """The names that cannot serve for an event from `first` to the last period, by the reason."""
        known = ~np.isnan(self.rates)
        shared = known[:, :first] & ~np.isnan(treated[:first])
        short = shared.sum(axis=1) < FEWEST_SHARED
        empty = ~(shared & (self.counts[:, :first] > 0)).any(axis=1) | ~(shared & (treated[:first] > 0)).any(
            axis=1
        )
        gaps = (~known[:, first:]).mean(axis=1) > MOST_GAPS
        found = {"short": short, "empty": empty & ~short, "gaps": gaps & ~empty & ~short}
        return {
            why: [self.names[j] for j in np.flatnonzero(which)] for why, which in found.items() if which.any()
        }

    def total(self, first: int) -> tuple[Array, Array | None]:
        """The counts (T,) and exposure of those that could be controls, scaled up where some are missing."""
        faults = self.faults(np.ones(self.counts.shape[1]), first)
        kept = self.without({name for names in faults.values() for name in names})
        known = ~np.isnan(kept.rates)
        counts = np.where(known, kept.counts, 0).sum(axis=0)
        if kept.exposure is not None:
            exposure = np.where(known, kept.exposure, 0).sum(axis=0)
            return counts, np.where(exposure > 0, exposure, np.nan)
        sizes = np.nanmean(kept.counts[:, :first], axis=1)
        with np.errstate(invalid="ignore"):
            return np.rint(counts * sizes.sum() / (sizes @ known)), None

    def without(self, names: set[str]) -> Controls:
        return self.part(np.array([name not in names for name in self.names], bool))


class Tracking(NamedTuple):
    """How well the controls followed the treated series before the event."""

    correlation: float  # period by period
    length: int  # of the stretches over which the errors are taken
    error: float  # the mean absolute error of a stretch's total, as a share
    error_alone: float  # the same for the treated series' own mean


class Synthetic(NamedTuple):
    """The synthetic control: what the treated rate would be if it kept in step with the weighted controls."""

    weights: Array  # (N,) which add up to 1
    rate: Array  # (T,) NaN until the first control starts
    filled: int  # the controls' counts that were missing after their first


def synthetic_control(treated: Array, controls: Controls, first: int) -> Synthetic:
    """Only the periods before `first` set the weights. `treated` (T,) is a rate, and no control has a fault."""
    rates = controls.rates
    sizes = np.nanmean(controls.counts[:, :first], axis=1)
    scaled, pooled = _scaled(treated[:first], rates, sizes)
    rows = np.flatnonzero(~np.isnan(treated[:first] + pooled[:first]))
    weights = _shrunk_weights(treated[rows], scaled[:, rows], sizes / sizes.sum())
    rate = weights @ scaled
    known = np.flatnonzero(~np.isnan(rate))
    rate = np.interp(np.arange(known[0], len(rate)), known, rate[known])
    reach = int(FEWEST_COUNTS * np.sum(weights**2 / sizes) / 2)
    rate = np.concatenate([_smoothed(part, reach) for part in np.split(rate, [first - known[0]])])
    rate = np.maximum(rate, LOWEST * treated[rows].mean())
    missing = np.isnan(rates)
    filled = int((missing & np.logical_or.accumulate(~missing, axis=1)).sum())
    return Synthetic(weights, np.r_[np.full(known[0], np.nan), rate], filled)


def _scaled(before: Array, rates: Array, sizes: Array) -> tuple[Array, Array]:
    """Each control (N, T) at the treated series' level, and their total (T,), which fills their gaps."""
    shared = ~np.isnan(rates[:, : len(before)] + before)
    ratio = np.where(shared, before, 0).sum(axis=1) / np.where(shared, rates[:, : len(before)], 0).sum(axis=1)
    scaled, known = rates * ratio[:, None], ~np.isnan(rates)
    with np.errstate(invalid="ignore"):
        pooled = sizes @ np.nan_to_num(scaled) / (sizes @ known)
    return np.where(known, scaled, pooled), pooled


def _shrunk_weights(treated: Array, scaled: Array, by_size: Array) -> Array:
    """The penalty is eased only as far as that clearly helps to predict the last quarter of these periods."""
    split = 3 * len(treated) // 4

    def errors(penalty: float) -> Array:
        rate = _weights(treated[:split], scaled[:, :split], by_size, penalty) @ scaled
        return np.asarray((treated - rate)[split:] ** 2)

    chosen, best = PENALTIES[0], errors(PENALTIES[0])
    for penalty in PENALTIES[1:]:
        gains = best - (own := errors(penalty))
        if gains.mean() > CLEAR_GAIN * gains.std() / np.sqrt(len(gains)):
            chosen, best = penalty, own
    return _weights(treated, scaled, by_size, chosen)


def _weights(treated: Array, scaled: Array, by_size: Array, penalty: float) -> Array:
    """Least squares over mixes of the total and single controls, with a ridge penalty on the single ones."""
    from scipy.optimize import nnls

    total_errors = by_size @ scaled - treated
    if np.isinf(penalty) or len(by_size) == 1 or not total_errors.any():
        return by_size
    errors = scaled - treated
    closest = np.argsort((errors**2).sum(axis=1), kind="stable")[:MOST_WEIGHED]
    columns = np.vstack([total_errors, errors[closest]]).T / np.linalg.norm(total_errors)
    ridge = np.sqrt(penalty) * np.eye(len(closest) + 1)[1:]
    # The objective is homogeneous, so asking softly for a sum of 1 and then rescaling solves it exactly.
    system = np.vstack([columns, ridge, np.ones(len(closest) + 1)])
    mix = nnls(system, np.r_[np.zeros(len(system) - 1), 1.0])[0]
    weights = mix[0] * by_size
    weights[closest] += mix[1:]
    return np.asarray(weights / weights.sum())


def _smoothed(values: Array, reach: int) -> Array:
    """The mean of each value and its neighbours within reach."""
    if not reach:
        return values
    sums, places = np.r_[0, np.cumsum(values)], np.arange(len(values))
    low, high = np.maximum(places - reach, 0), np.minimum(places + reach + 1, len(values))
    return (sums[high] - sums[low]) / (high - low)


def tracking_of(counts: Array, exposure: Array, rate: Array) -> Tracking:
    """All three are of the periods before the event."""
    known = ~np.isnan(counts + exposure + rate)
    counts, exposure, rate = counts[known], exposure[known], rate[known]
    length = max(len(counts) // STRETCHES, 1)

    def error(guide: Array) -> float:
        misses = (counts - guide * counts.sum() / guide.sum())[len(counts) % length :]
        return float(np.abs(misses.reshape(-1, length).sum(axis=1)).mean() / (length * counts.mean()))

    varies = np.ptp(rate) > 0 and np.ptp(counts / exposure) > 0
    correlation = float(np.corrcoef(counts / exposure, rate)[0, 1]) if varies else 0.0
    return Tracking(correlation, length, error(exposure * rate), error(exposure))
