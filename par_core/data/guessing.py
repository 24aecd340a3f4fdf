"""Which columns hold the time, the counts and the series. Covariates are never guessed."""

import re
from collections.abc import Collection, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data import keys
from par_core.data.count_column import (
    CALENDAR_CODE,
    COUNT_NAME,
    IDENTIFIER,
    NOT_WHOLE,
    Candidate,
    identifies_rows,
    labels_rows,
    numbers_rows,
    ranked,
    says_counts,
)
from par_core.data.events import times_of, usual_period
from par_core.data.families import expanded, families
from par_core.data.findings import Finding, note, warning
from par_core.data.numbers import is_missing, is_withheld, looks_numeric, reads_as_number
from par_core.data.preparation import Preparation, Where, require_series
from par_core.data.table import Table, folded, matches, words_of
from par_core.data.times import (
    LONE_PARTS,
    PART_NAMES,
    PART_ROWS,
    TIME_NAME,
    YEAR,
    are_seasons,
    is_clock,
    looks_like_time,
    parse_times,
    part_held,
    part_named,
)
from par_core.errors import ChoiceNeeded, InputError
from par_core.wording import listed

SAMPLE_ROWS = 400
SAMPLE_COLUMNS = 40
COUNT_COLUMNS = 150  # among which the counts are looked for
SERIES_NAME = r"\b(series|group|id|region|site|market|country|unit|store|station)\b"
DATE_NAME = r"(?<!to )date\b|datum|fecha|day\b|week\b|\b(month|period|time)\b"
BREAKDOWN_NAME = r"\b(sex|gender|age|geschlecht|altersgruppe)\b"
NO_HOUR = rf"^(?!.*\b(hour|hr|time)\b).*({SERIES_NAME}|{BREAKDOWN_NAME}|{COUNT_NAME})"
NO_PERIOD = rf"{keys.TOTAL_LABEL}|(.* )?total|annual|(whole |full )?year|sum(me)?|unknown|not stated"
REPEATED = 0.2  # the share of rows that repeat a time, past which they are many series or events
MOST_ALTERNATIVES = 4
ROLES = ("time", "count", "covariates", "series", "exposure")


def guess(table: Table, **choices: Any) -> Preparation:
    """The choices that are not None, and guesses for the rest."""
    if unknown := set(choices) - {field.name for field in fields(Preparation)}:
        raise InputError(f"There is no option {min(unknown)!r}. See help(read_counts).")
    choices = {name: value for name, value in choices.items() if value is not None}
    given = Preparation(**{"cumulative": None, "weeks": "auto", **choices})
    table = keys.filtered(table, given.where)
    for name in given.series_columns:
        require_series(table.column(name).nunique())
    used = _used(table, given)
    if parts := _without_period_totals(table, given, used):
        given = replace(given, where=(*given.where, *parts))
        table = keys.filtered(table, parts)
    if "time" not in choices:
        given = replace(given, time=guess_time(table, used))
    time = [str(table.column(name).name) for name in given.time]
    given = replace(given, count=expanded(table, given.count, [*used, *time]))
    free = [name for name in table.columns[:COUNT_COLUMNS] if name not in used and name not in time]
    times = keys.groups(table.cells, time) if time else np.arange(len(table.cells))
    repeated, found = keys.repeats(times) > REPEATED, []
    if repeated:
        fresh = ~keys.is_copy(table.cells, times)
        repeated = keys.repeats(times[fresh]) > REPEATED
    if repeated and not given.series:
        found = _keys(table.cells[fresh], times[fresh], free)
    elif len(time) == 1 and not given.series and (daily := _keys_by_day(table.cells, time[0], free)):
        times, found = daily
    by = [str(table.column(name).name) for name in given.series_columns] or found

    if "count" not in choices:
        if "time" not in choices and not time:
            _refuse_unread_times(table)
        candidates, steady = _ranked(table, [name for name in free if name not in found], by)
        # Events would share their time and keys by chance, and would not come in the same number every time.
        is_table = (found and _fullness(table.cells, times, found) > 0.1) or np.ptp(np.bincount(times)) == 0
        are_events = repeated and not given.series and not is_table
        if candidates and not (are_events and not _is_counted(candidates[0], found)):
            best = candidates[0].name
            if not by and not repeated and (groups := families(table, [*used, *time], candidates)):
                raise _which_family(groups, best)
            is_doubtful = are_events and not says_counts(best)
            if is_doubtful and not _keeps_its_labels(table.cells[found[0]], times):
                cause = f"Each {found[0]} has a row at only a few of the times. Say what to count."
                raise ChoiceNeeded(cause, "count", {f"Count {best}": {"count": best}})
            given = replace(given, count=(best,))
        elif steady and not are_events and not keys.repeats(keys.groups(table.cells, by, times)):
            answers = {
                f"Count {name}": {**_roles(given, found), "count": name}
                for name in steady[:MOST_ALTERNATIVES]
            }
            cause = (
                f"No column looks like counts: {keys.some(steady)} hardly changes. Choose the count column."
            )
            raise ChoiceNeeded(cause, "count", answers)
    if not given.count:
        return replace(given, period=given.period or (usual_period(times_of(table, given)) if time else None))
    # Whoever names the counts and asks to add up the rows of one time wants no series that would prevent it.
    adds_up = given.sum_duplicates and "count" in choices and len(found) == 1
    if "series" in choices or len(given.count) > 1 or adds_up:
        return given
    return replace(given, series=_series(table.cells, times, found))


def _used(table: Table, given: Preparation) -> set[str]:
    """The columns that have a use, other than by a pattern."""
    patterns = {name for name in given.count if "*" in name and name not in table.cells}
    return {str(table.column(name).name) for name in given.columns if name not in patterns}


def _without_period_totals(table: Table, given: Preparation, used: set[str]) -> Where:
    """The rows to keep, where a column of months, quarters or weeks also has each year's total."""
    settled = {str(table.column(name).name) for name, _ in given.where}
    settled |= used - {str(table.column(name).name) for name in given.time}
    top = table.cells.iloc[:PART_ROWS, :SAMPLE_COLUMNS]
    for name in (name for name in top.columns if name not in settled):
        if not 4 < len(labels := top[name].unique()) <= 60:
            continue
        if totals := _no_periods(top[name], list(labels)):
            rest = table.cells[name][~table.cells[name].isin(totals).to_numpy()]
            if part_held(rest) in LONE_PARTS:
                where = ((name, tuple(rest.unique())),)
                time = given.time or guess_time(keys.filtered(table, where), used)
                return where if folded(name) in map(folded, time) else ()
    return ()


def _no_periods(cells: pd.Series, labels: list[str]) -> list[str]:
    """The labels that say "total" or the like, or that come as regularly as each of the twelve months beside them."""
    if said := [label for label in labels if re.fullmatch(NO_PERIOD, folded(label))]:
        return said
    odd = [label for label in labels if not re.fullmatch(LONE_PARTS["month"], label.lower())]
    return odd if len(labels) - len(odd) == 12 and len(odd) <= 2 and cells.isin(odd).mean() > 1 / 14 else []


def _which_family(groups: dict[str, list[str]], best: str) -> ChoiceNeeded:
    answers = {
        f"A series for each column{'' if pattern == '*' else ' like ' + members[0]}": {"count": pattern}
        for pattern, members in groups.items()
    }
    members = next(iter(groups.values()))
    one = best if best in members else members[0]
    cause = f"{len(members):,} columns look alike, as if each were a series: {keys.some(members, 3)}"
    return ChoiceNeeded(
        f"{cause.rstrip('.')}{'' if cause.endswith('…') else '.'} Say which to count.",
        "count",
        {**answers, f"Only {one}": {"count": one}},
    )


def amounts(table: Table, preparation: Preparation) -> list[str]:
    """In a list of events, the columns whose sum could be a count, such as of the injured."""
    used = _used(table, replace(preparation, count=()))
    candidates, _ = _ranked(table, [name for name in table.columns[:COUNT_COLUMNS] if name not in used], ())
    likely = [each.name for each in candidates if each.points >= -1]
    return [name for name in likely if not identifies_rows(table.cells[name])][:2]


def roles_from_index(table: Table, choices: dict[str, Any]) -> dict[str, Any]:
    """Where a DataFrame has its times in the index: the other levels are series, or else like columns are."""
    choices = {
        name: choices[name] for name in (*ROLES, "where", "sum_duplicates") if choices.get(name) is not None
    }
    given = Preparation(**choices)
    table = keys.filtered(table, given.where)
    used = _used(table, given)
    time = [str(table.column(name).name) for name in given.time or guess_time(table, used)]
    if "series" in choices or given.sum_duplicates or not set(time) & set(table.index_columns):
        return {}
    free = [name for name in table.columns if name not in used and name not in time]
    levels = [name for name in table.index_columns if name in free and table.cells[name].nunique() > 1]
    if levels:
        return {"series": levels} if len(given.count) < 2 else {}
    free = [name for name in free if name not in table.index_columns]
    if "count" in choices or len(free) < 2 or table.cells.duplicated(time).any():
        return {}
    points = [candidate.points for candidate in _ranked(table, free[:COUNT_COLUMNS], ())[0]]
    if len(points) < len(free[:COUNT_COLUMNS]) or points[-1] < max(points[0] - 1, -1):
        return {}
    # Among many series a few are so rare that they look like a code.
    return {"count": free} if points.count(points[0]) >= 0.8 * len(points) else {}


def _refuse_unread_times(table: Table) -> None:
    """Named rows under many numbered headings would otherwise be fitted down the names."""
    numbered = [name for name in table.columns if re.search(r"\d", name) and not name.startswith("Column ")]
    counted = any(re.fullmatch(COUNT_NAME, words_of(name)) for name in table.columns)
    is_named = not looks_numeric(table.cells.iloc[:50, 0]).any()
    if len(numbered) > max(5, 0.8 * len(table.columns)) and is_named and not counted:
        raise InputError(
            f"No column holds times, and the headings {keys.some(numbered, 2)} cannot be read as times. If they "
            "are, write them such as 2011-01-31, 2011Q1 or 2011-W05. If the rows are the periods, name the count "
            "column."
        )


def _roles(given: Preparation, found: list[str]) -> dict[str, Any]:
    return {"time": list(given.time), **({"series": found} if found else {})}


def _is_counted(best: Candidate, found: list[str]) -> bool:
    """In a list of events, a number is an age or an amount unless its name says otherwise."""
    return says_counts(best.name) or (len(found) == 1 and best.points > NOT_WHOLE)


def _fullness(cells: pd.DataFrame, times: Array, names: list[str]) -> float:
    """The share of the times at which a combination of these columns has a row."""
    return float(len(cells) / ((times.max() + 1) * (keys.groups(cells, names).max() + 1)))


def _ranked(table: Table, names: list[str], by: Sequence[str]) -> tuple[list[Candidate], list[str]]:
    """From four stretches of the table, since a column may begin empty, with each series' rows together."""
    rows = np.argsort(keys.groups(table.cells, by), kind="stable")
    if len(rows) > SAMPLE_ROWS:
        starts = np.linspace(0, len(rows) - SAMPLE_ROWS // 4, 4, dtype=int)
        rows = rows[(starts[:, None] + np.arange(SAMPLE_ROWS // 4)).ravel()]
    return ranked(table.cells[names].iloc[rows].reset_index(drop=True), table.decimal)


def count_alternatives(table: Table, preparation: Preparation) -> Finding | None:
    """The choice of the count column, if it is a close one. The figure "alternatives" names the other columns."""
    if len(preparation.count) > 1:
        return None
    table = keys.filtered(table, preparation.where)
    used = {table.column(name).name for name in replace(preparation, count=()).columns}
    by = [str(table.column(name).name) for name in preparation.series_columns]
    candidates, _ = _ranked(table, [name for name in table.columns[:COUNT_COLUMNS] if name not in used], by)
    counted = [table.column(name).name for name in preparation.count]
    own = next((each for each in candidates if each.name in counted), Candidate("", 0, [], ()))
    others = [each for each in candidates if each is not own and each.points >= min(own.points, 0)]
    close = [each.name for each in others if each.points > 0 or own.points < 2 or each.name in own.parts]
    if not counted:
        close = [name for name in close if not identifies_rows(table.cells[name])]
    if not (close := close[:MOST_ALTERNATIVES]):
        return None
    names = listed(list(map(repr, close)))
    if not counted:
        problem = f"each row was counted as one event, but {names} could be the counts."
        return warning("events_or_counts", problem, alternatives=close)
    could = f"{names} could also be the counts."
    if own is not candidates[0]:
        return note("count_alternatives", could, alternatives=close)
    if others[0].points == own.points:
        problem = f"{own.name!r} was taken for the counts only because it comes first."
        if len(close) > 1:
            could += " If each column is a series, choose them all as the counts."
        return warning("count_tied", problem, could, column=own.name, alternatives=close)
    why = f"{own.name!r} was taken for the counts because {listed(own.reasons) or 'it fits best'}."
    return note("count_guessed", f"{why} {could}", column=own.name, alternatives=close)


def possible_covariates(table: Table, preparation: Preparation) -> list[str]:
    """The unused columns of numbers, other than calendar codes, row numbers and constants."""
    table = keys.filtered(table, preparation.where)
    used, found = {table.column(name).name for name in preparation.columns}, []
    for name in [name for name in table.columns if name not in used][:SAMPLE_COLUMNS]:
        cells = table.cells[name][
            ~(is_missing(table.cells[name]) | is_withheld(table.cells[name])).to_numpy()
        ]
        if (
            cells.nunique() > 1
            and reads_as_number(cells).all()
            and not labels_rows(name, cells.head(SAMPLE_ROWS))
        ):
            found.append(name)
    return found


def guess_time(table: Table, taken: Collection[str] = ()) -> tuple[str, ...]:
    """A column of dates, or a year and its parts, with the hour if that tells rows apart; or else an index."""
    sample = table.cells[[name for name in table.columns[:SAMPLE_COLUMNS] if name not in taken]].head(
        SAMPLE_ROWS
    )
    known = {name: sample[name][~is_missing(sample[name]).to_numpy()] for name in sample.columns}
    known = {name: cells for name, cells in known.items() if len(cells)}
    numeric = [name for name, cells in known.items() if looks_numeric(cells).mean() > 0.5]
    days = _calendar_columns(table, known, numeric)
    if not days:
        return (
            _index_column(known, numeric)
            if len(known) > 1 or table.index_columns or _is_index(known, taken)
            else ()
        )
    others = [name for name in known if name not in days and not re.search(NO_HOUR, words_of(name))]
    clock = [name for name in others if is_clock(known[name], sure=True)][:1]
    if clock:
        clock += [name for name in known if part_named(name) == "minute"][:1]
        times = keys.groups(table.cells, days)
        by_day, by_clock = keys.repeats(times), keys.repeats(keys.groups(table.cells, clock, times))
        if by_day > max(REPEATED, by_clock) and _are_days([sample[name] for name in days]):
            return (*days, *clock)
    return days


def _is_index(known: dict[str, pd.Series], taken: Collection[str]) -> bool:
    """Whether the one column that has no other use numbers the periods. A week of the year, which repeats, does not."""
    return bool(taken) and all(
        matches(cells, r"-?\d+").all() and (cells.is_unique or folded(name) == "t")
        for name, cells in known.items()
    )


def _calendar_columns(table: Table, known: dict[str, pd.Series], numeric: list[str]) -> tuple[str, ...]:
    dated = [
        name for name, cells in known.items() if name not in numeric and looks_like_time(cells).mean() > 0.5
    ]
    full = [name for name in dated if known[name].str.contains(r"\d.*\d.*\d|[a-zA-Z]{3}.*\d\d").mean() > 0.5]
    full = [name for name in full if not known[name].str.fullmatch(r"(?i)(week|wk|kw) ?\d\d?").all()]
    choices: list[tuple[str, ...]] = [(max(full, key=lambda name: known[name].nunique()),)] if full else []
    choices += [_year_and_parts(table, known)]
    choices += [
        (name,)
        for name in numeric
        if re.search(DATE_NAME, words := words_of(name))
        and not re.search(COUNT_NAME, words)
        and (_rising_dates(known[name].drop_duplicates()) or (full and _is_year(words, known[name])))
    ]
    if len(choices := [names for names in choices if names]) < 2:
        return next(iter(choices), ())
    # The day of the download, or the season, is a date too, but tells far fewer rows apart.
    sizes = [keys.groups(table.cells, names).max() + 1 for names in choices]
    return next(names for names, size in zip(choices, sizes, strict=True) if size > max(sizes) / 2)


def _is_year(words: str, cells: pd.Series) -> bool:
    return bool(re.fullmatch(r"(time )?period|time", words) and matches(cells, YEAR).all())


def _year_and_parts(table: Table, known: dict[str, pd.Series]) -> tuple[str, ...]:
    """A column whose name is just the part's comes before one that mentions it, and a year before a season."""
    best_first = sorted(known, key=lambda name: not part_named(name))
    parts = {part_held(table.cells[name]): name for name in reversed(best_first)}
    has_years = any(re.search(rf"\b{PART_NAMES['year']}\b", words_of(name)) for name in known)
    if has_years and "year" not in parts:  # in a list of events, the rows may be in any order
        ordered = {part_held(_in_order(known[name])): name for name in reversed(best_first)}
        parts = ordered if {"year", "month"} <= set(ordered) else parts
    finer = ["month", "day"] if {"month", "day"} <= set(parts) else []
    finer = finer or [str(part) for part in ("week", "month", "quarter") if part in parts][:1]
    year = parts.get("year") or next((name for name, cells in known.items() if are_seasons(cells)), None)
    return (year, *(parts[part] for part in finer)) if year and (finer or part_named(year)) else ()


def _in_order(cells: pd.Series) -> pd.Series:
    return cells.sort_values(key=lambda text: text.str.zfill(4))


def _are_days(columns: list[pd.Series]) -> bool:
    """Whether an hour can be added to these columns: they name a day, and no time of it."""
    if len(columns) > 1:
        return len(columns) == 3
    is_day = columns[0].str.contains(r"\d\D+\w+\W+\d|^\d{5}$|^\d{8}$").all()
    return bool(is_day and not columns[0].str.contains(r"[1-9]\d?:|:[1-9]").any())


def _index_column(known: dict[str, pd.Series], numeric: list[str]) -> tuple[str, ...]:
    named = [
        name
        for name in known
        if re.search(TIME_NAME, folded(name)) and not re.search(COUNT_NAME, folded(name))
    ]
    ordered = [name for name in numeric[:2] if numbers_rows(known[name]) or _rising_dates(known[name])]
    exact = [name for name in named if re.fullmatch(TIME_NAME, folded(name))]
    return tuple([*exact, *(name for name in named if name in ordered), *ordered][:1])


def _rising_dates(cells: pd.Series) -> bool:
    try:
        times = pd.Index(parse_times([cells], None)[0])
    except InputError:
        return False
    return times.dtype.kind == "M" and (times.is_monotonic_increasing or times.is_monotonic_decreasing)


def key_candidates(cells: pd.DataFrame, times: Array, names: list[str]) -> tuple[list[str], list[str]]:
    """Columns of a few labels, in words and in numbers, the likeliest first: filled in, and named like a series."""
    words, numbers, periods = [], [], times.max() + 1
    for name in names[:SAMPLE_COLUMNS]:
        column, plain = cells[name], words_of(name)
        labels = pd.Series(column.unique(), dtype="str")
        few = len(labels) <= len(cells) / 5 or (periods > 1 and len(labels) * periods <= len(cells))
        if len(labels) < 2 or not few or re.fullmatch(CALENDAR_CODE, plain):
            continue
        known = labels[~(is_missing(labels) | is_withheld(labels))]
        if not len(known) or looks_numeric(known).mean() <= 0.5:
            words.append(name)
        elif (
            re.search(SERIES_NAME, plain)
            or re.fullmatch(IDENTIFIER, plain)
            or (not re.search(COUNT_NAME, plain) and _keeps_its_labels(column, times))
        ):
            numbers.append(name)

    def unlikeliness(name: str) -> tuple[bool, bool]:
        return bool((cells[name] == "").any()), not re.search(SERIES_NAME, folded(name))

    return sorted(words, key=unlikeliness), sorted(numbers, key=unlikeliness)


def _keeps_its_labels(column: pd.Series, times: Array) -> bool:
    """A code comes back at each time from its first to its last, as a measurement does not."""
    spans = pd.Series(times).groupby(pd.factorize(column)[0]).agg(["min", "max", "nunique"])
    return bool(spans["nunique"].sum() > 0.7 * (spans["max"] - spans["min"] + 1).sum())


def _keys(cells: pd.DataFrame, times: Array, names: list[str]) -> list[str]:
    """The columns that tell apart the rows of one time: words if they can, and exactly if they can."""
    words, numbers = key_candidates(cells, times, names)
    filled = [name for name in words if (cells[name] != "").all()]
    codes = [name for name in numbers if re.fullmatch(IDENTIFIER, words_of(name))]
    for candidates in (filled, words, words + codes, words + numbers):
        for slack in (0, keys.STRAY_REPEATS):
            if found := keys.minimal_key(cells, times, candidates, slack):
                return found
    return []


def _keys_by_day(cells: pd.DataFrame, time: str, names: list[str]) -> tuple[Array, list[str]] | None:
    """The days and the keys, where each series reports once a day at its own time."""
    top = cells.head(SAMPLE_ROWS)
    if ":" not in top[time].iloc[0] or all(looks_numeric(top[name]).any() for name in names):
        return None
    days = pd.factorize(cells[time].str.replace(r"[Tt ,]+\d\d?:.*", "", regex=True))[0]
    if keys.repeats(days) <= REPEATED:
        return None
    # A list of events has no such grid, and a column that only alternates through the day is no series.
    words = key_candidates(cells, days, names)[0]
    found = keys.minimal_key(cells, days, words)
    wanders = (
        cells[time].str.replace(r"^.*?(\d\d?:)", r"\1", regex=True).nunique()
        > len(cells) / (days.max() + 1) + 1
    )
    return (days, found) if found and wanders and _fullness(cells, days, found) > 0.5 else None


def _series(cells: pd.DataFrame, times: Array, found: list[str]) -> tuple[str, ...]:
    """Keys that nest, as provinces do in countries, name the series together.

    Of keys that cross, as regions do with ages, only the likeliest is taken, and the reader asks about the rest.
    """
    if len(found) < 2:
        return tuple(found)
    combinations = keys.groups(cells, found).max() + 1
    sizes = [cells[name][cells[name] != ""].nunique() for name in found]
    nested = combinations <= sum(sizes) and combinations < np.prod([cells[name].nunique() for name in found])
    if nested and _fullness(cells, times, found) > 0.5:
        return tuple(found)
    return (min(found, key=lambda name: bool(re.search(BREAKDOWN_NAME, words_of(name)))),)
