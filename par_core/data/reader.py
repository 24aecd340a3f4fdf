"""Any supported file to a Table. The content decides the format, never the file's name."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from par_core.data.archives import ZIP, refuse_foreign, unpack
from par_core.data.binary_files import STATA, read_parquet, read_stata
from par_core.data.findings import Finding, note
from par_core.data.grid import Grid
from par_core.data.layout import SAMPLE_COLUMNS, find_table
from par_core.data.numbers import decimal_mark
from par_core.data.table import SPARE_ROWS, Table, distinct, require_size
from par_core.data.text_files import DELIMITERS, decode, split
from par_core.data.unpivot import has_times_across, unpivot
from par_core.data.workbooks import read_workbook
from par_core.errors import InputError
from par_core.limits import MAX_FILE_BYTES

Source = bytes | str | PathLike[str]


def read_table(
    source: Source,
    name: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    member: str | None = None,
    across: bool | None = None,
) -> Table:
    """`source` is a path, or the bytes of a file or of pasted text.

    `member` is a file inside a zip. `across` says whether the times run across the columns.
    """
    if across not in (True, False, None):
        raise InputError("across must be True or False.")
    content, members, member = unpack(_content(source), member)
    if member:
        content = unpack(content, None)[0]  # such as a gzip inside a zip
    name = name or ("Your data" if isinstance(source, bytes) else Path(source).name)
    refuse_foreign(content)
    if (is_parquet := content.startswith(b"PAR1") and content.endswith(b"PAR1")) or STATA.match(content):
        table = _from_columns(name, *(read_parquet if is_parquet else read_stata)(content), across)
    else:
        table = _from_rows(name, content, sheet, encoding, header_row, across)
    if across and not table.unpivoted:
        raise InputError("No row has times across the columns. Head them such as 2011-01-31 or 2011-W05.")
    findings = table.findings
    if member:
        findings = (note("zip_member", f"Read {member!r} from the zip file.", member=member), *findings)
    return replace(table, findings=findings, members=tuple(members), member=member)


def _from_columns(name: str, cells: pd.DataFrame, notes: list[Finding], across: bool | None) -> Table:
    if cells.empty:
        raise InputError("The file has no rows of numbers or text. Check that it is the one with the counts.")
    names = distinct([" ".join(str(column).split()) for column in cells.columns])
    cells = cells.set_axis(names, axis=1).set_axis(range(1, len(cells) + 1))
    may_unpivot = across is not False and has_times_across(cells)
    if may_unpivot and (long := unpivot(Grid.of_columns(cells), None, bool(across))):
        return Table(name, long[0], ".", (*notes, *long[1]), unpivoted=True)
    return Table(name, cells, ".", tuple(notes))


def _from_rows(
    name: str,
    content: bytes,
    sheet: str | None,
    encoding: str | None,
    header_row: int | None,
    across: bool | None,
) -> Table:
    sheets: list[str] = []
    lines: Sequence[int]
    if content.startswith((ZIP, b"\xd0\xcf\x11\xe0")):
        (sheet, rows, lines, sheets, notes), delimiter = read_workbook(content, sheet), ""
    else:
        require_size(
            content.count(b"\n") * (len(content) > MAX_FILE_BYTES), spare=SPARE_ROWS
        )  # before decoding
        text, notes = decode(content, encoding)
        (rows, lines, delimiter), sheet = split(text), None
    grid = Grid.of_rows(rows, lines)
    long = None if across is False else unpivot(grid, header_row, bool(across))
    cells, passed_over = long or find_table(grid.frame(), header_row)
    require_size(len(cells))
    sample = pd.Series(cells.iloc[:500, :SAMPLE_COLUMNS].to_numpy().ravel(), dtype="str")
    decimal = "." if sheets else decimal_mark(sample) or ("." if delimiter == "," else "")
    if decimal == ",":
        separator = DELIMITERS.get(delimiter, "spaces")
        notes.append(
            note("decimal_commas", f"The columns are separated by {separator}, with decimal commas.")
        )
    return Table(name, cells, decimal, (*notes, *passed_over), tuple(sheets), sheet, unpivoted=bool(long))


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
