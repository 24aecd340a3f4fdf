"""What a reader must be told about series that differ, feed each other or are added up."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from par_core.arguments import random_generator
from par_core.arrays import Array
from par_core.estimators.estimate import STATUS_NAMES, Status
from par_core.forecasting.total import LATE_PERIODS, GivenFutures, Together, forecast_together
from par_core.models.fitted import Fitted
from par_core.models.panel_fit import SPREAD, PanelFit
from par_core.wording import counted, listed

MOST_NAMED = 5


def named(names: list[str]) -> str:
    """The first few, and how many more there are."""
    more = len(names) - MOST_NAMED
    return listed([f"“{name}”" for name in names[:MOST_NAMED]] + [f"{more:,} more"] * (more > 0))


def _those(fit: Fitted, chosen: Array) -> str:
    return named([name for name, taken in zip(fit.sample.series_names or [], chosen, strict=True) if taken])


def panel_cautions(fit: Fitted) -> list[str]:
    if not isinstance(fit, PanelFit):
        return []
    notes = []
    if fit.converged and fit.shocks_grow:
        cause = "Carry-over and spill-over together make" if fit.spillover else "In some series ρ makes"
        notes.append(
            f"{cause} shocks grow instead of fade, so the levels mean little and long forecasts run away. "
            "Add a trend, or use a simpler model."
        )
    for status in np.unique(fit.statuses[fit.statuses != Status.CONVERGED]) if fit.converged else ():
        notes.append(
            f"There is no sound estimate of ρ or the level for {_those(fit, fit.statuses == status)}: "
            f"{STATUS_NAMES[Status(status)].lower()}. The other series' estimates hold."
            + " Partial pooling steadies such series."
            * (not fit.sharing.pools_rho)
        )
    if fit.sharing.pools_rho and fit.params[SPREAD] == 0:
        notes.append(
            "The spread of ρ is at its boundary of 0: the series differ in ρ by no more than chance."
        )
    if fit.sharing.owns_alpha and not fit.alphas.all():
        notes.append(
            f"α is at its boundary of 0 for {_those(fit, fit.alphas[:, 0] == 0)}: those counts vary no more "
            "than Poisson counts would."
        )
    if fit.neighbours and not fit.spillover:
        notes.append("The spill-over is at its boundary of 0: the model could do without it.")
    if fit.neighbours and fit.neighbours.filled:
        notes.append(
            f"For spill-over, the last known count stands in for {counted(fit.neighbours.filled, 'missing count')}."
        )
    return notes


def total_cautions(fit: Fitted, together: Together) -> list[str]:
    """Which series the total leaves out or has to bring up to date."""
    behind, notes = together.behind, []
    if fit.sample.set_aside:
        notes.append(f"The total leaves out {named(list(fit.sample.set_aside))}, which could not be fitted.")
    if (stopped := behind > LATE_PERIODS).any():
        notes.append(
            f"The total leaves out {_those(fit, stopped)}, which ended over {LATE_PERIODS} periods early."
        )
    if (late := (behind > 0) & ~stopped).any():
        notes.append(f"The latest counts of {_those(fit, late)} are not in yet, so they are simulated too.")
    return notes


def together_with_warnings(
    fit: Fitted, steps: int, exog: Any, level: float, seed: int | None, exposure: Any
) -> pd.DataFrame:
    """What `Fit.forecast_together` returns."""
    from par_core.prose.cautions import path_cautions  # which imports this file

    together = forecast_together(
        fit, GivenFutures(fit.sample, steps, exog, exposure), level, random_generator(seed)
    )
    for doubt in path_cautions(fit, together.total) + total_cautions(fit, together):
        warnings.warn(doubt, stacklevel=3)
    return together.table()
