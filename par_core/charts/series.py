"""Counts over time, with fitted means."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from par_core.charts import base
from par_core.charts.base import Figure, Trace
from par_core.models.fitted import Fitted


def fitted_line(fit: Fitted, means: pd.Series, **more: Any) -> Trace:
    """A fit's means in its method's style. The legend says if it failed."""
    color, dash, _ = base.style(fit.method)
    return base.series_line(means, fit.flagged_label, color, dash, 2.2, **more)


def counts_chart(
    counts: pd.Series,
    span: pd.Index | None = None,
    fits: Sequence[Fitted] = (),
    height: int = 360,
    series: str | None = None,
) -> Figure:
    """One series, with any break shaded and any fits drawn over it. `series` picks it out of panel fits."""
    traces = [base.observed(counts), *(fitted_line(fit, fit.fitted_for(series)) for fit in fits)]
    return base.figure(
        traces,
        height,
        xaxis=base.time_axis(counts.index),
        yaxis=base.axis(base.name_of(counts.name)),
        shapes=base.shaded(span),
        hovermode="x unified",
    )


def small_multiples(
    counts: dict[str, pd.Series], span: pd.Index | None = None, fit: Fitted | None = None
) -> Figure:
    """Several series in a grid, each on its own scale."""
    columns = min(len(counts), 2 if len(counts) <= 4 else 3)
    rows = -(-len(counts) // columns)
    traces, notes, shapes = [], [], []
    layout: dict[str, Any] = {}
    for position, (name, series) in enumerate(counts.items()):
        panel, first = base.panel_number(position), position == 0
        on = {"xaxis": f"x{panel}", "yaxis": f"y{panel}", "showlegend": first}
        traces.append({**base.observed(series, **on), "mode": "lines", "legendgroup": "observed"})
        if fit is not None:
            traces.append(fitted_line(fit, fit.fitted_for(name), legendgroup="fit", **on))
        lowest = position >= len(counts) - columns
        x = base.time_axis(series.index, nticks=4) if lowest else base.axis(nticks=4)
        y = base.axis(base.name_of(series.name) if position % columns == 0 else "", nticks=4)
        layout |= base.grid_axes(position, rows, columns, x, y, gap=(0.07, 0.36 / rows))
        notes.append(base.heading(base.label(name, 22), panel))
        shapes += [{**shape, "showlegend": first} for shape in base.shaded(span, panel=panel)]
    chart = base.figure(traces, 110 + 165 * rows, annotations=notes, shapes=shapes, **layout)
    chart["layout"]["legend"] |= {"yref": "container", "y": 1, "yanchor": "top"}
    chart["layout"]["margin"]["t"] = 58
    return chart
