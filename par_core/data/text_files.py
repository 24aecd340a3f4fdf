"""Delimited and aligned text, in any common encoding, to rows of cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from par_core.data.findings import Finding, note
from par_core.data.table import SPARE_ROWS, require_size
from par_core.errors import InputError
from par_core.limits import MAX_CELLS, MAX_FILE_BYTES

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = [
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp932",
    "gb18030",
    "cp949",
    "mac_roman",
    "cp850",
]
SAMPLE_LINES = 300

Rows = list[list[str]]


def decode(content: bytes, encoding: str | None) -> tuple[str, list[Finding]]:
    """The text, and a note if its encoding is a guess."""
    head = content[:2000]
    encoding = encoding or next((name for mark, name in MARKS if content.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
        text.encode()  # an exotic codec can yield lone surrogates
        return text, []
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}. Try utf-8 or cp1252.") from None
    except UnicodeError:
        if encoding:
            raise InputError(
                f"The file is not valid {encoding} text. Save it again as CSV in UTF-8."
            ) from None
    page = _code_page(content)
    guessed = note(
        "encoding", f"The text is not UTF-8 and was read as {page}: check the names.", encoding=page
    )
    return content.decode(page, errors="replace"), [guessed]


def _code_page(content: bytes) -> str:
    """Scattered accents are Western European. Detection needs whole words in another script."""
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", content[:200_000]):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff ]*", content[:200_000])[:2000])
    best = from_bytes(words, cp_isolation=["cp1252", *CODE_PAGES]).best()
    return best.encoding if best else "cp1252"


def split(text: str) -> tuple[Rows | pa.Array, Sequence[int], str]:
    """The rows, the line on which each starts, and the delimiter (a space for aligned columns)."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a\0")
    if re.search(r"[\x00-\x08\x0e-\x19]", text[:5000]):
        raise InputError(
            "This file is not text, a workbook, Parquet or Stata. Save the table as CSV or xlsx."
        )
    require_size(text.count("\n"), spare=SPARE_ROWS)
    if hint := re.match(r'"?sep=([,;|\t])"?\n', text):  # a spreadsheet's own first line
        text = text[hint.end() - 1 :]
    sample = [line for line in text[:300_000].split("\n")[:SAMPLE_LINES] if line.strip() and line[0] != "#"]
    delimiter = hint[1] if hint else _delimiter(sample)
    require_size(1, max((line.count(delimiter) for line in sample if delimiter != " "), default=1))
    if len(text) > MAX_FILE_BYTES and text.count(delimiter) > MAX_CELLS:  # only an unpacked file is so long
        raise InputError(f"The file has over {MAX_CELLS:,} cells. Keep only the rows and columns you need.")
    if delimiter == " ":
        return _aligned(text, sample), range(1, text.count("\n") + 2), " "
    if '"' not in text:  # several times faster, with no Python object for each cell
        plain = pc.split_pattern(pc.split_pattern(pa.array([text]), "\n").flatten(), delimiter)
        return plain, range(1, len(plain) + 1), delimiter

    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, lines = [], [1]
    try:
        for row in reader:
            rows.append(row)
            lines.append(reader.line_num + 1)
    except csv.Error:
        raise _open_quote(lines[-1]) from None
    for at in range(len(rows)) if lines[-1] > len(lines) else ():
        if lines[at + 1] - lines[at] > 1 and (at == len(rows) - 1 or lines[at + 1] - lines[at] > 5):
            raise _open_quote(lines[at])
    return rows, lines[:-1], delimiter


def _open_quote(line: int) -> InputError:
    return InputError(
        f"Row {line} has a cell that runs on, as after an unclosed quotation mark. Close or remove it."
    )


def _delimiter(sample: list[str]) -> str:
    """The first that splits most lines. Commas come last, since they may also be decimal marks."""
    bare = [re.sub(r'"[^"]*"', "x", line) for line in sample] or [""]

    def usual(counts: list[int]) -> tuple[int, float]:
        count, lines = Counter(counts).most_common(1)[0]
        return count, lines / len(counts)

    for delimiter in "\t;|":
        if sum(delimiter in line for line in bare) > len(bare) / 2:
            return delimiter
    # Commas inside numbers split no header, and no cell that a space has split already.
    headed = any("," in line and not re.search(r"\d,\d", line) for line in bare[:10])
    commas = usual([line.count(",") for line in bare])[0]
    headed |= any(line.count(",") == commas and _has_separating_comma(line) for line in bare[:10])
    spaced, share = usual([len(line.split()) for line in bare])
    only_times = sum(
        bool(re.fullmatch(r"\s*(\S+ \d+:\d.*|\d{1,3}( \d{3})+|\w{3,9} \d{4})\s*", line)) for line in bare
    )
    columns = spaced > 1 and share > 0.5 and only_times < len(bare) / 2
    if sum("," in line for line in bare) > len(bare) / 2:
        numbers_only = all(re.fullmatch(r"-?\d{1,3}(,\d{3})*|[^,\d]+", line.strip()) for line in bare)
        if numbers_only and not headed and not bare[0].strip()[-1].isdigit():
            return "\t"
        if headed or not columns or any(", " in line for line in bare[-5:]):
            return ","
    return " " if columns else "\t"


def _has_separating_comma(line: str) -> bool:
    """Whether it has a comma that cannot be part of a number, as in "bug,950" or "1,5,6"."""
    number = r"[-+($€£]?([\d.]*,\d+|\d{1,3}(,\d{2,3})+(\.\d+)?)([eE][-+]?\d+)?[^\d,]{0,4}"
    return any("," in word and not re.fullmatch(number, word) for word in line.split())


def _aligned(text: str, sample: list[str]) -> Rows:
    """Columns between runs of spaces. Where the lines are aligned, an empty cell keeps its place."""
    lines, body = text.split("\n"), sample[len(sample) // 10 : len(sample) - len(sample) // 10]
    if all("  " in line for line in body[1:]):
        width = min(max(map(len, body)), 5000)
        used = "".join("x" if any(line[i : i + 1].strip() for line in body) else " " for i in range(width))
        starts = [0, *(gap.start() + 1 for gap in re.finditer(r"(?<=x) {2,}(?=x)", used))]
        if len(starts) > 1:
            return [_cut(line, starts) for line in lines]
    return [[cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)] for line in lines]


def _cut(line: str, starts: list[int]) -> list[str]:
    cells = re.split(r" {2,}", line.strip())
    if len(cells) == len(starts) or len(cells := line.split()) == len(starts):
        return cells
    placed = [""] * len(starts)
    for word in re.finditer(r"\S+( \S+)*", line):
        column = sum(start < word.end() for start in starts) - 1
        placed[column] = f"{placed[column]} {word[0]}".strip()
    return placed
