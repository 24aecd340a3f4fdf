"""A forecast added up by period, with what a page or a brief says about it."""

from typing import NamedTuple, Self

import pandas as pd

from par_core.forecasting.forecast import Forecast
from par_core.forecasting.grouping import past_totals, steps_through
from par_core.forecasting.inputs import MAX_STEPS
from par_core.forecasting.request import Request


class Totals(NamedTuple):
    table: pd.DataFrame  # as `Fit.forecast` returns it
    request: Request
    past: pd.Series  # the counts, period by period
    series: str | None = None

    @classmethod
    def of(cls, forecast: Forecast, by: str) -> Self:
        request = Request(forecast.plan.level, (forecast.plan.enough,), by)
        return cls(request.of(forecast.paths, forecast.counts), request, forecast.counts, forecast.series)

    @property
    def by(self) -> str:
        return str(self.request.by)

    @property
    def earlier(self) -> pd.Series:
        return past_totals(self.past, self.by)

    @property
    def steps_needed(self) -> int | None:
        """To reach the end of the first period that has not begun."""
        return steps_through(self.past.index, self.by, MAX_STEPS)
