"""How much wider than the model's an interval must be, judging by its misses at earlier dates.

A model's paths hold its own noise and the error of its estimates, but not the changes that it knows nothing
of. So the true spread is taken to be the model's times an unknown factor, which the misses inform by Bayes' rule.
"""

from typing import NamedTuple

import numpy as np

from par_core.arrays import Array

FACTORS = np.array([1.0, 2.0, 3.0, 5.0])
PRIOR = np.array([0.6, 0.25, 0.1, 0.05])
SHIFT = 3 / 8  # Anscombe's, under the root
LEAST_VARIANCE = 0.01  # of the root, for totals that are nearly always zero


def standard_miss(observed: float, totals: Array) -> float:
    """How many standard deviations a total lies from its simulated values (D,), on the scale of square roots."""
    roots = np.sqrt(totals + SHIFT)
    return float((np.sqrt(observed + SHIFT) - roots.mean()) / np.sqrt(max(roots.var(), LEAST_VARIANCE)))


class Widening(NamedTuple):
    misses: tuple[float, ...]  # by `standard_miss`
    apart: float  # how many of their stretches would fit without overlap
    periods: int  # of the event that it is for

    @property
    def chances(self) -> Array:
        """Of each of the FACTORS. Stretches that overlap miss together, so they count as fewer."""
        if not self.misses:
            return PRIOR
        tests, square = min(len(self.misses), self.apart), np.mean(np.square(self.misses))
        log_likelihood = -tests * (np.log(FACTORS) + square / (2 * FACTORS**2))
        chances = PRIOR * np.exp(log_likelihood - log_likelihood.max())
        return np.asarray(chances / chances.sum())

    def applied(self, counts: Array, known: Array, means: Array) -> Array:
        """Paths (steps, D), each with its total over the `known` steps moved from the median by a factor of its own.

        The move is shared among the steps by their `means`, as an error in the level would be.
        """
        if not means[known].any():
            return counts
        totals = counts[known].sum(axis=0)
        roots = np.sqrt(totals + SHIFT)
        factors = np.random.default_rng(0).choice(FACTORS, len(totals), p=self.chances)
        moved = np.maximum(np.median(roots) + factors * (roots - np.median(roots)), 0)
        change = np.where(factors > 1, np.maximum(moved**2 - SHIFT, 0) - totals, 0)
        return np.asarray(counts + np.outer(means / means[known].sum(), change))
