"""The charts of the lessons."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.charts import base
from par_core.charts.base import Figure, Trace
from par_core.charts.series import counts_chart, fitted_line
from par_core.models.fitted import Fitted
from par_core.models.joint_fit import JointFit
from par_core.workspace.experiments import FilterUpdate, StepResponse, matching_normal, middle

HEIGHT = 360
RIGHT: dict[str, Any] = {"xaxis": "x2", "yaxis": "y2"}


def _pair(
    traces: list[Trace], counts: pd.Series, x: dict[str, Any], y: dict[str, Any], **more: Any
) -> Figure:
    """Counts over time on the left, and a second panel with axes `x` and `y` on the right."""
    gap = (0.14, 0)
    left = base.grid_axes(0, 1, 2, base.time_axis(counts.index), base.axis("Count", rangemode="tozero"), gap)
    return base.figure(
        [base.observed(counts), *traces], HEIGHT, **left, **base.grid_axes(1, 1, 2, x, y, gap), **more
    )


def bell_chart(counts: pd.Series) -> Figure:
    """How often each count occurs, under the normal curve with the same mean and spread."""
    normal, shares = matching_normal(counts), counts.value_counts(normalize=True).sort_index()
    lowest = min(normal.mean - 4 * normal.stdev, -1)
    grid = np.linspace(lowest, max(normal.mean + 4 * normal.stdev, counts.max()), 150)
    negative = np.linspace(lowest, 0, 40)
    curve, tail = (np.array([normal.pdf(at) for at in points]) for points in (grid, negative))
    traces = [
        base.bars(shares.index, shares, "Observed", base.faded(base.DATA, 0.6)),
        base.line(grid, curve, "Gaussian curve", base.BLUE),
        base.band(negative, 0 * tail, tail, "Below zero: impossible", base.RED, 0.6),
    ]
    y = base.axis("Share of periods", tickformat=".0%")
    return base.figure(traces, HEIGHT, xaxis=base.axis("Count"), yaxis=y)


def memory_chart(counts: pd.Series, correlations: pd.DataFrame) -> Figure:
    lags = correlations.index
    traces = [
        base.bars(lags, correlations["sample"], "In this sample", base.BLUE, **RIGHT),
        base.dots(lags, correlations["theory"], "In theory", base.ORANGE, 9, "diamond", **RIGHT),
    ]
    return _pair(traces, counts, base.axis("Periods apart"), base.axis("Correlation", range=[-0.7, 1.05]))


def step_chart(response: StepResponse) -> Figure:
    chart, raised = counts_chart(response.counts, height=HEIGHT), response.raised
    chart["data"] += [
        base.series_line(response.expected, "Expected", base.BLUE, width=3),
        base.line(raised[[0, -1]], [response.long_run] * 2, "Long-run level", base.GREEN, "dash"),
    ]
    chart["layout"]["shapes"] = base.shaded(raised, "Covariate = 1")
    chart["layout"]["yaxis"]["range"] = [0, max(170, 1.05 * response.counts.max())]
    return chart


def filter_chart(update: FilterUpdate) -> Figure:
    """The counts so far, and the filter's belief about the mean before and after the last of them."""
    counts, prior, posterior = update.counts, update.prior, update.posterior
    top = 1.1 * max(prior.mean + 4 * prior.sd, posterior.mean + 4 * posterior.sd, update.seen, 1)
    grid = np.linspace(top / 300, top, 300)
    before, after = prior.density(grid), posterior.density(grid)
    traces = [
        base.series_line(update.predicted, "Predicted", base.ORANGE, "dash", 2),
        base.dots([update.period], [update.seen], "New count", base.RED, 12),
        base.line(grid, before, "Before", base.ORANGE, "dot", **RIGHT),
        base.line(grid, after, "After", base.BLUE, **RIGHT),
        base.dots([update.seen], [0], "New count", base.RED, 12, showlegend=False, cliponaxis=False, **RIGHT),
    ]
    y = base.axis("Belief (density)", rangemode="tozero")
    chart = _pair(traces, counts.loc[: update.period], base.axis("Mean of this count"), y)
    chart["layout"]["xaxis"]["range"] = [0, len(counts) + 2]
    chart["layout"]["yaxis"]["range"] = [-0.05 * counts.max(), 1.1 * counts.max()]
    return chart


def level_chart(fits: Mapping[int, Fitted], power: int) -> Figure:
    """One fit, beside the errors of the converged fits at every level."""
    fit, good = fits[power], {10.0**each: fit for each, fit in fits.items() if fit.converged}
    traces = [fitted_line(fit, fit.fittedvalues)]
    for name, errors, color, dash in (
        ("Miss in counts", [each.mad for each in good.values()], base.PURPLE, "dot"),
        ("Miss in %", [each.mape for each in good.values()], base.GREEN, "solid"),
    ):
        traces.append({**base.line(list(good), errors, name, color, dash, **RIGHT), "mode": "lines+markers"})
    x, y = base.axis("Level", type="log", dtick=2), base.axis("Typical miss", type="log", dtick=1)
    return _pair(traces, fit.sample.observed(), x, y, shapes=[base.rule(x=10.0**power, panel="2")])


def break_chart(
    fits: Sequence[Fitted], joint: JointFit, span: pd.Index | None, truths: tuple[float, float]
) -> Figure:
    """The estimates of one ρ, then the joint fit's outside and inside the stretch, with their `truths`."""
    shown = [(fit.label.replace(" ", "<br>"), fit, fit.rho) for fit in fits]
    shown += [("Joint:<br>outside", joint, joint.rho), ("Joint:<br>inside", joint, joint.stretch.rho)]
    names = [name + "<br>(failed)" * (not fit.converged) for name, fit, _ in shown]
    estimates = [round(float(rho[0]), 3) for *_, rho in shown]
    bars = base.bars(names, estimates, "Estimate", base.BLUE, showlegend=False, **RIGHT)
    bars["marker"]["color"] = [base.style(fit.method).color for _, fit, _ in shown]
    marks = base.dots(
        names, [truths[0]] * (len(names) - 1) + [truths[1]], "Truth", "#fff", 12, "diamond", **RIGHT
    )
    marks["marker"]["line"] = {"color": "#2b313b", "width": 2}
    y = base.axis("ρ", range=[min(0, *estimates) - 0.05, 1.05])
    return _pair([bars, marks], joint.sample.observed(), base.axis(tickangle=0), y, shapes=base.shaded(span))


def estimates_chart(
    groups: dict[str, Array], colors: Iterable[str], truth: float, symbol: str, view: tuple[float, float]
) -> Figure:
    """A row of dots for each group of estimates. The axis holds `view`, and grows only if they pass it."""
    traces = []
    for row, (estimates, color) in enumerate(zip(groups.values(), colors, strict=True)):
        heights = row + np.linspace(-0.28, 0.28, len(estimates))
        first = row == 0
        traces.append(
            base.dots(
                estimates, heights, "One sample", base.faded(color, 0.7), 7, showlegend=first, hoverinfo="x"
            )
        )
        if len(estimates):
            box = np.array(middle(estimates)), [row - 0.36] * 2, [row + 0.36] * 2
            traces.append(base.band(*box, "Middle 90%", color, 0.15, showlegend=first))
    everything = np.concatenate([view, *groups.values()])
    margin = 0.03 * np.ptp(everything)
    x = base.axis(
        f"Estimate of {symbol}", range=[float(everything.min() - margin), float(everything.max() + margin)]
    )
    y = base.axis(
        tickvals=list(range(len(groups))),
        ticktext=list(groups),
        range=[len(groups) - 0.5, -0.5],
        showgrid=False,
    )
    shapes = [{**base.rule(x=truth), "name": "Truth", "showlegend": True}]
    return base.figure(traces, HEIGHT, xaxis=x, yaxis=y, shapes=shapes)
