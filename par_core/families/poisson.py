"""Counts whose variance is their mean."""

import numpy as np

from par_core.arrays import Array
from par_core.families.family import Family

# NumPy's Poisson sampler stops near 9e18.
LARGEST_MEAN = 1e15
# From here up, the Cornish-Fisher and Wilson-Hilferty quantiles are far closer than simulation can tell.
NEARLY_NORMAL = 30.0


class Poisson(Family):
    label, wider = "Poisson", "negbin"
    orthogonal = True

    def log_density(self, y: Array, mean: Array) -> Array:
        from scipy.special import gammaln, xlogy

        return xlogy(y, mean) - gammaln(y + 1) - mean

    def cdf(self, y: Array, mean: Array) -> Array:
        from scipy.special import pdtr

        return pdtr(y, mean)

    def variance(self, mean: Array) -> Array:
        return mean

    def terms(self, y: Array, mean: Array) -> tuple[Array, Array, Array]:
        ratio = y / mean
        # Measured from the saturated model, so that large counts do not drown the differences.
        return y - mean - y * np.log(ratio + 1e-300), ratio - 1.0, ratio / mean

    def draw(self, rng: np.random.Generator, mean: Array) -> Array:
        if mean.size == 1:  # the same draw, without the checks that NumPy runs on arrays
            return np.array(rng.poisson(min(max(mean.item(), 0), LARGEST_MEAN)), ndmin=mean.ndim)
        return rng.poisson(np.minimum(np.maximum(mean, 0.0), LARGEST_MEAN))

    def quantile(self, mean: Array, z: Array) -> Array:
        from scipy.special import ndtr

        mean = np.minimum(mean, LARGEST_MEAN)
        root, small = np.sqrt(np.maximum(mean, NEARLY_NORMAL)), mean < NEARLY_NORMAL
        counts = np.maximum(np.rint(mean + root * z + (z * z - 1) / 6 - z * (z * z + 2) / (72 * root)), 0)
        # Small means add up their probabilities from zero.
        mean, count = mean[small], 0
        term, found = np.exp(-mean), np.zeros(len(mean))
        left = np.minimum(ndtr(z[small]), 1 - 1e-12) - term
        while (unreached := left > 0).any():
            count += 1
            found += unreached
            term *= mean / count
            left -= term
        counts[small] = found
        return counts


POISSON = Poisson()
