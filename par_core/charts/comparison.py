"""Estimates side by side."""

from typing import Any

from par_core.charts import base
from par_core.charts.base import Figure
from par_core.evaluation.comparison import Comparison
from par_core.wording import parameter_name

MOST_PARAMETERS = 8
COLUMNS = 4


def estimates_chart(comparison: Comparison) -> Figure:
    """A panel for each parameter, with every method's 95% interval and the truth."""
    fits, truth = comparison.fits, comparison.truth
    tables = [comparison.parameters(fit).dropna(subset="estimate") for fit in fits]
    names = list(dict.fromkeys(name for table in tables for name in table.index))[:MOST_PARAMETERS]
    columns = min(len(names), COLUMNS if len(names) in (4, 7, 8) else 3)
    rows = -(-len(names) // columns)
    traces = []
    layout: dict[str, Any] = {}
    shapes: list[dict[str, Any]] = []
    for position, name in enumerate(names):
        panel = base.panel_number(position)
        for place, (fit, table) in enumerate(zip(fits, tables, strict=True)):
            if name in table.index:
                lower, upper, estimate = table.loc[name].to_numpy()[:, None]
                color, _, symbol = base.style(fit.method)
                on = {
                    "xaxis": f"x{panel}",
                    "yaxis": f"y{panel}",
                    "showlegend": position == 0,
                    "hoverinfo": "x+name",
                }
                whiskers = base.error_bars(estimate, lower, upper)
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
    return base.figure(traces, 40 + rows * (80 + 24 * len(fits)), shapes=shapes, **layout)
