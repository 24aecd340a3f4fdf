"""Tables for spreadsheets. No text ever starts a formula."""

import io
import re
from collections.abc import Mapping
from math import isfinite

import pandas as pd

FORMULA_START = r"^(?=\s*[=+\-@]|[\t\r])"
SHEET_ROWS = 1_048_575
# Spreadsheets have no dates before 1900, and disagree about its first two months.
FIRST_DATE = pd.Timestamp("1900-03-01")


def _guarded(text: pd.Series) -> pd.Series:
    """A leading apostrophe makes a spreadsheet keep the cell as text."""
    safe = {value: re.sub(FORMULA_START, "'", value) for value in text.unique() if isinstance(value, str)}
    return text.astype(object).map(lambda value: safe.get(value, value))


def to_csv(frame: pd.DataFrame, separator: str = ",") -> bytes:
    """The columns, in UTF-8 with the mark that spreadsheets need to show Greek letters."""
    columns = {
        j: column if column.dtype.kind in "fiubM" else _guarded(column)
        for j, (_, column) in enumerate(frame.items())
    }
    names = _guarded(pd.Series(frame.columns.astype(str))).tolist()
    return (
        pd.DataFrame(columns)
        .to_csv(sep=separator, index=False, header=names, lineterminator="\r\n")
        .encode("utf-8-sig", "replace")
    )


def to_workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    from xlsxwriter import Workbook

    file = io.BytesIO()
    with Workbook(file, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        bold, clock = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        for number, (name, frame) in enumerate(tables.items(), start=1):
            title = re.sub(r"[\[\]:*?/\\'=]", " ", name).strip()[:27] or "Table"
            taken = title.lower() in {sheet.name.lower() for sheet in book.worksheets()}
            sheet = book.add_worksheet(f"{title} {number}" if taken else title)
            sheet.freeze_panes(1, 0)
            for j, (heading, column) in enumerate(frame.head(SHEET_ROWS).items()):
                sheet.write_string(0, j, str(heading), bold)
                longest = max(len(str(value)) for value in [heading, *column.head(50)])
                sheet.set_column(
                    j,
                    j,
                    min(longest + 2, 110 if column.dtype.kind == "O" else max(14, len(str(heading)) + 2)),
                )
                for i, value in enumerate(column.tolist(), start=1):
                    if isinstance(value, str):
                        sheet.write_string(i, j, value)
                    elif isinstance(value, pd.Timestamp) and value.tz_localize(None) < FIRST_DATE:
                        sheet.write_string(i, j, value.isoformat(" ").removesuffix(" 00:00:00"))
                    elif isinstance(value, pd.Timestamp):
                        sheet.write_datetime(
                            i, j, value.to_pydatetime(), clock if value.hour or value.minute else None
                        )
                    elif isinstance(value, int | float) and isfinite(value):
                        sheet.write(i, j, value)
    return file.getvalue()
