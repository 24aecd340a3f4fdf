"""New counts against the forecast that was made for them."""

from par_core.charts import base
from par_core.charts.base import Figure
from par_core.charts.forecast import interval_band, path_line
from par_core.workspace.earlier_forecast import Outturn

SHORTEST = 36


def outturn_chart(outturn: Outturn, height: int = 320) -> Figure:
    table, known = outturn.table, outturn.known
    counts = outturn.counts.iloc[-max(SHORTEST, 3 * len(table)) :]
    lower, upper = table["lower"].to_numpy(), table["upper"].to_numpy()
    whose = "all series" if outturn.of_total else outturn.series
    traces = [
        base.observed(counts),
        interval_band(table.index, lower, upper, f"{100 * outturn.level:g}% interval", base.VIOLET, 0.2),
        path_line(table.index, table["mean"], "Saved forecast", base.VIOLET),
        base.dots(known.index, known["observed"], "New counts", base.ORANGE, 9),
    ]
    title = base.name_of(counts.name) + (f", {base.label(whose, 24)}" if whose else "")
    return base.figure(
        traces,
        height,
        xaxis=base.time_axis(counts.index),
        yaxis=base.axis(title, rangemode="nonnegative"),
        hovermode="x unified",
    )
