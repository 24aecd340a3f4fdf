"""A forecast with one covariate changed, against the baseline."""

import numpy as np

from par_core.arrays import Array
from par_core.errors import InputError
from par_core.forecasting.forecast import Forecast
from par_core.forecasting.plan import WhatIf
from par_core.terms.covariates import contrast, is_wave


def suggested(forecast: Forecast, covariate: str | None = None) -> WhatIf:
    """A change of a telling size, by default in the first covariate that someone could move."""
    assumed = forecast.assumptions
    if not assumed.covariates:
        raise InputError("This model has no covariate to change. Choose or build one on the Data page.")
    past = {name: assumed.past[name].dropna().to_numpy() for name in assumed.covariates}
    name = covariate or min(
        past, key=lambda name: (name in forecast.fit.diverged, name in assumed.built, is_wave(past[name]))
    )
    change = contrast(past[name])
    if not change.is_switch:
        # Toward the middle, so that the suggestion does not leave the range of the data.
        return WhatIf(
            name, change.size if assumed.exog[name].max() + change.size <= past[name].max() else -change.size
        )
    is_on = assumed.exog[name].mean() > change.start + change.size / 2
    return WhatIf(name, change.start + (0 if is_on else change.size), relative=False)


class Alternative:
    """The plan's what-if, or a suggested one. Both futures share their parameter draws and their innovations."""

    def __init__(self, forecast: Forecast) -> None:
        self.forecast, self.what_if = forecast, forecast.plan.what_if or suggested(forecast)
        name, self.exog = self.what_if.covariate, forecast.assumptions.exog.copy()
        if name not in self.exog:
            raise InputError(f"The what-if changes {name!r}, which is not a covariate. Choose another.")
        if self.what_if.start > forecast.plan.steps:
            raise InputError(
                "The what-if starts after the forecast ends. Start it earlier, or look further ahead."
            )
        baseline = self.exog[name].to_numpy()
        changed = self.what_if.value + baseline * self.what_if.relative
        self.exog[name] = np.where(np.arange(1, len(baseline) + 1) >= self.what_if.start, changed, baseline)
        self.paths = forecast.simulate(self.exog)
        self.summary = self.paths.summary(forecast.plan.level)
        self.gain = self.paths.expected - forecast.paths.expected

    def bounds(self, gains: Array) -> Array:
        """The interval of the effect itself, which comes from the estimates' uncertainty alone."""
        tail = (1 - self.forecast.plan.level) / 2
        return np.quantile(gains, [tail, 1 - tail], axis=-1)
