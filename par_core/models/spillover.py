"""Matching a panel's series by time, and what spills over between them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from par_core.arrays import Array, held
from par_core.data.indexes import Dates, are_times, as_times
from par_core.errors import InputError
from par_core.models.sample import Sample

GIVE_TIMES = "Index the counts by their dates or times"


class Timeline(NamedTuple):
    """The P periods of the fitted series, on the clock that they share."""

    periods: Array  # (P,) among the sample's T
    series: Array  # (P,)
    clock: Array  # (P,) among the `times`
    times: pd.Index
    ends: Array  # (N,) each series' last place on the clock

    def carried(self, counts: Array) -> tuple[Array, Array]:
        """From the sample's counts (T,): each period's last known count or 0, and whether there is one."""
        own = counts[self.periods]
        latest, owner = held(np.stack([own, np.where(np.isnan(own), np.nan, self.series)]))
        return np.where(owner == self.series, latest, 0), owner == self.series

    def before(self, values: Array) -> Array:
        """Values (P,) moved on one period within each series, which starts from 0."""
        return np.roll(values, 1) * np.r_[False, np.diff(self.series) == 0]

    def total(self, values: Array) -> Array:
        """Their sum at each of the `times`. A series keeps its last value through any times that it lacks."""
        return np.bincount(self.clock, values - self.before(values)).cumsum()


def timeline_of(sample: Sample) -> Timeline:
    """Raises InputError if the series cannot be matched."""
    sizes = sample.periods[:, 1] - sample.periods[:, 0]
    series = np.repeat(np.arange(len(sizes)), sizes)
    places = np.arange(len(series)) - np.repeat(sizes.cumsum() - sizes, sizes)
    periods, index = places + sample.periods[series, 0], sample.index
    if isinstance(index, pd.MultiIndex):
        levels = [as_times(index.get_level_values(level)) for level in range(index.nlevels)]
        index = next((level for level in levels if are_times(level)), index)
    if isinstance(index, Dates) or not index.is_unique:
        clock, times = pd.factorize(index[sample.order[periods]], sort=True)
    elif np.ptp(sizes):
        raise InputError(
            f"The series differ in length and have no times, so they cannot be matched. {GIVE_TIMES}."
        )
    else:
        clock, times = places, pd.RangeIndex(1, sizes[0] + 1)
    if (wrong := (np.diff(clock) <= 0) & (np.diff(series) == 0)).any():
        name = (sample.series_names or [""])[series[wrong.argmax()]]
        raise InputError(
            f"The times of {name!r} repeat or go back, so the series cannot be matched. {GIVE_TIMES}."
        )
    return Timeline(periods, series, clock, times, clock[sizes.cumsum() - 1])


class Neighbours(NamedTuple):
    """The mean count of the other series, one period before."""

    past: Array  # (T,)
    coming: Array  # (N,) for the first period of a forecast
    filled: int  # how many missing counts were taken as the last known one


def neighbours_of(sample: Sample) -> Neighbours:
    """A series is among the others from its first count on. In a gap, or after its end, its last count stands in."""
    names, line = sample.series_names or [], timeline_of(sample)
    periods, series, clock, _, ends = line
    if len(names) < 2:
        raise InputError(
            "Spill-over needs at least two series that can be fitted. Add series, or leave it out."
        )
    counts, begun = line.carried(sample.counts)
    # What the others had reached by the time before each period.
    total, present = (np.r_[0, line.total(each)][clock] - line.before(each) for each in (counts, 1.0 * begun))
    past = np.zeros(len(sample.counts))
    past[periods] = total / np.maximum(present, 1)
    last = counts[clock == ends[series]]
    filled = (np.isnan(sample.counts[periods]) & begun).sum() + (ends.max() - ends).sum()
    filled += (np.diff(clock) - 1)[np.diff(series) == 0].sum()
    return Neighbours(past, (last.sum() - last) / (len(names) - 1), int(filled))
