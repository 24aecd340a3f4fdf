"""The door: what a user passes to a model is checked once, and becomes a Record."""

from typing import Any

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.errors import InputError
from par_core.limits import MAX_COUNT, MAX_COVARIATES, MAX_ROWS, MAX_SERIES
from par_core.models.sample import Record


def check_inputs(y: Any, exog: Any = None, exposure: Any = None, series: Any = None) -> Record:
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
    log_exposure = np.zeros(len(counts))
    if exposure is not None:
        name = str(getattr(exposure, "name", None) or "exposure")
        sizes = _numbers(_matching(exposure, name, index), name)
        _refuse(
            sizes <= 0, sizes, name, index, "An exposure must be above zero: correct it or leave it empty."
        )
        log_exposure = np.log(sizes)

    series_names, codes = _series_codes(series, index)
    order = np.argsort(codes, kind="stable")
    _require_time_order(index, order, codes[order])
    columns = (counts[order], x[:, order], log_exposure[order], codes[order])
    return Record(*columns, order, index, count_name, names, series_names, exposure is not None)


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
