"""A country's holidays as advice, once they have been tried and help."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from par_core.analysis.holiday_matching import Match, matching_holidays
from par_core.data.timeline import wall_clock
from par_core.errors import InputError
from par_core.evaluation.selection import fit_specified
from par_core.models.calendar import moments
from par_core.models.fitted import Fitted
from par_core.models.specification import Specification
from par_core.terms.holidays import Days, days_by_kind, years_around

CLEARLY_BETTER = 10  # in log-likelihood, beyond what the new terms would gain by chance
LEAST_CUT = 0.25


class Suggestion(NamedTuple):
    match: Match
    cut: float  # the share by which the model's error on the matching days falls

    def explains(self, times: pd.Index) -> bool:
        """Whether a stretch of periods has one of its holidays, or lies next to one."""
        days = wall_clock(times).astype("M8[D]")
        holidays = days_by_kind(self.match.region, *years_around(days))
        near = [
            holidays[kind] for kind in map(Days, ("weekday", "weekend", "eve", "morrow")) if kind in holidays
        ]
        return any(np.isin(days.astype(int), each).any() for each in near)


def suggested_holidays(fit: Fitted) -> Suggestion | None:
    """None for a model that has holidays already, or counts that show none."""
    if fit.sample.terms.holidays or (match := matching_holidays(fit.sample)) is None:
        return None
    with suppress(InputError):
        after = fit_specified(replace(Specification.of_fit(fit), holidays=match.region), fit.sample.record)
        by_chance = (len(after.params) - len(fit.params)) / 2
        cut = 1 - _error(after, match) / _error(fit, match)
        if after.converged and after.llf - fit.llf > by_chance + CLEARLY_BETTER and cut >= LEAST_CUT:
            return Suggestion(match, cut)
    return None


def _error(fit: Fitted, match: Match) -> float:
    days = moments(fit.sample)[fit.design.rows].astype("M8[D]")
    return float(np.abs(fit.design.y[0] - fit.means)[np.isin(days, match.days)].sum()) + 1e-9
