"""The door: what a user passes to a model is checked once and becomes a Design with labels."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from par_core.arguments import require_whole
from par_core.errors import InputError
from par_core.estimators.design import Array, Design, Groups
from par_core.limits import MAX_COUNT, MAX_COVARIATES, MAX_LAGS, MAX_ROWS, MAX_SERIES

PARAMETER_NAME = re.compile(r"const|const\[.*\]|rho\d+|alpha|omega", re.DOTALL)
SPARE_ROWS = 5  # usable rows needed beyond one for each parameter


@dataclass(frozen=True)
class Sample:
    design: Design  # a batch of one
    index: pd.Index  # of the user's rows
    order: Array  # (T,) the user's row for each of the design's periods
    count_name: str
    covariate_names: list[str]
    series_names: list[str] | None  # None for a single series
    has_exposure: bool
    left_out: int  # rows lost to missing values, beyond the first p of each series
    set_aside: dict[str, str]  # series name: why
    periods: Array  # (N, 2) where each fitted series starts and stops among the T

    @property
    def covariate_labels(self) -> list[str]:
        """The covariates' names as parameters, changed only where one would be taken for another."""
        labels = []
        for name in self.covariate_names:
            label = name
            while PARAMETER_NAME.fullmatch(label) or (label != name and label in self.covariate_names):
                label += " (covariate)"
            labels.append(label)
        return labels

    @property
    def level_labels(self) -> list[str]:
        return ["const"] if self.series_names is None else [f"const[{name}]" for name in self.series_names]

    @property
    def usable(self) -> Array:
        """(n,) the user's row for each usable row."""
        return self.order[self.design.rows]

    def position(self, series: str | None) -> int:
        """Which of the fitted series this is. None, or any name for a single series, is the first."""
        if series is None or self.series_names is None:
            return 0
        if series not in self.series_names:
            raise InputError(
                f"The series {series!r} {self.set_aside.get(series, 'is unknown')}. Choose another."
            )
        return self.series_names.index(series)

    def rows_of(self, series: str | None) -> Array:
        """The user's rows of one series, usable or not."""
        return self.order[slice(*self.periods[self.position(series)])]

    def observed(self, series: str | None = None) -> pd.Series:
        counts = self.design.counts[0, slice(*self.periods[self.position(series)])]
        return pd.Series(counts, index=self.index[self.rows_of(series)], name=self.count_name)

    def aligned(self, values: Array, name: str) -> pd.Series:
        """Values for the usable rows (n,) on the user's index, NaN elsewhere."""
        full = np.full(len(self.index), np.nan)
        full[self.usable] = values
        return pd.Series(full, index=self.index, name=name)


def check_sample(
    y: Any, exog: Any, exposure: Any, series: Any, p: int, lagged_covariates: bool = False
) -> Sample:
    """With `lagged_covariates`, a row is usable only if the covariates of its lags are known too."""
    require_whole("p", p, 1, MAX_LAGS)
    count_name = str(y.name) if getattr(y, "name", None) is not None else "y"
    counts = _numbers(y, count_name)
    index = y.index if isinstance(y, pd.Series | pd.DataFrame) else pd.RangeIndex(len(counts))
    if len(counts) > MAX_ROWS:
        raise InputError(f"There are {len(counts):,} rows; the limit is {MAX_ROWS:,}. Use a coarser period.")
    _refuse(counts < 0, counts, count_name, index, "Counts cannot be negative: correct it or leave it empty.")
    _refuse(counts > MAX_COUNT, counts, count_name, index, "Counts must stay below 1e15.")
    _refuse(
        counts > np.floor(counts),
        counts,
        count_name,
        index,
        "Counts are whole numbers. For rates, give an exposure.",
    )
    names, x = _covariates(exog, index)
    known = ~np.isnan(x.sum(axis=0))
    log_exposure = np.zeros(len(counts))
    if exposure is not None:
        name = str(getattr(exposure, "name", None) or "exposure")
        sizes = _numbers(_matching(exposure, name, index), name)
        _refuse(
            sizes <= 0, sizes, name, index, "An exposure must be above zero: correct it or leave it empty."
        )
        log_exposure = np.log(sizes)
        known &= ~np.isnan(sizes)

    series_names, codes = _series_codes(series, index)
    order = np.argsort(codes, kind="stable")
    counts, known, codes = counts[order], known[order], codes[order]
    _require_time_order(index, order, codes)
    observed = ~np.isnan(counts)
    rows = _usable_rows(observed & known, observed & known if lagged_covariates else observed, codes, p)

    set_aside: dict[str, str] = {}
    if series_names is None:
        _require_rows(len(rows), p + len(names) + 1, p)
        if fault := _fault(counts, rows, p):
            raise InputError(
                f"{count_name!r} {fault}, so there is nothing to model. Choose another count column."
            )
        groups, periods = Groups(np.array([len(rows)])), np.array([[0, len(counts)]])
    else:
        own_rows = np.split(rows, np.searchsorted(codes[rows], np.arange(1, len(series_names))))
        faults = [_fault(counts, own, p) for own in own_rows]
        set_aside = {name: fault for name, fault in zip(series_names, faults, strict=True) if fault}
        kept = np.array([not fault for fault in faults])
        if not kept.any():
            name, fault = next(iter(set_aside.items()))
            raise InputError(f"No series can be fitted: {name!r}, for one, {fault}. Check the series column.")
        series_names = [name for name in series_names if name not in set_aside]
        ends = np.searchsorted(codes, np.arange(len(kept) + 1))
        rows, periods = rows[kept[codes[rows]]], np.column_stack([ends[:-1], ends[1:]])[kept]
        groups = Groups(np.array([len(own) for own in own_rows])[kept])
        _require_rows(len(rows), p + len(names) + groups.count, p)

    design = Design.build(counts[None], x[None, :, order], p, log_exposure[order], rows, groups)
    _require_independent(design, names)
    left_out = int((periods[:, 1] - periods[:, 0]).sum()) - p * groups.count - len(rows)
    return Sample(
        design,
        index,
        order,
        count_name,
        names,
        series_names,
        exposure is not None,
        left_out,
        set_aside,
        periods,
    )


def _numbers(values: Any, name: str) -> Array:
    """One column as floats, with NaN where missing."""
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    try:
        column = values if isinstance(values, pd.Series) else pd.Series(values)
    except (TypeError, ValueError):
        column = None
    if column is None or not hasattr(values, "__len__") or isinstance(values, str):
        raise InputError(f"{name!r} must be one column of numbers, with a value for each period.")
    if column.dtype.kind in "mMc":
        raise InputError(f"{name!r} holds {column.dtype} values. Turn them into plain numbers first.")
    if column.dtype.kind not in "fiub":
        text, column = column, pd.to_numeric(column.astype(object), errors="coerce")
        cure = "That is not a number: correct it or leave it empty."
        _refuse((column.isna() & text.notna()).to_numpy(), text.to_numpy(), name, text.index, cure)
    plain = isinstance(column.dtype, np.dtype)
    numbers = np.asarray(column.values, float) if plain else column.to_numpy(dtype=float, na_value=np.nan)
    _refuse(np.abs(numbers) > 1e150, numbers, name, column.index, "Correct it or leave it empty.")
    return numbers


def _refuse(wrong: Array, values: Array, name: str, index: pd.Index, cure: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        value = values[row]
        shown = f"{value:.12g}" if isinstance(value, float) else repr(value)
        label = str(index[row]).removesuffix(" 00:00:00")
        raise InputError(f"{name!r} is {shown} in row {row + 1} (index {label}). {cure}")


def _matching(values: Any, name: str, index: pd.Index) -> Any:
    length = len(values) if hasattr(values, "__len__") and not isinstance(values, str) else 1
    if length != len(index):
        raise InputError(
            f"{name!r} has {length:,} rows and the counts have {len(index):,}. Give one per count."
        )
    other = values.index if isinstance(values, pd.Series | pd.DataFrame) else index
    positional = isinstance(index, pd.RangeIndex) != isinstance(other, pd.RangeIndex)
    if not (other is index or other.equals(index) or (positional and other.dtype != index.dtype)):
        default = pd.RangeIndex(len(index))
        if not (index.equals(default) and other.is_monotonic_increasing):
            raise InputError(
                f"{name!r} and the counts have different indexes. Align them, or pass plain arrays."
            )
    return values


def _covariates(exog: Any, index: pd.Index) -> tuple[list[str], Array]:
    if exog is None:
        return [], np.empty((0, len(index)))
    if isinstance(exog, pd.Series):
        exog = exog.to_frame("x" if exog.name is None else exog.name)
    elif not isinstance(exog, pd.DataFrame):
        try:
            frame = pd.DataFrame(exog)
        except (TypeError, ValueError):
            raise InputError("exog must be a table with one column for each covariate.") from None
        if not isinstance(exog, dict):
            frame.columns = ["x"] if frame.shape[1] == 1 else [f"x{j + 1}" for j in range(frame.shape[1])]
        exog = frame.set_axis(index) if len(frame) == len(index) else frame
    names = [str(name) for name in np.asarray(exog.columns)]
    if len(names) > MAX_COVARIATES:
        raise InputError(f"There are {len(names):,} covariates; the limit is {MAX_COVARIATES}. Choose fewer.")
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"Two covariates are called {twice!r}. Rename or remove one.")
    if not names:
        return [], np.empty((0, len(index)))
    values = _matching(exog, "exog", index).to_numpy().T
    if values.dtype.kind not in "fiub" or (np.abs(values.astype(float, copy=False)) > 1e150).any():
        values = np.stack([_numbers(exog.iloc[:, j], name) for j, name in enumerate(names)])
    return names, values.astype(float, copy=False)


def _series_codes(series: Any, index: pd.Index) -> tuple[list[str] | None, Array]:
    """Series names in sorted order, so that the order of the rows cannot change a fit."""
    if series is None:
        return None, np.zeros(len(index), dtype=np.int16)
    labels = pd.Series(_matching(series, "series", index))
    _refuse(labels.isna().to_numpy(), labels.to_numpy(), "series", index, "Name the series of every row.")
    codes, names = pd.factorize(labels if labels.dtype.kind in "iu" else labels.astype(str), sort=True)
    if not 1 <= len(names) <= MAX_SERIES:
        raise InputError(
            f"There are {len(names):,} series; fit from 1 to {MAX_SERIES:,}. Check the series column."
        )
    return [str(name) for name in names], codes.astype(np.int16)


def _require_time_order(index: pd.Index, order: Array, codes: Array) -> None:
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        times = np.asarray(index.array.view("i8"))[order]
        backward = (times[1:] <= times[:-1]) & (codes[1:] == codes[:-1])
        if backward.any():
            row = int(order[backward.argmax() + 1])
            raise InputError(
                f"The time in row {row + 1} ({index[row]}) is not later than the one before. "
                "Sort the rows oldest first, and name the series if there are several."
            )


def _usable_rows(complete: Array, usable_as_lag: Array, codes: Array, p: int) -> Array:
    """Complete rows whose p lags are known and belong to the same series."""
    if len(codes) <= p:
        return np.arange(0)
    usable = complete[p:] & (codes[p:] == codes[:-p])
    for lag in range(1, p + 1):
        usable &= usable_as_lag[p - lag : len(codes) - lag]
    return np.flatnonzero(usable) + p


def _require_rows(usable: int, parameters: int, p: int) -> None:
    if usable < parameters + SPARE_ROWS:
        raise InputError(
            f"Too few rows: {usable} have a count, its covariates and {p} earlier count{'s' * (p > 1)}, and "
            f"this model needs {parameters + SPARE_ROWS}. Add rows, lower p or use fewer covariates."
        )


def _fault(counts: Array, rows: Array, p: int) -> str | None:
    """Why a series cannot be fitted, as the rest of a sentence."""
    if len(rows) < p + 1 + SPARE_ROWS:
        return f"is too short ({len(rows)} usable rows, {p + 1 + SPARE_ROWS} needed)"
    now, before = counts[rows], counts[rows - 1]
    for values in (now, before):
        if values.min() == values.max():
            apart = "" if (now == before).all() else " apart from one end"
            return ("is all zeros" if values[0] == 0 else f"is constant at {values[0]:g}") + apart
    return None


def _require_independent(design: Design, names: list[str]) -> None:
    """No covariate may be constant, or a combination of the levels and the covariates before it."""
    if not names:
        return
    x, groups = design.regressors[0, :-1], design.groups
    x = x - groups.spread(groups.mean(x))
    left = x @ x.T
    sizes = left.diagonal().copy()
    for j, name in enumerate(names):
        if sizes[j] < 1e-12 or design.scale[0, j] < 1e-13 * abs(design.centre[0, j]):
            where = "on the usable rows" if groups.count == 1 else "within every series"
            raise InputError(f"The covariate {name!r} is constant {where}, like the level. Remove it.")
        if left[j, j] < 1e-10 * sizes[j]:
            shares = np.linalg.lstsq(x[:j].T, x[j])[0]
            others = ", ".join(repr(names[i]) for i in np.flatnonzero(np.abs(shares) > 1e-5))
            raise InputError(f"The covariate {name!r} is collinear with {others}. Remove one of them.")
        left = left - np.outer(left[j], left[j] / left[j, j])
