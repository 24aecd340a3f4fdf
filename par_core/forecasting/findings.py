"""What weakens a forecast, beyond the fit's own findings."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.timeline import period_name
from par_core.forecasting.assumptions import Assumptions
from par_core.forecasting.forecast import Forecast
from par_core.forecasting.joint import LATE_PERIODS, Together
from par_core.forecasting.paths import Paths
from par_core.forecasting.what_if import Alternative
from par_core.models.findings import Finding, note, warning
from par_core.models.fitted import Fitted
from par_core.models.sample import Future, Sample
from par_core.monitoring.incomplete import incomplete_findings
from par_core.terms.future import Basis

FAR_BEYOND = 1.5  # times the highest count
FAR_OUTSIDE = 0.25  # of a covariate's past range


def forecast_findings(forecast: Forecast) -> list[Finding]:
    found = path_findings(forecast.fit, forecast.paths, forecast.position)
    found += assumption_findings(forecast.assumptions)
    return found + _trailing_gap(forecast.fit.sample, [forecast.position])


def _trailing_gap(sample: Sample, series: list[int]) -> list[Finding]:
    """The longest run of missing counts that one of these series ends with."""
    known = np.flatnonzero(~np.isnan(sample.counts))
    stops = sample.periods[series, 1]
    if gap := int((stops - 1 - known[np.searchsorted(known, stops) - 1]).max()):
        unit = period_name(sample.clock[1])
        return [warning("trailing_gap", periods=gap, unit=unit, of_many=len(series) > 1)]
    return []


def series_findings(fit: Fitted, series: list[int], peaks: Array, fallbacks: list[int]) -> list[Finding]:
    """Of series whose paths were not kept. `peaks` has the highest mean of each."""
    sample, names, found = fit.sample, fit.sample.series_names or [], []
    highest = np.fmax.reduceat(np.append(sample.counts, np.nan), sample.periods.ravel())[::2][series]
    if far := [names[each] for each in np.array(series)[peaks > FAR_BEYOND * highest + 1]]:
        found.append(warning("far_beyond", names=far))
    if fallbacks:
        found.append(warning("fallbacks", names=[names[each] for each in fallbacks]))
    return found + incomplete_findings(fit, series)


def path_findings(fit: Fitted, paths: Paths, series: int | None = None) -> list[Finding]:
    """Without a `series`, the paths are those of the total."""
    found, sample = [], fit.sample
    if not paths.uncertain:
        found.append(warning("estimates_taken_as_known", status=fit.status_code))
    median, top = paths.quantiles(0.5, 0.99)
    if (paths.expected.mean(axis=1) > np.maximum(top, 1)).any():
        found.append(warning("paths_explode"))
    if series is None:
        highest = np.bincount(sample.clock[0], np.nan_to_num(sample.counts)).max()
    else:
        highest = np.nanmax(sample.counts[slice(*sample.periods[series])])
    if median.max() > FAR_BEYOND * highest + 1:
        names = [sample.series_names[series]] if sample.series_names and series is not None else []
        found.append(warning("far_beyond", names=names))
    return found + incomplete_findings(fit, range(len(sample.periods)) if series is None else [series])


def total_findings(fit: Fitted, together: Together) -> list[Finding]:
    """With the series that the total leaves out or has to bring up to date."""
    found, names = path_findings(fit, together.total), np.array(fit.sample.series_names, dtype=object)
    found += series_findings(fit, together.included.tolist(), together.peaks, together.fallbacks)
    if fit.sample.set_aside:
        found.append(warning("total_without_unfitted", names=list(fit.sample.set_aside)))
    if (stopped := together.behind > LATE_PERIODS).any():
        found.append(warning("total_without_stopped", names=names[stopped].tolist(), periods=LATE_PERIODS))
    if (late := (together.behind > 0) & ~stopped).any():
        found.append(warning("total_with_late", names=names[late].tolist()))
    return found


def future_findings(sample: Sample, futures: Sequence[Future]) -> list[Finding]:
    """The values that had to be assumed."""
    names = [*sample.own_covariates, "exposure"]
    bases = [(name, made.basis) for each in futures for name, made in zip(names, each.made, strict=False)]
    return _assumed(bases) + _trailing_gap(sample, [each.series for each in futures])


def _assumed(bases: list[tuple[str, Basis]]) -> list[Finding]:
    found = []
    for kind, wanted in (("held", Basis.HELD), ("rough_cycle", Basis.ROUGH_CYCLE)):
        if names := list(dict.fromkeys(name for name, basis in bases if basis is wanted)):
            found.append(note(kind, names=names))
    return found


def assumption_findings(assumed: Assumptions) -> list[Finding]:
    found = _assumed(list(assumed.basis.items()))
    if stuck := [name for name in assumed.seasonal if name in assumed.held]:
        found.append(warning("season_held", names=stuck))
    given = assumed.exog.loc[:, assumed.given[assumed.covariates].notna().any()]
    if len(given.columns):
        found.append(note("values_given", names=list(given.columns)))
    return found + _far_outside(assumed, given)


def what_if_findings(other: Alternative) -> list[Finding]:
    """Beyond the baseline's."""
    name, assumed = other.what_if.covariate, other.forecast.assumptions
    if _far_outside(assumed, assumed.exog[[name]]):
        return []
    return _far_outside(assumed, other.exog[[name]])


def _far_outside(assumed: Assumptions, values: pd.DataFrame) -> list[Finding]:
    past = assumed.past[values.columns]
    margin = FAR_OUTSIDE * (past.max() - past.min())
    outside = (values.min() < past.min() - margin) | (values.max() > past.max() + margin)
    return [
        warning("far_outside", name=name, low=past[name].min(), high=past[name].max())
        for name in values.columns[outside]
    ]
