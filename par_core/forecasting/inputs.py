"""Where each series ends, and the times and covariates of the periods that follow."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from par_core.arguments import require_whole
from par_core.arrays import Array
from par_core.data.indexes import Dates, are_times, as_dates, as_times, is_default, positions
from par_core.data.timeline import calendar_of, future_times, wall_clock
from par_core.errors import InputError
from par_core.models.sample import Future, Sample

MAX_STEPS = 1000


class FutureInputs:
    """Checks future covariates and exposures once, and gives the Future of any series.

    Whatever is not given follows the rule of `terms.future`.
    """

    def __init__(self, sample: Sample, steps: int, exog: Any = None, exposure: Any = None) -> None:
        require_whole("steps", steps, 1, MAX_STEPS)
        self.sample, self.steps = sample, int(steps)
        self._known_times: dict[Any, pd.Index] = {}
        self.exog = [_Given(table, sample, "exog") for table in _covariate_tables(exog, sample, steps)]
        if exposure is not None and not sample.has_exposure:
            raise InputError("The model was fitted without an exposure, so the forecast cannot use one.")
        sizes = _table({"exposure": np.nan if exposure is None else exposure}, steps, "exposure")
        self.exposure = _Given(sizes, sample, "exposure")
        if (self.exposure.cells <= 0).any():
            raise InputError("A future exposure must be above zero: correct it, or leave it empty.")

    def of(self, series: int) -> Future:
        return self.sample.future(*self.given(series)[:4])

    def given(self, series: int) -> Future:
        """With NaN for what was not."""
        times, names = self._times(int(self.sample.periods[series, 1])), self.sample.own_covariates
        x = np.full((len(names), self.steps), np.nan)
        for given in self.exog:
            x[[names.index(name) for name in given.columns]] = given.at(series, times)
        return Future(series, times, x, np.log(self.exposure.at(series, times)[0]))

    @cached_property
    def _clock(self) -> pd.Index | None:
        """The time of each period. None if the index only names the rows."""
        index = self.sample.index
        timed = isinstance(index, Dates) or (index.dtype.kind in "iu" and index.has_duplicates)
        single = self.sample.series_names is None and index.dtype.kind in "iu"
        return index[self.sample.order] if timed or single else None

    def _times(self, end: int) -> pd.Index:
        clock = self._clock
        if clock is None:
            return pd.RangeIndex(1, self.steps + 1, name="step")
        latest = clock[end - 1]
        if latest not in self._known_times:
            self._known_times[latest] = future_times(
                clock[clock <= latest].unique().sort_values(), self.steps
            )
        return self._known_times[latest]


class _Given:
    """A table of future values, with the series and the time of each row where it states them."""

    def __init__(self, table: pd.DataFrame, sample: Sample, name: str) -> None:
        self.sample, self.name = sample, name
        wanted = sample.own_covariates if name == "exog" else [name]
        self.columns = [column for column in table.columns if column in wanted]
        self.cells = _numbers(table[self.columns])
        levels = [table.index.get_level_values(level) for level in range(table.index.nlevels)]
        spare = [pd.Index(table[column]) for column in table.columns if column not in wanted]
        owners = next((key for key in levels + spare if _names_series(key, sample)), None)
        if owners is None and sample.series_names and len(levels) > 1:
            owners = next((key for key in levels if not are_times(as_times(key))), levels[0])
        self.rows = None if owners is None else table.groupby(owners.astype(str).to_numpy()).indices
        levels, spare = ([as_times(key) for key in keys if key is not owners] for keys in (levels, spare))
        own_name = str(sample.index.name)
        stated = [
            key for key in spare if key.name == own_name or (isinstance(key, Dates) and key.nunique() > 1)
        ]
        # Spare columns are harmless, unless one may be a misspelling of a covariate that is missing.
        strangers = [key.name for key in spare if not any(key is other for other in stated)]
        if strangers and not (wanted and len(self.columns) == len(wanted)):
            known = f"its covariates are {', '.join(map(repr, wanted))}" if wanted else "it has none"
            raise InputError(f"The model has no covariate {strangers[0]!r}; {known}. Rename or remove it.")
        levels = levels if len(levels) == 1 else [key for key in levels if isinstance(key, Dates)]
        self.labels = next(
            filter(are_times, levels + stated), levels[0] if levels else pd.RangeIndex(len(table))
        )

    def at(self, series: int, times: pd.Index) -> Array:
        """(columns, steps)"""
        name, labels, cells = self.name, self.labels, self.cells
        if self.rows is not None and self.sample.series_names:
            owner = self.sample.series_names[series]
            own = self.rows.get(owner, np.arange(0))
            name, labels, cells = f"{name} for {owner!r}", labels[own], cells[own]
        if not is_default(labels) and (rows := self._rows_at(labels, times, name)) is not None:
            cells = cells[rows]
        if len(cells) != len(times):
            cure = "Give one row for each step"
            if self.sample.series_names:
                cure += ", either shared by all series or under a (series, time) index"
            raise InputError(f"The future {name} has {len(cells):,} rows for {len(times):,} steps. {cure}.")
        return cells.T

    def _rows_at(self, labels: pd.Index, times: pd.Index, name: str) -> Array | None:
        """None where the labels say nothing about time, so that the rows are the steps."""
        past, timed = self.sample.index, are_times(labels)
        if not timed and (self.rows is not None or not past.is_monotonic_increasing):
            return None
        if (rows := positions(labels, times)) is not None:
            return rows
        given, wanted = as_dates(labels), as_dates(times)
        if given is not None and wanted is not None:
            # A period may be dated by any of its days.
            dates = as_dates(past[:2000])
            calendar = calendar_of(wanted.append(future_times(wanted, 2)) if dates is None else dates)
            rows = positions(*(pd.Index(calendar.numbers(wall_clock(each))) for each in (given, wanted)))
        elif not timed:
            return None
        elif (
            isinstance(labels, Dates)
            or isinstance(times, Dates)
            or not are_times(past)
            or "step" in (labels.name, times.name)
        ):
            # The counts have no such times to compare with, but these still give the order.
            cyclic = not isinstance(labels, Dates) and given is None and not labels.is_monotonic_decreasing
            return None if cyclic else labels.argsort(kind="stable")
        if rows is None:
            first, last = (str(time).removesuffix(" 00:00:00") for time in times[[0, -1]])
            raise InputError(
                f"The future {name} needs one row for each period from {first} to {last}, and its own times "
                "differ. Correct them, or pass plain arrays."
            )
        return rows


def _names_series(key: pd.Index, sample: Sample) -> bool:
    """Numbers could be anything, so they count only under the series' own heading."""
    if sample.all_series is None:
        return False
    headed = key.name is not None and str(key.name) in ("series", str(sample.series_column))
    return headed or (key.dtype.kind not in "iufb" and bool(key.astype(str).isin(sample.all_series).any()))


def _table(given: Any, steps: int, name: str) -> pd.DataFrame:
    """A mapping may give one number for all the steps."""
    try:
        if isinstance(given, Mapping) and all(np.ndim(column) == 0 for column in given.values()):
            return pd.DataFrame(dict(given), index=range(steps))
        return pd.DataFrame(given)
    except (TypeError, ValueError):
        raise InputError(
            f"The future {name} must be a table of numbers with one row for each step."
        ) from None


def _covariate_tables(exog: Any, sample: Sample, steps: int) -> list[pd.DataFrame]:
    names = sample.own_covariates
    if exog is None:
        return []
    if isinstance(exog, Mapping) and exog and set(map(str, exog)) <= set(names):  # each by its own labels
        return [_table({str(name): column}, steps, "exog") for name, column in exog.items()]
    table = _table(exog, steps, "exog")
    if not isinstance(exog, Mapping) and table.columns.equals(pd.RangeIndex(table.shape[1])):
        if table.shape[1] == len(names):
            table = table.set_axis(names, axis=1)
        elif table.shape[1] and not set(map(str, table.columns)) <= set(names):
            raise InputError(
                f"The future exog has {table.shape[1]} unnamed columns and the model has {len(names)} "
                "covariates. Name the columns, or give one for each covariate."
            )
    table = table.rename(columns=str)
    if table.columns.has_duplicates:
        raise InputError("Two columns of the future exog have the same name. Remove one.")
    return [table]


def _numbers(table: pd.DataFrame) -> Array:
    cells = np.empty(table.shape)
    for position, (name, column) in enumerate(table.items()):
        numbers = pd.to_numeric(column.astype(object), errors="coerce").to_numpy(float, na_value=np.nan)
        wrong = (np.isnan(numbers) & column.notna().to_numpy()) | (np.abs(numbers) > 1e150)
        if wrong.any():
            raise InputError(
                f"The future value of {name!r} in row {wrong.argmax() + 1} is {column.iloc[wrong.argmax()]}. "
                "Give an ordinary number, or leave it empty."
            )
        cells[:, position] = numbers
    return cells
