"""Where each series of a panel stands now: rising, falling or unusual."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.diagnostics.residuals import Residuals
from par_core.models.calendar import moments
from par_core.models.fitted import Fitted
from par_core.models.spillover import timeline_of
from par_core.monitoring.alarms import Alarms, alarms_of, discoveries
from par_core.terms.calendar import cycles

FALSE_TRENDS = 0.1  # the share of the series flagged that chance may account for
LONGEST_WINDOW = 12  # without a year of data, in periods or, for shorter ones, up to 4 weeks


class SeriesStatus(NamedTuple):
    """Arrays run over the fitted series. NaN where a series has no recent counts."""

    window: int  # the latest periods, which are compared with as many earlier ones
    yearly: bool  # whether those are a year earlier, or else just before
    change: Array  # relative, in the count for each unit of exposure
    trend: Array  # 1 rising, -1 falling, 0 within chance
    latest: Array  # the last count
    expected: Array  # for it, by the alarms' baseline
    unusual: Array  # 1 an alarm, -1 low, 0 neither
    alarms: Alarms | None


def series_status_of(fit: Fitted) -> SeriesStatus:
    design, groups, line = fit.design, fit.design.groups, timeline_of(fit.sample)
    age = line.ends.max() - line.clock[np.searchsorted(line.periods, design.rows)]
    window, gap = _windows(fit, int(age.max()) + 1)
    residuals = Residuals(fit)
    # A family that is too narrow would make ordinary noise look like news.
    excess = max(residuals.dispersion().statistic, 1)
    rho = fit.rhos.sum(axis=1, keepdims=True).clip(0, 0.9)
    # How much carry-over inflates the variance of a difference between two windows' sums.
    signs = np.zeros(gap + window)
    signs[:window], signs[gap:] = 1, -1
    pairs = np.correlate(signs, signs, "full")
    inflation = (
        rho ** np.abs(np.arange(len(pairs)) - len(signs) + 1) @ pairs / (2 * window * (1 - rho[:, 0] ** 2))
    )

    sums = []
    for inside in (age < window, (age >= gap) & (age < gap + window)):
        parts = np.stack(
            [np.ones(len(age)), residuals.y, np.exp(design.offset[0]), residuals.variance, residuals.mean]
        )
        rows, *rest = groups.sum(parts * inside)
        sums.append(np.where(rows > window / 2, rest, np.nan))
    counts, exposure, variance, mean = np.stack(sums, axis=1)
    rates, padded = counts / exposure, np.log((counts + 0.5) / exposure)
    change = np.divide(rates[0], rates[1], out=np.full(groups.count, np.nan), where=rates[1] > 0) - 1
    relative = (variance / mean**2 * np.maximum(mean / (counts + 0.5), 1)).sum(axis=0)
    z = (padded[0] - padded[1]) / np.sqrt(excess * inflation * relative)

    alarms, names = alarms_of(fit), fit.sample.series_names or [fit.sample.count_name]
    now = pd.DataFrame(columns=["observed", "expected", "alarm", "low"]) if alarms is None else alarms.ranking
    latest, expected, high, low = (
        now[["observed", "expected", "alarm", "low"]].reindex(names).to_numpy(float).T
    )
    return SeriesStatus(window, gap > window, change, _flagged(z), latest, expected, high - low, alarms)


def _windows(fit: Fitted, periods: int) -> tuple[int, int]:
    """The length of a window and the gap between the two. Both hold the same seasons and weekdays."""
    found = cycles(moments(fit.sample))
    year, week = found.get("harmonics", np.inf), max(round(found.get("weekdays", 1)), 1)
    if periods >= 1.25 * year:
        return max(round(year / 4 / week), 1) * week, round(year / week) * week
    window = max(min(LONGEST_WINDOW if week == 1 else 4 * week, periods // 3), 1)
    return (window // week * week or window,) * 2


def _flagged(z: Array) -> Array:
    """The signs of those that stand out among so many."""
    from scipy.special import ndtr

    return np.sign(z) * discoveries(2 * ndtr(-np.abs(z)), FALSE_TRENDS)
