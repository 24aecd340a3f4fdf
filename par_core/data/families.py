"""Columns that are each a series, such as QTY_1 to QTY_118, and the patterns that name them."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from itertools import compress

import numpy as np
import pandas as pd

from par_core.data.count_column import (
    AMOUNT_NAME,
    OTHER_NAME,
    Candidate,
    named_label,
    says_counts,
)
from par_core.data.layout import TOTAL
from par_core.data.numbers import is_missing, looks_numeric
from par_core.data.table import Table, folded, words_of

FEWEST, MANY = (
    3,
    8,
)  # columns in a family; from MANY on, one that stands out by chance is no likelier to be meant
MOST_FAMILIES = 3
FEWEST_UNRELATED = 12  # fewer columns whose names share nothing may well be counts and their covariates
# Words that different measures share, as in new_cases and new_tests.
SHARED_WORDS = r"(new|total|cum\w*|daily|weekly|monthly|number|num|no|n|count|column|unnamed|is|all)"
SAMPLE_ROWS = 300


def expanded(table: Table, names: Sequence[str], taken: Sequence[str]) -> tuple[str, ...]:
    """The columns meant, where a name with * stands for those of numbers that have no other use and are no total."""
    if not any("*" in name for name in names):
        return tuple(names)
    known, free = set(map(folded, table.columns)), _numeric(table, taken)
    found: list[str] = []
    for name in names:
        is_pattern = "*" in name and folded(name) not in known
        found += (_matching(name, free) if is_pattern else []) or [name]
    return tuple(found)


def families(table: Table, taken: Sequence[str], candidates: Sequence[Candidate]) -> dict[str, list[str]]:
    """The groups of columns that could be series, by their patterns. Empty if one column is plainly the counts."""
    if len(candidates) < FEWEST:
        return {}
    best, free = candidates[0], _numeric(table, taken)
    groups: dict[str, set[str]] = {}
    for name in free:
        for pattern in _patterns(name):
            groups.setdefault(pattern, set()).add(name)
    groups = {pattern: members for pattern, members in groups.items() if len(members) >= FEWEST}
    flags = _flags(table, free) if groups else set()
    unfit = [
        each for pattern, each in groups.items() if each <= flags or re.search(OTHER_NAME, words_of(pattern))
    ]
    found: dict[str, list[str]] = {}
    for pattern in sorted(groups, key=lambda pattern: -len(groups[pattern])):
        is_new = all(map(groups[pattern].isdisjoint, found.values()))
        if is_new and len(found) < MOST_FAMILIES and not any(each <= groups[pattern] for each in unfit):
            found[pattern] = _matching(pattern, free)
    alike = [each.name for each in candidates if each.points == best.points]
    are_places = not groups and len(alike) >= max(FEWEST_UNRELATED, 0.8 * len(candidates))
    if are_places and not says_counts(best.name):
        found["*"] = free
    is_unfit = any(best.name in members for members in unfit)
    if not (
        is_unfit or any(best.name in each and _is_one_of_many(best, each, alike) for each in found.values())
    ):
        return {}
    best_first = sorted(found, key=lambda pattern: best.name not in found[pattern])
    return {"*" if found[pattern] == free else pattern: found[pattern] for pattern in best_first}


def _is_one_of_many(best: Candidate, members: list[str], alike: list[str]) -> bool:
    if len(members) < MANY:
        return len(set(members) & set(alike)) > len(members) / 2

    named = [name for name in members if says_counts(name) or re.search(AMOUNT_NAME, words_of(name))]
    by_name = best.name in named and len(named) <= len(members) / 2
    return not by_name and len(best.parts) < len(members) / 2


def _patterns(name: str) -> list[str]:
    """By its first word, the letters before its number, and its last word."""
    forms = {
        r"^([^\W\d_]+[ _.:/-]+)\S": "{}*",
        r"^([^\W\d_]*)\d": "{}[0-9]*",
        r"\S([ _.:/-]+[^\W\d_]+)$": "*{}",
    }
    stems = {pattern: re.search(form, name) for form, pattern in forms.items()}
    return [
        pattern.format(stem[1])
        for pattern, stem in stems.items()
        if stem and not re.fullmatch(SHARED_WORDS, words_of(stem[1]))
    ]


def _matching(pattern: str, names: list[str]) -> list[str]:
    return [name for name in names if fnmatchcase(name.casefold(), pattern.casefold())]


def _spread(table: Table, names: list[str]) -> pd.Series:
    """Cells from all along these columns, one column after another."""
    rows = table.cells.iloc[:: len(table.cells) // SAMPLE_ROWS + 1]
    return pd.Series(rows[names].to_numpy().T.ravel(), dtype="str")


def _numeric(table: Table, taken: Sequence[str]) -> list[str]:
    names = [
        name
        for name in table.columns
        if name not in taken
        and not named_label(name)
        and not re.search(r"\b(total|all)$", words_of(name))
        and not TOTAL.fullmatch(name)
    ]
    if not names:
        return []
    cells = _spread(table, names)
    numbers = looks_numeric(cells).to_numpy().reshape(len(names), -1).sum(axis=1)
    known = (~is_missing(cells)).to_numpy().reshape(len(names), -1).sum(axis=1)
    return list(compress(names, numbers > known / 2))


def _flags(table: Table, names: list[str]) -> set[str]:
    """Those of these columns that hold nothing but 0 and 1."""
    cells = _spread(table, names)
    is_flag = (cells.isin(["0", "1", "0.0", "1.0"]) | is_missing(cells)).to_numpy().reshape(len(names), -1)
    return set(compress(names, np.asarray(is_flag.all(axis=1))))
