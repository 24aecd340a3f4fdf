"""Fan charts, the chance of passing a threshold, and a what-if against its baseline."""

from typing import Any

import pandas as pd

from par_core.arrays import Array
from par_core.charts import base
from par_core.charts.base import Figure, Trace
from par_core.data.timeline import period_name
from par_core.forecasting.forecast import Forecast
from par_core.forecasting.what_if import Alternative
from par_core.prose.forecast import level_words

SHORTEST_PAST, PAST_PER_STEP = 36, 3
WEEK, MOST_WEEKS_MARKED = 7 * 86_400_000, 40  # Plotly counts in milliseconds


def interval_band(
    times: pd.Index, lower: Array, upper: Array, name: str, color: str, opacity: float
) -> Trace:
    """A single period has no width to fill, so it gets a bar."""
    if len(times) > 1:
        return base.band(times, lower, upper, name, color, opacity)
    return base.line(times.repeat(2), [lower[0], upper[0]], name, base.faded(color, opacity), width=14)


def path_line(times: pd.Index, values: Any, name: str, color: str, dash: str = "solid", **more: Any) -> Trace:
    trace = base.line(times, values, name, color, dash, **more)
    return {**trace, "mode": "lines+markers", "marker": {"size": 6}} if len(times) <= 30 else trace


def interval_hover(summary: pd.DataFrame, level: str) -> dict[str, Any]:
    return {
        "customdata": summary[["lower", "upper"]].to_numpy().tolist(),
        "hovertemplate": f"%{{y:,.1f}} ({level}: %{{customdata[0]:,}} to %{{customdata[1]:,}})",
    }


def forecast_axis(times: pd.Index, like: pd.Index) -> dict[str, Any]:
    """Plotly would mark a few weeks by their Sundays, whatever day they are dated by."""
    if period_name(like) != "week" or len(times) > MOST_WEEKS_MARKED:
        return base.time_axis(like)
    every = -(-len(times) // 8)
    return base.time_axis(
        like, tick0=base.values(times[:1])[0], dtick=every * WEEK, tickformat="%-d %b<br>%Y"
    )


def _name(forecast: Forecast, name: str) -> str:
    return name if forecast.fit.converged else f"{name} ({forecast.fit.status.lower()})"


def _after_the_past(forecast: Forecast, traces: list[Trace], height: int, shapes: list[Any]) -> Figure:
    past = forecast.counts.iloc[-max(SHORTEST_PAST, PAST_PER_STEP * forecast.plan.steps) :]
    return base.figure(
        [base.observed(past), *traces],
        height,
        xaxis=forecast_axis(past.index.append(forecast.summary.index), past.index),
        yaxis=base.axis(base.name_of(past.name), rangemode="nonnegative"),
        shapes=[base.rule(x=base.values(past.index[-1:])[0], dash="dot"), *shapes],
        hovermode="x unified",
    )


def fan_chart(forecast: Forecast, height: int = 380, with_threshold: bool = False) -> Figure:
    """The recent counts, then the mean inside the plan's interval and the central half of the paths."""
    summary, color = forecast.summary, base.style(forecast.fit.method).color
    times, lower, upper = summary.index, summary["lower"].to_numpy(), summary["upper"].to_numpy()
    traces = [interval_band(times, lower, upper, f"{level_words(forecast)} interval", color, 0.25)]
    if forecast.plan.level > 0.5:
        lower, upper = forecast.paths.quantiles(0.25, 0.75)
        traces.append(interval_band(times, lower, upper, "50% interval", color, 0.35))
    traces.append(
        path_line(
            times,
            summary["mean"],
            _name(forecast, "Forecast"),
            color,
            **interval_hover(summary, level_words(forecast)),
        )
    )
    rule = {**base.rule(y=forecast.threshold, color=base.RED), "name": "Threshold", "showlegend": True}
    return _after_the_past(forecast, traces, height, [rule] if with_threshold else [])


def threshold_chart(forecast: Forecast, height: int = 260) -> Figure:
    times, hover = forecast.summary.index, {"hovertemplate": "%{y:.0%}"}
    each, ever = forecast.paths.chances_above(forecast.threshold)
    color = base.faded(base.style(forecast.fit.method).color, 0.7)
    traces = [
        base.bars(times, each, f"In that {forecast.unit}", color, **hover),
        path_line(times, ever, "At least once by then", base.RED, **hover),
    ]
    return base.figure(
        traces,
        height,
        xaxis=forecast_axis(times, forecast.counts.index),
        yaxis=base.axis("Chance", tickformat=".0%", range=[0, 1.05]),
        hovermode="x unified",
    )


def what_if_chart(alternative: Alternative, height: int = 380) -> Figure:
    forecast, traces = alternative.forecast, []
    paths = (
        (forecast.summary, "Baseline", base.style(forecast.fit.method).color, "solid"),
        (alternative.summary, "What if", base.RED, "dash"),
    )
    for summary, name, color, dash in paths:
        lower, upper = summary["lower"].to_numpy(), summary["upper"].to_numpy()
        hover = interval_hover(summary, level_words(forecast))
        traces += [
            path_line(summary.index, summary["mean"], _name(forecast, name), color, dash, **hover),
            interval_band(summary.index, lower, upper, f"{level_words(forecast)} interval", color, 0.22),
        ]
    return _after_the_past(forecast, traces, height, [])
