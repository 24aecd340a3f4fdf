"""Counts against their upper limit."""

from par_core.charts import base
from par_core.charts.base import Figure
from par_core.monitoring.alarms import Alarms

SHORTEST = 26  # periods of counts, however few were judged


def alarm_chart(alarms: Alarms, series: str | None = None, height: int = 360) -> Figure:
    """One series: of many, the most unusual unless another is named."""
    if alarms.names and series is None:
        series = next(iter(alarms.ranking.index), alarms.names[0])
    table = alarms.of_series(series)
    counts = alarms.counts_of(series).iloc[-max(len(table), SHORTEST) :]
    shown, raised = table.iloc[base.thin(table["observed"])], table[table["alarm"]]
    traces = [
        base.observed(counts),
        base.line(shown.index, shown["expected"], "Expected", base.BLUE, width=2, hovertemplate="%{y:,.1f}"),
        base.line(shown.index, shown["upper"], "Upper limit", base.ORANGE, "dash", width=2),
    ]
    if len(shown) == 1:  # a line needs two points
        traces[1:] = [
            {**trace, "mode": "markers", "marker": {"color": trace["line"]["color"]}} for trace in traces[1:]
        ]
    if len(raised):
        traces.append(base.dots(raised.index, raised["observed"], "Alarm", base.RED, 11, "triangle-up"))
    title = base.name_of(counts.name) + (f", {base.label(series, 24)}" if alarms.names else "")
    return base.figure(
        traces,
        height,
        xaxis=base.time_axis(counts.index),
        yaxis=base.axis(title, rangemode="tozero"),
        hovermode="x unified",
    )
