"""Where a command's table goes, and how it shows its progress."""

import codecs
import sys
from time import monotonic

from par_core.data.writing import write_whole

BAR_WIDTH = 30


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


class Bar:
    """Progress on stderr: redrawn in place on a terminal, and a line for each tenth in a log."""

    def __init__(self, patience: float = 0) -> None:
        """Nothing shows for the first `patience` seconds."""
        self.began, self.patience, self.tenth, self.line_open = monotonic(), patience, -1, False

    def show(self, share: float | None, detail: str = "") -> None:
        if share is None or (seconds := monotonic() - self.began) < self.patience:
            return
        line = f"[{'#' * int(BAR_WIDTH * share):-<{BAR_WIDTH}}] {int(100 * share):3}% {detail}{seconds:.0f} s"
        if sys.stderr.isatty():
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            self.line_open = True
        elif (tenth := int(10 * share)) != self.tenth:
            print(line, file=sys.stderr, flush=True)
            self.tenth = tenth

    def close(self) -> None:
        if self.line_open:
            print(file=sys.stderr)
