"""The gamma function and distribution, kept accurate when the size is huge."""

from functools import cache

import numpy as np

from par_core.arrays import Array
from par_core.families.poisson import NEARLY_NORMAL

# From here up, three terms of Stirling's series are exact to 1e-12.
STIRLING_FROM = 20.0
TABLE_STEPS, TABLE_REACH = 200, 6.0  # along each side, and in standard normal units


def log_rising_ratio(size: Array, y: Array) -> tuple[Array, Array, Array]:
    """ln Γ(size + y) - ln Γ(size) - y ln(size), and its first two derivatives in the size.

    At a size of 1e10 each log-gamma is about 2e11 and their difference loses five digits, so large
    sizes subtract the two Stirling series term by term instead.
    """
    low = np.maximum(size, STIRLING_FROM)
    ratio, per_low, per_high = y / low, 1 / low, 1 / (low + y)
    log_ratio = np.log1p(ratio)
    tail_high, tail_low = _stirling_tail(per_high), _stirling_tail(per_low)
    half_gap = 0.5 * ratio * per_high
    value = (low + y - 0.5) * log_ratio - y + (tail_high[0] - tail_low[0])
    first = log_ratio - ratio + half_gap + (tail_high[1] - tail_low[1])
    second = half_gap * (2 * ratio - per_low - per_high) + (tail_high[2] - tail_low[2])

    small = np.broadcast_to(size < STIRLING_FROM, value.shape)
    if small.any():
        from scipy.special import digamma, gammaln

        r = np.ravel(size) if np.size(size) == 1 else np.broadcast_to(size, small.shape)[small]
        count = np.broadcast_to(y, small.shape)[small]
        value[small] = gammaln(r + count) - gammaln(r) - count * np.log(r)
        first[small] = digamma(r + count) - digamma(r) - count / r
        second[small] = _trigamma(r + count) - _trigamma(r) + count / r**2
    return value, first, second


def _trigamma(x: Array) -> Array:
    """To 1e-10. SciPy's takes twenty times as long."""
    inverse = 1 / (x + 10)
    return (
        sum((x + step) ** -2.0 for step in range(10))
        + inverse
        + inverse * inverse / 2
        + _stirling_tail(inverse)[2]
    )


def _stirling_tail(inverse: Array) -> tuple[Array, Array, Array]:
    """1/12x - 1/360x³ + 1/1260x⁵ and its first two derivatives, from 1/x."""
    square = inverse * inverse
    return (
        inverse * (1 / 12 - square * (1 / 360 - square / 1260)),
        -square * (1 / 12 - square * (1 / 120 - square / 252)),
        inverse * square * (1 / 6 - square * (1 / 30 - square / 42)),
    )


def gamma_quantile(variance: Array, z: Array) -> Array:
    """Gamma variables with mean 1, at the same ranks as these standard normal values."""
    from scipy.special import gammaincinv, ndtr

    values, skewed = (1 - variance / 9 + z * np.sqrt(variance / 9)) ** 3, variance > 1 / NEARLY_NORMAL
    values[skewed] = gammaincinv(1 / variance[skewed], ndtr(z[skewed])) * variance[skewed]
    return values


@cache
def _quantile_table() -> Array:
    """Cube roots, which are nearly linear in z and in sd / (1 + sd)."""
    share = np.minimum(np.linspace(0, 1, TABLE_STEPS + 1), 0.999)
    z = np.linspace(-TABLE_REACH, TABLE_REACH, TABLE_STEPS + 1)
    return np.cbrt(gamma_quantile(*np.meshgrid((share / (1 - share)) ** 2, z, indexing="ij")))


def tabled_gamma_quantile(variance: Array | float, z: Array) -> Array:
    """`gamma_quantile` by interpolation, for simulations that need millions."""
    from scipy.ndimage import map_coordinates

    sd = np.sqrt(variance)
    places = TABLE_STEPS * np.array(np.broadcast_arrays(sd / (1 + sd), (z / TABLE_REACH + 1) / 2))
    return map_coordinates(_quantile_table(), places, order=1, mode="nearest") ** 3
