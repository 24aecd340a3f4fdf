"""Discounted levels: the ratio of past counts to past factors, at several lengths of memory.

Shapes are those of `estimators.design`, with K memories. A memory of M periods has the discount λ = 1 - 1/M.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.estimators.groups import Groups


def discounted(values: Array, discount: float, groups: Groups) -> Array:
    """Σ λ^(i-1) v_{t-i} over the earlier periods of each series, for values (..., T)."""
    from scipy.linalg.lapack import dtbtrs

    earlier = np.empty(values.shape)
    earlier[..., 1:] = values[..., :-1]
    earlier[..., groups.starts] = 0
    if not discount or not earlier.size:
        return earlier
    band = np.full((2, values.shape[-1]), -discount, order="F")
    band[1, groups.starts[1:] - 1] = 0
    columns = earlier.reshape(-1, values.shape[-1]).T
    return dtbtrs(band, columns, "L", "N", "U", overwrite_b=True)[0].T.reshape(values.shape)


class Pulls(NamedTuple):
    """What steadies a level whose memory holds little, as after a gap or in a new series."""

    toward_slower: Array | float  # a sum of factors: each level counts the next slower one as so much data
    first_count: float  # the slowest level starts as if it had seen this count
    first_factor: float  # over this sum of factors


def levels(counts: Sequence[Array], factors: Sequence[Array], pulls: Pulls) -> Iterable[Array]:
    """E_k from the discounted sums of each memory, the slowest first. The sums come fastest first."""
    level = (counts[-1] + pulls.first_count) / (factors[-1] + pulls.first_factor)
    yield level
    for count, factor in zip(counts[-2::-1], factors[-2::-1], strict=True):
        level = (count + pulls.toward_slower * level) / (factor + pulls.toward_slower)
        yield level


class State:
    """The discounted sums of n series, as they go forward along D paths."""

    def __init__(
        self, counts: Array, factors: Array, discounts: Array, weights: Array, pulls: Pulls, paths: int = 1
    ) -> None:
        """The sums are (K, n), and `pulls.toward_slower` is (n,)."""
        self.counts, self.factors = np.repeat(counts[..., None], paths, axis=2), factors.copy()
        self.discounts, self.weights, self.pulls = discounts[:, None], weights, pulls

    def level(self) -> Array:
        """Σ w_k E_k, (n, D). It is linear in the sums of counts, so their coefficients are found first."""
        pull, shares, passed_on = self.pulls.toward_slower, np.empty(self.factors.shape), 0.0
        for k, weight in enumerate(self.weights[:-1]):
            shares[k] = (weight + passed_on) / (self.factors[k] + pull)
            passed_on = pull * shares[k]
        shares[-1] = (self.weights[-1] + passed_on) / (self.factors[-1] + self.pulls.first_factor)
        return np.einsum("kn,knd->nd", shares, self.counts) + self.pulls.first_count * shares[-1, :, None]

    def see(self, counts: Array, factors: Array) -> None:
        """Take in counts (n, D) and factors (n,). A series whose factor is 0 is closed, and stays as it was."""
        discounts = np.where(factors > 0, self.discounts, 1.0)
        self.counts *= discounts[..., None]
        self.counts += counts
        self.factors = discounts * self.factors + factors
