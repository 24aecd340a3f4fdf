"""The variance of the level form's counts: m + c(φm + αm²), where each series has its own factor c."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from par_core.arrays import Array

if TYPE_CHECKING:
    from par_core.estimators.level import LevelData

LARGEST_SQUARE = 25.0  # of a standardised error, so that one outbreak does not set the spread
ALIKE = 10.0  # in rows: how firmly a series' factor is drawn toward 1
STEADY = 8.0  # and how firmly its latest spread is drawn toward its usual one


def non_negative(matrix: Array, right: Array) -> Array:
    """The x ≥ 0 with the least x'Ax - 2x'b, by Lawson and Hanson's active set. A is positive definite."""
    scale = np.sqrt(matrix.diagonal())
    matrix, right = matrix / np.outer(scale, scale) + 1e-11 * np.eye(len(right)), right / scale
    x, free = np.zeros(len(right)), np.zeros(len(right), dtype=bool)
    for _ in range(3 * len(right)):
        slope = np.where(free, 0, right - matrix @ x)
        if slope.max() <= 1e-10 * np.abs(right).max():
            break
        free[slope.argmax()] = True
        while True:
            target = np.zeros(len(x))
            target[free] = np.linalg.solve(matrix[np.ix_(free, free)], right[free])
            if not (blocked := np.flatnonzero(target < 0)).size:
                break
            shares = x[blocked] / (x[blocked] - target[blocked])
            x += shares.min() * (target - x)
            free[blocked[shares.argmin()]] = False
        x = target
    return x / scale


@dataclass(frozen=True)
class Dispersion:
    """Estimated from the squared errors, by weighted least squares."""

    data: LevelData
    phi: float
    alpha: float
    factors: Array  # (N,) c

    @classmethod
    def first(cls, y: Array, mean: Array, data: LevelData) -> Self:
        wide = cls(data, 0.0, 0.1 * data.overdispersed, np.ones(data.groups.count))
        return wide.refitted(y, mean).refitted(y, mean)

    def excess(self, mean: Array) -> Array:
        return self.data.groups.spread(self.factors) * mean * (self.phi + self.alpha * mean)

    def variance(self, mean: Array) -> Array:
        return (mean + self.excess(mean)) * self.data.youth

    def _squares(self, y: Array, mean: Array) -> Array:
        """Standardised and capped. A single count is a long way from a tiny mean, so there the cap is higher."""
        return np.minimum((y - mean) ** 2 / self.variance(mean), LARGEST_SQUARE + 3 / mean)

    def _regression(self, y: Array, mean: Array) -> tuple[Array, Array]:
        """The columns (2, T) and the response, in units of the present variance."""
        plain = mean / (mean + self.excess(mean))
        scaled = self.data.groups.spread(self.factors) * plain
        return np.array([scaled, scaled * mean]), self._squares(y, mean) - plain

    def refitted(self, y: Array, mean: Array) -> Self:
        data, groups = self.data, self.data.groups
        if not data.overdispersed:
            return self
        columns, response = self._regression(y, mean)
        weighted = columns * data.recency
        phi, alpha = non_negative(weighted @ columns.T, weighted @ response)
        found = replace(self, phi=float(phi), alpha=float(alpha))
        if groups.count == 1 or not data.own_dispersion:
            return found
        excess = found.excess(mean)
        share = excess / (mean + excess)
        weights = data.recency * share / (1 + 0.5 / mean)  # the squares of small counts say less
        own = self.factors * groups.sum(weights * (share + found._squares(y, mean) - 1))
        return replace(found, factors=(np.maximum(own, 0) + ALIKE) / (groups.sum(weights * share) + ALIKE))

    def errors(self, y: Array, mean: Array) -> Array:
        """The sandwich standard errors of φ and α. NaN for one that is held at 0."""
        values, errors = np.array([self.phi, self.alpha]), np.full(2, np.nan)
        columns, response = self._regression(y, mean)
        weighted = columns[values > 0] * self.data.recency
        scores = (
            np.linalg.pinv(weighted @ columns[values > 0].T, 1e-40) @ weighted * (response - values @ columns)
        )
        errors[values > 0] = np.linalg.norm(scores, axis=1)
        return errors

    def lately(self, y: Array, mean: Array) -> Array:
        """(N,) how much wider than usual each series' latest errors were."""
        data, groups, squares = self.data, self.data.groups, self._squares(y, mean)
        usual = (groups.sum(data.recency * squares) + 1e-9) / (groups.sum(data.recency) + 1e-9)
        return (groups.sum(data.lately * squares) / usual + STEADY) / (groups.sum(data.lately) + STEADY)
