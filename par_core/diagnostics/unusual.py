"""The stretches of a whole history that stand out most, by the baseline that raises the alarms."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.models.fitted import Fitted
from par_core.monitoring.alarms import FALSE_ALARMS, Alarms, alarms_of, named_clock
from par_core.monitoring.baseline import rough_residuals

FALSE_STRETCHES = 0.05  # the chance of naming one in ordinary data
UNEXPLAINED = 3  # the fit's own residual, beyond which it does not account for a count
MOST_STRETCHES = 3


class Unusual(NamedTuple):
    series: str | None
    times: pd.Index
    seen: float  # the total count
    expected: float
    is_running: bool  # whether it is a current alarm


def unusual_periods(fit: Fitted, most: int | None = MOST_STRETCHES) -> list[Unusual]:
    """Any current alarm first, and then the largest that the fit does not account for."""
    alarms = alarms_of(fit)
    return fit.remembered("unusual", lambda: _stretches(fit, alarms))[:most] if alarms else []


def _stretches(fit: Fitted, alarms: Alarms) -> list[Unusual]:
    record, (places, times) = alarms.record, named_clock(alarms.record)
    running = set(alarms.current.index if alarms.stands_out else ())
    # The periods that the alarms cover keep their verdicts, so that no two pages disagree.
    expected, _, high, low = np.where(
        np.isnan(alarms.judged.high), alarms.judge.in_hindsight(), alarms.judged
    )
    striking = _surprises(fit) & (np.minimum(high, low) < FALSE_STRETCHES / 2 / len(high))
    found = []
    for pvalues in (high, low):
        rows = np.flatnonzero(pvalues < FALSE_ALARMS)
        breaks = (np.diff(rows) > 1) | (np.diff(record.codes[rows]) != 0)
        for run in np.split(rows, np.flatnonzero(breaks) + 1) if len(rows) else []:
            name = record.all_series[record.codes[run[0]]] if record.all_series else None
            key = record.count_name if name is None else name
            is_running = (
                key in running
                and pvalues is high
                and alarms.ranking.at[key, "time"] == times[places[run[-1]]]
            )
            if is_running or striking[run].any():
                totals = float(record.counts[run].sum()), float(expected[run].sum())
                found.append(Unusual(name, times[places[run]], *totals, bool(is_running)))
    return sorted(found, key=lambda each: (not each.is_running, -abs(each.seen - each.expected)))


def _surprises(fit: Fitted) -> Array:
    """(T,) whether each count is far from the fit's one-step mean."""
    mean = np.maximum(fit.means, 1e-6)
    alpha = np.maximum(fit.distribution.variance(mean) - mean, 0) / mean**2
    found = np.zeros(len(fit.sample.counts), dtype=bool)
    found[fit.design.rows] = np.abs(rough_residuals(fit.design.y[0], mean, alpha)) > UNEXPLAINED
    return found
