"""Stretches that the model finds too surprising to be chance."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from par_core.diagnostics.residuals import Residuals
from par_core.models.fitted import Fitted

FALSE_ALARMS = 0.05  # over the whole series
MOST_STRETCHES, LONGEST = 3, 100


class Unusual(NamedTuple):
    series: str | None
    times: pd.Index
    seen: float  # the total count
    expected: float  # at the level that was expected when it began


def unusual_periods(fit: Fitted) -> list[Unusual]:
    """The largest first. Each starts with a surprise, and lasts while counts stay outside the range expected then."""
    from scipy.special import ndtri

    design, sample, z = fit.design, fit.sample, Residuals(fit).quantile
    y, found, after = design.y[0], [], 0
    for first in np.flatnonzero(np.abs(z) > min(-ndtri(FALSE_ALARMS / 2 / len(z)), 6.9)).tolist():
        if first < after:
            continue
        sign, end = (
            np.sign(z[first]),
            np.cumsum(design.groups.sizes)[np.searchsorted(design.groups.starts, first, "right") - 1],
        )
        usual = fit.distribution.at_rows(first).quantile(fit.means[[first]], np.array([2.33 * sign]))[0]
        outside = sign * (y[first : min(first + LONGEST, end)] - usual) > 0
        after = first + max(int(np.append(outside, False).argmin()), 1)
        name = sample.all_series[sample.codes[design.rows[first]]] if sample.all_series else None
        times = sample.index[sample.order[design.rows[first] : design.rows[after - 1] + 1]]
        found.append(
            Unusual(name, times, float(y[first:after].sum()), float(fit.means[first] * (after - first)))
        )
    return sorted(found, key=lambda each: -abs(each.seen - each.expected))[:MOST_STRETCHES]
