"""What was seen against what was expected without an event, and the difference."""

from typing import Any

import numpy as np
import pandas as pd

from par_core.analysis.impact import BOUNDS, Counterfactual
from par_core.charts import base
from par_core.charts.base import Figure, Trace
from par_core.data.timeline import period_name
from par_core.prose.impact import level_words
from par_core.wording import counted

SHORTEST_PAST, PAST_PER_PERIOD = 48, 3
MOST_STRETCHES = 100
EXPECTED, DIFFERENCE = base.BLUE, base.PURPLE


def _estimate(result: Counterfactual, columns: list[str], name: str, color: str, **more: Any) -> list[Trace]:
    """A line inside its interval, from the table's columns for the estimate, lower and upper."""
    rows = result.table[columns].iloc[base.thin(result.table[columns[0]])]
    middle, lower, upper = (rows[column] for column in columns)
    hover: dict[str, Any] = {
        "customdata": rows[columns[1:]].round(1).to_numpy().tolist(),
        "hovertemplate": "%{y:,.1f} (%{customdata[0]:,} to %{customdata[1]:,})",
    }
    if len(rows) == 1:  # no width to fill
        whiskers = base.error_bars(middle, lower, upper)
        return [base.dots(rows.index, middle, name, color, 10, error_y=whiskers, **hover, **more)]
    return [
        base.line(rows.index, middle, name, color, **hover, **more),
        base.band(rows.index, lower, upper, f"{level_words(result)} interval", color, **more),
    ]


def _start(result: Counterfactual) -> dict[str, Any]:
    line = base.rule(x=base.values(result.times[:1])[0], color=base.RED)
    name = result.name.strip() or "Event"
    return {**line, "name": base.label(name[0].upper() + name[1:]), "showlegend": True}


def impact_chart(result: Counterfactual, height: int = 360) -> Figure:
    """The counts around the event, and those expected without it."""
    past = max(SHORTEST_PAST, PAST_PER_PERIOD * len(result.times))
    counts = result.counts.iloc[max(result.first - past, 0) : result.stop + past // 4]
    expected = ["expected", "expected_lower", "expected_upper"]
    return base.figure(
        [base.observed(counts), *_estimate(result, expected, "Expected without the event", EXPECTED)],
        height,
        xaxis=base.time_axis(counts.index),
        yaxis=base.axis(base.name_of(counts.name), rangemode="nonnegative"),
        shapes=[_start(result)],
        hovermode="x unified",
    )


def difference_chart(result: Counterfactual, height: int = 300) -> Figure:
    """Observed less expected: by period on the left, and added up on the right."""
    rows: pd.DataFrame = result.table.iloc[base.thin(result.table["estimate"])]
    each = base.bars(rows.index, rows["estimate"], "Difference", base.faded(DIFFERENCE, 0.8))
    if len(rows) <= 60:
        whiskers = base.error_bars(rows["estimate"], rows["lower"], rows["upper"])
        each["error_y"] = {**whiskers, "thickness": 1, "color": base.GUIDE}
    running = _estimate(
        result, ["total", "total_lower", "total_upper"], "Running total", DIFFERENCE, xaxis="x2", yaxis="y2"
    )
    axes: dict[str, Any] = {}
    for place in range(2):
        axes |= base.grid_axes(
            place,
            1,
            2,
            base.time_axis(result.times),
            base.axis("" if place else "Observed less expected"),
            (0.14, 0),
        )
    headings = [
        base.heading("In each period"),
        base.heading("Running total", "2"),
    ]
    zeros = [base.rule(y=0, panel=panel, dash="solid") for panel in ("", "2")]
    return base.figure([each, *running], height, **axes, annotations=headings, shapes=zeros, showlegend=False)


def running_total_chart(result: Counterfactual, height: int = 300) -> Figure:
    """Observed less expected, added up from the event's start."""
    return base.figure(
        _estimate(result, ["total", "total_lower", "total_upper"], "Running total", DIFFERENCE),
        height,
        xaxis=base.time_axis(result.times),
        yaxis=base.axis("Observed less expected"),
        shapes=[base.rule(y=0, dash="solid")],
        hovermode="x unified",
    )


def tracking_chart(result: Counterfactual, height: int = 300) -> Figure:
    """The treated counts and the synthetic control, as means over stretches that do not straddle the event's start."""
    periods = slice(result.origin, result.stop)
    counts, guide = result.counts.iloc[periods], np.exp(result.modelled.log_exposure[periods])
    length = -(-len(counts) // MOST_STRETCHES)
    stretches = (np.arange(len(counts)) - result.periods_before) // length
    both = pd.DataFrame({"treated": counts.to_numpy(), "controls": guide})
    grouped = both.where(both.notna().all(axis=1), axis=0).groupby(stretches)
    # A short stretch at either end would show only part of a week, unless it is all of the event.
    shown = (grouped.size() == length) | (grouped.size().index == 0)
    means, times = grouped.mean()[shown], counts.index[np.unique(stretches, return_index=True)[1][shown]]
    title = (
        base.name_of(counts.name)
        if length == 1
        else f"Mean over {counted(length, period_name(counts.index))}"
    )
    return base.figure(
        [
            base.line(times, means["treated"], "Treated", base.DATA, width=1.8),
            base.line(times, means["controls"], "Controls, weighted and scaled", EXPECTED, "dot"),
        ],
        height,
        xaxis=base.time_axis(times),
        yaxis=base.axis(title),
        shapes=[_start(result)],
        hovermode="x unified",
    )


def placebo_chart(result: Counterfactual, height: int = 280) -> Figure:
    """Each placebo date's total with its interval, then the event's own."""
    own = pd.DataFrame([result.total], result.times[:1])
    return _tests_chart(result.placebos, own, "Placebo date", height, base.axis("Start"), "Total difference")


def control_placebo_chart(result: Counterfactual, height: int = 280) -> Figure:
    """The same for each control, in percent since they differ in size."""
    tests = result.control_placebos
    percents = 100 * tests[BOUNDS] / tests[BOUNDS].rsub(result.control_totals[tests.index], axis=0)
    percents = percents.assign(alarm=tests["alarm"]).reset_index(drop=True)
    names = [*(base.label(name, 18) for name in tests.index), "Treated"]
    axis = base.axis(tickvals=list(range(len(names))), ticktext=names)
    own = pd.DataFrame([result.percent], [len(tests)])
    return _tests_chart(percents, own, "Control", height, axis, "Difference (%)")


def _tests_chart(
    tests: pd.DataFrame, own: pd.DataFrame, kind: str, height: int, xaxis: dict[str, Any], title: str
) -> Figure:
    alarms, traces = tests["alarm"].astype(bool), []
    groups = (
        (tests[~alarms], kind, base.DATA, "circle"),
        (tests[alarms], "False alarm", base.ORANGE, "diamond"),
        (own, "The event", DIFFERENCE, "square"),
    )
    for rows, name, color, symbol in groups:
        if len(rows):
            whiskers = base.error_bars(rows["estimate"], rows["lower"], rows["upper"])
            traces.append(base.dots(rows.index, rows["estimate"], name, color, 11, symbol, error_y=whiskers))
    return base.figure(
        traces, height, xaxis=xaxis, yaxis=base.axis(title), shapes=[base.rule(y=0, dash="solid")]
    )
