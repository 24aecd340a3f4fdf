"""The counts that a model of ln(y + ½) implies. Only the baselines use it."""

from dataclasses import dataclass

import numpy as np

from par_core.arrays import Array
from par_core.families.family import Family
from par_core.families.poisson import LARGEST_MEAN


@dataclass(frozen=True)
class RoundedLogNormal(Family):
    """The count nearest to Y when ln(Y + ½) is normal. Zero takes all below ½, and "mean" is the median of Y + ½."""

    spread: float = 1.0
    label = "Log-normal"

    def _z(self, bound: Array, mean: Array) -> Array:
        return np.log(np.maximum(bound, 1e-300) / mean) / self.spread

    def log_density(self, y: Array, mean: Array) -> Array:
        from scipy.special import log_ndtr

        low, high = self._z(y, mean), self._z(y + 1, mean)
        # The upper tail, mirrored, does not round to 1 - 1.
        low, high = log_ndtr(np.where(low > 0, -high, low)), log_ndtr(np.where(low > 0, -low, high))
        return high + np.log(-np.expm1(np.minimum(low - high, -1e-300)))

    def cdf(self, y: Array, mean: Array) -> Array:
        from scipy.special import ndtr

        return ndtr(self._z(y + 1, mean))

    def variance(self, mean: Array) -> Array:
        return mean**2 * np.exp(self.spread**2) * np.expm1(self.spread**2)

    def quantile(self, mean: Array, z: Array) -> Array:
        return np.floor(np.minimum(mean * np.exp(self.spread * z), LARGEST_MEAN))
