"""A pandas object to the cells of a Table, so that it is read, and saved, as a file is."""

import numpy as np
import pandas as pd
import pyarrow as pa

from par_core.data.findings import Finding, note
from par_core.data.guessing import guess_time
from par_core.data.indexes import are_years
from par_core.data.table import Table, distinct, require_size
from par_core.data.timeline import DAY, calendar_of
from par_core.data.times import looks_like_date
from par_core.errors import InputError

Pandas = pd.DataFrame | pd.Series
EXACT_INTEGERS = 2**53  # a float holds every whole number below this


def frame_cells(source: Pandas, decimal: str) -> tuple[pd.DataFrame, list[str], list[Finding]]:
    """The index and the columns as text, the names of those that were the index, and notes.

    Floats are written with the `decimal` mark, and with the digits that give the same float back.
    """
    if source.empty:
        raise InputError(
            f"The {type(source).__name__} is empty. It needs counts, with a row for each period."
        )
    if isinstance(source, pd.Series):
        source = source.to_frame("count" if source.name is None else source.name)
    require_size(*source.shape)
    notes: list[Finding] = []
    names = distinct(_column_names(source.columns, notes))
    texts = (_text(column, decimal, notes) for _, column in source.items())
    columns = pd.DataFrame(dict(zip(names, texts, strict=True)))
    levels = _index_columns(source.index, columns, decimal, notes)
    return pd.concat([levels, columns], axis=1), list(levels.columns), list(dict.fromkeys(notes))


def _column_names(columns: pd.Index, notes: list[Finding]) -> list[str]:
    """A level that is the same for every column, as `unstack` leaves one, is not part of the names."""
    levels = [columns.get_level_values(level) for level in range(columns.nlevels)]
    levels = [level for level in levels if level.nunique() > 1] or levels[:1]
    parts = zip(*(_text(level, ".", notes) for level in levels), strict=True)
    names = [" ".join(" / ".join(filter(None, each)).split()) for each in parts]
    return [name or f"Column {position}" for position, name in enumerate(names, start=1)]


def _index_columns(
    index: pd.Index, columns: pd.DataFrame, decimal: str, notes: list[Finding]
) -> pd.DataFrame:
    """The levels that say something. Unnamed ones are called time, year or series."""
    found = pd.DataFrame(index=columns.index)
    for position in range(index.nlevels):
        level = index.get_level_values(position)
        is_numbering = level.name is None and level.dtype.kind in "iuf" and position == index.nlevels - 1
        if is_numbering and index.nlevels == 1 and not are_years(level):
            continue
        if is_numbering and guess_time(Table("", pd.concat([found, columns], axis=1))):
            continue
        cells = _text(level, decimal, notes)
        if level.name is not None:
            name = " ".join(str(level.name).split())
        elif is_numbering:
            name = "year" if are_years(level) else "time"
        else:
            name = "time" if looks_like_date(cells.head(100)).mean() > 0.5 else "series"
        if not (name in columns and columns[name].equals(cells)):  # as after set_index(drop=False)
            found[distinct([*columns.columns, *found.columns, name])[-1]] = cells
    return found


def _text(values: pd.Series | pd.Index, decimal: str, notes: list[Finding]) -> pd.Series:
    """Empty where a value is missing."""
    column = pd.Series(values.array)
    if isinstance(column.dtype, pd.CategoricalDtype):
        labels = _text(column.dtype.categories, decimal, notes)
        return pd.Series(labels.array.take(column.cat.codes.to_numpy(), allow_fill=True)).fillna("")
    if column.dtype == object:
        column = column.infer_objects()
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.start_time
    if column.dtype.kind == "M":
        text = _times(pd.DatetimeIndex(column), notes)
    elif column.dtype.kind == "f":
        text = _floats(column.to_numpy(float, na_value=np.nan)).str.replace(".", decimal, regex=False)
    elif column.dtype.kind in "iu" and isinstance(column.dtype, np.dtype):
        text = _cast(column.to_numpy(column.dtype.newbyteorder("=")))
    else:
        try:
            text = column.astype("str").str.strip()
        except UnicodeError:
            raise InputError(
                f"{values.name!r} holds bytes or characters that are not text. Decode or drop it."
            ) from None
    return text.fillna("")


def _cast(values: np.ndarray) -> pd.Series:
    return pd.Series(pa.array(values, from_pandas=True).cast(pa.string()), dtype="str")


def _floats(values: np.ndarray) -> pd.Series:
    """Whole numbers are written as integers, since a missing value makes floats of counts, codes and years."""
    whole = (values == np.floor(values)) & (np.abs(values) < EXACT_INTEGERS)
    return _cast(np.where(whole, values, 0).astype(np.int64)).where(whole, _cast(values))


def _times(times: pd.DatetimeIndex, notes: list[Finding]) -> pd.Series:
    """As the local clock shows them, unless its changes would skip and repeat periods of an even series."""
    clock = times.tz_localize(None)
    if times.tz is not None:
        utc = times.tz_convert(None)
        offsets = clock - utc
        if offsets.nunique() > 1 and _are_even_hours(utc, clock) and not calendar_of(clock.dropna()).slots:
            clock = utc + offsets.min()
            done = f"The clocks change in {times.tz}, so all times are given in its standard time."
            notes.append(note("standard_time", done, zone=str(times.tz)))
    seconds = clock.to_numpy().astype("M8[s]")
    days = seconds.astype("M8[D]")
    return _cast(days if ((seconds == days) | np.isnat(seconds)).all() else seconds)


def _are_even_hours(utc: pd.DatetimeIndex, clock: pd.DatetimeIndex) -> bool:
    """Whether the periods are shorter than a day, and follow elapsed time at least as well as the clock."""
    elapsed, shown = (
        np.diff(np.unique(times.dropna().to_numpy().astype("M8[s]")).astype(np.int64))
        for times in (utc, clock)
    )
    step = np.median(elapsed)
    even = (elapsed == step).sum()
    return bool(step <= DAY / 2 and even > len(elapsed) / 2 and even >= (shown == step).sum())
