"""Estimates side by side."""

from typing import Any

import numpy as np

from par_core.charts import base
from par_core.charts.base import Figure
from par_core.evaluation.comparison import Comparison
from par_core.prose.headlines import true_rho
from par_core.wording import parameter_name
from par_core.workspace.break_effect import BreakEffect

MOST_PARAMETERS = 8
COLUMNS = 4


def _view(rows: list[Any]) -> tuple[float, float]:
    """Past every finite estimate and bound, where an unbounded interval ends in an arrow."""
    values = np.concatenate(rows)
    values = values[np.isfinite(values)]
    margin = 0.3 * np.ptp(values) or 1
    return values.min() - margin, values.max() + margin


def estimates_chart(comparison: Comparison) -> Figure:
    """A panel for each parameter, with every method's 95% interval and the truth."""
    fits, truth = comparison.fits, comparison.truth
    tables = [
        {name: row for name, row in each.items() if not np.isnan(row[2])} for each in comparison.parameters
    ]
    names = list(dict.fromkeys(name for table in tables for name in table))[:MOST_PARAMETERS]
    columns = min(len(names), COLUMNS if len(names) in (4, 7, 8) else 3)
    rows = -(-len(names) // columns)
    traces: list[base.Trace] = []
    named = set()
    layout: dict[str, Any] = {}
    shapes: list[dict[str, Any]] = []
    for position, name in enumerate(names):
        panel = base.panel_number(position)
        low, high = _view([each[name] for each in tables if name in each])
        for place, (fit, table) in enumerate(zip(fits, tables, strict=True)):
            if name in table:
                lower, upper, estimate = table[name][:, None]
                color, _, symbol = base.style(fit.method)
                on = {
                    "xaxis": f"x{panel}",
                    "yaxis": f"y{panel}",
                    "showlegend": fit.label not in named,
                    "hoverinfo": "x+name",
                }
                whiskers = base.error_bars(estimate, lower.clip(low, high), upper.clip(low, high))
                ends = {"left": (lower[0], low), "right": (upper[0], high)}
                traces += [
                    base.dots([at], [-place], "Unbounded", color, 11, f"triangle-{side}-open", **on)
                    | {"showlegend": False, "hoverinfo": "name"}
                    for side, (bound, at) in ends.items()
                    if np.isinf(bound)
                ]
                named.add(fit.label)
                traces.append(
                    base.dots(
                        estimate, [-place], fit.flagged_label, color, 12, symbol, error_x=whiskers, **on
                    )
                )
        y = base.axis(range=[0.3 - len(fits), 0.7], visible=False)
        x = base.axis(
            base.label(parameter_name(name, fits[0].design.p), 24), nticks=4, showgrid=True, showline=True
        )
        layout |= base.grid_axes(position, rows, columns, x, y, gap=(0.06, 0.3))
        if truth is not None and name in truth:
            shapes.append(
                {**base.rule(x=float(truth[name]), panel=panel), "name": "Truth", "showlegend": not shapes}
            )
    # Many rows are packed closer, so that the whole chart stays on a projector's screen.
    return base.figure(traces, 40 + rows * (80 + min(24 * len(fits), 150 // rows)), shapes=shapes, **layout)


def break_chart(effect: BreakEffect) -> Figure:
    """A row for each method: its ρ without the break and with it, between the two true values."""
    assert effect.broken.truth is not None
    fits, traces = effect.broken.fits, []
    for row, fit in enumerate(fits):
        (color, _, symbol), without, rho = (
            base.style(fit.method),
            effect.rho_without(fit),
            float(fit.rho.sum()),
        )
        quiet: dict[str, Any] = {"showlegend": False, "hoverinfo": "x+name"}
        traces += [
            base.line(np.array([without, rho]), [row] * 2, "", color, showlegend=False, hoverinfo="skip"),
            base.dots(np.array([without]), [row], "Without the break", color, 12, f"{symbol}-open", **quiet),
            base.dots(np.array([rho]), [row], "With it", color, 12, symbol, **quiet),
        ]
        if fit.stretch:
            traces.append(
                base.dots(
                    fit.stretch.rho.sum(keepdims=True),
                    [row],
                    "Inside it",
                    color,
                    12,
                    symbol,
                    **quiet,
                )
            )
    traces += [
        base.dots([None], [None], name, base.GUIDE, 12, symbol)
        for name, symbol in (("Without the break", "circle-open"), ("With it", "circle"))
    ]
    truths = {
        "outside": (true_rho(effect.broken.truth), "dash"),
        "inside": (np.sum(effect.change.rho), "dot"),
    }
    shapes = [
        {**base.rule(x=float(rho), dash=dash), "name": f"Truth {name}", "showlegend": True}
        for name, (rho, dash) in truths.items()
    ]
    y = base.axis(
        tickvals=list(range(len(fits))),
        ticktext=[fit.flagged_label for fit in fits],
        range=[len(fits) - 0.5, -0.5],
        showgrid=False,
    )
    return base.figure(traces, 110 + 34 * len(fits), xaxis=base.axis("Estimate of ρ"), yaxis=y, shapes=shapes)
