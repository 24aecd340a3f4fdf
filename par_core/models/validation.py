"""What a user passes to a model is checked once, and becomes a Record."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.dataset import EXPOSURE, PlanAndPast, Recipes
from par_core.errors import InputError
from par_core.limits import MAX_COUNT, MAX_COVARIATES, MAX_PANEL_ROWS, MAX_ROWS, MAX_SERIES
from par_core.models.alignment import Alignment, with_skipped_years
from par_core.models.sample import Record


def check_inputs(y: Any, exog: Any = None, exposure: Any = None, series: Any = None) -> Record:
    count_name = "y" if (given := getattr(y, "name", None)) is None else str(given)
    counts = _numbers(y, count_name)
    rows = Alignment(y, len(counts))
    index = rows.labels
    if len(counts) > (most := MAX_ROWS if series is None else MAX_PANEL_ROWS):
        raise InputError(f"There are {len(counts):,} rows; the limit is {most:,}. Use a coarser period.")
    _refuse(counts < 0, counts, count_name, index, "Counts cannot be negative: correct it or leave it empty.")
    _refuse(counts > MAX_COUNT, counts, count_name, index, "Counts must stay below 1e15.")
    whole = "Counts are whole numbers. For rates, give an exposure."
    _refuse(counts > np.floor(counts), counts, count_name, index, whole)
    names, x = _covariates(exog, rows)
    log_exposure = np.zeros(len(counts))
    if exposure is not None:
        name = str(getattr(exposure, "name", None) or "exposure")
        sizes = _numbers(rows.matched(exposure, name), name)
        _refuse(
            sizes <= 0, sizes, name, index, "An exposure must be above zero: correct it or leave it empty."
        )
        log_exposure = np.log(sizes)

    series_names, codes = _series_codes(series, rows)
    order = np.arange(len(codes))
    if series is not None:
        order = np.argsort(codes, kind="stable")
        counts, x, log_exposure, codes = counts[order], x[:, order], log_exposure[order], codes[order]
    rows.require_time_order(order, codes)
    about = (count_name, names, series_names, exposure is not None, getattr(series, "name", None))
    record = Record(counts, x, log_exposure, codes, order, rows.index(order, codes), index, *about)
    if isinstance(exog, pd.DataFrame) and isinstance(recipes := exog.attrs.get("built"), Recipes):
        record = _with_recipes(record, recipes)
    return with_skipped_years(record)


def _with_recipes(record: Record, recipes: Recipes) -> Record:
    """Only those that still give their column, which the user may have changed since it was read."""
    columns = dict(zip(record.covariate_names, record.x, strict=True))
    times, of_time, known_ahead = record.index[record.order].to_numpy(), {}, {}
    for name, build in recipes.of_time.items():
        with suppress(TypeError, ValueError):
            if name in columns and np.allclose(build(times), columns[name]):
                of_time[name] = build
    ends = np.flatnonzero(np.diff(record.codes, append=-1)) + 1
    for name, (source, lag) in recipes.lagged.items():
        if name in columns and len(source) == len(times) and np.diff(ends, prepend=0).min() > lag:
            source = source[record.order]
            if np.allclose(source[ends - 1 - lag], columns[name][ends - 1], equal_nan=True):
                known_ahead[name] = source[ends[:, None] - np.arange(lag, 0, -1)]
    planned = None if recipes.plan is None else _still_planned(record, recipes.plan)
    return replace(record, of_time=of_time, known_ahead=known_ahead, planned=planned)


def _still_planned(record: Record, plan: PlanAndPast) -> pd.DataFrame | None:
    """The planned columns whose past is as it was read."""
    columns = dict(zip(record.covariate_names, record.x, strict=True))
    if record.has_exposure:
        columns[EXPOSURE] = np.exp(record.log_exposure)
    kept = [
        name
        for name, past in plan.past.items()
        if name in columns
        and name in plan.planned
        and len(past) == len(record.order)
        and np.allclose(past[record.order], columns[name], equal_nan=True)
    ]
    is_alike = (plan.planned.index.nlevels > 1) == (record.all_series is not None)
    is_timed = plan.planned.index.get_level_values(-1).dtype.kind == record.index.dtype.kind
    return (
        plan.planned[kept]
        if kept and is_alike and is_timed and not getattr(record.index, "tz", None)
        else None
    )


def _ordinary(values: Any) -> Array | None:
    """A copy as floats, if the array needs no closer look."""
    if values.dtype.kind not in "fiub":
        return None
    numbers: Array = values.astype(float)
    return None if values.dtype.kind == "f" and (np.abs(numbers) > 1e150).any() else numbers


def _numbers(values: Any, name: str) -> Array:
    """One column as floats, with NaN where missing."""
    plain = values.values if isinstance(values, pd.Series) and isinstance(values.dtype, np.dtype) else values
    if type(plain) is np.ndarray and plain.ndim == 1 and (ready := _ordinary(plain)) is not None:
        return ready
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
    numbers = column.to_numpy(dtype=float, na_value=np.nan, copy=True)
    _refuse(np.abs(numbers) > 1e150, numbers, name, column.index, "Correct it or leave it empty.")
    return numbers


def _refuse(wrong: Array, values: Array, name: str, index: pd.Index, cure: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        value = values[row]
        shown = f"{value:.12g}" if isinstance(value, float) else repr(value)
        label = str(index[row]).removesuffix(" 00:00:00")
        raise InputError(f"{name!r} is {shown} in row {row + 1} (index {label}). {cure}")


def _covariates(exog: Any, rows: Alignment) -> tuple[list[str], Array]:
    if exog is None:
        exog = {}
    elif isinstance(exog, pd.Series):
        exog = {"x" if exog.name is None else exog.name: exog}
    elif not isinstance(exog, pd.DataFrame | Mapping):
        try:
            frame = pd.DataFrame(exog)
        except (TypeError, ValueError):
            raise InputError("exog must be a table with one column for each covariate.") from None
        exog = {
            "x" if frame.shape[1] == 1 else f"x{j + 1}": frame.iloc[:, j].to_numpy()
            for j in range(frame.shape[1])
        }
    names = [str(name) for name in (exog.columns.tolist() if isinstance(exog, pd.DataFrame) else exog)]
    if len(names) > MAX_COVARIATES:
        raise InputError(f"There are {len(names):,} covariates; the limit is {MAX_COVARIATES}. Choose fewer.")
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"Two covariates are called {twice!r}. Rename or remove one.")
    if not names:
        return [], np.empty((0, len(rows.labels)))
    if isinstance(exog, pd.DataFrame):
        exog = rows.matched(exog, "exog")
        if (x := _ordinary(exog.to_numpy().T)) is not None:
            return names, x
        columns = [column for _, column in exog.items()]
    else:
        columns = list(map(rows.matched, exog.values(), names))
    return names, np.stack(list(map(_numbers, columns, names)))


def _series_codes(series: Any, rows: Alignment) -> tuple[list[str] | None, Array]:
    """Series names in sorted order, so that the order of the rows cannot change a fit."""
    index = rows.labels
    if series is None:
        return None, np.zeros(len(index), dtype=np.int16)
    labels = pd.Series(rows.matched(series, "series"))
    _refuse(labels.isna().to_numpy(), labels.to_numpy(), "series", index, "Name the series of every row.")
    codes, names = pd.factorize(labels if labels.dtype.kind in "iu" else labels.astype(str), sort=True)
    if not 1 <= len(names) <= MAX_SERIES:
        raise InputError(
            f"There are {len(names):,} series; fit from 1 to {MAX_SERIES:,}. Check the series column."
        )
    return [str(name) for name in names], codes.astype(np.int16)
