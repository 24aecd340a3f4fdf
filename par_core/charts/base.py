"""The palette, and the pieces that every chart is made of.

A figure is Plotly's own plain dictionary. Building `plotly.graph_objects` costs more than a fit,
so the dictionaries go to the browser as they are, and the tests validate them instead.
"""

import html
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.terms.calendar import wall_clock
from par_core.wording import readable

Figure = dict[str, Any]
Trace = dict[str, Any]

# After Okabe and Ito, in shades that show on both a light and a dark background.
BLUE, ORANGE, GREEN, PURPLE, SKY, RED, GOLD = (
    "#1481c8", "#e66a00", "#009e73", "#cc79a7", "#56b4e9", "#d1344b", "#b8960c",
)  # fmt: skip
VIOLET, TEAL = "#8262d9", "#0f9bab"
DATA = "#8a919c"  # observed counts
GUIDE = "#7b828c"  # the truth, tolerances and other reference lines
SHADE = "rgba(230, 159, 0, 0.18)"  # a break
FAINTEST_BAND = 0.35
MOST_POINTS = 2000
PLAYER = "".join(Path(__file__).with_name(name).read_text("utf-8") for name in ("panels.js", "player.js"))


class Style(NamedTuple):
    color: str
    dash: str
    symbol: str


STYLES = {
    "hybrid": Style(BLUE, "solid", "circle"),
    "kalman": Style(ORANGE, "dash", "diamond"),
    "mle": Style(GREEN, "dot", "square"),
    "paper-counts": Style(PURPLE, "dashdot", "triangle-up"),
    "paper-residuals": Style(GOLD, "longdash", "triangle-down"),
    "auto": Style(VIOLET, "solid", "hexagon"),
    "corrected": Style(RED, "longdashdot", "cross"),
    "joint": Style(TEAL, "solid", "hexagram"),
    "pewma": Style(SKY, "longdashdot", "star"),
}
OTHER_STYLE = Style(DATA, "solid", "x")


def style(method: str) -> Style:
    return STYLES.get(method, OTHER_STYLE)


def label(text: object, longest: int = 40) -> str:
    """A user's text for a title, legend or tick: shortened, and with Plotly's markup disarmed."""
    text = str(text)
    if len(text) > longest:
        text = text[: longest - 1] + "…"
    return html.escape(text, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def faded(color: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(color[1:])
    return f"rgba({red}, {green}, {blue}, {opacity})"


def values(data: Any) -> list[Any]:
    """Numbers or times as a short JSON list, with None for what is missing."""
    if isinstance(data, list):
        return data
    array = wall_clock(data) if isinstance(data, pd.PeriodIndex | pd.DatetimeIndex) else np.asarray(data)
    if array.dtype.kind == "M":
        whole_days = (array == array.astype("datetime64[D]")).all()
        return list(np.datetime_as_string(array, unit="D" if whole_days else "s").tolist())
    if array.dtype.kind != "f":
        return list(array.tolist())
    finite = np.isfinite(array)
    array = np.where(finite, array, 0)
    unit = 10.0 ** (5 - np.floor(np.log10(np.maximum(np.abs(array), 1e-16))))  # six significant digits
    rounded = np.where(unit < 1, np.rint(array), np.rint(array * unit) / unit)
    if not finite.all():
        rounded = rounded.astype(object)
        rounded[~finite] = None
    return list(rounded.tolist())


def thin(y: Any, most: int = MOST_POINTS) -> Array:
    """The positions of about `most` points that keep every stretch's highest and lowest value."""
    y = np.asarray(y, dtype=float)
    if len(y) <= most:
        return np.arange(len(y))
    width = -(-2 * len(y) // most)
    stretches = np.pad(y, (0, -len(y) % width), constant_values=np.nan).reshape(-1, width)
    missing, starts = np.isnan(stretches), np.arange(len(stretches)) * width
    lowest = starts + np.where(missing, np.inf, stretches).argmin(axis=1)
    highest = starts + np.where(missing, -np.inf, stretches).argmax(axis=1)
    return np.unique(np.concatenate([[0, len(y) - 1], lowest, highest]))


def cloud(y: Any, most: int = MOST_POINTS) -> Array:
    """The positions of about `most` points for a scatter plot: a fair sample, and the two extremes.

    `thin` would keep only the cloud's edges, and a good fit would seem to miss its points.
    """
    y = np.asarray(y, dtype=float)
    if len(y) <= most:
        return np.arange(len(y))
    sample = np.random.default_rng(0).choice(len(y), most, replace=False)
    return np.union1d(sample, thin(y, 2))


def line(
    x: Any, y: Any, name: str, color: str, dash: str = "solid", width: float = 2.5, **more: Any
) -> Trace:
    pen = {"color": color, "dash": dash, "width": width}
    return {
        "type": "scatter",
        "mode": "lines",
        "x": values(x),
        "y": values(y),
        "name": name,
        "line": pen,
        **more,
    }


def dots(
    x: Any, y: Any, name: str, color: str, size: float = 6, symbol: str = "circle", **more: Any
) -> Trace:
    marker = {"color": color, "size": size, "symbol": symbol}
    trace = {"type": "scatter", "mode": "markers", "x": values(x), "y": values(y), "name": name}
    return {**trace, "marker": marker, **more}


def bars(x: Any, y: Any, name: str, color: str, **more: Any) -> Trace:
    return {"type": "bar", "x": values(x), "y": values(y), "name": name, "marker": {"color": color}, **more}


def histogram(sample: Any, name: str, color: str, bins: Any = 30, **more: Any) -> Trace:
    counts, edges = np.histogram(sample, bins)
    return bars((edges[:-1] + edges[1:]) / 2, counts, name, color, width=values(np.diff(edges)), **more)


def band(x: Any, lower: Any, upper: Any, name: str, color: str, opacity: float = 0.2, **more: Any) -> Trace:
    """On white, `color` at this opacity. A faint one is drawn paler and denser, to show on a dark page too."""
    xs, density = values(x), max(opacity, FAINTEST_BAND)
    pale = bytes(round(255 - opacity / density * (255 - part)) for part in bytes.fromhex(color[1:]))
    outline = line(xs + xs[::-1], values(upper) + values(lower)[::-1], name, color, width=0, hoverinfo="skip")
    return {
        **outline,
        "fill": "toself",
        "fillcolor": faded(f"#{pale.hex()}", density),
        **more,
    }


def error_bars(estimate: Any, lower: Any, upper: Any) -> dict[str, Any]:
    """For a trace's `error_x` or `error_y`."""
    estimate = np.asarray(estimate)
    above, below = np.asarray(upper) - estimate, estimate - np.asarray(lower)
    return {"array": values(above), "arrayminus": values(below), "thickness": 2, "width": 0}


def series_line(
    series: pd.Series, name: str, color: str, dash: str = "solid", width: float = 2.5, **more: Any
) -> Trace:
    """A time series, thinned if it is long."""
    shown = thin(series)
    return line(series.index[shown], series.to_numpy()[shown], name, color, dash, width, **more)


def observed(counts: pd.Series, **more: Any) -> Trace:
    """The counts, in the same grey on every chart. Dots keep a count between two gaps visible."""
    trace = series_line(counts, "Observed", DATA, width=1.2, **more)
    dotted = len(counts) <= (300 if counts.hasnans else 120)
    return {**trace, "mode": "lines+markers", "marker": {"size": 4}} if dotted else trace


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    return {"title": {"text": title, "standoff": 14}, "zeroline": False, "automargin": True, **more}


def time_axis(index: pd.Index, **more: Any) -> dict[str, Any]:
    fallback = "Date" if isinstance(index, pd.DatetimeIndex) else "Period"
    return axis(name_of(index.name) if index.name not in (None, "t") else fallback, **more)


def name_of(column: object) -> str:
    """A column's name as an axis title."""
    return label(readable(column))


def rule(
    y: float | None = None, x: Any = None, panel: str = "", dash: str = "dash", color: str = GUIDE
) -> dict[str, Any]:
    """A shape: a horizontal line at `y` or a vertical one at `x`, on the axes numbered `panel`."""
    shape = {"type": "line", "line": {"color": color, "dash": dash, "width": 1.5}}
    if y is not None:
        return {**shape, "xref": f"x{panel} domain", "x0": 0, "x1": 1, "yref": f"y{panel}", "y0": y, "y1": y}
    return {**shape, "yref": f"y{panel} domain", "y0": 0, "y1": 1, "xref": f"x{panel}", "x0": x, "x1": x}


def shaded(span: pd.Index | None, name: str = "Break", panel: str = "") -> list[dict[str, Any]]:
    """Shapes that shade the stretch from the first to the last of these times."""
    if span is None or not len(span):
        return []
    first, last = values(span[[0, -1]])
    box = {
        "type": "rect",
        "xref": f"x{panel}",
        "x0": first,
        "x1": last,
        "yref": f"y{panel} domain",
        "y0": 0,
        "y1": 1,
    }
    return [
        {**box, "fillcolor": SHADE, "line": {"width": 0}, "layer": "below", "name": name, "showlegend": True}
    ]


def heading(text: str, panel: str = "") -> dict[str, Any]:
    """An annotation that titles one panel."""
    place = {"xref": f"x{panel} domain", "yref": f"y{panel} domain", "x": 0, "y": 1}
    return {**place, "text": f"<b>{text}</b>", "xanchor": "left", "yanchor": "bottom", "showarrow": False}


def figure(traces: list[Trace], height: int = 380, **layout: Any) -> Figure:
    defaults = {
        "height": height,
        "margin": {"l": 10, "r": 16, "t": 36, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "bargap": 0.1,
    }
    return {"data": traces, "layout": {**defaults, **layout}}


def lettered(chart: Figure, size: int) -> Figure:
    """A copy with all its text at one size. Above 16, the lines and dots grow with it."""
    font = {"size": size}
    text = {"title": {"font": font}, "tickfont": font}
    layout = {**chart["layout"], "font": font}
    layout["legend"] = {**layout["legend"], "font": font}
    for name in {"xaxis", "yaxis", *layout}:
        if name[1:].startswith("axis"):
            given = layout.get(name, {})
            layout[name] = {**given, **text, "title": {**given.get("title", {}), "font": font}}
    traces = chart["data"]
    if size > 16:
        traces = [_scaled(_scaled(trace, "line", "width", 1.6), "marker", "size", 1.4) for trace in traces]
    return {**chart, "data": traces, "layout": layout}


def _scaled(trace: Trace, part: str, measure: str, factor: float) -> Trace:
    size = trace.get(part, {}).get(measure)
    return (
        {**trace, part: {**trace[part], measure: size * factor}} if isinstance(size, int | float) else trace
    )


def panel_number(position: int) -> str:
    """Plotly calls its axes x, x2, x3 and so on."""
    return str(position + 1) if position else ""


def grid_axes(
    position: int, rows: int, columns: int, x: dict[str, Any], y: dict[str, Any], gap: tuple[float, float]
) -> dict[str, Any]:
    """The layout entries that put a pair of axes in one cell of a grid, filled row by row."""
    panel, (row, column) = panel_number(position), divmod(position, columns)

    def domain(cell: int, cells: int, between: float) -> list[float]:
        step = (1 + between) / cells
        return [round(cell * step, 4), round((cell + 1) * step - between, 4)]

    return {
        f"xaxis{panel}": {**x, "domain": domain(column, columns, gap[0]), "anchor": f"y{panel}"},
        f"yaxis{panel}": {**y, "domain": domain(rows - 1 - row, rows, gap[1]), "anchor": f"x{panel}"},
    }
