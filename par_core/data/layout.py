"""Finding the table among a file's title rows, empty rows, totals and footnotes."""

import re
from typing import Any

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.findings import Finding, note, warning
from par_core.data.numbers import is_missing, is_withheld, looks_numeric, parse_numbers
from par_core.data.table import distinct, refuse
from par_core.data.times import looks_like_time, part_named
from par_core.errors import InputError
from par_core.wording import counted

UNNAMED_COLUMN = warning(
    "unnamed_column", "the last column has no name.", "Check that no value was split at a comma."
)
EDGE_ROWS = 100  # how far from either end titles and footnotes are looked for
SAMPLE_COLUMNS = 60
TOTAL = re.compile(
    r"(grand |sub)?(totals?|totale|totaal|sum|summe|somme|gesamt|insgesamt|overall|average|mean)\b.{0,25}",
    re.I,
)


def _kinds(cells: pd.DataFrame) -> tuple[Array, Array]:
    """Which cells hold a number or a time, and which hold other text."""
    flat = pd.Series(cells.to_numpy().ravel(), dtype="str")
    # A lone letter may stand for a withheld number, but is as likely to be a name.
    withheld = is_withheld(flat) & (flat.str.len() > 1) & ~flat.str.match(r"[(\[]")
    valued = (looks_numeric(flat) | looks_like_time(flat) | withheld).to_numpy().reshape(cells.shape)
    return valued, ~valued & ~is_missing(flat).to_numpy().reshape(cells.shape)


def find_table(grid: pd.DataFrame, header_row: int | None) -> tuple[pd.DataFrame, list[Finding]]:
    """The body under its column names, and notes on what was passed over. `header_row` 0 is no header."""
    filled: Any = (grid != "").to_numpy()
    kept = filled.any(axis=1) & ~grid.iloc[:, 0].str.startswith("# ").to_numpy()
    if not kept.any():
        raise InputError("The file is empty. It needs a column of counts, with a row for each period.")
    whole, grid = grid, grid.loc[kept, filled[kept].any(axis=0)]
    middle = grid.iloc[
        max(len(grid) // 2 - EDGE_ROWS, len(grid) // 4, min(len(grid) - 1, 1)) :, :SAMPLE_COLUMNS
    ].head(2 * EDGE_ROWS)
    valued, wordy = _kinds(middle)
    values = np.flatnonzero(valued.sum(axis=0) > wordy.sum(axis=0))
    if not len(values):
        raise InputError(
            "No column holds numbers or dates. Check that this is the file, or sheet, with the counts."
        )

    if header_row is None:
        header, first = _header(
            grid.head(EDGE_ROWS), values, int((grid.loc[middle.index] != "").sum(axis=1).median())
        )
    elif header_row == 0 or header_row in grid.index:
        first = int((grid.index <= header_row).sum())
        header = first - 1 if header_row else None
    else:
        raise InputError(
            f"Row {header_row} is empty, so it cannot hold the column names. Choose another row."
        )
    last = len(grid) - _footer(grid.iloc[first:].tail(EDGE_ROWS), values)
    body = grid.iloc[first:last]
    names = [""] * grid.shape[1] if header is None else [" ".join(name.split()) for name in grid.iloc[header]]
    if header is not None and header_row is None and (stack := _stacked(grid.iloc[: first + 3])):
        names, first = stack
        body = grid.iloc[first:last]
    if header is not None:  # repeated, as where files were joined
        body = body[(body.iloc[:, values[0]] != grid.iloc[header, values[0]]) | (names[values[0]] == "")]
    if body.empty:
        raise InputError(
            "There are no rows of data under the column names. Check the file, or the header row."
        )

    notes = []
    if is_unlabelled_total(body, -1):
        last = int((grid.index < body.index[-1]).sum())
        body = body.iloc[:-1]
    elif is_unlabelled_total(body, 0):
        first += 1
        body = body.iloc[1:]
    if header is None:
        notes.append(note("no_header", "There is no row of column names, so the columns are numbered."))
    if above := first - (header is not None):
        notes.append(note("title_rows", f"Passed over {counted(above, 'row')} above the data.", rows=above))
    if last < len(grid):
        notes.append(footer_note(len(grid) - last, int(grid.index[last])))
    named = _named(body, names, header is not None)
    if header is not None and named.columns[-1] == f"Column {len(names)}":
        notes.append(UNNAMED_COLUMN)
    blank = whole.index[~filled.any(axis=1)]
    blank = blank[(blank > body.index[0]) & (blank < body.index[-1])]
    if len(blank) and named.shape[1] == 1 and len(blank) < len(body) - 1:
        named = named.reindex(named.index.union(blank), fill_value="")  # in a lone column, a missing count
    elif len(blank):
        notes.append(
            note(
                "empty_rows",
                f"Passed over {counted(len(blank), 'empty row')} among the data.",
                rows=len(blank),
            )
        )
    return named, notes


def footer_note(rows: int, first_row: int) -> Finding:
    done = f"Passed over {counted(rows, 'row')} of totals or notes, from row {first_row}."
    return note("footer_rows", done, rows=rows, first_row=first_row)


def _header(top: pd.DataFrame, values: Array, width: int) -> tuple[int | None, int]:
    """The position of the row of names, if there is one, and of the first row of data."""
    valued, wordy = _kinds(top.iloc[:, values])
    filled = (top != "").sum(axis=1).to_numpy()
    is_data = (
        (valued.sum(axis=1) >= np.maximum(wordy.sum(axis=1), 1)) & ~wordy[:, 0] & (filled >= min(width, 2))
    )
    first = int(is_data.argmax())
    # Names fill the row, differ, and are not numbers. Among equals the lowest wins, since titles come first.
    units = top.iloc[:first, values[-1]].str.match(r"[(\[]").to_numpy()
    named = np.array(
        [
            len(set(row[words]))
            for row, words in zip(top.iloc[:first, values].to_numpy(), wordy, strict=False)
        ],
        dtype=int,
    )
    score = np.where(filled[:first] >= max(min(width, 2), width // 2), named - units, 0)
    if not score.any():
        return None, int((valued[:, 0] | is_data).argmax())
    header = first - 1 - int(score[::-1].argmax())
    has_units = header + 1 < first and not valued[header + 1].any() and filled[header] > 1
    return header, header + 1 + has_units


def _stacked(top: pd.DataFrame) -> tuple[list[str], int] | None:
    """The names and the first row of data, where pandas wrote rows for Price, Ticker and a lone Date."""
    filled = (top != "").to_numpy()
    lone = [at for at in range(2, len(top)) if filled[at, 0] and not filled[at, 1:].any()]
    if (
        not lone
        or top.shape[1] < 3
        or not filled[: lone[-1], 1:].all()
        or looks_like_time(top.iloc[lone[-1:], 0]).any()
    ):
        return None
    levels = [row for row in top.iloc[: lone[-1], 1:].to_numpy().tolist() if len(set(row)) > 1]
    if not levels or _kinds(top.iloc[: lone[-1], 1:])[0].all(axis=1).any():
        return None
    return [str(top.iloc[lone[-1], 0]), *map(" ".join, zip(*levels, strict=True))], lone[-1] + 1


def _footer(bottom: pd.DataFrame, values: Array) -> int:
    """How many rows at the end are totals or notes."""
    valued, wordy = _kinds(bottom.iloc[:, values])
    for count, row in enumerate(range(len(bottom) - 1, -1, -1)):
        cells = [cell for cell in bottom.iloc[row, :SAMPLE_COLUMNS] if cell]
        opening = bottom.iloc[row, values[0]]
        total = TOTAL.fullmatch(cells[0] if cells else "") and not (
            values[0] > 0 and valued[row].all() and len(values) > 1
        )
        prose = wordy[row, 0] and re.search(r"^[*#(]|[A-Za-z]:|[A-Za-z]{2} [A-Za-z]", str(opening))
        if not (
            total
            or prose
            or (not valued[row].any() and (wordy[row].any() or len(cells) == 1 < bottom.shape[1]))
        ):
            return count
    return 0


def is_unlabelled_total(body: pd.DataFrame, at: int) -> bool:
    """Whether this row lacks the time or the name that the others have, and has a number that only a total could be."""
    row, is_lone = body.iloc[at, :SAMPLE_COLUMNS].astype("str"), body.shape[1] == 1
    blank = is_missing(row).to_numpy()
    if len(body) < 3 or not (is_lone or blank.any()):
        return False
    numeric, others = looks_numeric(row).to_numpy(), body.iloc[:, :SAMPLE_COLUMNS].drop(body.index[at])
    lacks_time = any(looks_like_time(others.iloc[:50, column]).all() for column in np.flatnonzero(blank))
    lacks_name = blank[0] and not is_missing(others.iloc[:, 0]).any()
    has_words = not all(map(TOTAL.fullmatch, row[~numeric & ~blank]))
    has_time = looks_like_time(row).any() or any(part_named(str(name)) for name in row.index[~blank])
    if has_time or not (is_lone or lacks_time or (lacks_name and not has_words)):
        return False
    for column in map(int, np.flatnonzero(numeric)):
        try:
            numbers = pd.Series(parse_numbers(body.iloc[:, column], whole=True), body.index)
        except InputError:
            continue
        own, rest = numbers.iloc[at], numbers[others.index]
        is_sum = own == rest.sum() and own > rest.max()
        if is_lone:
            return bool(is_sum and own > 2 * rest.max() and (rest > 0).sum() >= 5)
        # A total of distinct visitors is less than the sum of each day's.
        if is_sum or 3 * rest.max() < own <= 1.03 * rest.sum():
            return True
    return False


def _named(body: pd.DataFrame, names: list[str], has_header: bool) -> pd.DataFrame:
    counts_rows = body.iloc[:, 0].head(50).tolist() == [str(row) for row in range(1, min(len(body), 50) + 1)]
    used = (body != "").to_numpy()
    if has_header and names[0] and not names[-1] and used[:, -1].all() and counts_rows:
        names = ["", *names[:-1]]  # R's write.table gives its row numbers no cell in the header
    for column in range(len(names) - 1, 0, -1) if has_header else ():
        if names[column]:
            break
        if not used[:, column].all() and looks_numeric(body.iloc[:, column].head(5000)).any():
            refuse(
                body.iloc[:, column].rename(f"Column {column + 1}"),
                used[:, column],
                "The row has more cells than there are names. Name that column, or quote any value with a comma in it.",
            )
    labels = [name or f"Column {column + 1}" for column, name in enumerate(names)]
    keep = [bool(name) or used[:, column].any() for column, name in enumerate(names)]
    return body.set_axis(distinct(labels), axis=1).loc[:, keep]
