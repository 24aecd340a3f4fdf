"""Numbers as people write them."""

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.table import matches, refuse, where
from par_core.errors import ChoiceNeeded
from par_core.limits import MAX_COUNT

MISSING = [
    "", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "null", "none", "missing", "nd", "n.d.",
    "-", "--", "–", "—", ".", "..", "...", "…", ":", "?", "\\n",
]  # fmt: skip
TRUTH = {"true": "1", "false": "0", "yes": "1", "no": "0"}
_SPACES = "[ '’\u00a0\u202f\u2009]"
_CURRENCY = "[$€£¥]"
EITHER_WAY = r"-?[1-9]\d{0,2}[.,]\d{3}"  # a thousand, or one and a bit


def _pattern(decimal: str) -> str:
    point, thousands = (r"\.", ",") if decimal == "." else (",", r"\.")
    whole = rf"(\d+|[1-9]\d{{0,2}}({thousands}\d{{2,3}})*{thousands}\d{{3}}|\d{{1,3}}({_SPACES}\d{{3}})+)"
    return rf"-?({whole}({point}\d*)?|{point}\d+)(e[-+]?\d+)?%?"


def is_missing(cells: pd.Series) -> pd.Series:
    return cells.str.lower().isin(MISSING)


def _tidy(cells: pd.Series) -> pd.Series:
    text = cells.str.lower().str.replace("−", "-", regex=False)
    return text.str.replace(rf"^[+']|^{_CURRENCY} ?| ?{_CURRENCY}$", "", regex=True).str.replace(
        " %", "%", regex=False
    )


def looks_numeric(cells: pd.Series) -> pd.Series:
    return matches(_tidy(cells), f"{_pattern('.')}|{_pattern(',')}")


def decimal_mark(cells: pd.Series) -> str:
    """The mark that more of these cells can only be read with; empty if none tells."""
    text = _tidy(cells)
    point, comma = (matches(text, _pattern(mark)) for mark in ".,")
    lead = int((point & ~comma).sum()) - int((comma & ~point).sum())
    return "." if lead > 0 else "," if lead < 0 else ""


def parse_numbers(
    column: pd.Series, file_mark: str = "", chosen_mark: str | None = None, whole: bool = False
) -> Array:
    """Floats, NaN where missing. The user's decimal mark comes first, then the column's, then the file's."""
    if matches(column, r"-?\d{1,18}").all():
        return column.astype("float64[pyarrow]").to_numpy(float)
    text = _tidy(column).mask(is_missing(column), "")
    if text.isin([*TRUTH, ""]).all():
        text = text.replace(TRUTH)
    mark = chosen_mark or decimal_mark(text) or file_mark
    unclear = matches(text, EITHER_WAY)
    if not mark and unclear.any():
        # Counts are whole, so 1.234 among them is a thousand. 12.000 could still be twelve.
        if not whole or text[unclear].str.endswith("000").all():
            raise ChoiceNeeded(
                f"{where(column, unclear)} That could mark thousands or decimals. Choose the decimal mark.",
                "decimal",
            )
        mark = "." if "," in text[unclear].iloc[0] else ","
    mark, known = mark or ".", (text != "").to_numpy()
    if (wrong := known & ~matches(text, _pattern(mark)).to_numpy()).any():
        refuse(
            column,
            wrong,
            f"That is not a number with the decimal mark {mark!r}. Correct it, or empty the cell.",
        )
    plain = text[known].str.replace(f"{_SPACES}|%|[{',' if mark == '.' else '.'}]", "", regex=True)
    numbers = np.full(len(text), np.nan)
    numbers[known] = plain.str.replace(",", ".", regex=False).to_numpy(object).astype(float)
    numbers[text.str.endswith("%").to_numpy()] /= 100
    if (huge := np.abs(numbers) > 1e150).any():
        refuse(column, huge, "That is too large. Correct it, or empty the cell.")
    return numbers


def parse_counts(column: pd.Series, file_mark: str = "", chosen_mark: str | None = None) -> Array:
    counts = parse_numbers(column, file_mark, chosen_mark, whole=True)
    for wrong, cure in (
        (counts < 0, "Counts cannot be negative. If it stands for a missing count, empty the cell."),
        (counts > np.floor(counts), "Counts are whole numbers. Correct it, or choose another count column."),
        (counts > MAX_COUNT, "Counts must stay below 1e15. Correct it, or choose another count column."),
    ):
        if wrong.any():
            refuse(column, wrong, cure)
    return counts
