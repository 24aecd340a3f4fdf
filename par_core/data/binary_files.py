"""Workbooks and Parquet to cells of text, with their sizes checked before they are unpacked."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from par_core.data.table import SPARE_ROWS, folded, require_size
from par_core.data.text_files import Rows
from par_core.errors import InputError
from par_core.limits import MAX_UNPACKED_BYTES


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    """These parsers raise many kinds of error on a damaged file, and a Rust panic is not an Exception."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:
        raise InputError(
            f"This {kind} cannot be read: it is damaged, or locked with a password. Save it again, or as CSV."
        ) from None


def _require_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"The file unpacks to {size / 1024**2:,.0f} MB; the limit is {MAX_UNPACKED_BYTES // 1024**2} MB. "
            "Keep only the sheet and columns you need."
        )


def _require_small_archive(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _require_unpacked(sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as sheet:
                    _require_small_sheet(sheet)


def _require_small_sheet(sheet: IO[bytes]) -> None:
    """The parser reserves the whole rectangle, and ends the process if it cannot. A sheet need not declare its size."""

    def number(letters: bytes) -> int:
        return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))

    rows, columns, chunk = 1, 1, b""
    while more := sheet.read(1 << 20):
        chunk = chunk[-100:] + more
        declared = re.findall(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', chunk[:4000])
        last_row = re.findall(rb' r="([A-Z]{0,3})(\d{1,9})"', chunk[max(chunk.rfind(b"row ") - 2000, 0) :])
        rows = max([rows, *(int(row) for _, row in declared + last_row)])
        wide = {*re.findall(rb' r="([A-Z]{2,3})', chunk), *(letters for letters, _ in declared)}
        columns = max([columns, *map(number, wide)])
        require_size(rows, columns, SPARE_ROWS)


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"  # all the digits that a spreadsheet shows
    return str(value).removesuffix(" 00:00:00") if isinstance(value, datetime) else str(value)


def read_workbook(content: bytes, sheet: str | None) -> tuple[Rows, list[str], str]:
    """The rows, every sheet's name, and the sheet read: by default the first that looks like data."""
    from python_calamine import CalamineWorkbook

    with _reading("workbook"):
        if content.startswith(b"PK"):
            _require_small_archive(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        wanted = [name for name in names if sheet is None or folded(name) == folded(sheet)]
        if not wanted:
            raise InputError(f"There is no sheet {sheet!r}. Choose from {', '.join(map(repr, names))}.")
        seen = []
        for name in wanted:
            seen.append(book.get_sheet_by_name(name))
            if seen[-1].height >= 10 and seen[-1].width >= 2:
                break
        chosen = max(seen, key=lambda each: each.height)
        if chosen.end is None:
            return [], names, chosen.name
        require_size(chosen.end[0] + 1, chosen.end[1] + 1, SPARE_ROWS)
        return [list(map(_text, row)) for row in chosen.to_python(skip_empty_area=False)], names, chosen.name


def read_parquet(content: bytes) -> pd.DataFrame:
    import pyarrow.parquet as pq

    with _reading("Parquet file"):
        file = pq.ParquetFile(io.BytesIO(content))
        about = file.metadata
        require_size(about.num_rows, about.num_columns)
        _require_unpacked(
            sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        )
        periods = [
            field.name for field in file.schema_arrow if "pandas.period" in f"{field} {field.metadata}"
        ]
        batches, size = [], 0
        for batch in file.iter_batches(2000):  # repeated text is stored once, and grows only as it is read
            batches.append(batch)
            _require_unpacked(size := size + batch.nbytes)
        table, columns = pa.Table.from_batches(batches, file.schema_arrow), []
        for name, column in zip(table.column_names, table.columns, strict=True):
            if name in periods:
                text = table.select([name]).to_pandas().reset_index()[name].dt.start_time.astype("str")
            else:
                if pa.types.is_timestamp(column.type) and column.type.tz:
                    column = pc.local_timestamp(column)
                text = column.cast(pa.string()).to_pandas()
            columns.append(text.fillna("").astype("str").rename(name))
        return pd.concat(columns, axis=1)
