"""A workbook to the cells of one sheet. It is parsed in another process, which a stray cell may kill."""

import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

from par_core.data.archives import ZIP, reading, require_unpacked, unreadable
from par_core.data.findings import Finding, note, warning
from par_core.data.table import SPARE_ROWS, folded, require_size
from par_core.data.text_files import Rows
from par_core.errors import InputError
from par_core.limits import WORKBOOK_MEMORY, WORKBOOK_MEMORY_PER_BYTE, WORKBOOK_SECONDS
from par_core.wording import listed

SCRIPT = Path(__file__).with_name("workbook_process.py")
MOST_OVERSIZED = 5  # sheets that are passed over before the search for another ends
STRAY = "spans far more cells than it fills."
STRAY_CURE = "Delete any stray cell far from the table, or save the table as CSV."


class Sheet(NamedTuple):
    name: str
    rows: Rows
    lines: list[int]
    names: list[str]  # of every sheet
    notes: list[Finding]


def read_workbook(content: bytes, sheet: str | None) -> Sheet:
    """By default, the first visible sheet that looks like data."""
    size = len(content)
    if content.startswith(ZIP):
        with reading("workbook"), zipfile.ZipFile(io.BytesIO(content)) as archive:
            require_unpacked(size := sum(member.file_size for member in archive.infolist()))
    memory = WORKBOOK_MEMORY + WORKBOOK_MEMORY_PER_BYTE * size
    about, found, died = _parse(content, memory, None if sheet is None else [])
    names, waiting = about["names"], about["shown"]
    if sheet is not None:
        if not (waiting := [name for name in names if folded(name) == folded(sheet)]):
            raise InputError(f"There is no sheet {sheet!r}. Choose from {', '.join(map(repr, names))}.")
        _, found, died = _parse(content, memory, waiting)
    seen, oversized = dict(zip(waiting, found, strict=False)), list[str]()
    while died and len(found) < len(waiting) and len(oversized) < MOST_OVERSIZED:
        oversized.append(waiting[len(found)])
        if waiting := waiting[len(found) + 1 :]:
            _, found, died = _parse(content, memory, waiting)
            seen |= zip(waiting, found, strict=False)
    name = max(seen, key=lambda name: seen[name]["score"], default="")
    if oversized and not (seen and seen[name]["score"][1]):
        raise InputError(f"The sheet {oversized[0]!r} {STRAY} {STRAY_CURE}")
    if not seen:
        raise unreadable("workbook")
    notes = []
    if len(names) > 1:
        notes.append(note("sheet", f"Read the sheet {name!r}, one of {len(names)}.", sheet=name))
    if oversized:
        problem = f"{listed(list(map(repr, oversized)))} was passed over, as it {STRAY}"
        notes.append(warning("oversized_sheets", problem, STRAY_CURE, sheets=oversized))
    return Sheet(name, *_with_empty_rows(seen[name]["rows"], seen[name]["lines"]), names, notes)


def _with_empty_rows(rows: Rows, lines: list[int]) -> tuple[Rows, list[int]]:
    """An empty row in a lone column is a missing count. A long stretch of them lies before a stray cell."""
    require_size(len(rows), spare=SPARE_ROWS)
    by_line = dict(zip(lines, rows, strict=True))
    ends = zip(lines, [*lines[1:], 0], strict=False)
    every = [
        each for line, to in ends for each in range(line, to if 0 < to - line <= SPARE_ROWS else line + 1)
    ]
    return [by_line.get(line, []) for line in every], every


def _parse(content: bytes, memory: int, sheets: list[str] | None) -> tuple[Any, list[Any], bool]:
    """The sheets' names, the sheets that were read, and whether the memory ran out at the next."""
    asked = json.dumps({"memory": memory, "sheets": sheets}).encode() + b"\n"
    try:
        # -P keeps this folder, whose numbers.py would hide Python's, off the path.
        done = subprocess.run(
            [sys.executable, "-P", SCRIPT],
            input=asked + content,
            capture_output=True,
            timeout=WORKBOOK_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"The workbook took over {WORKBOOK_SECONDS} s to read. Save the table as CSV."
        ) from None
    if done.returncode == 1:  # an exception
        raise unreadable("workbook")
    lines = [json.loads(line) for line in done.stdout.split(b"\n")[:-1]]
    if not lines:
        raise InputError(f"The workbook is damaged, or one of its sheets {STRAY} {STRAY_CURE}")
    return lines[0], lines[1:], done.returncode != 0
