"""How the series of a panel move together: a normal copula for their counts in one period."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from par_core.arrays import Array
from par_core.models.spillover import timeline_of

if TYPE_CHECKING:
    from par_core.models.fitted import Fitted

LATEST_PERIODS = 500
SWEEPS = 20
TYPICAL_WEIGHT = 10  # in periods: how firmly a series' loading is drawn toward the average one


class Comovement:
    """A draw mixes the past periods' residuals at random, so it has their correlation without its N × N matrix."""

    def __init__(self, fit: Fitted) -> None:
        innovations = _innovations(*_ranks(fit))
        innovations -= innovations.mean(axis=1, keepdims=True)
        innovations /= np.linalg.norm(innovations, axis=1, keepdims=True)
        vectors, sizes, _ = np.linalg.svd(innovations, full_matrices=False)
        self.patterns = vectors * sizes  # (N, at most the periods), with rows of length 1

    def draw(self, paths: int, rng: np.random.Generator, series: list[int]) -> Array:
        """Standard normal values (series, paths)."""
        return self.patterns[series] @ rng.standard_normal((self.patterns.shape[1], paths))

    @property
    def average(self) -> float:
        """The mean correlation of two series."""
        count = len(self.patterns)
        return float(((self.patterns.sum(axis=0) ** 2).sum() - count) / max(count * (count - 1), 1))


def _ranks(fit: Fitted) -> tuple[Array, Array]:
    """The chances (N, periods) of a smaller count and of one no larger; 0 and 1 where there is no count."""
    line, y, mean = timeline_of(fit.sample), fit.design.y[0], np.maximum(fit.means, 1e-9)
    at = np.searchsorted(line.periods, fit.design.rows)
    column = np.unique(line.clock[at], return_inverse=True)[1]
    column -= max(column.max() + 1 - LATEST_PERIODS, 0)
    recent, shape = column >= 0, (len(line.ends), column.max() + 1)
    below, up_to, cells = np.zeros(shape), np.ones(shape), (line.series[at][recent], column[recent])
    reached = fit.distribution.cdf(y, mean)
    up_to[cells] = reached[recent]
    below[cells] = np.maximum(reached - np.exp(fit.distribution.log_density(y, mean)), 0)[recent]
    return below, up_to


def _innovations(below: Array, up_to: Array) -> Array:
    """Normal values within those ranks.

    A small count leaves a wide range of ranks, and a missing one leaves all. Filling them with noise would
    dilute the correlation, so they are drawn given a common factor, in turns with it and its loadings.
    """
    from scipy.special import ndtr, ndtri

    rng, seen = np.random.default_rng(0), up_to - below < 1
    low, high = (ndtri(np.clip(ranks, 1e-6, 1 - 1e-6)) for ranks in (below, up_to))
    centre, spread = np.zeros(below.shape), np.ones((len(below), 1))
    loadings = np.full((len(below), 1), 0.3)
    for _ in range(SWEEPS):
        first, last = ndtr((low - centre) / spread), ndtr((high - centre) / spread)
        values = np.clip(centre + spread * ndtri(first + (last - first) * rng.random(below.shape)), low, high)
        weights = seen * loadings / (1 - loadings**2)
        precision = 1 + (weights * loadings).sum(axis=0)
        factor = (weights * values).sum(axis=0) / precision + rng.standard_normal(
            len(precision)
        ) / precision**0.5
        factor /= np.sqrt((factor**2).mean())
        products, squares = ((seen * factor * each).sum(axis=1, keepdims=True) for each in (values, factor))
        typical = TYPICAL_WEIGHT * products.sum() / max(squares.sum(), 1e-9)
        loadings = np.clip((products + typical) / (squares + TYPICAL_WEIGHT), -0.95, 0.95)
        centre, spread = loadings * factor, np.sqrt(1 - loadings**2)
    return values
