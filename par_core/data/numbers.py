"""Numbers as people write them."""

from typing import Any

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.findings import Finding, note, warning
from par_core.data.table import matches, refuse, where
from par_core.errors import ChoiceNeeded, InputError
from par_core.limits import MAX_COUNT
from par_core.wording import counted

MISSING = [
    "", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "null", "none", "missing", "nd", "n.d.",
    "-", "--", "–", "—", ".", "..", "...", "…", ":", "?", "\\n",
]  # fmt: skip
TRUTH = {"true": "1", "false": "0", "yes": "1", "no": "0"}
SPACES = "[ '’\u00a0\u202f\u2009]"
_CURRENCY = "[$€£¥]"
# Small counts that an agency hides to protect people, and other marks in place of a number.
SUPPRESSED = (
    r"(n? ?<=?|≤|less than|fewer than|under) ?\d[\d.,]*|\d+ or (less|fewer)|\*+|suppressed|supp\.?|\[c\]"
)
WITHHELD = (
    r"[xcsfu]|[(\[][a-z]{1,2}[)\]]|: ?[a-z@]{1,3}|/|-?inf|not (available|applicable|reported)|unreliable"
    r"|n\.[pr]\.|k\. ?a\.|#[^ ]{2,12}[!?]|#n/?[bdv]|err:\d{3}"  # a spreadsheet's errors, in any language
)
SMALL_RANGE = r"[01] ?(-|–|to) ?\d"  # such as 1-4, which elsewhere could be an age group
# After a value, for provisional, estimated and the like: 43 p, 43 (e), 43*.
FLAG = r"(\d)(?: b?[bcdefnprsuz]{1,2}|[pre]| ?[(\[][a-zA-Z]{1,2}[)\]]| ?[*†‡]+| [EPR])$"
EITHER_WAY = r"-?[1-9]\d{0,2}[.,]\d{3}"  # a thousand, or one and a bit


def _pattern(decimal: str) -> str:
    point, thousands = (r"\.", ",") if decimal == "." else (",", r"\.")
    whole = rf"(\d+|[1-9]\d{{0,2}}({thousands}\d{{2,3}})*{thousands}\d{{3}}|\d{{1,3}}({SPACES}\d{{3}})+)"
    return rf"-?({whole}({point}\d*)?|{point}\d+)(e[-+]?\d+)?%?"


def is_missing(cells: pd.Series) -> pd.Series:
    return cells.str.lower().isin(MISSING)


def is_suppressed(cells: pd.Series) -> pd.Series:
    return matches(cells.str.lower(), SUPPRESSED)


def is_withheld(cells: pd.Series) -> pd.Series:
    """Cells that stand for a number which is not given. Unlike an empty one, they get a note."""
    return matches(cells.str.lower(), f"{SUPPRESSED}|{WITHHELD}")


def without_flags(cells: pd.Series) -> pd.Series:
    return cells.str.replace(FLAG, r"\1", regex=True)


def _signed(text: pd.Series) -> pd.Series:
    """Accountants write -5 as (5) or 5-."""
    return text.str.replace(rf"^\({_CURRENCY}?([\d.,].*)\)$|^([\d.,].*)-$", r"-\1\2", regex=True)


def _unusual(cells: pd.Series) -> Array:
    """The cells that are more than digits and marks. Most columns have none, and skip the slower steps."""
    return ~matches(cells, r"(-?[\d.,]*\d)?").to_numpy()


def tidy(cells: pd.Series) -> pd.Series:
    """Without flags, currency signs and a leading plus."""
    if not _unusual(cells).any():
        return cells
    text = without_flags(cells).str.lower().str.replace("−", "-", regex=False)
    return text.str.replace(rf"^[+']|^{_CURRENCY} ?| ?{_CURRENCY}$", "", regex=True).str.replace(
        " %", "%", regex=False
    )


def looks_numeric(cells: pd.Series) -> pd.Series:
    return matches(tidy(cells), f"{_pattern('.')}|{_pattern(',')}")


def reads_as_number(cells: pd.Series) -> pd.Series:
    """As a covariate, which may have its minus sign behind it or be in brackets."""
    return looks_numeric(_signed(tidy(cells)))


def decimal_mark(cells: pd.Series) -> str:
    """The mark that more of these cells can only be read with; empty if none tells."""
    text = tidy(cells)
    point, comma = (matches(text, _pattern(mark)) for mark in ".,")
    lead = int((point & ~comma).sum()) - int((comma & ~point).sum())
    return "." if lead > 0 else "," if lead < 0 else ""


def parse_numbers(
    column: pd.Series, file_mark: str = "", chosen_mark: str | None = None, whole: bool = False
) -> Array:
    """Floats, NaN where missing. The user's decimal mark comes first, then the column's, then the file's."""
    if matches(column, r"-?\d{1,18}(\.\d+)?" if (chosen_mark or file_mark) == "." else r"-?\d{1,18}").all():
        return column.astype("float64[pyarrow]").to_numpy(float)
    text = column
    if _unusual(column).any():
        absent = is_missing(column) | is_withheld(column) | (whole & matches(column, SMALL_RANGE))
        text = tidy(column).mask(absent.to_numpy(), "")
        text = text if whole else _signed(text)
    if text.isin([*TRUTH, ""]).all():
        text = text.replace(TRUTH)
    mark = chosen_mark or decimal_mark(text) or file_mark
    unclear = matches(text, EITHER_WAY)
    if not mark and unclear.any():
        # Counts are whole, so 1.234 among them is a thousand. 12.000 could still be twelve.
        if not whole or text[unclear].str.endswith("000").all():
            raise ChoiceNeeded.among(
                f"{where(column, unclear)} That could mark thousands or decimals. Choose the decimal mark.",
                "decimal",
                {"The decimal mark is a point": ".", "The decimal mark is a comma": ","},
            )
        mark = "." if "," in text[unclear].iloc[0] else ","
    mark, known = mark or ".", (text != "").to_numpy()
    if (wrong := known & ~matches(text, _pattern(mark)).to_numpy()).any():
        with_mark = f" with the decimal mark {mark!r}" if matches(text[wrong], r"-?[\d., ]+").iloc[0] else ""
        refuse(column, wrong, f"That is not a number{with_mark}. Correct it, or empty the cell.")
    plain = text[known].str.replace(f"{SPACES}|%|[{',' if mark == '.' else '.'}]", "", regex=True)
    numbers = np.full(len(text), np.nan)
    numbers[known] = plain.str.replace(",", ".", regex=False).to_numpy(object).astype(float)
    numbers[text.str.endswith("%").to_numpy()] /= 100
    if (huge := np.abs(numbers) > 1e150).any():
        refuse(column, huge, "That is too large. Correct it, or empty the cell.")
    return numbers


def parse_counts(column: pd.Series, file_mark: str = "", chosen_mark: str | None = None) -> Array:
    """Whole numbers. Negative ones are left for the caller, who knows which rows are used."""
    counts = parse_numbers(column, file_mark, chosen_mark, whole=True)
    for wrong, cure in (
        (counts > np.floor(counts), "Counts are whole numbers. Correct it, or choose another count column."),
        (counts > MAX_COUNT, "Counts must stay below 1e15. Correct it, or choose another count column."),
    ):
        if wrong.any():
            refuse(column, wrong, cure)
    return counts


def cell_notes(column: pd.Series, are_counts: bool) -> list[Finding]:
    """What became of the cells that were not plain numbers. Refuses counts that are mostly suppressed."""
    odd = column[_unusual(column)]
    if odd.empty:
        return []
    hidden = (is_suppressed(odd) | matches(odd, SMALL_RANGE)).to_numpy() & are_counts
    if hidden.sum() > (~is_missing(column)).sum() / 2:
        raise InputError(
            f"{where(odd, hidden)} Most counts are suppressed like that ({hidden.sum():,} of {len(column):,}), so "
            "the rest would give a false picture. Get the counts for longer periods or larger groups."
        )

    def described(cells: Array, outcome: str) -> tuple[str, dict[str, Any]]:
        many, example = int(cells.sum()), odd[cells].iloc[0][:40]
        subject = f"{counted(many, 'cell')} of {column.name!r} {'was' if many == 1 else 'were'}"
        return f"{subject} {outcome}, such as {example!r}.", {"column": column.name, "cells": many}

    notes = []
    if hidden.any():
        problem, figures = described(hidden, "suppressed")
        problem += " Taking them as missing overstates the level, since they are the smallest counts."
        notes.append(warning("suppressed_counts", problem, **figures))
    if (withheld := is_withheld(odd).to_numpy() & ~hidden).any():
        done, figures = described(withheld, "taken as missing")
        notes.append(note("withheld_cells", done, **figures))
    if (flagged := (without_flags(odd) != odd).to_numpy() & ~hidden).any():
        done, figures = described(flagged, "read without a flag")
        notes.append(note("flagged_cells", done, **figures))
    return notes
