"""Where each series ends, and the times and covariates of the periods that follow."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from par_core.arguments import require_whole
from par_core.arrays import Array, held
from par_core.data.timeline import future_times
from par_core.errors import InputError
from par_core.models.sample import Sample
from par_core.models.walker import Future

MAX_STEPS = 1000


def future_of(sample: Sample, series: int, times: pd.Index, x: Array, log_exposure: Array) -> Future:
    """From covariates (k, steps) in their own units. A NaN is held at the last known value."""
    design = sample.design
    past = design.inputs_between(int(design.rows[design.groups.rows(series)][-1]), sample.periods[series, 1])
    given = held(np.hstack([past[:, -1:], np.vstack([(x - design.centre.T) / design.scale.T, log_exposure])]))
    return Future(series, times, given[:-1, 1:], given[-1, 1:])


class FutureInputs:
    """Checks future covariates and exposures once, and gives the Future of any series.

    Whatever is not given is held at its last known value.
    """

    def __init__(self, sample: Sample, steps: int, exog: Any = None, exposure: Any = None) -> None:
        require_whole("steps", steps, 1, MAX_STEPS)
        self.sample, self.design, self.steps = sample, sample.design, int(steps)
        self.exog = self._by_series(_covariate_table(exog, sample, steps), "exog")
        if exposure is not None and not sample.has_exposure:
            raise InputError("The model was fitted without an exposure, so the forecast cannot use one.")
        sizes = _table({"exposure": np.nan if exposure is None else exposure}, steps, "exposure")
        self.exposure = self._by_series(sizes, "exposure")
        if (self.exposure <= 0).any():
            raise InputError(
                "A future exposure must be above zero: correct it, or leave it empty to hold it."
            )

    def _by_series(self, table: pd.DataFrame, name: str) -> Array:
        """(N, columns, steps), from one table for all series or one with a (series, time) index."""
        names, cells = self.sample.series_names, _numbers(table)
        if names and table.index.nlevels > 1:
            owners = pd.Series(table.index.get_level_values(0).astype(str))
            rows = owners.groupby(owners).indices
            for series in names:
                self._require_steps(len(rows.get(series, ())), f"{name} for {series!r}")
            return np.stack([cells[rows[series]].T for series in names])
        self._require_steps(len(table), name)
        return np.broadcast_to(cells.T, (self.design.groups.count, *cells.T.shape))

    def _require_steps(self, rows: int, name: str) -> None:
        if rows != self.steps:
            cure = "Give one row for each step"
            if self.sample.series_names:
                cure += ", either shared by all series or under a (series, time) index"
            raise InputError(f"The future {name} has {rows:,} rows for {self.steps:,} steps. {cure}.")

    def of(self, series: int) -> Future:
        times = self._times(int(self.sample.periods[series, 1]))
        return future_of(self.sample, series, times, self.exog[series], np.log(self.exposure[series, 0]))

    @cached_property
    def _clock(self) -> pd.Index | None:
        """The time of each period. None for a panel whose index only numbers its rows."""
        index = self.sample.index
        timed = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) or (
            index.dtype.kind in "iuf" and index.has_duplicates
        )
        return index[self.sample.order] if timed or self.sample.series_names is None else None

    @cached_property
    def _known_times(self) -> dict[Any, pd.Index]:
        return {}

    def _times(self, end: int) -> pd.Index:
        clock = self._clock
        if clock is None or clock.nlevels > 1 or not _are_times(clock):
            return pd.RangeIndex(1, self.steps + 1, name="step")
        latest = clock[end - 1]
        if latest not in self._known_times:
            self._known_times[latest] = future_times(
                clock[clock <= latest].unique().sort_values(), self.steps
            )
        return self._known_times[latest]


def _are_times(index: pd.Index) -> bool:
    return isinstance(index, pd.PeriodIndex) or index.dtype.kind in "Miu"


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


def _covariate_table(exog: Any, sample: Sample, steps: int) -> pd.DataFrame:
    """A column for every covariate of the model, NaN where it is not given."""
    names = sample.covariate_names
    table = _table({} if exog is None else exog, steps, "exog")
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
    # Spare columns are harmless, unless one may be a misspelling of a covariate that is missing.
    strangers = [name for name in table.columns if name not in names]
    if strangers and not (names and set(names) <= set(table.columns)):
        known = f"its covariates are {', '.join(map(repr, names))}" if names else "it has none"
        raise InputError(f"The model has no covariate {strangers[0]!r}; {known}. Rename or remove it.")
    if sample.series_names and "series" in strangers and table.index.nlevels == 1:
        table = table.set_index("series", append=True).swaplevel()
    return table.reindex(columns=names)


def _numbers(table: pd.DataFrame) -> Array:
    cells = np.empty(table.shape)
    for position, (name, column) in enumerate(table.items()):
        numbers = pd.to_numeric(column.astype(object), errors="coerce").to_numpy(float, na_value=np.nan)
        wrong = (np.isnan(numbers) & column.notna().to_numpy()) | (np.abs(numbers) > 1e150)
        if wrong.any():
            raise InputError(
                f"The future value of {name!r} in row {wrong.argmax() + 1} is {column.iloc[wrong.argmax()]}. "
                "Give an ordinary number, or leave it empty to hold the last one."
            )
        cells[:, position] = numbers
    return cells
