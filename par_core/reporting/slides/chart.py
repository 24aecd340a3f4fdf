"""A panel as a native chart, with the workbook in which its numbers are edited."""

import io
import math
from typing import Any, NamedTuple

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

from par_core.data.timeline import period_name
from par_core.reporting.slides import text
from par_core.reporting.slides.panels import STRIDES, Panel
from par_core.reporting.slides.theme import parts

LETTERS = 13  # points
AXIS_ROOM = 70  # for the values and their title
MOST_NAMED_BARS = 30
DAY_ZERO = pd.Timestamp("1899-12-30")  # of a spreadsheet's dates


class Cells(NamedTuple):
    address: str
    cells: list[Any]
    format: str = "General"  # empty for text


class Ticks(NamedTuple):
    """How far apart the labels are. A date axis also has units, for that and for its smallest step."""

    stride: int
    unit: str = ""
    base: str = ""
    format: str = ""
    start: int | None = None  # so that a month's name stands at its first day
    turn: float = 0  # degrees


class NativeChart:
    """Stands in for python-pptx's ChartData, which asks only for `xml_bytes` and `xlsx_blob`."""

    def __init__(self, panel: Panel, width: float) -> None:
        self._panel, self._width = panel, width
        self._sheet: list[tuple[str, Cells]] = []  # each column, with its heading
        self._series = []
        self._ticks = self._label_ticks() if panel.dates is None else self._date_ticks(panel.dates)
        shared = self._categories() if panel.categories else None
        for series in panel.series:
            columns = {"x": shared or self._column(f"{series.name}: {panel.x_title}", series.x)}
            columns["y"] = self._column(series.name, series.y)
            columns["name"] = Cells(f"Sheet1!${xl_col_to_name(len(self._sheet) - 1)}$1", [series.name], "")
            if series.whiskers:
                columns["plus"] = self._column(f"{series.name}: plus", series.whiskers.plus)
                columns["minus"] = self._column(f"{series.name}: minus", series.whiskers.minus)
            self._series.append((series, columns))

    def _column(self, heading: str, cells: list[Any], format: str = "General") -> Cells:
        letter = xl_col_to_name(len(self._sheet))
        column = Cells(f"Sheet1!${letter}$2:${letter}${len(cells) + 1}", cells, format)
        self._sheet.append((heading, column))
        return column

    def _categories(self) -> Cells:
        panel, stride = self._panel, self._ticks.stride
        if panel.dates is not None:
            return self._column("Date", (panel.dates - DAY_ZERO).days.tolist(), "d mmm yyyy")
        every = self._column(panel.x_title or "Period", panel.categories, "")
        if stride == 1:
            return every
        # LibreOffice does not skip labels when told to, so those that are not wanted are blank.
        labels = ["" if place % stride else label for place, label in enumerate(panel.categories)]
        return self._column("Label on the axis", labels, "")

    def _room_for(self, labels: list[str]) -> float:
        """How many such labels fit along the axis."""
        widest = max((text.width(label, LETTERS) for label in labels), default=0)
        return (self._width - AXIS_ROOM) / (widest + LETTERS)

    def _label_ticks(self) -> Ticks:
        labels = self._panel.categories
        stride = _stride(len(labels) / self._room_for(labels), self._panel.strides)
        if stride == 1:
            return Ticks(1)
        if len(labels) <= MOST_NAMED_BARS and all(each.kind == "bar" for each in self._panel.series):
            return Ticks(1, turn=-45)
        # Without a hair of rotation, LibreOffice wraps each label to the width of one category.
        return Ticks(stride, turn=0.001)

    def _date_ticks(self, dates: pd.DatetimeIndex) -> Ticks:
        period = period_name(dates)
        days = (dates[-1] - dates[0]).days
        base = "months" if period in ("month", "quarter") else "days"

        start = (dates[0].replace(day=1) - DAY_ZERO).days

        def apart(label: str) -> float:
            return days / self._room_for([label])

        if not self._panel.with_years:
            return Ticks(_stride(apart("Mar") / 30, STRIDES["month"]), "months", base, "mmm", start)
        if period == "year":
            return Ticks(_stride(apart("2000") / 365, (1, 2, 5, 10)), "years", "years", "yyyy")
        if base == "days" and apart("28 Mar 2000") <= 28:
            strides = (7,) if period == "week" else STRIDES["day"]
            return Ticks(_stride(apart("28 Mar 2000"), strides), "days", base, "d mmm yyyy")
        strides = (3, 6, 12) if period == "quarter" else STRIDES["month"]
        return Ticks(_stride(apart("Mar 2000") / 30, strides), "months", base, "mmm yyyy", start)

    def xml_bytes(self, chart_type: object) -> bytes:
        return str(parts("chart.xml").chart(self._panel, self._series, self._ticks, LETTERS)).strip().encode()

    @property
    def xlsx_blob(self) -> bytes:
        file = io.BytesIO()
        with Workbook(file, {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            for j, (heading, column) in enumerate(self._sheet):
                sheet.set_column(j, j, 22)
                written = book.add_format({"num_format": column.format or "@"})
                for i, value in enumerate([heading, *column.cells]):
                    if isinstance(value, str):  # `write` would take a name such as =1+1 for a formula
                        sheet.write_string(i, j, value)
                    elif value is not None:
                        sheet.write_number(i, j, value, written)
        return file.getvalue()


def _stride(least: float, strides: tuple[int, ...]) -> int:
    """The first that is long enough, or else a multiple of the last."""
    return next((each for each in strides if each >= least), strides[-1] * math.ceil(least / strides[-1]))
