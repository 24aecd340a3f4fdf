"""Counts that were published as the total so far."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.periods import Records
from par_core.data.table import words_of

TOTAL_NAME = r"\b(cum|a?[ck]umul\w*|ytd|to date)\b"
DROPOUT = 10  # a total this large does not get back from 0 in one period


def detect_running_totals(counts: Array, codes: Array, name: str = "") -> tuple[Array, bool]:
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
    if re.search(TOTAL_NAME, words_of(name)):
        totals |= rises > 2 * falls
    return totals[:-1], bool(totals[-1] or totals[:-1].mean() >= 0.5)


def could_be_growth(counts: Array, codes: Array) -> bool:
    """Whether they start well above their steps, and are as rough as counts of their size, as few totals are."""
    counts, codes = counts[known := ~np.isnan(counts)], codes[known]
    within, firsts = codes[2:] == codes[:-2], np.flatnonzero(np.diff(codes, prepend=-1))
    # The second difference of Poisson counts near m has a median size of 1.65 √m.
    rough = (np.abs(np.diff(counts, 2)) > np.sqrt(counts[1:-1]))[within].sum() > 0.4 * within.sum()
    return bool(rough and counts[firsts].mean() > 3 * np.median(np.abs(np.diff(counts))))


def likelier_growth(counts: Array, codes: Array, name: str, yearly: bool) -> bool:
    """For counts that only rise. Noise around a trend takes back a large step at the next, which a total does not."""
    if re.search(TOTAL_NAME, words_of(name)) or not could_be_growth(counts, codes):
        return False
    own = pd.Series(counts).groupby(codes).diff()
    steps = np.nan_to_num(own - own.groupby(codes).transform("mean"))
    return yearly or bool(steps[1:] @ steps[:-1] < -0.25 * steps @ steps)


def _without_dropouts(totals: Array, codes: Array) -> Array:
    """A 0 after which the total goes on where it was stands for a missed report."""
    reported = pd.Series(totals).mask(totals == 0).groupby(codes)
    before, after = reported.ffill().to_numpy(), reported.bfill().to_numpy()
    return np.where((totals == 0) & (before >= DROPOUT) & (after >= before), np.nan, totals)


def differenced(records: Records, follows: Array) -> Records:
    """What each period added to the total. It is unknown unless the row `follows` the one before it."""
    totals, values = _without_dropouts(records.values[:, 0], records.codes), records.values.copy()
    before = np.where(follows, np.roll(totals, 1), np.nan)
    before[records.firsts(records.codes)] = np.nan
    if records.times.dtype.kind == "M":  # a total for the year to date starts again in January, or in week 1
        years = [(records.times + np.timedelta64(days, "D")).astype("M8[Y]") for days in (0, 3)]
        new_year = np.any([year != np.roll(year, 1) for year in years], axis=0)
        before[new_year & (totals < before / 2)] = 0
    values[:, 0] = totals - before
    return replace(records, values=values)
