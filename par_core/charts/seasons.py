"""Each season's shape."""

from typing import Any

import numpy as np

from par_core.analysis.seasons import seasons
from par_core.charts import base
from par_core.charts.base import Figure
from par_core.data.timeline import DAY
from par_core.models.fitted import Fitted

# A cycle's first moment, and how its axis writes the others.
STARTS = {
    "year": ("Y", "2001-01-01", "%b"),  # in a leap year, most years' 1 March would be February
    "week": ("W", "2000-01-06", "%a"),
    "day": ("D", "2000-01-01", "%H:%M"),
}
DASHES = {"Saturdays": "dash", "Sundays": "dot"}


def seasons_chart(fit: Fitted, height: int = 240) -> Figure | None:
    found, traces = seasons(fit), []
    layout: dict[str, Any] = {}
    kinds = list(dict.fromkeys(season.kind for season in found))
    for season in found:
        place = kinds.index(season.kind)
        panel, at, x = base.panel_number(place), season.moments, base.axis("Period in the cycle")
        if season.kind in STARTS:
            unit, first, written = STARTS[season.kind]
            shift = np.timedelta64(3 * (unit == "W"), "D")  # NumPy's weeks start on Thursday
            at = np.datetime64(first) - shift + (at + shift - (at + shift).astype(f"M8[{unit}]"))
            x = base.axis(
                f"Time of {season.kind}" if season.kind != "week" else "Day of the week",
                tickformat=written,
                hoverformat=written,
                nticks=13 // len(kinds) + 1,
            )
            if season.kind == "week":
                x["dtick"] = 1000 * DAY
        order = np.argsort(at)
        shown = order[base.thin(season.ratio[order], 400)]
        on: dict[str, Any] = {
            "xaxis": f"x{panel}",
            "yaxis": f"y{panel}",
            "hovertemplate": "%{x}: %{y:+.0%}<extra></extra>",
            "showlegend": bool(season.days),
        }
        name, color = season.days.capitalize() or "Season", base.style(fit.method).color
        traces.append(
            base.line(at[shown], season.ratio[shown] - 1, name, color, DASHES.get(season.days, "solid"), **on)
        )
        y = base.axis("vs average" * (place == 0), tickformat="+.0%")
        layout |= base.grid_axes(place, 1, len(kinds), x, y, (0.1, 0))
    shapes = [base.rule(y=0, panel=base.panel_number(place)) for place in range(len(kinds))]
    margin = {"l": 10, "r": 16, "t": 10, "b": 10}
    if not found:
        return None
    legend = any(season.days for season in found)
    if legend:
        layout["legend"] = {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"}
    return base.figure(traces, height, **layout, shapes=shapes, showlegend=legend, margin=margin)
