"""Estimators over many samples. Every point's `customdata` is the position of its scenario."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from par_core.charts import base
from par_core.charts.base import Figure, Trace
from par_core.evaluation.estimators import ESTIMATORS
from par_core.models.inference import Z95
from par_core.prose.studies import FIGURES, SYMBOLS, scenario_name
from par_core.wording import number

PALE = "#f4f5f7"
# Light enough for dark figures to be read on every cell, in either theme.
LOW, HIGH = "#62aee6", "#f29441"


def _names(rows: pd.DataFrame, keys: Sequence[str]) -> list[str]:
    return [scenario_name(row, keys) for row in rows.to_dict("records")]


def _colours(figure: str, cells: pd.Series) -> dict[str, Any]:
    """Pale is good. One wild cell must not wash out the others."""
    size = cells.abs().dropna()
    top = float(min(size.max(), 3 * size.quantile(0.9))) if size.any() else 1.0
    if figure == "converged_pct":
        return {"colorscale": [[0, HIGH], [1, PALE]], "cmin": float(min(90, size.min())), "cmax": 100}
    if figure.endswith("_coverage"):
        return {"colorscale": [[0, HIGH], [1, PALE]], "cmin": float(min(80, size.min())), "cmax": 95}
    if figure.endswith("_bias") and "rel" not in figure:
        return {"colorscale": [[0, LOW], [0.5, PALE], [1, HIGH]], "cmin": -top, "cmax": top}
    return {"colorscale": [[0, PALE], [1, HIGH]], "cmin": 0, "cmax": top}


def _written(value: float, figure: str) -> str:
    if np.isnan(value):
        return "–"
    if abs(value) >= 1e4:
        return f"{value:.0e}"
    return number(value) if figure == "converged_pct" or abs(value) >= 1 else f"{value:z.3f}"


def scenario_map(
    summary: pd.DataFrame, planned: pd.DataFrame, keys: Sequence[str], figure: str, published: bool = False
) -> Figure:
    """A panel for each method, with the lengths across. `planned` keeps the place of results to come."""
    rows, columns = list(dict.fromkeys(_names(planned, keys[:-1]))), sorted(set(planned["length"]))
    methods, traces, headings = list(dict.fromkeys(summary["method"])), [], []
    axes: dict[str, Any] = {}
    for place, method in enumerate(methods):
        own, panel = summary[summary["method"] == method], base.panel_number(place)
        across = [columns.index(length) for length in own["length"]]
        down = [rows.index(name) for name in _names(own, keys[:-1])]
        cells, text = np.full((len(rows), len(columns)), np.nan), [_written(v, figure) for v in own[figure]]
        cells[down, across] = own[figure]
        on = {"xaxis": f"x{panel}", "yaxis": f"y{panel}"}
        shading: Trace = {
            "type": "heatmap",
            "z": [base.values(row) for row in cells],
            "coloraxis": "coloraxis",
        }
        written = np.full(cells.shape, "", dtype=object)
        written[down, across] = text
        shading |= {"text": written.tolist(), "texttemplate": "%{text}"}  # which shrinks to fit its cell
        traces.append({**shading, "xgap": 2, "ygap": 2, "hoverinfo": "skip", **on})
        # A heat map's cells cannot be selected, so clear squares lie on top of them.
        squares = base.dots(across, down, ESTIMATORS[method].label, "rgba(0,0,0,0)", 26, "square", **on)
        hover = [
            f"{name}<br>{FIGURES[figure]}: {cell}" for name, cell in zip(_names(own, keys), text, strict=True)
        ]
        squares |= {"customdata": base.values(own["scenario"]), "hovertext": hover, "hoverinfo": "text"}
        traces.append(squares)
        x = base.axis("Length", **_ticks(columns), range=[-0.5, len(columns) - 0.5])
        y = base.axis(**_ticks(rows), range=[len(rows) - 0.5, -0.5], showticklabels=place == 0)
        axes |= base.grid_axes(place, 1, len(methods), x, y, (0.02, 0))
        title = "<br>".join(textwrap.wrap(ESTIMATORS[method].label, 12, break_long_words=False))
        if published:
            title = f"Published<br>{'hybrid' if ESTIMATORS[method].settings else ESTIMATORS[method].label}"
        headings.append({**base.heading(title, panel), "align": "left"})
    colours = {**_colours(figure, summary[figure]), "showscale": False}
    chart = base.figure(traces, 130 + 28 * max(len(rows), 3), **axes, annotations=headings, coloraxis=colours)
    chart["layout"] |= {"showlegend": False, "hoverdistance": -1, "dragmode": False}
    chart["layout"]["margin"]["t"] = 56
    return chart


def _ticks(labels: Sequence[object]) -> dict[str, Any]:
    return {
        "tickvals": list(range(len(labels))),
        "ticktext": list(map(str, labels)),
        "ticks": "",
        "showgrid": False,
    }


def distribution_chart(fits: pd.DataFrame, name: str, truth: float) -> Figure:
    """The converged estimates of one scenario. Wild ones are counted in the outermost bins."""
    estimates = fits[name].to_numpy()
    lower, upper = np.quantile(estimates, [0.25, 0.75])
    reach = 4 * (upper - lower) + 1e-9
    shown = np.clip(estimates, lower - reach, upper + reach)
    edges, traces = np.histogram_bin_edges(shown, int(np.clip(len(shown) ** 0.5, 6, 24))), []
    for method in dict.fromkeys(fits["method"]):
        own, look = shown[fits["method"] == method], base.style(method)
        share = np.pad(100 * np.histogram(own, edges)[0] / len(own), 1)
        steps = base.line(np.r_[edges[0], edges], share, ESTIMATORS[method].label, look.color, look.dash)
        steps["line"]["shape"] = "hv"
        traces.append({**steps, "fill": "tozeroy", "fillcolor": base.faded(look.color, 0.1)})
    traces.append(base.line([truth] * 2, [0, 1.1 * max(max(t["y"]) for t in traces)], "Truth", base.GUIDE))
    beyond = int((shown != estimates).sum())
    title = f"Estimate of {SYMBOLS[name]}" + (f" ({beyond} beyond the ends)" if beyond else "")
    return base.figure(traces, 380, xaxis=base.axis(title), yaxis=base.axis("Samples (%)"))


def break_chart(summary: pd.DataFrame) -> Figure:
    """The bias in ρ against the size of the break, in a panel for each share."""
    broken = summary.dropna(subset="share").assign(
        size=lambda rows: (rows["rho_during"] - rows["rho"]).round(6)
    )
    shares, traces, headings = sorted(set(broken["share"])), [], []
    axes: dict[str, Any] = {}
    for place, share in enumerate(shares):
        panel = base.panel_number(place)
        for method, own in broken[broken["share"] == share].groupby("method", sort=False):
            bias, look = own.groupby("size")["rho_bias"].mean(), base.style(method)
            trace = base.line(bias.index, bias, ESTIMATORS[method].label, look.color, look.dash)
            trace |= {"mode": "lines+markers", "marker": {"symbol": look.symbol, "size": 10}}
            trace |= {"xaxis": f"x{panel}", "yaxis": f"y{panel}", "legendgroup": method}
            traces.append({**trace, "showlegend": place == 0})
        y = base.axis(matches="y", showticklabels=False) if place else base.axis("Bias of ρ")
        axes |= base.grid_axes(place, 1, len(shares), base.axis("Change in ρ"), y, (0.04, 0))
        headings.append(base.heading(f"{share:.0%} of the series", panel))
    zeros = [base.rule(y=0, panel=base.panel_number(place)) for place in range(len(shares))]
    chart = base.figure(traces, 420, **axes, annotations=headings, shapes=zeros, showlegend=True)
    chart["layout"]["legend"]["y"] = 1.1
    return chart


def published_chart(both: pd.DataFrame, keys: Sequence[str], name: str) -> Figure:
    """One method's bias beside the paper's, each with its 95% Monte Carlo interval."""
    method, names, traces = both["method"].iloc[0], _names(both, keys), []
    look = base.style(method)
    for suffix, title, color, symbol, shift in (
        ("", f"Ours: {ESTIMATORS[method].label}", look.color, look.symbol, -0.17),
        ("_paper", "Published", base.DATA, "circle-open", 0.17),
    ):
        bias, margin = both[f"{name}_bias{suffix}"], Z95 * both[f"{name}_error{suffix}"]
        trace = base.dots(bias, np.arange(len(both)) + shift, title, color, 8, symbol)
        trace |= {"error_x": base.error_bars(bias, bias - margin, bias + margin), "hovertext": names}
        traces.append({**trace, "hoverinfo": "x+text", "customdata": base.values(both["scenario"])})
    return base.figure(
        traces,
        150 + 26 * len(both),
        xaxis=base.axis(f"Bias of {SYMBOLS[name]}", showgrid=True, side="top"),
        yaxis=base.axis(**_ticks(names), range=[len(both) - 0.5, -0.5]),
        shapes=[base.rule(x=0)],
        legend={
            "orientation": "h",
            "x": 0,
            "xref": "container",
            "y": 1,
            "yref": "container",
            "yanchor": "top",
        },
    )
