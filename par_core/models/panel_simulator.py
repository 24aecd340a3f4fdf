"""Going forward with the series of a panel in step, so that they can feed each other and be added up."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from par_core.arrays import Array, held
from par_core.families.family import Family
from par_core.models.sample import Future, Sample
from par_core.models.simulator import Simulator

if TYPE_CHECKING:
    from par_core.models.fitted import Fitted

LATELY = 200  # periods
MOST_FOLLOWED = 20  # in the forecast of one series, this many of the largest stand for the others


class PanelSimulator:
    """D paths of several series, whose futures end together. One that starts earlier first catches up."""

    def __init__(self, fit: Fitted, futures: Sequence[Future], paths: int, rng: np.random.Generator) -> None:
        self.fit, self.paths, self.series = fit, paths, [future.series for future in futures]
        self.simulators = [fit.simulator_alone(future, paths, rng) for future in futures]
        self.steps, self.step, self.inputs = min(len(future.times) for future in futures), 0, []
        for simulator, future in zip(self.simulators, futures, strict=True):
            inputs = np.vstack([fit.sample.covariates_for(future), future.log_exposure])
            behind = len(future.times) - self.steps
            inflow = fit.spillover * fit.neighbours.coming[future.series] if fit.neighbours else 0.0
            simulator.catch_up(np.full(behind, np.nan), inputs[:, :behind], rng, inflow)
            self.inputs.append(inputs[:, behind:])
        if fit.neighbours:
            sizes = fit.design.groups.mean(fit.design.y[0])
            own = sizes[self.series]
            # From the sum of the others that are followed to the mean of all the others.
            self.to_mean = (sizes.sum() - own) / np.maximum(own.sum() - own, 1e-300) / (len(sizes) - 1)
            for simulator, coming in zip(self.simulators, fit.neighbours.coming[self.series], strict=True):
                simulator.inflow = fit.spillover * coming

    @property
    def uncertain(self) -> bool:
        """Whether the paths have their own draws of the parameters."""
        return any(simulator.uncertain for simulator in self.simulators)

    def predict(self) -> Array:
        """The coming period's means (series, D)."""
        self.coming = [
            simulator.predict(inputs[:-1, self.step], inputs[-1, self.step])
            for simulator, inputs in zip(self.simulators, self.inputs, strict=True)
        ]
        return np.array([mean for _, mean in self.coming])

    def draw(self, innovations: Array, rng: np.random.Generator) -> Array:
        """The period's counts (series, D), which follow these standard normal values."""
        self.counts = np.array(
            [
                distribution.follow(rng, mean, z)
                for (distribution, mean), z in zip(self.coming, innovations, strict=True)
            ]
        )
        return self.counts

    def see(self) -> Array:
        """Take in the counts drawn. Returns values (series, D) whose averages are their expected counts."""
        expected = np.array(
            [simulator.see(own) for simulator, own in zip(self.simulators, self.counts, strict=True)]
        )
        if self.fit.neighbours:
            both = np.stack([self.counts, expected], axis=1)
            inflows = self.fit.spillover * self.to_mean[:, None, None] * (both.sum(axis=0) - both)
            for simulator, inflow in zip(self.simulators, inflows, strict=True):
                simulator.inflow = inflow
        self.step += 1
        return expected


class OneAmongMany(Simulator):
    """One series, with those that spill over into it walking alongside."""

    def __init__(self, fit: Fitted, future: Future, paths: int, rng: np.random.Generator) -> None:
        largest = np.argsort(-fit.design.groups.mean(fit.design.y[0]), kind="stable")[:MOST_FOLLOWED]
        past, coming = past_inputs(fit.sample, future.series), np.vstack([future.x, future.log_exposure])
        futures = [future]
        for series in np.setdiff1d(largest, future.series).tolist():
            inputs = following(past, coming, past_inputs(fit.sample, series))
            futures.append(fit.sample.future(series, future.times, inputs[:-1], inputs[-1]))
        self.panel = PanelSimulator(fit, futures, paths, rng)
        self.comovement, self.uncertain = fit.comovement, self.panel.simulators[0].uncertain

    def predict(self, covariates: Array, log_exposure: float) -> tuple[Family, Array]:
        self.panel.predict()
        return self.panel.coming[0]

    def draw(self, distribution: Family, mean: Array, rng: np.random.Generator) -> Array:
        return self.panel.draw(self.comovement.draw(len(mean), rng, self.panel.series), rng)[0]

    def see(self, counts: Array) -> Array:
        return self.panel.see()[0]


def past_inputs(sample: Sample, series: int) -> Array:
    """The user's covariates and then the log exposure, from the series' first usable row, held across gaps."""
    since = slice(sample.design.rows[sample.design.groups.starts[series]], sample.periods[series, 1])
    return held(np.vstack([sample.x[: len(sample.own_covariates), since], sample.log_exposure[since]]))


def following(past: Array, coming: Array, other_past: Array) -> Array:
    """Another series' coming inputs. One that has lately been the same in both stays so; the rest are NaN."""
    length = min(past.shape[1], other_past.shape[1], LATELY)
    differs = (past[:, past.shape[1] - length :] != other_past[:, other_past.shape[1] - length :]).mean(
        axis=1
    )
    return np.where(differs[:, None] <= 0.25, coming, np.nan)  # a few may be gaps
