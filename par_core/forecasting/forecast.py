"""One series' forecast under a plan."""

import numpy as np
import pandas as pd

from par_core.data.dataset import Dataset
from par_core.data.timeline import period_name
from par_core.errors import InputError
from par_core.forecasting.assumptions import Assumptions
from par_core.forecasting.ensemble import simulate
from par_core.forecasting.inputs import FutureInputs
from par_core.forecasting.paths import Paths, path_count
from par_core.forecasting.plan import Plan, fingerprint
from par_core.models.fitted import Fitted

SEED = 0


class Forecast:
    """`fit` is of `data`, or of the plan's series alone. The same arguments give the same figures."""

    def __init__(self, fit: Fitted, data: Dataset, plan: Plan | None = None) -> None:
        self.fit, self.plan, names = fit, plan or Plan(), fit.sample.series_names
        if self.plan.data and self.plan.data != fingerprint(data):
            raise InputError("These forecast settings were made for other data. Set them again for these.")
        self.series, self.position = None, 0
        if data.series is not None:
            self.series = self.plan.series or (names or data.series_names)[0]
            self.position = fit.sample.position(self.series)
            data = data.one(self.series)
        self.counts, self.unit = data.counts, period_name(data.counts.index)
        self.assumptions = Assumptions(data, self.plan)
        self.paths = self.simulate(self.assumptions.exog)
        self.summary = self.paths.summary(self.plan.level)
        self.labels = self.assumptions.labels

    def simulate(self, exog: pd.DataFrame) -> Paths:
        """Every call draws the same random numbers, so two futures differ by their covariates alone."""
        inputs = FutureInputs(self.fit.sample, self.plan.steps, exog, self.assumptions.exposure)
        future = inputs.of(self.position)._replace(times=exog.index)
        return simulate(self.fit, future, path_count(self.fit, future), np.random.default_rng(SEED))

    @property
    def threshold(self) -> float:
        """The plan's, or else a count that one past period in ten exceeded, rounded to two digits."""
        if self.plan.threshold is not None:
            return self.plan.threshold
        return float(f"{self.counts.quantile(0.9, interpolation='lower'):.2g}")
