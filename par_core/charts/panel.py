"""The series of a panel against each other."""

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.charts import base
from par_core.charts.base import Figure
from par_core.diagnostics.checks import FAR_APART
from par_core.diagnostics.pooling import Sharing
from par_core.models.inference import Z95
from par_core.models.par_fit import PARFit
from par_core.prose.findings import rho_symbol

MOST_NAMED = 20
MOST_SHOWN = 300


def _forest(fit: PARFit, estimate: Array, lower: Array, upper: Array, title: str, color: str) -> Figure:
    """A dot and an interval for each series. Many series are ranked instead of named."""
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
    return base.figure([trace], height, xaxis=base.axis(title, showgrid=True), yaxis=y, showlegend=True)


def _shared_rule(fit: PARFit) -> dict[str, object]:
    rule = base.rule(x=float(fit.rho.sum()), dash="solid", color=base.style(fit.method).color)
    return {
        **rule,
        "name": "Shared" if fit.converged else f"Shared ({fit.status.lower()})",
        "showlegend": True,
    }


def own_rho_chart(fit: PARFit, sharing: Sharing) -> Figure:
    margin, title = Z95 * sharing.error, f"Each series' own {rho_symbol(fit.design.p)}"
    chart = _forest(fit, sharing.rho, sharing.rho - margin, sharing.rho + margin, title, base.DATA)
    chart["layout"]["shapes"] = [_shared_rule(fit)]
    if abs(sharing.shared - fit.rho.sum()) > FAR_APART:
        rule = base.rule(x=sharing.shared, dash="dot", color=base.style("mle").color)
        chart["layout"]["shapes"].append({**rule, "name": "By likelihood", "showlegend": True})
    return chart


def levels_chart(fit: PARFit, levels: pd.DataFrame) -> Figure:
    estimate, lower, upper = levels.to_numpy().T
    chart = _forest(
        fit, estimate, lower, upper, "Long-run level at average covariates", base.style(fit.method).color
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
        shapes=[_shared_rule(fit)],
    )
