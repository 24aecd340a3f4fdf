"""Forecasts of every series of a fit, as the tables that the library returns."""

import numpy as np
import pandas as pd

from par_core.forecasting.ensemble import simulate
from par_core.forecasting.findings import future_findings, path_findings, total_findings
from par_core.forecasting.inputs import FutureInputs
from par_core.forecasting.paths import path_count
from par_core.forecasting.total import JointInputs, forecast_together
from par_core.models.findings import Finding
from par_core.models.fitted import Fitted


def each_series(
    fit: Fitted, inputs: FutureInputs, level: float, rng: np.random.Generator
) -> tuple[pd.DataFrame, list[Finding]]:
    names, count = fit.sample.series_names, fit.design.groups.count
    futures = [inputs.of(series) for series in range(count)]
    found = future_findings(fit.sample, futures)
    if fit.neighbours:  # each series' future depends on the others'
        together = forecast_together(fit, lambda series, _: futures[series], level, rng)
        return _labelled(together.each, fit), found + path_findings(fit, together.total)
    tables = []
    for future in futures:
        paths = simulate(fit, future, path_count(fit, future, count), rng)
        tables.append(paths.summary(level))
        found += path_findings(fit, paths, future.series)
    table = tables[0] if names is None else pd.concat(tables, keys=names, names=["series"])
    return _labelled(table, fit), found


def with_total(
    fit: Fitted, inputs: JointInputs, level: float, rng: np.random.Generator
) -> tuple[pd.DataFrame, list[Finding]]:
    together = forecast_together(fit, inputs, level, rng)
    found = future_findings(fit.sample, together.futures) + total_findings(fit, together)
    return together.table(), found


def _labelled(table: pd.DataFrame, fit: Fitted) -> pd.DataFrame:
    """Counts under an index of several levels are forecast by step."""
    if fit.sample.labels.nlevels == 1:
        return table
    if not (names := fit.sample.series_names):
        return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="step"))
    steps = range(1, len(table) // len(names) + 1)
    return table.set_axis(pd.MultiIndex.from_product([names, steps], names=["series", "step"]))
