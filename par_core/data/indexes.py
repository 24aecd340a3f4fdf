"""What a pandas index says about time."""

import re

import numpy as np
import pandas as pd

from par_core.data.times import parse_times

Dates = pd.DatetimeIndex | pd.PeriodIndex
FIRST_YEAR, LAST_YEAR = 1500, 2200
TIME_NAMES = ("t", "time", "period", "step", "day", "week", "month", "quarter", "year")


def as_times(index: pd.Index) -> pd.Index:
    """Dates of any kind as pandas' own, and years as integers. Any other index comes back as it is."""
    if isinstance(index, pd.RangeIndex | pd.MultiIndex | Dates) or index.dtype == np.int64 or index.empty:
        return index
    codes, labels = pd.factorize(index, use_na_sentinel=False)
    try:
        times = _read(pd.Index(labels.tolist(), tupleize_cols=False))
    except (ValueError, TypeError, OverflowError):
        return index
    return times[codes].rename(index.name) if isinstance(times, Dates) or are_years(times) else index


def _read(labels: pd.Index) -> pd.Index:
    if labels.inferred_type in ("date", "datetime"):
        return pd.DatetimeIndex(pd.to_datetime(labels, utc=getattr(labels[0], "tzinfo", None) is not None))
    if labels.inferred_type == "string" and re.match(r"\d{4}[-/QWM]|(19|20)\d{6}$", labels[0]):
        if re.search(r":.*[Z+-]", labels[0]):  # offsets from UTC, which change with the clocks
            return pd.to_datetime(labels, format="ISO8601", utc=labels.str[-6:].nunique() > 1)
        try:
            return pd.to_datetime(labels, format="ISO8601")
        except ValueError:
            return pd.Index(parse_times([pd.Series(labels)], None)[0])
    if labels.inferred_type in ("string", "floating") and (labels.astype(float) % 1 == 0).all():
        return labels.astype(np.int64)
    return labels


def are_years(index: pd.Index) -> bool:
    if index.dtype.kind not in "iuf" or index.empty:
        return False
    if isinstance(index, pd.RangeIndex) and index.start < FIRST_YEAR:  # the usual index, at no cost
        return False
    return bool(index.min() >= FIRST_YEAR and index.max() <= LAST_YEAR)


def are_times(index: pd.Index) -> bool:
    """Dates, years, or numbers with a name such as t. Other numbers may be only the rows' labels."""
    named = str(index.name).lower() in TIME_NAMES and index.dtype.kind in "iuf"
    return named or isinstance(index, Dates) or are_years(index)


def as_dates(times: pd.Index) -> Dates | None:
    if times.dtype.kind in "iu" and are_years(times):
        return pd.PeriodIndex.from_ordinals(times.to_numpy(np.int64) - 1970, freq="Y", name=times.name)
    return times if isinstance(times, Dates) else None


def is_default(index: pd.Index) -> bool:
    return index.name is None and index.dtype.kind in "iu" and index.equals(pd.RangeIndex(len(index)))


def positions(labels: pd.Index, wanted: pd.Index) -> np.ndarray | None:
    """Where each wanted label is, if every one is there exactly once."""
    if not labels.is_unique or labels.nlevels != wanted.nlevels:
        return None
    rows = labels.get_indexer(wanted)
    return rows if (rows >= 0).all() else None
