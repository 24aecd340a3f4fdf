"""Counts that were published as the total so far."""

from dataclasses import replace

import numpy as np

from par_core.arrays import Array
from par_core.data.periods import Records


def only_rise(counts: Array, codes: Array) -> tuple[Array, bool]:
    """Which series look like running totals, and whether they do as a whole. Rows are in order of time.

    Counts fall about as often as they rise. Totals fall seldom and by little, in corrections, or very seldom
    and by much, where they start again.
    """
    known = ~np.isnan(counts)
    steps, series = np.diff(counts[known]), codes[known]
    within = series[1:] == series[:-1]
    parts = (steps > 0, steps < 0, steps == 0, np.maximum(steps, 0), np.maximum(-steps, 0))
    sums = np.array([np.bincount(series[1:], part * within, codes.max() + 1) for part in parts])
    rises, falls, flats, gained, lost = np.column_stack([sums, sums.sum(axis=1)])
    seldom = ((falls <= 0.18 * rises) & (lost <= 0.6 * gained)) | (falls <= 0.1 * rises)
    totals = ((rises >= 8) & seldom) | ((rises >= 4) & (falls == 0) & (flats >= 10))
    return totals[:-1], bool(totals[-1] or totals[:-1].mean() >= 0.5)


def differenced(records: Records, follows: Array) -> Records:
    """What each period added to the total. It is unknown unless the row `follows` the one before it."""
    totals, values = records.values[:, 0], records.values.copy()
    before = np.where(follows, np.roll(totals, 1), np.nan)
    before[records.firsts(records.codes)] = np.nan
    if records.times.dtype.kind == "M":  # a total for the year to date starts again in January, or in week 1
        years = [(records.times + np.timedelta64(days, "D")).astype("M8[Y]") for days in (0, 3)]
        new_year = np.any([year != np.roll(year, 1) for year in years], axis=0)
        before[new_year & (totals < before / 2)] = 0
    values[:, 0] = totals - before
    return replace(records, values=values)
