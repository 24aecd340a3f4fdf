"""Going forward one period at a time: what a fit gives to a forecast."""

from abc import ABC, abstractmethod

import numpy as np

from par_core.arrays import Array
from par_core.estimators.form import Form, Memory
from par_core.families.family import Family
from par_core.families.poisson import POISSON
from par_core.models.draws import Draws
from par_core.progress import checkpoint


class Simulator(ABC):
    """D paths of one series. Each period is predicted, drawn and then seen."""

    uncertain: bool  # whether each path has its own draw of the parameters
    inflow: Array | float = 0.0  # what other series add to the coming mean: for the counts, then the means

    @abstractmethod
    def predict(self, covariates: Array, log_exposure: float) -> tuple[Family, Array]:
        """The coming count's distribution and mean (D,), given each path so far.

        A closed period has a log exposure of minus infinity, and a count of zero.
        """

    def draw(self, distribution: Family, mean: Array, rng: np.random.Generator) -> Array:
        return distribution.invert(rng, mean)

    @abstractmethod
    def see(self, counts: Array) -> Array:
        """Take in the period's counts. Returns values (D,) whose average is its expected count."""

    def catch_up(
        self, counts: Array, inputs: Array, rng: np.random.Generator, inflows: Array | float = 0.0
    ) -> None:
        """Go through past periods, drawing the counts that are missing."""
        for count, given, inflow in zip(counts, inputs.T, np.broadcast_to(inflows, len(counts)), strict=True):
            self.inflow = inflow
            distribution, mean = self.predict(given[:-1], given[-1])
            if np.isnan(count):
                self.see(self.draw(distribution, mean, rng))
            else:
                self.see_known(count)

    def see_known(self, count: float) -> None:
        """Take in a count that every path shares."""
        self.see(np.array(count))


class FormSimulator(Simulator):
    """It follows the counts, and beside them their means, which in a linear form are the expected counts."""

    def __init__(self, form: Form, draws: Draws, memory: Memory) -> None:
        self.form, self.draws, self.uncertain = form, draws, draws.uncertain
        self.memory = tuple(np.broadcast_to(part, (2, len(draws.dynamics))) for part in memory)

    def predict(self, covariates: Array, log_exposure: float) -> tuple[Family, Array]:
        checkpoint()
        self.closed = log_exposure == -np.inf
        if self.closed:
            self.means = np.zeros((2, len(self.draws.dynamics)))
            return POISSON, self.means[0]
        self.nu = np.tile(self.draws.nu(covariates, log_exposure), (2, 1))
        distribution = self.draws.distribution.on(log_exposure)
        self.own = self.form.step(self.draws.dynamics.T, self.memory, self.nu)
        self.means = np.clip(self.own + self.inflow, 0, distribution.ceiling)
        return distribution, self.means[0]

    def see(self, counts: Array) -> Array:
        self.see_known(np.stack([counts, self.means[1]]))
        return self.means[1 if self.form.linear else 0]

    def see_known(self, count: Array | float) -> None:
        if self.closed:
            return
        # The log form's state is measured against ν, so it leaves the inflow out.
        kept = self.means if self.form.linear else np.minimum(self.own, self.means)
        self.memory = self.form.remember(self.memory, count, kept, self.nu)
