"""A panel's recent past and its joint forecast, as the Many series page shows them."""

import numpy as np
import pandas as pd

from par_core.data.dataset import Dataset
from par_core.data.timeline import period_name, time_label
from par_core.forecasting.forecast import SEED
from par_core.forecasting.total import AssumedFutures, forecast_together
from par_core.models.par_fit import PARFit
from par_core.models.spillover import timeline_of
from par_core.wording import readable

LEVEL = 0.9


class Outlook:
    """`fit` is of `data`. The same arguments give the same figures."""

    def __init__(self, fit: PARFit, data: Dataset, steps: int) -> None:
        futures, line = AssumedFutures(fit.sample, data, steps), timeline_of(fit.sample)
        self.fit, self.steps = fit, steps
        self.together = forecast_together(fit, futures, LEVEL, np.random.default_rng(SEED))
        self.assumptions, self.unit = futures.assumptions, period_name(line.times)
        self.labels = [time_label(time, line.times) for time in self.together.total.times]
        counts = line.carried(fit.sample.counts)[0] * np.isin(line.series, self.together.included)
        name = f"{readable(data.counts.name or 'y')}, all series"
        self.past_total = pd.Series(line.total(counts), line.times.rename(data.counts.index.name), name=name)

    def of(self, series: str) -> pd.DataFrame | None:
        """None for a series that has stopped."""
        each = self.together.each
        return each.loc[[series]].droplevel(0) if series in each.index.unique(0) else None
