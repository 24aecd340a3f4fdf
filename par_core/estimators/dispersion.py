"""The negative binomial α that maximises the likelihood at given means."""

import numpy as np

from par_core.estimators.densities import log_rising_ratio
from par_core.estimators.design import Array


def estimate_dispersion(y: Array, mean: Array, start: Array | None = None) -> Array:
    """α (B,) for counts and means (B, n). It is 0 where the counts vary no more than Poisson ones."""
    mean = np.maximum(mean, 1e-10)
    # The numerator is twice the slope of the log-likelihood at α = 0.
    moments = ((y - mean) ** 2 - y).sum(axis=1) / (mean**2).sum(axis=1)
    overdispersed = moments * mean.mean(axis=1) > 1e-6
    alpha = np.zeros(len(y))
    if not overdispersed.any():
        return alpha
    guess = moments if start is None else np.where(start > 0, start, moments)
    y, mean, log_alpha = y[overdispersed], mean[overdispersed], np.log(guess[overdispersed])
    for _ in range(50):
        score, curvature = log_alpha_derivatives(y, mean, np.exp(log_alpha))
        step = np.clip(score.sum(axis=1) / (np.abs(curvature.sum(axis=1)) + 1e-12), -1, 1)
        log_alpha = np.minimum(log_alpha + step, 12)
        if np.abs(step).max() < 1e-5:
            break
    alpha[overdispersed] = np.exp(log_alpha)
    return alpha


def log_alpha_derivatives(y: Array, mean: Array, alpha: Array) -> tuple[Array, Array]:
    """Each row's first derivative in ln α, and minus its second, (B, n)."""
    size = 1 / alpha[:, None]
    _, first, second = log_rising_ratio(size, y)
    share = mean / (size * (size + mean))
    by_size = first - np.log1p(mean / size) + (size + y) * share
    by_size_twice = second + share * (1 - (size**2 + 2 * size * y + y * mean) / (size * (size + mean)))
    return -size * by_size, -size * (by_size + size * by_size_twice)
