"""Totals by period: the earlier ones, then the forecast's with their intervals."""

import pandas as pd

from par_core.charts import base
from par_core.charts.base import Figure
from par_core.forecasting.totals import Totals
from par_core.prose.totals import period_label

EARLIER = {"day": 14, "week": 8, "month": 12, "quarter": 8, "year": 8}  # periods shown


def totals_chart(totals: Totals, method: str, height: int = 340) -> Figure:
    earlier, table = totals.earlier.iloc[-EARLIER[totals.by] :], totals.table
    color, level = base.style(method).color, f"{100 * totals.request.level:g}%"

    def labels(times: pd.Index) -> list[str]:
        if totals.by == "month":
            return [f"{time:%b %Y}" for time in times]
        return [period_label(time, totals.by).removeprefix("Week of ") for time in times]

    traces = [base.bars(labels(earlier.index), earlier, "Observed", base.DATA)] if len(earlier) else []
    for name, rows, opacity in (
        (f"Forecast, with {level} interval", table[~table["partial"]], 0.8),
        (f"Part of a {totals.by} only", table[table["partial"]], 0.35),
    ):
        if len(rows):
            whiskers = base.error_bars(rows["mean"], rows["lower"], rows["upper"]) | {
                "width": 6,
                "color": base.RED,
            }
            traces.append(
                base.bars(
                    labels(rows.index), rows["mean"], name, base.faded(color, opacity), error_y=whiskers
                )
            )
    order = labels(earlier.index) + labels(table.index)
    title = "Week starting" if totals.by == "week" else totals.by.capitalize()
    return base.figure(
        traces,
        height,
        xaxis=base.axis(title, type="category", categoryorder="array", categoryarray=order, nticks=14),
        yaxis=base.axis(base.name_of(totals.past.name), rangemode="tozero"),
        barmode="overlay",
        showlegend=True,
    )
