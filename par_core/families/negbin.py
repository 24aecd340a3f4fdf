"""Poisson counts whose mean is itself gamma distributed."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from par_core.arrays import Array
from par_core.families.family import Family
from par_core.families.gamma import log_rising_ratio, tabled_gamma_quantile
from par_core.families.poisson import POISSON


@dataclass(frozen=True)
class NegativeBinomial(Family):
    """The variance is m + αm². At α = 0 it is Poisson."""

    alpha: Any = 0.0
    label, parameters = "Negative binomial", ("alpha",)
    orthogonal = True

    def log_density(self, y: Array, mean: Array) -> Array:
        from scipy.special import gammaln, xlogy

        size = 1 / np.maximum(np.atleast_1d(self.alpha), 1e-30)
        return (
            xlogy(y, mean)
            - gammaln(y + 1)
            + log_rising_ratio(size, y)[0]
            - (size + y) * np.log1p(mean / size)
        )

    def cdf(self, y: Array, mean: Array) -> Array:
        from scipy.special import betaincc

        y, mean, alpha = np.broadcast_arrays(y, mean, self.alpha)
        excess = alpha * mean
        result, wide = POISSON.cdf(y, mean), excess > 1e-6
        result[wide] = betaincc(y[wide] + 1, 1 / alpha[wide], (excess / (1 + excess))[wide])
        return result

    def variance(self, mean: Array) -> Array:
        return mean + self.alpha * mean * mean

    def excess_kurtosis(self, mean: Array) -> Array:
        return 6 * self.alpha + super().excess_kurtosis(mean)

    def terms(self, y: Array, mean: Array) -> tuple[Array, Array, Array]:
        ratio, alpha = y / mean, np.maximum(self.alpha, 1e-30)
        inflation = 1 + alpha * mean
        value = (y + 1 / alpha) * np.log1p(alpha * (y - mean) / inflation) - y * np.log(ratio + 1e-300)
        return value, (ratio - 1) / inflation, ratio / mean - alpha * (1 + alpha * y) / inflation**2

    def _mixed(self, rng: np.random.Generator, mean: Array) -> Array:
        if not (self.alpha if isinstance(self.alpha, float) else np.any(self.alpha)):
            return mean
        spread = np.maximum(self.alpha, 1e-12)
        return mean * rng.gamma(1 / spread, spread, size=mean.shape)

    def invert(self, rng: np.random.Generator, mean: Array) -> Array:
        return POISSON.invert(rng, self._mixed(rng, mean))

    def follow(self, rng: np.random.Generator, mean: Array, z: Array) -> Array:
        """Far quicker than the quantile. Turning z and fresh noise gives two independent normal values, one
        for the gamma and one for the Poisson, at the angle that makes their parts of the count add up to z.
        """
        noise, poisson = rng.standard_normal(mean.shape), 1 / np.sqrt(1 + self.alpha * mean)
        gamma = np.sqrt(1 - poisson**2)
        mixed = mean * tabled_gamma_quantile(self.alpha, gamma * z + poisson * noise)
        return POISSON.quantile(mixed, poisson * z - gamma * noise)

    def draw(self, rng: np.random.Generator, mean: Array) -> Array:
        return POISSON.draw(rng, self._mixed(rng, mean))

    def fitted(self, y: Array, mean: Array) -> Self:
        """α is 0 where the counts vary no more than Poisson ones. The search starts from the present α."""
        mean = np.maximum(mean, 1e-10)
        # The numerator is twice the slope of the log-likelihood at α = 0.
        moments = (((y - mean) ** 2 - y).sum(axis=1) / (mean**2).sum(axis=1))[:, None]
        wide, alpha = moments[:, 0] * mean.mean(axis=1) > 1e-6, np.zeros((len(y), 1))
        y, mean, log_alpha = y[wide], mean[wide], np.log(np.where(self.alpha > 0, self.alpha, moments)[wide])
        for _ in range(50 * wide.any()):
            ((score, curvature),) = NegativeBinomial(np.exp(log_alpha)).log_derivatives(y, mean)
            step = np.clip(score.sum(axis=1) / (np.abs(curvature.sum(axis=1)) + 1e-12), -1, 1)
            log_alpha = np.minimum(log_alpha + step[:, None], 12)
            if np.abs(step).max() < 1e-5:
                break
        alpha[wide] = np.exp(log_alpha)
        return replace(self, alpha=alpha)

    def log_derivatives(self, y: Array, mean: Array) -> list[tuple[Array, Array]]:
        size = 1 / np.maximum(self.alpha, 1e-30)
        _, first, second = log_rising_ratio(size, y)
        share = mean / (size * (size + mean))
        by_size = first - np.log1p(mean / size) + (size + y) * share
        by_size_twice = second + share * (1 - (size**2 + 2 * size * y + y * mean) / (size * (size + mean)))
        return [(-size * by_size, -size * (by_size + size * by_size_twice))]
