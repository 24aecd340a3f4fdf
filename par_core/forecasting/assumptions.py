"""The future covariates and exposure that a forecast assumes, and where each value came from."""

from dataclasses import replace

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.dataset import Dataset
from par_core.data.timeline import time_label
from par_core.errors import InputError
from par_core.forecasting.covariates import repeat_season, season_length
from par_core.forecasting.plan import Plan, Values


class Assumptions:
    """For one series. A value is the plan's, else the calendar's, else last season's, else the last one."""

    def __init__(self, data: Dataset, plan: Plan) -> None:
        self.plan, self.past = plan, data.exog.rename(columns=str).astype(float)
        self.covariates, given = list(self.past.columns), dict(plan.future)
        if unknown := [name for name in given if name not in self.covariates]:
            raise InputError(
                f"There are future values for {unknown[0]!r}, which is not a covariate. Remove them."
            )
        self.exposure_name = None
        if data.exposure is not None:
            name = str(data.exposure.name or "exposure")
            while name in self.covariates:
                name += " (exposure)"
            self.exposure_name, self.past[name], given[name] = (
                name,
                data.exposure.to_numpy(float),
                plan.exposure,
            )

        defaults = (
            data.future(plan.steps).rename(columns=str).reindex(columns=self.past.columns).astype(float)
        )
        self.built = [name for name in defaults.columns if defaults[name].notna().all()]
        lengths = {
            name: season_length(self.past[name].to_numpy())
            for name in self.past.columns
            if name not in self.built
        }
        self.seasonal = {name: length for name, length in lengths.items() if length}
        for name, length in self.seasonal.items() if plan.repeat_seasons else ():
            defaults[name] = repeat_season(self.past[name].to_numpy(), length, plan.steps)
        self.given = pd.DataFrame(
            {name: _padded(given.get(name, ()), plan.steps) for name in self.past.columns},
            index=defaults.index,
        )
        self.labels = [time_label(time, data.counts.index) for time in defaults.index]
        known = self.given.fillna(defaults)
        self.held = [name for name in known.columns if known[name].isna().any()]
        self.values = known.ffill().fillna(self.past.ffill().iloc[-1])

    @property
    def exog(self) -> pd.DataFrame:
        return self.values[self.covariates]

    @property
    def exposure(self) -> Array | None:
        return None if self.exposure_name is None else self.values[self.exposure_name].to_numpy()

    def plan_with(self, cells: dict[tuple[str, int], float | None]) -> Plan:
        """The plan with these values, each by its column and its step from 0. None restores the default."""
        given = {name: dict(enumerate(values)) for name, values in self.plan.future}
        if self.exposure_name:
            given[self.exposure_name] = dict(enumerate(self.plan.exposure))
        for (name, step), value in cells.items():
            given.setdefault(name, {})[step] = value
        columns = {name: tuple(map(own.get, range(max(own, default=0) + 1))) for name, own in given.items()}
        exposure = columns.pop(self.exposure_name) if self.exposure_name else ()
        return replace(self.plan, future=tuple(columns.items()), exposure=exposure)


def _padded(values: Values, steps: int) -> Array:
    return np.array([*values, *[None] * steps][:steps], dtype=float)
