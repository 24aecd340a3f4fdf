"""Simulated futures of one series."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.errors import InputError
from par_core.families.family import Family
from par_core.families.poisson import LARGEST_MEAN
from par_core.models.fitted import Fitted
from par_core.models.innovations import Innovations, Reshaped
from par_core.models.panel_simulator import MOST_FOLLOWED
from par_core.models.sample import Future
from par_core.progress import checkpoint

MOST_PATHS, FEWEST_PATHS = 10_000, 1000
COUNTS_DRAWN = 2_000_000  # long horizons and large panels get fewer paths, to stay near this many
NEGLIGIBLE = 1e-8  # a mean below this is only the floor that keeps logarithms finite

TOO_LARGE = (
    "The forecast passes 1e15. Check that the future covariates are in the units of the past ones, "
    "or forecast fewer steps."
)


def averaged(expected: Array) -> Array:
    """Over the paths, which are on the last axis."""
    mean = expected.mean(axis=-1)
    return np.where(mean < NEGLIGIBLE, 0, mean)


class Uncountable(InputError):
    """The paths ran away."""


class Paths(NamedTuple):
    """D paths, each with its own draw of the parameters."""

    times: pd.Index
    counts: Array  # (steps, D)
    expected: Array  # (steps, D): the mean count under each path's parameters
    uncertain: bool  # whether the parameters vary from path to path
    distributions: list[
        list[tuple[Family, Array]]
    ]  # by step: what each block of paths was drawn from, and its means

    def quantiles(self, *chances: float) -> Array:
        """(chances, steps)"""
        return ranked(np.sort(self.counts, axis=1), *chances).T

    def summary(self, level: float) -> pd.DataFrame:
        median, lower, upper = self.quantiles(0.5, (1 - level) / 2, (1 + level) / 2)
        columns = {"mean": averaged(self.expected), "median": median, "lower": lower, "upper": upper}
        return pd.DataFrame(columns, index=self.times)

    def enough(self, share: float) -> float:
        """The count that this share of the coming periods stay at or below."""
        return float(ranked(np.sort(self.counts, axis=None), share)[0])

    def chances_above(self, threshold: float) -> tuple[Array, Array]:
        """The chance of a count above the threshold in each period, and at least once by each period."""
        above = self.counts > threshold
        return above.mean(axis=1), np.logical_or.accumulate(above).mean(axis=1)


def ranked(ordered: Array, *chances: float) -> Array:
    """Quantiles over the last axis, which is sorted. Each is a count that some path reached."""
    return ordered[
        ..., np.maximum(np.ceil(np.round(np.array(chances) * ordered.shape[-1], 6)).astype(int) - 1, 0)
    ]


def require_countable(means: Array) -> None:
    if not np.median(means) < LARGEST_MEAN:
        raise Uncountable(TOO_LARGE)


def simulate_one(
    fit: Fitted, future: Future, paths: int, rng: np.random.Generator, innovations: Innovations | None = None
) -> Paths:
    simulator, distributions = fit.simulator(future, paths, rng), []
    covariates = fit.sample.covariates_for(future)
    counts, expected = np.empty((2, len(future.times), paths))
    for t, log_exposure in enumerate(future.log_exposure):
        checkpoint()
        distribution, mean = simulator.predict(covariates[:, t], log_exposure)
        require_countable(mean)
        distribution = Reshaped(distribution, innovations) if innovations else distribution
        counts[t] = simulator.draw(distribution, mean, rng)
        expected[t] = simulator.see(counts[t])
        distributions.append([(distribution, mean)])
    return Paths(future.times, counts, expected, simulator.uncertain, distributions)


def path_count(fit: Fitted, future: Future, series: int = 1) -> int:
    if fit.spillover:  # the others walk alongside
        series = max(series, min(fit.design.groups.count, MOST_FOLLOWED))
    periods = series * (len(future.times) + fit.periods_behind(future.series))
    return int(np.clip(COUNTS_DRAWN // periods, FEWEST_PATHS, MOST_PATHS))
