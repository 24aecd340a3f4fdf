"""The path of backfitting's estimates, as a still."""

from typing import Any

import numpy as np
import pandas as pd

from par_core.charts import base
from par_core.charts.base import Figure
from par_core.models.par_fit import PARFit
from par_core.prose.headlines import rho_symbol, true_rho


def convergence_chart(fit: PARFit, truth: pd.Series, height: int = 300) -> Figure:
    """A panel for ρ and one for any covariate's δ, by iteration, with their true values."""
    paths = {rho_symbol(fit.design.p): ([record.rho.sum() for record in fit.history], true_rho(truth))}
    if "x" in truth and fit.sample.own_covariates:
        paths["δ"] = [record.delta[0] for record in fit.history], truth["x"]
    traces, headings, shapes = [], [], []
    axes: dict[str, Any] = {}
    for place, (symbol, (path, true_value)) in enumerate(paths.items()):
        panel = base.panel_number(place)
        line = base.line(np.arange(len(path)), np.array(path), "Estimate", base.style(fit.method).color)
        traces.append(line | {"mode": "lines+markers", "xaxis": f"x{panel}", "yaxis": f"y{panel}"})
        headings.append(base.heading(f"Path of {symbol}", panel))
        shapes.append(base.rule(y=float(true_value), panel=panel) | {"name": "Truth", "showlegend": True})
        axes |= base.grid_axes(place, 1, len(paths), base.axis("Iteration"), base.axis(), (0.1, 0))
    return base.figure(traces, height, **axes, annotations=headings, shapes=shapes)
