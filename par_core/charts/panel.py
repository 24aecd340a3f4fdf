"""The series of a panel against each other."""

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.charts import base
from par_core.charts.base import Figure
from par_core.charts.forecast import interval_band, interval_hover, path_line
from par_core.diagnostics.pooling import OwnRho
from par_core.models.fitted import Fitted
from par_core.models.inference import Z95
from par_core.models.par_fit import PARFit
from par_core.prose.headlines import rho_symbol
from par_core.prose.panel import one_rho

MOST_NAMED = 20
MOST_SHOWN = 300
RECENT_PERIODS = 60


def _forest(
    fit: PARFit, estimate: Array, lower: Array, upper: Array, title: str, color: str
) -> tuple[Figure, Array]:
    """A dot and an interval for each series, and which are shown. Many series are ranked instead of named."""
    names, named = fit.sample.series_names or [], len(estimate) <= MOST_NAMED
    order = np.arange(len(estimate)) if named else np.argsort(estimate)
    places = np.unique(np.linspace(0, len(order) - 1, min(len(order), MOST_SHOWN)).round().astype(int))
    shown = order[places]
    labels = [base.label(names[i], 18) for i in shown]
    whiskers = base.error_bars(estimate[shown], lower[shown], upper[shown])
    trace = base.dots(
        estimate[shown], places + 1, "With 95% interval", color, 10 if named else 4, error_x=whiskers
    )
    trace |= {"hovertext": labels, "hoverinfo": "x+text"}
    trace["marker"]["symbol"] = ["circle" if np.isfinite(bound) else "x" for bound in lower[shown]]
    y = base.axis("Series, ranked")
    if named:
        y = base.axis(tickvals=base.values(places + 1), ticktext=labels, range=[len(names) + 0.5, 0.5])
    height = max(300, 110 + 22 * min(len(names), MOST_NAMED))
    return base.figure(
        [trace], height, xaxis=base.axis(title, showgrid=True), yaxis=y, showlegend=True
    ), shown


def _rule(rho: float, name: str, method: str) -> dict[str, object]:
    return {
        **base.rule(x=rho, dash="solid", color=base.style(method).color),
        "name": name,
        "showlegend": True,
    }


def own_rho_chart(fit: PARFit, own: OwnRho) -> Figure:
    """All by likelihood. Where the fit pools ρ, its values stand beside each series' own."""
    margin, title = Z95 * own.error, f"Each series' own {rho_symbol(fit.design.p)}"
    chart, shown = _forest(fit, own.rho, own.rho - margin, own.rho + margin, title, base.DATA)
    if fit.sharing.pools_rho and len(fit.rhos) == len(own.rho):
        dots, color = chart["data"][0], base.style(fit.method).color
        pooled = fit.rhos.sum(axis=1)[shown]
        chart["data"].append(base.dots(pooled, dots["y"], "Pooled", color, dots["marker"]["size"], "diamond"))
    chart["layout"]["shapes"] = [_rule(one_rho(fit, own), "If shared", "mle")]
    return chart


def levels_chart(fit: PARFit, levels: pd.DataFrame) -> Figure:
    estimate, lower, upper = levels.to_numpy().T
    chart, _ = _forest(
        fit, estimate, lower, upper, "Level at average covariates", base.style(fit.method).color
    )
    if estimate.max() > 30 * estimate.min():
        chart["layout"]["xaxis"] |= {"type": "log", "dtick": 1}
    return chart


def bootstrap_chart(fit: PARFit, draws: Array) -> Figure:
    return base.figure(
        [base.histogram(draws, "Resamples", base.DATA, 25)],
        300,
        xaxis=base.axis(f"{rho_symbol(fit.design.p)} when the series are resampled"),
        yaxis=base.axis("Resamples"),
        shapes=[_rule(float(fit.rho.sum()), fit.flagged_label, fit.method)],
    )


def outlook_chart(
    past: pd.Series, summary: pd.DataFrame | None, fit: Fitted, level: float, height: int
) -> Figure:
    """The recent counts of one series or of the total, and any forecast."""
    past = past.iloc[-max(RECENT_PERIODS, 0 if summary is None else 3 * len(summary)) :]
    traces, color = [base.observed(past)], base.style(fit.method).color
    if summary is not None:
        times, words = summary.index, f"{100 * level:g}%"
        name = "Forecast" if fit.converged else f"Forecast ({fit.status.lower()})"
        traces += [
            interval_band(
                times,
                summary["lower"].to_numpy(),
                summary["upper"].to_numpy(),
                f"{words} interval",
                color,
                0.25,
            ),
            path_line(times, summary["mean"], name, color, **interval_hover(summary, words)),
        ]
    return base.figure(
        traces,
        height,
        xaxis=base.time_axis(past.index),
        yaxis=base.axis(base.name_of(past.name), rangemode="nonnegative"),
        shapes=[base.rule(x=base.values(past.index[-1:])[0], dash="dot")],
        hovermode="x unified",
        showlegend=True,
    )
