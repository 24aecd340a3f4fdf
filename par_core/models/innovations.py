"""The shape of a fit's past innovations, for its forecasts to repeat.

Real counts are seldom quite the family's shape: a few holidays or outbreaks widen the fitted spread, and
ordinary periods then fall too close to the centre.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.families.family import Family
from par_core.models.fitted import Fitted

CHANCES = np.array([0.005, 0.02, 0.05, 0.125, 0.25, 0.5, 0.75, 0.875, 0.95, 0.98, 0.995])
HALF_TRUSTED = 100  # rows at which the past and the family have equal say
PICKED = 5000  # rows of the level form


class Innovations(NamedTuple):
    normal: Array  # standard normal quantiles
    shifts: Array  # how far the past's lie from them


@dataclass(frozen=True)
class Reshaped(Family):
    """A family whose ranks fall as the past innovations did."""

    family: Family
    past: Innovations

    def _own(self, rank: Array) -> Array:
        """The chance that a draw's rank in the plain family is at most this."""
        from scipy.special import ndtr, ndtri

        z = ndtri(rank)
        return ndtr(z - np.interp(z, self.past.normal + self.past.shifts, self.past.shifts))

    def cdf(self, y: Array, mean: Array) -> Array:
        return self._own(self.family.cdf(y, mean))

    def log_density(self, y: Array, mean: Array) -> Array:
        plain, reached = self.family.log_density(y, mean), self.family.cdf(y, mean)
        # Far out, where ranks run out of digits, the plain density is rescaled as at the last rank that has them.
        width = np.maximum(np.minimum(np.exp(plain), reached), 1e-9)
        top = np.clip(reached, width, 1)
        return plain + np.log((self._own(top) - self._own(top - width) + 1e-300) / width)

    def variance(self, mean: Array) -> Array:
        return self.family.variance(mean)

    def invert(self, rng: np.random.Generator, mean: Array) -> Array:
        z = rng.standard_normal(mean.shape)
        return self.family.follow(rng, mean, z + np.interp(z, *self.past))


def past_innovations(fit: Fitted) -> Innovations:
    """From quantile residuals. Each count covers a range of ranks, and is spread evenly over it."""
    from scipy.special import ndtri

    y, mean, distribution, rows = (
        fit.design.y[0],
        np.maximum(fit.means, 1e-9),
        fit.distribution,
        float(fit.nobs),
    )
    rng = np.random.default_rng(0)
    if fit.level_form:  # whose estimates go by the recent rows
        reach = np.cumsum(fit.level_form.recency)
        rows, picked = reach[-1], np.searchsorted(reach, (np.arange(PICKED) + 0.5) / PICKED * reach[-1])
        y, mean, distribution = y[picked], mean[picked], distribution.at_rows(picked)
    reached, places = distribution.cdf(y, mean), rng.uniform(size=(1 + 20_000 // len(y), len(y)))
    ranks = reached - places * np.minimum(np.exp(distribution.log_density(y, mean)), reached)
    chances = CHANCES[np.minimum(CHANCES, 1 - CHANCES) * max(rows, 4) >= 2]  # those that the rows can place
    normal, seen = ndtri(chances), ndtri(np.clip(np.quantile(ranks, chances), 1e-9, 1 - 1e-9))
    shifts = (seen - normal) * rows / (rows + HALF_TRUSTED)
    if fit.level_form:  # whose paths would add any bias up, step after step
        shifts -= np.interp(ndtri((np.arange(200) + 0.5) / 200), normal, shifts).mean()
    return Innovations(normal, shifts)
