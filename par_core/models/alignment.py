"""Which row of each input belongs to which count, and whether the rows run oldest first."""

from collections.abc import Sized
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.indexes import Dates, are_times, are_years, as_times, is_default, positions
from par_core.data.timeline import infer_calendar
from par_core.errors import InputError
from par_core.limits import MAX_ROWS
from par_core.models.sample import Record, rises


class Alignment:
    """Labels are matched with labels of their own kind. Where there are none, rows go by position."""

    def __init__(self, y: Any, length: int) -> None:
        self.labelled = isinstance(y, pd.Series | pd.DataFrame)
        self.labels: pd.Index = y.index if self.labelled else pd.RangeIndex(length)
        self.times = as_times(self.labels)
        # The indexes that are known to run row for row with the counts, by their owner.
        self.known = {"the counts": self.times} if self.labelled else {}

    def matched(self, values: Any, name: str) -> Any:
        """With a row for each count, in the counts' order."""
        if isinstance(values, dict):
            values = pd.Series(values)
        if not isinstance(values, pd.Series | pd.DataFrame):
            self._require_length(values, name)
            return values
        if self.labelled and values.index.equals(self.labels):
            return values
        own = as_times(values.index)
        for owner, index in self.known.items():
            if own.equals(index):
                return values
            if _comparable(own, index) and (owner == "the counts" or not is_default(own)):
                rows = positions(own, index) if index.is_unique or are_times(index) else None
                # Rows 0 to 99 could be any hundred of a longer table.
                if rows is not None and (len(own) == len(index) or not is_default(index)):
                    return values.iloc[rows]
                self._require_length(values, name)
                raise _different(name, owner)
        self._require_length(values, name)
        if _numbers_rows(own) and not own.is_monotonic_increasing:
            raise _different(name, "the counts")
        if self.labelled and not (_numbers_rows(own) or _numbers_rows(self.times)):
            raise _different(name, "the counts")
        if self.labelled or not is_default(own):
            self.known[repr(name)] = own
        return values

    def _require_length(self, values: Any, name: str) -> None:
        length = (
            len(values)
            if isinstance(values, Sized) and np.iterable(values) and not isinstance(values, str)
            else 1
        )
        if length != len(self.labels):
            raise InputError(
                f"{name!r} has {length:,} rows and the counts have {len(self.labels):,}. Give one per count."
            )

    def index(self, order: Array, codes: Array) -> pd.Index:
        """The counts' times. Of several levels, that is one which rises in every series, dates before numbers."""
        if self.times.nlevels == 1:
            return self.times
        levels = filter(are_times, map(as_times, map(self.times.get_level_values, range(self.times.nlevels))))
        rising = [level for level in levels if rises(pd.factorize(level, sort=True)[0][order], codes)]
        return min(rising, key=lambda level: not isinstance(level, Dates), default=self.times)

    def require_time_order(self, order: Array, codes: Array) -> None:
        for owner, index in self.known.items():
            levels = [index] if index.nlevels == 1 else map(index.get_level_values, range(index.nlevels))
            # Of several levels, the first that changes within a series decides.
            for times in filter(are_times, map(as_times, levels)):
                dated, within = isinstance(times, Dates), codes[1:] == codes[:-1]
                values = (np.asarray(times.array.view("i8")) if dated else times.to_numpy(float))[order]
                rising, falling = (values[1:] > values[:-1]) & within, (values[1:] < values[:-1]) & within
                wrong = within & ~rising if dated and index.nlevels == 1 else falling
                # A number such as the week of the year may start again.
                if wrong.any() and (dated or are_years(times) or rising.sum() < falling.sum()):
                    row = int(order[wrong.argmax() + 1])
                    raise InputError(
                        f"The time in row {row + 1} of {owner} ({times[row]}) is not later than the one before. "
                        "Sort the rows oldest first, and name the series if there are several."
                    )
                if rising.any():
                    break


def _numbers_rows(index: pd.Index) -> bool:
    return index.dtype.kind in "iu" and not are_times(index)


def _comparable(one: pd.Index, other: pd.Index) -> bool:
    if (is_default(one) and are_times(other)) or (is_default(other) and are_times(one)):
        return False
    return len({(isinstance(each, Dates), each.dtype.kind in "iu") for each in (one, other)}) == 1


def _different(name: str, owner: str) -> InputError:
    return InputError(f"{name!r} and {owner} have different indexes. Align them, or pass plain arrays.")


def with_skipped_years(record: Record) -> Record:
    """With a missing count for each year that a yearly series skips. Their times go after the user's."""
    index, codes = record.index, record.codes
    if isinstance(index, Dates) and len(index) > 1 and not index.hasnans:
        stamps = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
        if abs(stamps[int(record.order[1])] - stamps[int(record.order[0])]).days < 360:
            return record
        times = stamps.tz_localize(None).to_numpy()
    elif (
        index.dtype.kind in "iu" and are_years(index) and (record.all_series is None or index.has_duplicates)
    ):
        times = index.to_numpy(np.int64)
    else:
        return record
    calendar = infer_calendar(np.unique(times))
    numbers = calendar.numbers(times[record.order])
    strides = np.where(codes[1:] == codes[:-1], np.diff(numbers), 1)
    yearly = calendar.unit == "index" or (calendar.unit == "month" and calendar.step % 12 == 0)
    if not yearly or strides.min(initial=1) < 1 or strides.max(initial=1) == 1:
        return record
    if strides.sum() >= MAX_ROWS:
        raise InputError(f"With the skipped years there are over {MAX_ROWS:,} rows. Check the index.")
    source = np.repeat(np.arange(len(codes)), np.append(strides, 1))
    since = np.arange(len(source)) - np.searchsorted(source, source)
    added = since > 0
    skipped: pd.Index = pd.Index(calendar.times((numbers[source] + since)[added]), name=index.name)
    if isinstance(index, Dates):
        dates = pd.DatetimeIndex(skipped)
        skipped = (
            dates.to_period(index.freqstr)
            if isinstance(index, pd.PeriodIndex)
            else dates.tz_localize(index.tz)
        )
    gaps: dict[str, Any] = {
        name: np.where(added, np.nan, getattr(record, name)[..., source]) for name in ("counts", "x")
    }
    return replace(
        record,
        **gaps,
        log_exposure=np.where(added & record.has_exposure, np.nan, record.log_exposure[source]),
        codes=codes[source],
        order=np.where(added, len(index) + added.cumsum() - 1, record.order[source]),
        index=index.append(skipped),
    )
