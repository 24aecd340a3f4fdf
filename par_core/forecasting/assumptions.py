"""The future covariates and exposure that a forecast assumes, and where each value came from."""

from dataclasses import replace

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.dataset import Dataset
from par_core.data.timeline import time_label
from par_core.errors import InputError
from par_core.forecasting.plan import Plan, Values
from par_core.terms.future import Basis, Continuation, continued


class Assumptions:
    """For one series. The values that the user gave, and the rest by the rule of `terms.future`."""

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

        built = data.future(plan.steps).rename(columns=str).reindex(columns=self.past.columns).astype(float)
        planned = pd.DataFrame() if data.planned is None else data.planned
        if data.exposure is not None:
            planned = planned.rename(columns={data.exposure.name: self.exposure_name})
        self.planned = planned.reindex_like(built).astype(float)
        self.built = [name for name in built.columns if built[name].notna().all()]
        self.given = pd.DataFrame(
            {name: _padded(given.get(name, ()), plan.steps) for name in self.past.columns}, built.index
        )
        self.labels = [time_label(time, data.counts.index) for time in built.index]

        def made(name: str, given: Array, cycles: bool) -> Continuation:
            past, planned = self.past[name].to_numpy(), self.planned[name].to_numpy()
            return continued(past, given, built[name].to_numpy(), cycles, planned)

        columns = {
            name: made(name, self.given[name].to_numpy(), plan.repeat_seasons) for name in built.columns
        }
        self.values = pd.DataFrame({name: each.values for name, each in columns.items()}, built.index)
        self.basis = {name: each.basis for name, each in columns.items()}
        self.held = [name for name, basis in self.basis.items() if basis in (Basis.HELD, Basis.CONSTANT)]
        nothing, cyclic = np.full(plan.steps, np.nan), (Basis.CYCLE, Basis.ROUGH_CYCLE)
        self.seasonal = [name for name in built.columns if made(name, nothing, True).basis in cyclic]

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
