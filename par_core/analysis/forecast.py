"""Forecasts as a table, for one series or a panel."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from par_core.analysis.futures import simulate
from par_core.analysis.horizon import Horizons
from par_core.arguments import random_generator, require_level

if TYPE_CHECKING:
    from par_core.par_fit import PARFit
    from par_core.result import Fit

MOST_PATHS, FEWEST_PATHS = 10_000, 1000
COUNTS_DRAWN = 2_000_000  # long horizons and large panels get fewer paths, to stay near this many


def path_count(periods: int) -> int:
    return int(np.clip(COUNTS_DRAWN // periods, FEWEST_PATHS, MOST_PATHS))


def forecast(
    fit: PARFit, steps: int, exog: Any, level: float, seed: int | None, exposure: Any
) -> pd.DataFrame:
    """The mean, median, lower and upper by future time; for a panel, by series and time."""
    require_level(level)
    horizons, rng = Horizons(fit.sample, steps, exog, exposure), random_generator(seed)
    names, series_count = fit.sample.series_names, fit.design.groups.count
    tables, uncertain = [], True
    for series in range(series_count):
        horizon = horizons.of(series)
        futures = simulate(fit, horizon, path_count(series_count * len(horizon.log_exposure)), rng)
        tables.append(futures.summary(level))
        uncertain &= futures.uncertain
    if not uncertain:
        warnings.warn(without_uncertainty(fit), stacklevel=3)
    return tables[0] if names is None else pd.concat(tables, keys=names, names=["series"])


def without_uncertainty(fit: Fit) -> str:
    """What to say when the parameters could not be drawn."""
    cause = "has no usable standard errors" if fit.converged else f"is not sound ({fit.status.lower()})"
    return (
        f"The fit {cause}, so the forecast leaves out the uncertainty of the estimates "
        "and its intervals are too narrow."
    )
