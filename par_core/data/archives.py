"""Packed files to the table inside, and the names of formats that are not read."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO, Any

from par_core.errors import ChoiceNeeded, InputError
from par_core.limits import MAX_UNPACKED_BYTES

ZIP = b"PK\x03\x04"
STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
NOT_A_TABLE = re.compile(
    r"(^|/)(\.[^./]|__macosx/)"  # hidden
    r"|(^|/)(read.?me[^/]*|licen[cs]es?(\.\w+)?|licen[cs]e[^s/][^/.]*([.\d]*\.txt)?)$"
    r"|\.(pdf|docx?|rtf|md|html?|xml|json|png|jpe?g|do|r|py)$",
    re.I,
)
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet", ".dta")
# How each begins, and what to say.
FOREIGN = {
    rb"\$FL[23]|.{0,500}SPSS PORT FILE": "an SPSS file. In SPSS, choose File, Export, CSV Data",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "a SAS file. In SAS, write it out with PROC EXPORT DBMS=CSV",
    rb"RD[XAB][23]\n|X\n\0\0\0[\x02\x03]": 'an R data file. In R, load it and call write.csv(data, "counts.csv")',
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]": "a 7z, rar or tar archive. Unpack it",
    rb"%PDF-": "a PDF. Copy its table into a spreadsheet, save it as CSV",
}


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """Parsers raise many kinds of error on a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception:
        raise unreadable(kind) from None


def unreadable(kind: str) -> InputError:
    return InputError(
        f"This {kind} cannot be read: it is damaged, or locked with a password. Save it again, or as CSV."
    )


def require_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"The file unpacks to {size / 1024**2:,.0f} MB or more; the limit is "
            f"{MAX_UNPACKED_BYTES // 1024**2} MB. Keep only the sheet and columns you need."
        )


def refuse_foreign(content: bytes) -> None:
    for start, advice in FOREIGN.items():
        if re.match(start, content[:600], re.DOTALL):
            raise InputError(f"This is {advice}, and read the file that you get.")


def unpack(content: bytes, member: str | None) -> tuple[bytes, list[str], str | None]:
    """The table's bytes, an archive's files that may be tables, and the one taken. Other content passes through."""
    for start, opener in STREAMS.items():
        if re.match(start, content):
            with reading("compressed file"), opener(io.BytesIO(content)) as stream:
                return _within_limit(stream), [], None
    if not content.startswith(ZIP):
        return content, [], None
    with reading("workbook or zip file"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        files = [name for name in archive.namelist() if not name.endswith("/")]
        if any(name == "content.xml" or name.startswith("xl/") for name in files):  # a workbook
            return content, [], None
        tables = [name for name in files if not NOT_A_TABLE.search(name)]
        tables = tables or [
            name for name in files if name.lower().endswith(TABLE_SUFFIXES) and "/._" not in name
        ]
        member = _chosen(tables if member is None else files, member)
        require_unpacked(archive.getinfo(member).file_size)
        with archive.open(member) as stream:
            return _within_limit(stream), list(dict.fromkeys([*tables, member])), member


def _chosen(files: list[str], member: str | None) -> str:
    if not files:
        raise InputError("This zip file holds no table. Choose a CSV file or a workbook, or a zip of one.")
    wanted = [name for name in files if member in (None, name, PurePosixPath(name).name)]
    if member in files or len(wanted) == 1:
        return member if member in files else wanted[0]
    cause = f"holds {len(wanted):,} files that may be the table" if wanted else f"has no file {member!r}"
    raise ChoiceNeeded.among(
        f"The zip file {cause}. Choose one.", "member", {f"Read {name}": name for name in wanted or files}
    )


def _within_limit(stream: IO[bytes]) -> bytes:
    """A stream need not declare its size."""
    unpacked = io.BytesIO()
    while piece := stream.read(1 << 22):
        unpacked.write(piece)
        require_unpacked(unpacked.tell())
    return unpacked.getvalue()
