"""Any supported file to a Table. The content decides the format, never the file's name."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from par_core.data.binary_files import read_parquet, read_workbook
from par_core.data.layout import SAMPLE_COLUMNS, find_table
from par_core.data.numbers import decimal_mark
from par_core.data.table import SPARE_ROWS, Table, distinct, require_size
from par_core.data.text_files import DELIMITERS, Rows, decode, split
from par_core.errors import InputError
from par_core.limits import MAX_FILE_BYTES

Source = bytes | str | PathLike[str]


def read_table(
    source: Source,
    name: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
) -> Table:
    """`source` is a path, or the bytes of a file or of pasted text."""
    content = _content(source)
    name = name or ("Your data" if isinstance(source, bytes) else Path(source).name)
    if content.startswith(b"PAR1") and content.endswith(b"PAR1"):
        cells = read_parquet(content)
        if cells.empty:
            raise InputError("The Parquet file has no rows. Check that it is the one with the counts.")
        names = distinct([" ".join(str(column).split()) for column in cells.columns])
        return Table(name, cells.set_axis(names, axis=1).set_axis(range(1, len(cells) + 1)), ".")

    sheets: list[str] = []
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        rows, sheets, sheet = read_workbook(content, sheet)
        lines: Sequence[int] = range(1, len(rows) + 1)
        delimiter = ""
        notes = [f"Read the sheet {sheet!r}, one of {len(sheets)}."] if len(sheets) > 1 else []
    else:
        text, notes = decode(content, encoding)
        (rows, lines, delimiter), sheet = split(text), None
    cells, passed_over = find_table(_grid(rows, lines), header_row)
    require_size(len(cells))
    sample = pd.Series(cells.iloc[:500, :SAMPLE_COLUMNS].to_numpy().ravel(), dtype="str")
    decimal = "." if sheets else decimal_mark(sample) or ("." if delimiter == "," else "")
    if decimal == ",":
        notes.append(
            f"The columns are separated by {DELIMITERS.get(delimiter, 'spaces')}, with decimal commas."
        )
    return Table(name, cells, decimal, (*notes, *passed_over), tuple(sheets), sheet)


def _content(source: Source) -> bytes:
    if not isinstance(source, bytes):
        try:
            with open(Path(source), "rb") as file:
                source = file.read(MAX_FILE_BYTES + 1)
        except (OSError, TypeError, ValueError) as problem:
            cause = getattr(problem, "strerror", None) or "that is not a path"
            raise InputError(
                f"Cannot open {str(source)[:200]!r}: {cause}. Check the file's name and folder."
            ) from None
    if len(source) > MAX_FILE_BYTES:
        raise InputError(
            f"The file is over {MAX_FILE_BYTES // 1024**2} MB. Keep only the rows and columns you need."
        )
    return source


def _grid(rows: Rows | pa.Array, lines: Sequence[int]) -> pd.DataFrame:
    """Ragged rows to stripped text in columns."""
    lists = pa.array(rows, pa.list_(pa.large_string())) if isinstance(rows, list) else rows
    lengths, starts = lists.value_lengths().to_numpy(), lists.offsets.to_numpy()[:-1]
    width = int(lengths.max(initial=1))
    require_size(len(lists), width, SPARE_ROWS)
    cells = pc.utf8_trim_whitespace(pc.replace_substring(lists.flatten(), "\u200b", ""))
    if pc.any(pc.starts_with(cells, "'")).as_py():
        # An apostrophe before a formula sign is how spreadsheets, and our own exports, keep a cell as text.
        cells = pc.replace_substring_regex(cells, "^'([=+@-])", r"\1")
    columns = (cells.take(pa.array(starts + j, mask=lengths <= j)).fill_null("") for j in range(width))
    return pd.DataFrame(
        dict(enumerate(pd.array(column, dtype="str") for column in columns)), index=pd.Index(lines)
    )
