"""Symmetric matrices with a dense corner for the shared parameters and a diagonal for the levels.

A level touches only its own series, so the work and the memory stay linear in the number of series.
Per-row derivatives come as (B, q + 1, n) arrays whose last row is for the row's own level.
"""

from math import isfinite
from typing import NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.estimators.groups import Groups

# Directions flatter than this, next to a unit diagonal, are rounding noise.
FLATTEST = 1e-11
TINY = 1e-300


class Arrow(NamedTuple):
    shared: Array  # (B, q, q)
    border: Array  # (B, q + 1, N): shared against levels, then the levels' diagonal

    def subtract_corner(self, other: "Arrow") -> None:
        """Subtract, in place, a matrix that involves only the last of the parameters."""
        first = self.shared.shape[1] - other.shared.shape[1]
        self.shared[:, first:, first:] -= other.shared
        self.border[:, first:] -= other.border

    def dense(self) -> Array:
        """(B, q + 1, q + 1), for a single series."""
        return np.concatenate(
            [np.concatenate([self.shared, self.border[:, :-1].mT], axis=1), self.border], axis=2
        )


def gram(columns: Array, weights: Array, groups: Groups) -> Arrow:
    """Σ_t w_t c_t c_t' for columns (B, q + 1, n) and weights (B, n)."""
    weighted = columns * weights[:, None]
    if groups.count == 1:
        return from_dense(weighted @ columns.mT)
    return Arrow(weighted[:, :-1] @ columns[:, :-1].mT, groups.sum(weighted * columns[:, -1:]))


def from_dense(matrix: Array) -> Arrow:
    """For a single series, whose level is the last parameter."""
    return Arrow(matrix[:, :-1, :-1], matrix[:, :, -1:])


def weighted_total(columns: Array, weights: Array, groups: Groups) -> Array:
    """Σ_t w_t c_t, (B, q + N)."""
    if groups.count == 1:
        return (columns @ weights[..., None])[..., 0]
    shared = (columns[:, :-1] @ weights[..., None])[..., 0]
    return np.concatenate([shared, groups.sum(columns[:, -1] * weights)], axis=1)


class UphillSolver:
    """Solves with a curvature matrix whose eigenvalues are made positive.

    Where the objective is concave this is Newton's step. Elsewhere it still points uphill.
    """

    def __init__(self, matrix: Arrow) -> None:
        cross = matrix.border[:, :-1]
        self.own = np.abs(matrix.border[:, -1:]) + TINY
        self.leverage = cross / self.own
        reduced = matrix.shared - self.leverage @ cross.mT
        size = np.abs(matrix.shared.diagonal(0, 1, 2)[..., None]) + 1e-100
        if reduced.shape[1] <= 1:
            self.inverse = 1.0 / np.maximum(np.abs(reduced), FLATTEST * size)
            return
        unit = size**-0.5
        scaled = reduced * unit * unit.mT
        if not isfinite(np.vdot(scaled, scaled)):  # LAPACK gets only numbers; those problems' steps are NaN
            broken = ~np.isfinite(scaled).all(axis=(1, 2))
            scaled[broken], unit[broken] = 1, np.nan
        values, vectors = np.linalg.eigh(scaled)
        vectors = vectors * unit
        self.inverse = vectors / np.maximum(np.abs(values), FLATTEST)[:, None] @ vectors.mT

    def __call__(self, right: Array) -> Array:
        """(B, q + N) to (B, q + N)."""
        q, right = self.inverse.shape[1], right[..., None]
        levels = right[:, q:]
        shared = self.inverse @ (right[:, :q] - self.leverage @ levels)
        return np.concatenate([shared, levels / self.own.mT - self.leverage.mT @ shared], axis=1)[..., 0]
