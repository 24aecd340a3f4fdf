"""Any supported file, or a DataFrame, to a Table. The content decides the format, never the file's name."""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from par_core.data.archives import ZIP, refuse_foreign, unpack
from par_core.data.binary_files import STATA, read_parquet, read_stata
from par_core.data.findings import Finding, note
from par_core.data.frames import Pandas, frame_cells
from par_core.data.grid import Grid
from par_core.data.layout import SAMPLE_COLUMNS, find_table
from par_core.data.numbers import decimal_mark
from par_core.data.table import SPARE_ROWS, Table, distinct, require_size
from par_core.data.text_files import DELIMITERS, decode, split
from par_core.data.unpivot import has_times_across, unpivot
from par_core.data.workbooks import read_workbook
from par_core.errors import InputError
from par_core.limits import MAX_FILE_BYTES

Source = bytes | str | PathLike[str] | Pandas
UNNAMED = "Your data"


def read_table(
    source: Source,
    name: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    member: str | None = None,
    across: bool | None = None,
    decimal: str | None = None,
) -> Table:
    """`source` is a path, the bytes of a file or of pasted text, a DataFrame or a Series.

    `member` is a file inside a zip. `across` says whether the times run across the columns.
    `decimal` is the mark that the cells will be read with, which a DataFrame's floats must be written with.
    """
    if across not in (True, False, None):
        raise InputError("across must be True or False.")
    if isinstance(source, Pandas):
        about_file = {"sheet": sheet, "encoding": encoding, "header_row": header_row, "member": member}
        if given := [option for option, value in about_file.items() if value is not None]:
            raise InputError(f"{given[0]} applies to a file, not to a {type(source).__name__}. Leave it out.")
        table = _from_frame(name or UNNAMED, source, across, "," if decimal == "," else ".")
    elif isinstance(source, bytes | str | PathLike):
        table = _from_file(name, source, sheet, encoding, header_row, member, across)
    else:
        raise InputError(
            "The data must be the path or the bytes of a file, a pandas DataFrame or a pandas Series, not "
            f"{'None' if source is None else type(source).__name__}. Put values in pd.Series(...) or "
            "pd.DataFrame(...) first."
        )
    if across and not table.unpivoted:
        raise InputError("No row has times across the columns. Head them such as 2011-01-31 or 2011-W05.")
    return table


def unpacked_size(source: Source) -> int:
    """The bytes in all the files of a zip."""
    assert not isinstance(source, Pandas)
    with zipfile.ZipFile(io.BytesIO(_content(source))) as archive:
        return sum(member.file_size for member in archive.infolist())


def _from_frame(name: str, source: Pandas, across: bool | None, decimal: str) -> Table:
    cells, levels, notes = frame_cells(source, decimal)
    table = replace(_from_columns(name, cells, notes, across), decimal=decimal)
    return table if table.unpivoted else replace(table, index_columns=tuple(levels))


def _from_file(
    name: str | None,
    source: bytes | str | PathLike[str],
    sheet: str | None,
    encoding: str | None,
    header_row: int | None,
    member: str | None,
    across: bool | None,
) -> Table:
    content, members, member = unpack(_content(source), member)
    if member:
        content = unpack(content, None)[0]  # such as a gzip inside a zip
    name = name or (UNNAMED if isinstance(source, bytes) else Path(source).name)
    refuse_foreign(content)
    if (is_parquet := content.startswith(b"PAR1") and content.endswith(b"PAR1")) or STATA.match(content):
        table = _from_columns(name, *(read_parquet if is_parquet else read_stata)(content), across)
    else:
        table = _from_rows(name, content, sheet, encoding, header_row, across)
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
        sheet, rows, lines, sheets, notes = read_workbook(content, sheet)
        delimiter = ""
    else:
        if len(content) > MAX_FILE_BYTES:  # an unpacked file is checked before it is decoded
            require_size(content.count(b"\n"), spare=SPARE_ROWS)
        text, notes = decode(content, encoding)
        rows, lines, delimiter = split(text)
        sheet = None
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


def _content(source: bytes | str | PathLike[str]) -> bytes:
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
