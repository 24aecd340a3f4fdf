"""From dated rows to one row for every period of every series."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.findings import Finding, note
from par_core.data.table import require_size
from par_core.data.timeline import PERIODS, Calendar, calendar_for, infer_calendar, time_label
from par_core.errors import ChoiceNeeded, InputError


@dataclass(frozen=True)
class Records:
    """Rows sorted by series, then time."""

    codes: Array  # which series
    times: Array
    values: Array  # (rows, columns): the count, the exposure, then columns that are averaged
    labels: Array  # (rows, columns) codes of text columns, -1 where missing
    lines: Array  # the file's row numbers
    rows: Array  # positions in the table

    def take(self, rows: Array) -> Self:
        return type(self)(*(part[rows] for part in vars(self).values()))

    def firsts(self, keys: Array) -> Array:
        """Where each run of one series and one key begins."""
        return np.flatnonzero(np.r_[True, (keys[1:] != keys[:-1]) | (self.codes[1:] != self.codes[:-1])])

    def merged(self, firsts: Array) -> Self:
        """Counts and exposures add up, and the rest are averaged. A missing value makes its total missing."""
        totals = np.add.reduceat(self.values, firsts, axis=0)
        totals[:, 2:] /= np.diff(firsts, append=len(self.codes))[:, None]
        return replace(self.take(firsts), values=totals)

    def label(self, row: int) -> str:
        index = pd.Index(np.unique(self.times[:2000]))
        return time_label(pd.Index(self.times[[row]])[0], index)


def without_drift(records: Records) -> Records | None:
    """Rows dated by their day alone, if there is one a day or a week and only its clock time wanders."""
    if records.times.dtype.kind != "M":
        return None
    days = records.times.astype("M8[D]")
    steps = np.diff(days).astype(int)[records.codes[1:] == records.codes[:-1]]
    if np.ptp(records.times - days).astype(int) == 0 or not len(steps) or steps.min() == 0:
        return None
    is_regular = np.median(steps) == 1 or (steps % 7 == 0).all() or steps.min() >= 28
    return replace(records, times=days.astype("M8[s]")) if is_regular else None


def regular_calendar(records: Records, dated_by: str | None = None, timetables: bool = True) -> Calendar:
    """Refuses times that share no rhythm, since filling their gaps would leave almost nothing known."""
    unique = np.sort(pd.unique(records.times))  # several times faster than np.unique
    calendar = infer_calendar(unique, dated_by, timetables)
    steps = np.diff(calendar.numbers(unique))
    usual = int(np.median(steps)) if len(steps) else 1
    if (steps == 1).sum() < 0.1 * len(steps):
        odd = int((records.times == unique[(steps % max(usual, 2) != 0).argmax() + 1]).argmax())
        raise ChoiceNeeded.among(
            f"The times are not evenly spaced: see row {records.lines[odd]}, {records.label(odd)}. Correct it, or "
            "add the counts up by day, week or month.",
            "period",
            {f"Add up by {period}": period for period in PERIODS[1:4]},
        )
    return calendar


def filled(
    records: Records, calendar: Calendar, zeros: bool, whole_span: bool = False
) -> tuple[Records, int]:
    """A row for every period from each series' first to its last, and how many rows that adds."""
    numbers, firsts = calendar.numbers(records.times), records.firsts(records.codes)
    low, high = np.minimum.reduceat(numbers, firsts), np.maximum.reduceat(numbers, firsts)
    if whole_span:
        low[:], high[:] = low.min(), high.max()
    sizes = high - low + 1
    try:
        require_size(total := int(sizes.sum(dtype=float)), records.values.shape[1])
    except InputError as problem:
        row = int(np.diff(numbers, prepend=numbers[0]).argmax())
        jump = f"The longest gap ends at row {records.lines[row]}, {records.label(row)}."
        raise InputError(f"With its missing periods the table is too long. {problem} {jump}") from None
    shift = np.cumsum(sizes) - sizes - low
    places = numbers + np.repeat(shift, np.diff(firsts, append=len(numbers)))
    values = np.full((total, records.values.shape[1]), np.nan)
    labels = np.full((total, records.labels.shape[1]), -1)
    lines, rows = np.zeros((2, total), dtype=int)
    if zeros:
        values[:, 0] = 0
    values[places], labels[places], lines[places] = records.values, records.labels, records.lines
    rows[places] = records.rows
    times = calendar.times(np.arange(total) - np.repeat(shift, sizes))
    return Records(np.repeat(records.codes[firsts], sizes), times, values, labels, lines, rows), total - len(
        numbers
    )


def added_up(records: Records, period: str) -> Records:
    coarse = calendar_for(period)
    starts = coarse.times(coarse.numbers(records.times))
    return replace(records, times=starts).merged(records.firsts(starts))


def resampled(records: Records, fine: Calendar, period: str) -> tuple[Records, list[Finding]]:
    """Regular rows added up to a coarser period. A first or last period that they cover in part is left out."""
    coarse = calendar_for(period)
    if fine.length > coarse.length:
        raise InputError(f"The rows are further apart than a {period}. Choose a longer period, or none.")
    firsts = records.firsts(records.codes)
    lasts = np.r_[firsts[1:], len(records.codes)] - 1
    own = fine.numbers(records.times)
    records = replace(records, times=fine.starts(records.times))
    numbers = coarse.numbers(records.times)
    sizes, whole = lasts - firsts + 1, np.ones(len(numbers), dtype=bool)
    notes = [note("resampled", f"Counts were added up by {period}, and covariates averaged.", period=period)]
    for name, ends, beyond in (("first", firsts, -1), ("last", lasts, 1)):
        cut = coarse.numbers(fine.starts(fine.times(own[ends] + beyond))) == numbers[ends]
        whole &= ~(np.repeat(cut, sizes) & (numbers == np.repeat(numbers[ends], sizes)))
        if cut.any():
            notes.append(
                note("incomplete_period", f"The {name} {period} is incomplete and was left out.", end=name)
            )
    if not whole.any():
        raise InputError(f"The data cover no whole {period}. Choose a shorter period.")
    if fine.name == "week" and period != "week":
        done = f"Each week went to the {period} in which it starts, so some {period}s have one week more than others."
        notes.append(note("uneven_weeks", done, period=period))
    return added_up(records.take(whole), period), notes
