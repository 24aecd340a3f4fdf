"""Interim version so that the app starts: the data layer's owner overwrites this file."""

import pandas as pd


def future_times(index: pd.Index, steps: int) -> pd.Index:
    if isinstance(index, pd.DatetimeIndex) and (freq := pd.infer_freq(index)):
        return pd.date_range(index[-1], periods=steps + 1, freq=freq, name=index.name)[1:]
    last = int(index[-1]) if index.dtype.kind in "iu" else len(index) - 1
    return pd.RangeIndex(last + 1, last + 1 + steps, name=index.name)


def period_name(index: pd.Index) -> str:
    return "period"


def time_label(value: object, index: pd.Index) -> str:
    return str(value).removesuffix(" 00:00:00")


def skipped_periods(index: pd.Index) -> int:
    return 0
