"""Text that a slide can hold. PowerPoint shrinks text only once it is edited, so its size is worked out here."""

import re
import unicodedata
from collections.abc import Sequence

NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
LINE_HEIGHT = 1.2
# Widths in ems. They are those of a wide typeface, since the viewer may lack the theme's.
NARROW, USUAL, CAPITAL, FULL = 0.34, 0.61, 0.72, 1.0
BOLD = 1.12  # times as wide


def clean(text: object) -> str:
    """On one line, and without the characters that would break the file."""
    return " ".join(NOT_IN_XML.sub(" ", str(text)).split())


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 1].rstrip() + "…"


def _width(character: str) -> float:
    if character in " .,:;'()-/fijlrtI":
        return NARROW
    if character in "mwMW%@…" or unicodedata.east_asian_width(character) in "WF":
        return FULL
    return CAPITAL if character.isupper() else USUAL


def width(text: str, size: float) -> float:
    """In points, as is the size."""
    return size * sum(map(_width, text))


def lines(text: str, size: float, room: float) -> int:
    """How many the text takes when it is wrapped to this width."""
    count, used = 1, 0.0
    for word in text.split():
        length = width(word, size)
        if used and used + length > room:
            count += 1
            used = 0.0
        count += int(length // room)
        used += length % room + NARROW * size
    return count


def height(paragraphs: Sequence[tuple[str, float, float]], room: float, scale: float = 1.0) -> float:
    """Of paragraphs, each with its size and the space before it."""
    return sum(
        before + LINE_HEIGHT * size * scale * lines(text, size * scale, room)
        for text, size, before in paragraphs
    )
