"""What counts are usually like: a regression that outbreaks cannot drag up, for a batch of stretches at once.

Arrays are (B, n) for B stretches of n periods, and columns are (B, k, n).
"""

from typing import NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.families.negbin import NegativeBinomial

# The residual beyond which a count is left out of each round. The strict round unmasks outbreaks that had
# widened the variance, and the last ones let the ordinary tails back in.
CUTS = (np.inf, np.inf, np.inf, 2.6, 3.1, 3.1)
LASTING, LASTING_PRECISION = 0.5, 20  # the prior for the share of a drift that lasts
RUN = 4  # the most periods that are judged together


class Baseline(NamedTuple):
    mean: Array
    alpha: Array  # the variance is m + αm², with the error of the estimates in it
    correlations: Array  # (B, RUN) of the residuals, from lag 0
    df: Array  # (B, 1) how well the variance is known


def fit_baseline(y: Array, x: Array, offset: Array, spreads: Array, past: Array, guard: int) -> Baseline:
    """Learn from the `past` periods, and describe them all. The first column is the constant.

    `spreads` (B, k) are the SDs of the coefficients' priors. The level at a period follows the counts up to
    `guard` periods before it.
    """
    known = ~np.isnan(y)
    y = np.nan_to_num(y)
    typical = ((y * past).sum(axis=1, keepdims=True) + 0.5) / (np.exp(offset) * past).sum(
        axis=1, keepdims=True
    )
    offset = offset + np.log(typical)
    prior = spreads[:, :, None] ** -2.0 * np.eye(x.shape[1])
    # Starting between the counts and their average, scoring needs only a few steps.
    regression = (y * past + np.exp(offset)) / (1 + past)
    mean, alpha = regression, np.full_like(typical, 0.1)
    kept, inflation, level = past, np.ones_like(typical), np.ones_like(typical)
    for place, cut in enumerate(CUTS):
        if cut < np.inf:
            z = rough_residuals(y, mean, alpha)
            correlations = _correlations(z, kept)
            inflation = (1 + correlations[:, 1:2]) / (1 - correlations[:, 1:2])
            kept = past & _ordinary(z * past, correlations, cut)
        weights = kept * regression / (1 + alpha * regression) / inflation
        working = np.log(regression) - offset + np.minimum(y / regression - 1, 10)
        weighted = x * weights[:, None]
        covariance = np.linalg.inv(weighted @ x.transpose(0, 2, 1) + prior)
        coefficients = covariance @ (weighted @ working[:, :, None])
        regression = np.exp(offset + (coefficients.transpose(0, 2, 1) @ x)[:, 0].clip(-15, 15))
        used = x.shape[1] - (covariance * prior).sum(axis=(1, 2))[:, None]
        if place >= 1:
            level = _level(y / regression, known * mean / (1 + alpha * mean), level, kept, guard)
        mean = regression * level
        # Correlated counts lose more of their variance to each term that is fitted.
        alpha = _dispersion(y, mean, alpha, kept, used * np.sqrt(inflation))
    error = ((covariance @ x) * x).sum(axis=1).clip(0, 3)
    correlations = _correlations(rough_residuals(y, mean, alpha), kept)
    df = np.maximum((kept.sum(axis=1, keepdims=True) - used) / (1 + 2 * correlations[:, 1:2]) ** 2, 4)
    return Baseline(mean, alpha + (1 + alpha) * np.expm1(error), correlations, df)


def residuals(y: Array, mean: Array, alpha: Array) -> Array:
    """The normal value with the same mid-p value as each count. All three have one shape."""
    from scipy.special import ndtri

    family = NegativeBinomial(alpha)
    below = family.cdf(y, mean) - np.exp(family.log_density(y, mean)) / 2
    z = ndtri(below.clip(1e-300, 1))
    # Far out, where the distribution function runs out of digits, the approximation keeps the order.
    rough = rough_residuals(y, mean, alpha)
    return np.where(np.abs(z) > 7, np.sign(z) * np.maximum(np.abs(rough), 7), z)


def rough_residuals(y: Array, mean: Array, alpha: Array) -> Array:
    """Deviance residuals, moved for skewness. They are close to `residuals`, at a small part of the cost."""
    alpha = np.maximum(alpha, 1e-12)
    ratio = np.log1p(alpha * (y - mean) / (1 + alpha * mean))
    deviance = 2 * (y * np.log(np.maximum(y, 0.5) / mean) - (y + 1 / alpha) * ratio)
    root = np.sign(y - mean) * np.sqrt(np.maximum(deviance, 0))
    skewness = (1 + 2 * alpha * mean) / np.sqrt(mean * (1 + alpha * mean))
    return root + np.minimum(skewness / 6, np.where(y > 0, 0.3, -root))


def run_spread(correlations: Array, length: int) -> Array:
    """(B, 1) the SD of a sum of `length` residuals in a row."""
    lags = np.arange(1, length)
    return np.sqrt(length + 2 * correlations[:, lags] @ (length - lags))[:, None]


def earlier(values: Array, lag: int) -> Array:
    """Each period's value `lag` periods before, or zero."""
    moved = np.zeros_like(values)
    moved[:, lag:] = values[:, : max(values.shape[1] - lag, 0)]
    return moved


def _correlations(z: Array, kept: Array) -> Array:
    z = z.clip(-3, 3) * kept
    z = (z - z.sum(axis=1, keepdims=True) / np.maximum(kept.sum(axis=1, keepdims=True), 1)) * kept
    products = np.stack([(z[:, lag:] * z[:, : z.shape[1] - lag]).sum(axis=1) for lag in range(RUN)], axis=1)
    # Fitting and leaving out both hide some correlation, and more of it in a short past.
    return ((products + 4) / (products[:, :1] + 4)).clip(0, 0.9)


def _ordinary(z: Array, correlations: Array, cut: float) -> Array:
    """Neither far out alone, nor raised within three periods that are high together."""
    three = (z + earlier(z, 1) + earlier(z, 2)) / run_spread(correlations, 3) > cut + 0.3
    within = three.copy()
    within[:, :-1] |= three[:, 1:]
    within[:, :-2] |= three[:, 2:]
    return (z < cut) & (z > -cut - 0.5) & ~(within & (z > 1))


def _dispersion(y: Array, mean: Array, alpha: Array, kept: Array, used: Array) -> Array:
    """(B, 1) α by moments, allowing for the `used` degrees of freedom."""
    count = kept.sum(axis=1, keepdims=True)
    squares = (y - mean) ** 2 * count / np.maximum(count - used, count / 2 + 1e-9)
    for _ in range(2):
        weights = kept / (1 + alpha * mean) ** 2
        excess = (weights * (squares - mean)).sum(axis=1, keepdims=True)
        alpha = (excess / ((weights * mean**2).sum(axis=1, keepdims=True) + 1e-12)).clip(0, 20)
    return alpha


def _level(ratio: Array, precision: Array, level: Array, kept: Array, guard: int) -> Array:
    """The factor by which counts had lately drifted from the regression, as far as such drifts have lasted.

    `ratio` is the count over the regression. It is trusted only so far from the last round's `level`.
    """
    reach = 2.5 * level / np.sqrt(precision + 1e-12)
    departure = ratio.clip(level - reach, level + reach) - 1
    drift = _discounted(precision * departure, guard) / (_discounted(precision, guard) + 1)
    drift = earlier(drift, guard)
    weights = kept * precision * drift / level**2
    lasted = (weights * departure).sum(axis=1, keepdims=True) + LASTING * LASTING_PRECISION
    share = lasted / ((weights * drift).sum(axis=1, keepdims=True) + LASTING_PRECISION)
    return 1 + share.clip(0, 0.98) * drift


def _discounted(values: Array, memory: int) -> Array:
    """Running sums that keep 1 - 1/memory of themselves each period: one banded system, so there is no loop."""
    from scipy.linalg.lapack import dtbtrs

    bands = np.outer([1, 1 / memory - 1], np.ones(values.shape[1]))
    return dtbtrs(bands, values.T, uplo="L", diag="U")[0].T
