"""Columns that are each a series, such as QTY_1 to QTY_118, and the patterns that name them."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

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
    groups: dict[str, list[str]] = {}
    for name in free:
        for pattern in _patterns(name):
            groups.setdefault(pattern, []).append(name)
    found: dict[str, list[str]] = {}
    for pattern in sorted(groups, key=lambda pattern: -len(groups[pattern])):
        is_new = not any(groups[pattern][0] in members for members in found.values())
        if len(groups[pattern]) >= FEWEST and is_new and len(found) < 20:
            found[pattern] = _matching(pattern, free)
    own = next((members for members in found.values() if best.name in members), None)
    alike = [each.name for each in candidates if each.points == best.points]
    are_places = not found and len(alike) >= max(MANY, 0.8 * len(candidates))  # names with nothing in common
    if are_places and best.name in free and not says_counts(best.name):
        own = found["*"] = free
    if own is None or not (_are_flags(table, own) or _is_one_of_many(best, own, alike)):
        return {}
    found = {
        "*" if members == free else pattern: members
        for pattern, members in found.items()
        if not _are_flags(table, members) and not re.search(OTHER_NAME, words_of(pattern))
    }
    return dict(sorted(found.items(), key=lambda family: best.name not in family[1])[:MOST_FAMILIES])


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
    return pd.concat([rows[name] for name in names], ignore_index=True)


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
    return [name for name, is_numeric in zip(names, numbers > known / 2, strict=True) if is_numeric]


def _are_flags(table: Table, names: list[str]) -> bool:
    cells = _spread(table, names)
    return bool((cells.isin(["0", "1", "0.0", "1.0"]) | is_missing(cells)).all())
