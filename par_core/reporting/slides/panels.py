"""A Plotly dictionary as the series and axes of Office charts, one for each of its panels.

Lines, bars and bands share a row of categories. Office has no band, so one is an area stacked on an unseen
area. Estimates with intervals across become a scatter chart.
"""

import html
import math
import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from par_core.charts import base
from par_core.charts.base import Figure, Trace
from par_core.data.export import FIRST_DATE
from par_core.data.timeline import period_name, time_label
from par_core.reporting.slides.text import clean
from par_core.reporting.slides.theme import Color, theme_color

Values = list[float | None]
DASHES = {
    "dash": "dash",
    "dot": "sysDot",
    "dashdot": "dashDot",
    "longdash": "lgDash",
    "longdashdot": "lgDashDot",
}
SYMBOLS = ("circle", "diamond", "square", "triangle", "x", "star")
TICKS = 5
# How many periods apart the labels may be.
STRIDES = {
    "hour": (1, 2, 3, 6, 12, 24),
    "day": (1, 2, 7),
    "week": (1, 2, 4),
    "month": (1, 2, 3, 6, 12),
    "quarter": (1, 2, 4),
}


class Whiskers(NamedTuple):
    plus: Values
    minus: Values


@dataclass
class Series:
    name: str
    kind: str  # area, bar or line, which is also the order of drawing
    x: list[Any]
    y: Values
    color: Color | None  # None is unseen
    width: float = 0  # of its line, in points
    dash: str = "solid"
    symbol: str = "none"
    size: int = 5
    whiskers: Whiskers | None = None
    in_legend: bool = False


class Scale(NamedTuple):
    low: float
    high: float
    step: float
    format: str


@dataclass
class Panel:
    """Without `categories` it is a scatter chart, which has an `x_scale`."""

    title: str
    x_title: str
    y_title: str
    y_scale: Scale
    series: list[Series]
    y_visible: bool = True
    shaded: bool = False  # by bars that touch
    x_scale: Scale | None = None
    categories: list[str] = field(default_factory=list)
    dates: pd.DatetimeIndex | None = None  # the categories, if a date axis can show them
    with_years: bool = True
    strides: tuple[int, ...] = (1, 2, 5, 10)


def panels_of(figure: Figure) -> list[Panel]:
    """Traces of other kinds than scatter and bar are left out."""
    by_axes: dict[str, list[Trace]] = {}
    for trace in figure["data"]:
        if trace["type"] in ("scatter", "bar") and any(y is not None for y in trace["y"]):
            by_axes.setdefault(trace.get("yaxis", "y")[1:], []).append(trace)
    layout = figure["layout"]
    panels = [_panel(layout, number, traces) for number, traces in by_axes.items()]
    # Plotly's panels share one legend. These each have their own.
    parts = [{"showlegend": True} | trace for trace in figure["data"]] + layout.get("shapes", [])
    in_legend = {_words(each.get("name", "")) for each in parts if each.get("showlegend")} - {""}
    for panel in panels:
        for series in panel.series:
            series.in_legend = series.name in in_legend and layout.get("showlegend", True)
    return panels


def _words(marked_up: object) -> str:
    """`base.label` has escaped users' text, so any tag is the chart's own."""
    return clean(html.unescape(re.sub(r"<[^>]*>", " ", str(marked_up))))


def _panel(layout: dict[str, Any], number: str, traces: list[Trace]) -> Panel:
    def own(parts: str) -> list[dict[str, Any]]:
        return [each for each in layout.get(parts, ()) if each.get("yref", "").split(" ")[0] == f"y{number}"]

    x_axis, y_axis = (layout.get(f"{name}axis{number}", {}) for name in "xy")
    shapes = [each for each in own("shapes") if each.get("name")]
    levels = [each["y0"] for each in own("shapes") if each["yref"] == f"y{number}"]
    if any(trace["type"] == "bar" for trace in traces):
        levels.append(0)
    panel = Panel(
        " ".join(_words(each["text"]) for each in own("annotations") if each["yref"].endswith("domain")),
        _words(x_axis.get("title", {}).get("text", "")),
        _words(y_axis.get("title", {}).get("text", "")),
        _scale(_reach(traces, "y") + levels, y_axis),
        [_series(trace) for trace in traces if trace.get("fill") != "toself"],
        y_axis.get("visible", True),
    )
    if any("error_x" in trace for trace in traces):
        places = [each["x0"] for each in shapes if not each["xref"].endswith("domain")]
        panel.x_scale = _scale(_reach(traces, "x") + places, x_axis, TICKS - 2)
        ends = [panel.x_scale.low, panel.x_scale.high]
        panel.series += [_interval_across(trace) for trace in traces if "error_x" in trace]
        panel.series += [_rule(shape, ends, panel.y_scale) for shape in shapes]
        longest = max(len(series.x) for series in panel.series)
        for series in panel.series:  # LibreOffice loses a series that is shorter than a later one
            series.x += [None] * (longest - len(series.x))
            series.y += [None] * (longest - len(series.y))
    else:
        _on_categories(panel, traces, shapes, x_axis)
    return panel


def _reach(traces: list[Trace], axis: str) -> list[float]:
    """Every value along an axis, with the ends of the whiskers."""
    reach = []
    for trace in traces:
        values = np.array(trace[axis], float)
        reach += values.tolist()
        if whiskers := trace.get(f"error_{axis}"):
            reach += (values + np.array(whiskers["array"], float)).tolist()
            reach += (values - np.array(whiskers["arrayminus"], float)).tolist()
    return [value for value in reach if math.isfinite(value)]


def _scale(values: list[float], axis: dict[str, Any], ticks: int = TICKS) -> Scale:
    low, high = sorted(axis.get("range") or (min(values), max(values)))
    if axis.get("rangemode") == "tozero":
        low = min(low, 0)
    rough = ((high - low) or abs(high) or 1) / ticks
    power = 10 ** math.floor(math.log10(rough))
    step = power * next(factor for factor in (1, 2, 5, 10) if factor * power >= 0.8 * rough)
    in_percent = axis.get("tickformat", "").endswith("%")
    decimals = max(0, -math.floor(math.log10(step) + 1e-9) - 2 * in_percent)
    written = ("#,##0." + "0" * decimals).rstrip(".")
    if in_percent:
        written += "%"
    if "range" in axis:
        return Scale(low, high, step, written)
    margin = step / 100  # keeps a line off the chart's edge
    first = math.floor((low - margin) / step)
    if low >= 0:
        first = max(first, 0)
    last = max(math.ceil((high + margin) / step), first + 1)
    return Scale(round(first * step, 12), round(last * step, 12), step, written)


def _series(trace: Trace) -> Series:
    pen, marker, mode = trace.get("line", {}), trace.get("marker", {}), trace.get("mode", "")
    color = theme_color(pen.get("color") or marker.get("color"))
    kind = "bar" if trace["type"] == "bar" else "line"
    series = Series(_words(trace.get("name", "")), kind, list(trace["x"]), list(trace["y"]), color)
    if "lines" in mode:
        series.width = pen.get("width", 2)
        series.dash = DASHES.get(pen.get("dash"), "solid")
    if "markers" in mode:
        symbol = str(marker.get("symbol", "circle")).split("-")[0]
        series.symbol = symbol if symbol in SYMBOLS else "circle"
        series.size = round(marker.get("size", 6))
    if whiskers := trace.get("error_y"):
        series.whiskers = Whiskers(whiskers["array"], whiskers["arrayminus"])
    return series


def _interval_across(trace: Trace) -> Series:
    """As a line, since not every viewer draws whiskers sideways."""
    whiskers, x, y = trace["error_x"], [], []
    for middle, row, plus, minus in zip(
        trace["x"], trace["y"], whiskers["array"], whiskers["arrayminus"], strict=True
    ):
        x += [None] * 3 if None in (middle, plus, minus) else [middle - minus, middle + plus, None]
        y += [None] * 3 if None in (middle, plus, minus) else [row, row, None]
    return _series(base.line(x[:-1], y[:-1], f"{trace['name']}, interval", trace["marker"]["color"]))


def _rule(shape: dict[str, Any], ends: list[Any], scale: Scale) -> Series:
    """A named line from side to side, or from bottom to top."""
    if shape["xref"].endswith("domain"):
        x, y = ends, [shape["y0"]] * len(ends)
    else:
        x, y = [shape["x0"]] * 2, [scale.low, scale.high]
    pen = shape["line"]
    return _series(base.line(x, y, shape["name"], pen["color"], pen["dash"], pen["width"]))


def _on_categories(
    panel: Panel, traces: list[Trace], shapes: list[dict[str, Any]], axis: dict[str, Any]
) -> None:
    """Gives every series a value, or None, for each category."""
    times = _times([*axis.get("categoryarray", ()), *(x for trace in traces for x in trace["x"])])
    for shape in shapes:
        if shape["type"] == "line":
            panel.series.append(_rule(shape, list(times), panel.y_scale))
        else:
            span = list(times[_place(times, shape["x0"]) : _place(times, shape["x1"]) + 1])
            tops: Values = [panel.y_scale.high] * len(span)
            panel.series.append(
                Series(_words(shape["name"]), "bar", span, tops, theme_color(shape["fillcolor"]))
            )
            panel.shaded = True
    for series in panel.series:
        if len(series.x) == 2 and series.x[0] == series.x[1]:  # upright: a rule, or one period's interval
            series.whiskers = Whiskers([float(np.ptp(np.array(series.y)))], [0])
            series.x = series.x[:1]
            series.width = min(series.width, 5)  # some viewers add caps, which would overshoot
        places = [_place(times, x) for x in series.x]
        series.y = _spread(places, series.y, len(times), joined=bool(series.width))
        if series.whiskers:
            series.whiskers = Whiskers(*(_spread(places, side, len(times)) for side in series.whiskers))
    bands = [trace for trace in traces if trace.get("fill") == "toself"]
    lead: Values = panel.series[0].y if panel.series else [None] * len(times)
    panel.series = [*_areas(bands, times, lead), *sorted(panel.series, key=lambda each: each.kind)]
    panel.categories = _labels(times, axis)
    if not isinstance(times, pd.DatetimeIndex):
        return
    panel.x_title = ""  # the dates speak for themselves
    period, written = period_name(times), axis.get("tickformat")
    panel.strides = STRIDES.get(period, panel.strides)
    if written:  # so that no label is repeated
        panel.strides = (max(1, round(len(times) / len(set(panel.categories)))),)
    # On a date axis, a bar is as wide as a day, a month or a year.
    has_room = period in ("day", "month", "year") or all(each.kind != "bar" for each in panel.series)
    by_month = written == "%b" and len(times) > 12
    if (by_month or not written) and has_room and times.is_normalized and times[0] >= FIRST_DATE:
        panel.dates = times
        panel.with_years = written is None


def _times(values: list[Any]) -> pd.Index:
    """Dates and numbers in order, or names as they come."""
    distinct = list(dict.fromkeys(values))
    if not any(isinstance(each, str) for each in distinct):
        return pd.Index(sorted(distinct))
    if all(re.fullmatch(r"\d{4}-\d\d-\d\d(T[\d:]+)?", str(each)) for each in distinct):
        return pd.DatetimeIndex(np.unique(np.array(distinct, "M8[s]")))
    return pd.Index(distinct, dtype=object)


def _place(times: pd.Index, x: Any) -> int:
    if times.dtype == object:
        return list(times).index(x)
    return min(int(times.searchsorted(x)), len(times) - 1)


def _labels(times: pd.Index, axis: dict[str, Any]) -> list[str]:
    if "ticktext" in axis:
        names = dict(zip(axis["tickvals"], axis["ticktext"], strict=True))
        if all(time in names for time in times):
            return [_words(names[time]) for time in times]
    if not isinstance(times, pd.DatetimeIndex):
        return [_words(time) for time in times]
    if "tickformat" in axis:
        return list(times.strftime(axis["tickformat"]))
    return [time_label(time, times) for time in times]


def _spread(places: list[int], values: Values, length: int, joined: bool = False) -> Values:
    """A line that was thinned runs straight between its points, as it does on the page."""
    spread: Values = [None] * length
    for place, value in zip(places, values, strict=False):
        spread[place] = value
    if joined:
        for (start, first), (stop, last) in pairwise(zip(places, values, strict=False)):
            if stop > start + 1 and first is not None and last is not None:
                spread[start : stop + 1] = np.linspace(first, last, stop + 1 - start).tolist()
    return spread


def _areas(bands: list[Trace], times: pd.Index, lead: Values) -> list[Series]:
    """For each band, an unseen area from the top of the stack to its lower edge, and then its width.

    An area cannot start in mid-air, so beyond its ends a band closes on the leading line.
    """
    areas: list[Series] = []
    top, drawn = np.zeros(len(times)), set()
    for band in bands:
        half, color = len(band["x"]) // 2, theme_color(band["fillcolor"])
        if color.name in drawn:  # a fan's inner band
            continue
        drawn.add(color.name)
        places = [_place(times, x) for x in band["x"][:half]]
        upper = np.array(_spread(places, band["y"][:half], len(times), joined=True), float)
        lower = np.array(_spread(places, band["y"][half:][::-1], len(times), joined=True), float)
        width = np.nan_to_num(upper - lower)
        middle = pd.Series((upper + lower) / 2).ffill().bfill().fillna(0)
        closed = pd.Series(lead, dtype=float).fillna(middle).to_numpy()
        lower = np.where(np.isnan(lower), closed, lower)
        name = _words(band["name"])
        start = f"{name}: from the band before" if areas else f"{name}: lower end"
        areas.append(Series(start, "area", [], (lower - top).round(9).tolist(), None))
        areas.append(Series(name, "area", [], width.round(9).tolist(), color))
        top = lower + width
    return areas
