"""Where a command's table goes."""

import codecs
import sys

from par_core.data.writing import write_whole


def write_csv(table: bytes | str, out: str | None) -> None:
    """Write a table to a file or to standard output, with every name intact.

    A file gets the byte-order mark, without which spreadsheets do not take it for UTF-8. Redirected output is
    UTF-8 whatever the console's encoding, and is marked only where it could be mistaken for that encoding.

    Args:
        table: CSV text, or its bytes in UTF-8.
        out: The file's name, or None for standard output.
    """
    text = table.decode("utf-8-sig") if isinstance(table, bytes) else table
    if out is not None:
        write_whole(out, text.encode("utf-8-sig"))
        print(f"Wrote {out}", file=sys.stderr)
        return
    text = text.replace("\r\n", "\n")
    is_utf8 = codecs.lookup(sys.stdout.encoding or "utf-8").name.startswith("utf")
    if is_utf8 or text.isascii() or sys.stdout.isatty():
        print(text, end="")
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode("utf-8-sig"))
