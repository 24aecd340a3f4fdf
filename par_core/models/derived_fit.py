"""A fit that starts from a likelihood fit, and holds a PAR fit at its own estimates to look ahead with."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.families.family import Family
from par_core.models.draws import Draws
from par_core.models.findings import Finding
from par_core.models.fitted import Fitted
from par_core.models.history import Iteration
from par_core.models.par_fit import PARFit
from par_core.models.sample import Future
from par_core.models.simulator import Simulator


class DerivedFit(Fitted):
    normal_intervals, pools = False, True

    def __init__(self, held: PARFit) -> None:
        self.held, self.model, self.sample = held, held.model, held.sample
        self.family, self.robust = held.family, held.robust
        self.status_code, self.iterations = held.status_code, held.iterations
        self.rho, self.feedback, self.shocks_grow = held.rho, held.feedback, held.shocks_grow

    @property
    def autoregression(self) -> PARFit:
        return self.held

    def params_at(self, number: int) -> pd.Series:
        return self.held.params_at(number)

    @property
    def history(self) -> Sequence[Iteration]:
        return [replace(each, owner=self) for each in self.held.history]

    @property
    def means(self) -> Array:
        return self.held.means

    @property
    def distribution(self) -> Family:
        return self.held.distribution

    @property
    def diverged(self) -> list[str]:
        return self.held.diverged

    @property
    def has_errors(self) -> bool:
        return self.held.has_errors

    def findings(self) -> list[Finding]:
        return self.held.findings()

    def simulator(self, future: Future, paths: int, rng: np.random.Generator) -> Simulator:
        return self.held.simulator(future, paths, rng)

    def draws(self, series: int, count: int, rng: np.random.Generator) -> Draws:
        return self.held.draws(series, count, rng)

    def share(self, dynamics: Array) -> Array:
        return self.held.share(dynamics)

    def settled(self, nu: Array) -> Array:
        return self.held.settled(nu)

    def periods_behind(self, series: int) -> int:
        return self.held.periods_behind(series)
