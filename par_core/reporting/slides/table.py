"""A native table that stays inside its placeholder."""

from typing import Any

import numpy as np
import pandas as pd
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.util import Pt

from par_core.charts.tables import cell_text
from par_core.reporting.slides import text
from par_core.reporting.slides.theme import Place

MOST_ROWS = 10
SIZES = range(18, 11, -1)  # points, as are the rest
TALLEST_ROW, PADDING = 52, 8


def tabulate(holder: Any, place: Place, frame: pd.DataFrame) -> None:
    """The text shrinks until each row takes one line. After that the widest columns wrap, and are shortened."""
    decimals, frame = frame.attrs.get("decimals"), frame.head(MOST_ROWS)
    columns = [
        [text.clean(name), *(text.clean(cell_text(value, str(name), decimals)) for value in column.tolist())]
        for name, column in frame.items()
    ]
    height = min(TALLEST_ROW, place.height / (len(frame) + 1))
    ems = np.array([text.BOLD * max(text.width(words, 1) for words in column) for column in columns])
    room = place.width - 2 * PADDING * len(columns)
    size = next((each for each in SIZES if each * ems.sum() <= room and 2 * each <= height), SIZES[-1])
    widths = _shared_out(room, size * ems + 1)
    most_lines = max(1, int((height - PADDING) / (text.LINE_HEIGHT * size)))

    table = holder.insert_table(len(frame) + 1, len(columns)).table
    for row in table.rows:
        row.height = Pt(height)
    for j, (column, kind) in enumerate(zip(columns, frame.dtypes, strict=True)):
        table.columns[j].width = Pt(widths[j] + 2 * PADDING)
        for i, words in enumerate(column):
            while len(words) > 1 and text.lines(words, size * text.BOLD, widths[j]) > most_lines:
                words = text.shortened(words, int(0.9 * len(words)))
            cell = table.cell(i, j)
            cell.vertical_anchor = MSO_ANCHOR.MIDDLE
            paragraph = cell.text_frame.paragraphs[0]
            paragraph.alignment = PP_ALIGN.RIGHT if kind.kind in "fiu" else PP_ALIGN.LEFT
            run = paragraph.add_run()
            run.text = words
            run.font.size = Pt(size)


def _shared_out(room: float, wanted: Any) -> list[float]:
    """Widths that fill the room. If it is short, the widest columns give way."""
    widest = wanted.max()
    while np.minimum(wanted, widest).sum() > room:
        widest *= 0.98
    widths = np.minimum(wanted, widest)
    return list(widths + (room - widths.sum()) / len(widths))
