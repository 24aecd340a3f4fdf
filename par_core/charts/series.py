"""Counts over time, with fitted means."""

from collections.abc import Sequence

import pandas as pd

from par_core.charts import base
from par_core.charts.base import Figure, Trace
from par_core.result import Fit


def fitted_line(fit: Fit, means: pd.Series, **more: object) -> Trace:
    """A fit's means in its method's style. The legend says if it failed."""
    name = fit.label if fit.converged else f"{fit.label} ({fit.status.lower()})"
    color, dash, _ = base.style(fit.method)
    return base.series_line(means, name, color, dash, 2.2, **more)


def counts_chart(
    counts: pd.Series, span: pd.Index | None = None, fits: Sequence[Fit] = (), height: int = 360
) -> Figure:
    """One series, with any break shaded and any fits of that series drawn over it."""
    traces = [base.observed(counts), *(fitted_line(fit, fit.fittedvalues) for fit in fits)]
    return base.figure(
        traces,
        height,
        xaxis=base.time_axis(counts.index),
        yaxis=base.axis(base.name_of(counts.name)),
        shapes=base.shaded(span),
        hovermode="x unified",
    )
