"""Parses a workbook, as a script in a process of its own with a cap on its memory.

The parser reserves the whole rectangle out to a sheet's furthest cell, and aborts the process if it cannot.
Standard input has a line of JSON and then the workbook. Each line of output is JSON: first the sheets' names,
then the cells of one sheet after another, as far as the first that looks like data. It imports nothing from
PAR Lab, so that it starts in a few hundredths of a second.
"""

import io
import json
import os
import re
import sys
import threading
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

ENOUGH = 10  # rows or columns, and numbers, for a sheet to look like data
OUT_OF_MEMORY = 3
VALUE = re.compile(r"\D{0,10}\d.{0,28}")  # a number or a time, such as Week 5
TIME = re.compile(
    r"(?i)\D{0,10}(19|20)\d\d(\d\d){0,2}(?![\d.])|\d\d?[-/. ]\w+[-/. ]\d\d|(w|wk|week|kw|q|m) ?\d\d?$"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\W*\d*$"
)
FEWEST_TIMES = 4  # in a row of headings
INDEX_NAME = re.compile(r"(?i)(table of )?contents?|toc|inhalt\w*|sommaire|meta.?data|read.?me|notes|index")
XLS_SHEET = re.compile(rb"(?s)\x85\0(?P<size>.)\0(?P<start>.{4})[\0-\2]\0(?P<letters>.)(?P<wide>[\0\1])")
ODS_SHEET = re.compile(rb"(<table:table\s[^>]*(?<!/)>).*?(</table:table>)", re.DOTALL)


def cap_memory(most: int) -> None:
    if sys.platform == "win32":
        return
    import resource

    def watch() -> None:
        while resource.getrusage(resource.RUSAGE_SELF).ru_maxrss < most:
            time.sleep(0.01)
        os._exit(OUT_OF_MEMORY)

    if sys.platform == "darwin":  # which does not enforce the limit below, and counts in bytes
        threading.Thread(target=watch, daemon=True).start()
    for limit, value in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_AS, most)):
        with suppress(ValueError, OSError):  # a lower limit is in force already
            resource.setrlimit(limit, (value, value))


def xls_with_one_sheet(content: bytes, wanted: int | None) -> CalamineWorkbook:
    """The other sheets' entries are pointed at the workbook's opening records, which hold no cells."""
    names = [] if wanted is None else xls_with_one_sheet(content, None).sheet_names
    file = bytearray(content)
    for entry in XLS_SHEET.finditer(content):
        size = entry["letters"][0] << entry["wide"][0]
        own = content[entry.end() : entry.end() + size].decode(
            "utf-16-le" if entry["wide"][0] else "latin-1", "replace"
        )
        if entry["size"][0] == 8 + size and (wanted is None or own in set(names) - {names[wanted]}):
            file[slice(*entry.span("start"))] = bytes(4)
    return CalamineWorkbook.from_filelike(io.BytesIO(file))


def opener(content: bytes) -> Callable[[int | None], CalamineWorkbook]:
    """Opens the workbook for one sheet, or for none. An ods or xls is parsed whole, so its other sheets are emptied."""
    if not content.startswith(b"PK"):
        return partial(xls_with_one_sheet, content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "content.xml" not in archive.namelist():
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return lambda _: book
    xml = archive.read("content.xml")
    sheets = list(ODS_SHEET.finditer(xml))

    def only(wanted: int | None) -> CalamineWorkbook:
        file = io.BytesIO()
        kept = (sheet[0] if at == wanted else sheet[1] + sheet[2] for at, sheet in enumerate(sheets))
        with zipfile.ZipFile(file, "w") as copy:
            for name in ("mimetype", "META-INF/manifest.xml"):
                copy.writestr(name, archive.read(name))
            copy.writestr("content.xml", b"".join([xml[: sheets[0].start()], *kept, xml[sheets[-1].end() :]]))
        return CalamineWorkbook.from_filelike(io.BytesIO(file.getvalue()))

    return only


def text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"  # all the digits that a spreadsheet shows
    return str(value).removesuffix(" 00:00:00") if isinstance(value, datetime) else str(value)


def describes_others(name: str, top: list[list[str]]) -> bool:
    """Whether it is an index: by its name, or since each row names another thing and no line of times crosses it."""
    if INDEX_NAME.fullmatch(name.strip()):
        return True
    if any(len(set(filter(TIME.match, row))) >= FEWEST_TIMES for row in top[:40]):
        return False
    has_names = False
    for column in zip(*top, strict=False):
        times = list(dict.fromkeys(filter(TIME.match, column)))
        rises = sum(map(str.__lt__, times, times[1:]))
        if len(times) >= ENOUGH and not 0.2 < rises / (len(times) - 1) < 0.8:
            return False
        names = {cell for cell in column if cell[:1].isalpha() and not TIME.match(cell)}
        has_names |= len(names) >= max(ENOUGH, len(top) / 2)
    return has_names


def cells_of(book: CalamineWorkbook, name: str) -> dict[str, Any]:
    """The rows that hold anything, their numbers, and how much they look like data."""
    sheet, rows, lines = book.get_sheet_by_name(name), [], []
    for line, row in enumerate(sheet.to_python() if sheet.start else [], start=(sheet.start or (0,))[0] + 1):
        if row.count("") < len(row):
            rows.append(list(map(text, row)))
            lines.append(line)
    top = [row[:200] for row in rows[:200]]
    numbers = sum(cell[:1].isdigit() for row in top for cell in row)
    width = max((len(row) - row.count("") for row in top), default=0)
    is_data = min(len(rows), width) >= 2 and min(max(len(rows), width), numbers) >= ENOUGH
    # A table of contents, or of codes, has one number to a row. Counts have their time beside them.
    values = (sum(bool(VALUE.fullmatch(cell)) for cell in row) for row in top)
    is_dated = is_data and sum(each for each in values if each > 1) >= ENOUGH
    is_series = is_dated and not describes_others(name, top)
    score = [is_series, is_data, is_dated, numbers > 2 and width >= 2, 0 if is_data else numbers]
    return {"rows": rows, "lines": lines, "score": score}


def main() -> None:
    asked = json.loads(sys.stdin.buffer.readline())
    cap_memory(asked["memory"])
    book_for = opener(sys.stdin.buffer.read())
    sheets = book_for(None).sheets_metadata
    names = [sheet.name for sheet in sheets]
    tables = [sheet for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet]
    shown = [sheet.name for sheet in tables if sheet.visible == SheetVisibleEnum.Visible] or names
    print(json.dumps({"names": names, "shown": shown}), flush=True)
    for name in shown if asked["sheets"] is None else asked["sheets"]:
        found = cells_of(book_for(names.index(name)), name)
        print(json.dumps(found), flush=True)
        if found["score"][0]:
            break


if __name__ == "__main__":
    try:
        main()
    except MemoryError:
        sys.exit(OUT_OF_MEMORY)
    except CalamineError as problem:
        # From 0.11 the parser refuses so large a rectangle itself, with no class of error for that.
        if "cell limit" in str(problem).lower():
            sys.exit(OUT_OF_MEMORY)
        raise
