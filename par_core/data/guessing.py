"""Which columns hold the time, the counts and the series. Covariates are never guessed."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from par_core.data.numbers import is_missing, looks_numeric, parse_counts
from par_core.data.preparation import Preparation
from par_core.data.table import Table, folded, matches
from par_core.data.times import PART_NAMES, TIME_NAME, looks_like_time, parse_times, part_named
from par_core.errors import ChoiceNeeded, InputError

SAMPLE_ROWS = 400
SAMPLE_COLUMNS = 40
COUNT_NAME = (
    r"\b(y|n|counts?|cases|events|deaths|killed|number|visits|admissions|calls|up days|anzahl|fälle)\b"
)
SERIES_NAME = r"\b(series|group|id|region|site|market|country|unit|store|station)\b"
CALENDAR_CODE = rf"{'|'.join(PART_NAMES.values())}|season|mnth|weekday|hr|hour|(day|week) ?of ?(week|year)"
MEANINGLESS = r"column \d+|unnamed.*|index level \d+|index|row|id|no\.?|#"


def guess(table: Table, taken: Collection[str] = ()) -> Preparation:
    """`taken` names the columns that already have another use."""
    used = {table.column(name).name for name in taken}
    sample = table.cells[[name for name in table.columns[:SAMPLE_COLUMNS] if name not in used]].head(
        SAMPLE_ROWS
    )
    known = {name: sample[name][~is_missing(sample[name])] for name in sample.columns}
    known = {name: cells for name, cells in known.items() if len(cells)}
    numeric = [name for name, cells in known.items() if looks_numeric(cells).mean() > 0.5]
    time = _time(known, numeric)
    repeats = bool(time) and table.cells.duplicated(list(time)).mean() > 0.2
    rest = [name for name in known if name not in time and not (time and part_named(name))]
    series = _series(table, time, rest, numeric) if repeats else None

    candidates = [
        name for name in rest if name in numeric and name != series and not _numbers_rows(known[name])
    ]
    ranked = sorted(candidates, key=lambda name: _unlikeliness(table, name, known[name]))
    if time and repeats and not series and not any(re.search(COUNT_NAME, folded(name)) for name in ranked):
        return Preparation(time=time, period="day")
    if not ranked:
        return Preparation(time=time, period="day" if time else None)
    return Preparation(time=time, count=(ranked[0],), series=series)


def possible_covariates(table: Table, preparation: Preparation) -> list[str]:
    """The unused columns of numbers, other than calendar codes, row numbers and constants."""
    chosen = (*preparation.time, *preparation.count, *preparation.covariates)
    used = {table.column(name).name for name in (*chosen, preparation.series, preparation.exposure) if name}
    found = []
    for name in [name for name in table.columns if name not in used][:SAMPLE_COLUMNS]:
        cells = table.cells[name][~is_missing(table.cells[name])]
        if (
            cells.nunique() > 1
            and looks_numeric(cells).all()
            and not re.fullmatch(CALENDAR_CODE, folded(name))
            and not _numbers_rows(cells.head(SAMPLE_ROWS))
        ):
            found.append(name)
    return found


def _numbers_rows(cells: pd.Series) -> bool:
    """1, 2, 3 and so on, in either direction, or again for each series."""
    steps = np.abs(np.diff(pd.to_numeric(cells, errors="coerce").drop_duplicates().to_numpy(float)))
    runs = (cells != cells.shift()).sum()
    return len(steps) >= 5 and (steps == 1).mean() > 0.85 and _mostly_steady(cells, int(runs))


def _mostly_steady(cells: pd.Series, runs: int) -> bool:
    steps = np.diff(pd.to_numeric(cells, errors="coerce").to_numpy(float))
    return bool(max((steps == 1).sum(), (steps == -1).sum()) > 0.85 * (runs - 1))


def _time(known: dict[str, pd.Series], numeric: list[str]) -> tuple[str, ...]:
    dated = [
        name for name, cells in known.items() if name not in numeric and looks_like_time(cells).mean() > 0.5
    ]
    full = [name for name in dated if known[name].str.contains(r"\d.*\d.*\d|[a-zA-Z]{3}.*\d\d").mean() > 0.5]
    if full:
        return (max(full, key=lambda name: known[name].nunique()),)
    parts = {part: name for name in reversed(known) if (part := part_named(name))}
    if "year" in parts:
        finer = (
            ("month", "day")
            if {"month", "day"} <= set(parts)
            else [p for p in ("week", "month", "quarter") if p in parts][:1]
        )
        return tuple(parts[part] for part in PART_NAMES if part == "year" or part in finer)
    if len(known) == 1:
        return ()
    named = [
        name
        for name in known
        if re.search(TIME_NAME, folded(name)) and not re.search(COUNT_NAME, folded(name))
    ]
    ordered = [name for name in numeric[:2] if _numbers_rows(known[name]) or _rising_dates(known[name])]
    exact = [name for name in named if re.fullmatch(TIME_NAME, folded(name))]
    return tuple([*exact, *(name for name in named if name in ordered), *ordered][:1])


def _rising_dates(cells: pd.Series) -> bool:
    try:
        times = pd.Index(parse_times([cells], None)[0])
    except InputError:
        return False
    return times.dtype.kind == "M" and (times.is_monotonic_increasing or times.is_monotonic_decreasing)


def _series(table: Table, time: tuple[str, ...], rest: list[str], numeric: list[str]) -> str | None:
    """A column of few labels that tells apart the rows of one time."""
    for name in sorted(rest, key=lambda name: (name in numeric, not re.search(SERIES_NAME, folded(name)))):
        labels = table.cells[name].nunique()
        if labels <= len(table.cells) / 5 and table.cells.duplicated([*time, name]).mean() < 0.02:
            return name
    return None


def _unlikeliness(table: Table, name: str, cells: pd.Series) -> tuple[bool, ...]:
    """For sorting. A named count column with a few bad cells still wins, so that they are reported."""
    try:
        parse_counts(cells, table.decimal)
        whole = True
    except ChoiceNeeded:
        whole = True
    except InputError:
        whole = bool(matches(cells, r"[\d ]+([.,]0+|([.,]\d{3})+)?").mean() > 0.8)
    return (
        not whole,
        not re.search(COUNT_NAME, folded(name)),
        cells.nunique() <= 2,
        bool(re.fullmatch(MEANINGLESS, folded(name))),
    )
