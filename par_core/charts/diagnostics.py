"""The charts behind the checks."""

from typing import Any

import numpy as np
import pandas as pd

from par_core.charts import base
from par_core.charts.base import Figure
from par_core.diagnostics.residuals import BINS, Residuals
from par_core.models.fitted import Fitted
from par_core.models.par_fit import PARFit
from par_core.prose.headlines import rho_symbol

HEIGHT = 290


def _color(residuals: Residuals) -> str:
    return base.style(residuals.fit.method).color


def _guides(name: str, *levels: float) -> list[dict[str, Any]]:
    return [{**base.rule(level), "name": name, "showlegend": level == levels[0]} for level in levels]


def residuals_chart(residuals: Residuals, series: str | None) -> Figure:
    sample, traces = residuals.fit.sample, []
    kinds = (
        ("Pearson", residuals.pearson, base.DATA, "x"),
        ("Quantile", residuals.quantile, _color(residuals), "circle"),
    )
    for name, values, color, symbol in kinds:
        own = sample.aligned(values, name).iloc[sample.rows_of(series)]
        own = own.iloc[base.cloud(own)]
        traces.append(base.dots(own.index, own, name, color, 5, symbol))
    x, y = base.time_axis(sample.index), base.axis("Residual")
    return base.figure(traces, HEIGHT, xaxis=x, yaxis=y, shapes=_guides("95% should lie within", 1.96, -1.96))


def autocorrelation_chart(residuals: Residuals) -> Figure:
    table, limit = residuals.autocorrelation, 1.96 / np.sqrt(len(residuals.y))
    trace = base.bars(table.index, table["correlation"], "Quantile residuals", _color(residuals))
    x, y = base.axis("Lag"), base.axis("Autocorrelation")
    return base.figure([trace], HEIGHT, xaxis=x, yaxis=y, shapes=_guides("Range of chance", limit, -limit))


def pit_chart(residuals: Residuals) -> Figure:
    trace = base.histogram(residuals.pit, "Periods", _color(residuals), np.linspace(0, 1, BINS + 1))
    x, shapes = (
        base.axis("Where the count fell in its forecast (PIT)"),
        _guides("A sound model", len(residuals.y) / BINS),
    )
    return base.figure([trace], HEIGHT, xaxis=x, yaxis=base.axis("Periods"), shapes=shapes)


def frequencies_chart(residuals: Residuals) -> Figure:
    table, colors = residuals.frequencies, {"Observed": base.DATA, "Expected": _color(residuals)}
    traces = [base.bars(table["Counts"].tolist(), table[name], name, color) for name, color in colors.items()]
    return base.figure(traces, HEIGHT, xaxis=base.axis("Count", type="category"), yaxis=base.axis("Periods"))


def spline_chart(fit: PARFit, series: str | None) -> Figure:
    step = fit.history[-1].lag_step(fit.sample.position(series))
    shown = base.cloud(step.response, 800)
    traces = [
        base.dots(step.lagged[shown], step.response[shown], "Periods", base.faded(base.DATA, 0.7), 5),
        base.line(step.grid, step.curve, "Spline", base.style(fit.method).color, width=3),
        base.line(step.grid, step.line, "Linearity", base.RED, "dot", 2),
    ]
    x = base.axis("Lagged residual" if step.on_residual else "Lagged count")
    return base.figure(traces, HEIGHT, xaxis=x, yaxis=base.axis("Count − regression"))


def rolling_chart(fit: Fitted, rolling: pd.DataFrame, found: pd.Index | None) -> Figure:
    rolling, symbol = rolling.iloc[base.thin(rolling["rho"], 600)], rho_symbol(fit.design.p)
    rho, margin, color = rolling["rho"], 1.96 * rolling["error"], base.style("mle").color
    traces = [
        base.band(rho.index, rho - margin, rho + margin, "95% interval", color),
        base.line(rho.index, rho, f"Rolling {symbol}", color),
    ]
    shapes = _guides(f"Overall: {fit.flagged_label}", float(fit.rho.sum())) + base.shaded(
        found, "Stretch found"
    )
    return base.figure(
        traces, HEIGHT, xaxis=base.time_axis(rho.index), yaxis=base.axis(symbol), shapes=shapes
    )
