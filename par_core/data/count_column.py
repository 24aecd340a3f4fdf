"""Which column holds the counts.

One rule: a column that only labels the rows is never taken, the others earn the points in REASONS, and the
most points win. Among equals the leftmost wins.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.numbers import (
    SMALL_RANGE,
    SPACES,
    is_missing,
    is_suppressed,
    is_withheld,
    looks_numeric,
    tidy,
)
from par_core.data.running_totals import TOTAL_NAME, could_be_growth, detect_running_totals
from par_core.data.table import matches, words_of
from par_core.data.times import PART_NAMES

COUNT_NAME = (
    r"\b(y|n|cnt|counts?|cases|events|deaths|killed|number|visits|admissions|calls|up days|anzahl|casos|cas|casi)\b"
    r"|fälle|faelle|fallzahl"
)
AMOUNT_NAME = r"total|gesamt|^all\b|\b(values?|wert|sum|freq|frequency)\b"
OTHER_NAME = (
    r"\b(pop|population|einwohner|denominator|exposure|reporting|providers|coverage|trading days|total patients"
    r"|rate|percent|pct|inzidenz|temp|temperature|humidity|price|lat|lon|long|latitude|longitude)\b|%"
    r"|\bper (?!hour|day|week|month|quarter|year)"
    r"|^(total |number (of )?|num (of )?|n )?(hospitals|facilities|sites|labs|beds|tests|tested|specimens|age)$"
)
CALENDAR_CODE = (
    rf"({'|'.join(PART_NAMES.values())}|season|weekday|wday|dow|doy|year ?(week|month)|day ?of ?(week|month|year))"
    r"( (no|nr|num|number|code))?"
)
IDENTIFIER = (
    r"unnamed.*|index level \d+|index|row|(row|record|serial) (no|number)|(.* )?(id|code|fips|zip)|id .*"
)
SERIAL_NAME = (
    r"\w (no|nr|num|number|ref|key)$|\b(uid|ref|reference|serial|invoice|ticket|receipt|order|nummer)$"
)


class Column(NamedTuple):
    name: str  # in plain words
    cells: pd.Series  # those that are known
    values: Array  # one for each row; NaN unless the cell is a whole number, and not negative
    parts: tuple[str, ...] = ()  # the columns that it is the sum of

    @property
    def known(self) -> Array:
        return self.values[~np.isnan(self.values)]

    @property
    def named_count(self) -> bool:
        return bool(re.search(COUNT_NAME, self.name))

    @property
    def looks_cumulative(self) -> bool:
        together = np.zeros(len(self.values), dtype=int)
        named = re.search(f"total|{TOTAL_NAME}", self.name)
        return any(
            detect_running_totals(values, together)[1] and (named or not could_be_growth(values, together))
            for values in (self.values, self.values[::-1])
        )

    @property
    def is_whole(self) -> bool:
        """A few bad cells do not lose a column its place, so that they are reported."""
        return len(self.known) >= 0.8 * len(self.cells)

    @property
    def is_near_constant(self) -> bool:
        """A count near m moves by about √m from one period to the next. Runs of zeros are natural, though."""
        values = self.known
        small = np.abs(np.diff(values)) < np.sqrt(values[1:]) / 2
        return bool(len(values) >= 10 and small.mean() > 0.8 and not self.looks_cumulative)


# Points, the reason as a user reads it, and its test.
REASONS = (
    (2, "its name says that it counts", lambda c: c.named_count),
    (1, "its name says that it is a total or a value", lambda c: re.search(AMOUNT_NAME, c.name) and not c.named_count),
    (2, "it is the sum of other columns", lambda c: c.parts and not c.looks_cumulative),
    (-1, "it only rises", lambda c: c.looks_cumulative),
    (-1, "it has only a few values, like a code", lambda c: c.cells.nunique() <= 2 or set(c.known) < set(range(1, 8))),
    (-3, "its name says that it is a rate, a base or a measurement", lambda c: re.search(OTHER_NAME, c.name)),
    (-3, "it hardly changes", lambda c: c.is_near_constant and not re.fullmatch(COUNT_NAME, c.name)),
    (-9, "it is not whole numbers", lambda c: not c.is_whole),
)  # fmt: skip
NOT_WHOLE = -5  # points below which a column cannot be counts


class Candidate(NamedTuple):
    name: str
    points: int
    reasons: list[str]  # those in its favour
    parts: tuple[str, ...]


def ranked(sample: pd.DataFrame, decimal: str) -> tuple[list[Candidate], list[str]]:
    """The columns that could be the counts, best first, and those passed over only for how little they vary.

    Each series' rows lie together in `sample`, in the file's order.
    """
    columns = {name: column for name in sample.columns if (column := _numeric(sample[name], decimal))}
    labels = [name for name, column in columns.items() if labels_rows(name, column.cells)]
    # A total of rare events looks like the number of a week, so it is offered where nothing else is.
    stepping = [name for name in labels if not named_label(name) and not np.diff(columns[name].known).all()]
    columns = {name: column for name, column in columns.items() if name not in labels}
    steady = [
        name
        for name, column in columns.items()
        if column.is_near_constant and (not column.named_count or re.search(OTHER_NAME, column.name))
    ]
    parts = _sums({name: c.values for name, c in columns.items() if len(c.known) and c.is_whole})
    found = []
    for name in (name for name in columns if name not in steady):
        column = columns[name]._replace(parts=parts.get(name, ()))
        earned = {reason: points for points, reason, test in REASONS if test(column)}
        favour = [reason for reason, points in earned.items() if points > 0]
        found.append(Candidate(name, sum(earned.values()), favour, column.parts))
    return sorted(found, key=lambda candidate: -candidate.points), steady + stepping


def _numeric(cells: pd.Series, decimal: str) -> Column | None:
    if matches(cells, r"\d{1,15}").all():
        return Column(words_of(cells.name), cells, cells.to_numpy(object).astype(float))
    numeric, negative = looks_numeric(cells), matches(cells, r"-\d+")
    # A small range, or one negative code such as -9, stands for a count that is not given.
    hidden = is_suppressed(cells) | (matches(cells, SMALL_RANGE) & bool(numeric.any()))
    coded = negative & bool(cells[negative].nunique() == 1)
    given = ~(is_missing(cells) | is_withheld(cells) | hidden | coded).to_numpy()
    if numeric[given].sum() + hidden.sum() <= given.sum() / 2:
        return None
    plain = tidy(cells).str.replace(r"[.,]0{0,2}$|[.,]0{4,}$|" + SPACES, "", regex=True)
    marks = {".": ",", ",": r"\."}.get(decimal, "[.,]")
    whole = matches(
        plain, rf"\d{{1,15}}|\d{{1,3}}({marks}\d{{2,3}})*{marks}\d{{3}}|\d+[.,]000|[\d.]+[eE]\+\d\d?"
    )
    digits = plain.where(whole).str.replace(marks, "", regex=True)
    values = pd.to_numeric(digits, errors="coerce").to_numpy(float, na_value=np.nan)
    return Column(words_of(cells.name), cells[given], values)


def named_label(name: str) -> bool:
    return bool(re.fullmatch(f"{CALENDAR_CODE}|{IDENTIFIER}", words_of(name)))


def labels_rows(name: str, cells: pd.Series) -> bool:
    """A calendar code, an identifier or the rows' numbers, by its name or by its values."""
    words, values = words_of(name), pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    if named_label(name):
        return True
    if re.search(COUNT_NAME, words):  # a total of rare events also goes up by one at a time
        return numbers_rows(cells) and (np.diff(values) != 0).all().item()
    if len(values) >= 21 and set(values[:7] - values[:7].min()) == set(range(7)):
        return bool((values[7:] == values[:-7]).mean() > 0.9) or numbers_rows(cells)  # the day of the week
    return numbers_rows(cells)


def says_counts(name: str) -> bool:
    return bool(re.search(COUNT_NAME, words_of(name)))


def identifies_rows(column: pd.Series) -> bool:
    """Whether its numbers are serial, as on tickets, so that their sum means nothing."""
    name, cells = words_of(column.name), column.head(5000)
    if re.fullmatch(IDENTIFIER, name) and not name.startswith("unnamed"):
        return True
    values = cells[matches(cells, r"\d{1,15}").to_numpy()].to_numpy(object).astype(float)
    distinct, steps = np.unique(values), np.diff(values)
    if len(distinct) < 10:
        return False
    in_order = max((steps > 0).sum(), (steps < 0).sum()) > 0.9 * (steps != 0).sum()
    never_recurs = len(distinct) > 0.9 * ((steps != 0).sum() + 1)  # but on the next lines of one ticket
    is_dense = np.median(np.diff(distinct)) <= 2
    if re.search(SERIAL_NAME, name):
        return bool(in_order or (never_recurs and len(distinct) >= 50) or (is_dense and len(distinct) > 200))
    if re.search(f"{COUNT_NAME}|{AMOUNT_NAME}|{TOTAL_NAME}", name):
        return False
    return bool(never_recurs and is_dense and len(distinct) >= (10 if in_order else 50))


def numbers_rows(cells: pd.Series) -> bool:
    """1, 2, 3 and so on, in either direction, or again for each series."""
    values = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    steps, new = np.diff(values), np.abs(np.diff(pd.unique(values)))
    by_one = max((steps == 1).sum(), (steps == -1).sum())
    return bool(len(new) >= 5 and (new == 1).mean() > 0.85 and by_one > 0.85 * (steps != 0).sum())


def _sums(columns: dict[str, Array]) -> dict[str, tuple[str, ...]]:
    """For each column that is the sum of two or more neighbouring ones, their names.

    A published total may also hold a few cases of unknown age or place.
    """
    if len(columns) < 3:
        return {}
    names, values = list(columns), np.nan_to_num(np.array(list(columns.values())))
    running = np.vstack([np.zeros(values.shape[1]), values.cumsum(axis=0)])
    sizes, found = running.sum(axis=1), {}
    for at, own in enumerate(values):
        for low, high in np.argwhere(np.abs(sizes - sizes[:, None] - own.sum()) < 0.03 * own.sum())[:50]:
            parts = tuple(names[part] for part in range(low, high) if values[part].any())
            rest = own - (running[high] - running[low])
            agrees = ((rest >= 0) & (rest <= 1 + 0.03 * own))[own > 0].mean() > 0.9
            if len(parts) > 1 and not low <= at < high and agrees:
                found[names[at]] = parts
    return found
