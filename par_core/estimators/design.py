"""The validated arrays that every estimator works on.

Shapes, here and throughout the package: B problems in a batch, N series in a problem, T periods
over all its series, n usable rows among them, p lags, k covariates. The problems of a batch share
their gaps, so unusable rows are simply left out and nothing needs a mask.

The parameter vector `theta` (B, p + k + N) holds ρ, then `beta`: the coefficients of the scaled
covariates and one level per series, which includes ln(1 - Σρ).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Groups:
    """Which series each row belongs to. The rows of a series are adjacent."""

    def __init__(self, sizes: Array) -> None:
        self.sizes = sizes
        self.count = len(sizes)
        self.starts = np.cumsum(sizes) - sizes

    def sum(self, values: Array) -> Array:
        """(..., n) to (..., N)."""
        return np.add.reduceat(values, self.starts, axis=-1)

    def spread(self, values: Array) -> Array:
        """(..., N) to something that broadcasts against (..., n)."""
        return values if self.count == 1 else np.repeat(values, self.sizes, axis=-1)

    def mean(self, values: Array) -> Array:
        return self.sum(values) / self.sizes

    def rows(self, series: int) -> slice:
        return slice(int(self.starts[series]), int(self.starts[series] + self.sizes[series]))

    def blocks(self, most: int) -> Iterator["Block"]:
        """Sets of at most `most` equally long series, which can be stacked and solved together."""
        for size in sorted(set(self.sizes.tolist())):
            alike = np.flatnonzero(self.sizes == size)
            for first in range(0, len(alike), most):
                series = alike[first : first + most]
                yield Block(series, self.starts[series, None] + np.arange(size) if self.count > 1 else None)


@dataclass(frozen=True)
class Block:
    series: Array  # (M,)
    rows: Array | None  # (M, length); None when the block is the only series

    def stack(self, values: Array) -> Array:
        """(B, ..., n) to (B·M, ..., length): each series becomes a problem of its own."""
        if self.rows is None:
            return values
        stacked = np.moveaxis(values[..., self.rows], -2, 1)
        return stacked.reshape(-1, *stacked.shape[2:])


@dataclass(frozen=True)
class Design:
    counts: Array  # (B, T), NaN where missing
    covariates: Array  # (B, k + 1, T): centred, scaled into [-1, 1], then a row of ones
    log_exposure: Array  # (B, T)
    centre: Array  # (B, k)
    scale: Array  # (B, k)
    rows: Array  # (n,) positions of the usable rows among the T
    groups: Groups
    p: int

    @classmethod
    def build(
        cls,
        counts: Array,
        exog: Array,
        p: int,
        log_exposure: Array | None = None,
        rows: Array | None = None,
        groups: Groups | None = None,
    ) -> Self:
        """From counts (B, T) and raw covariates (B, k, T); by default one series without gaps."""
        batch, length = counts.shape
        rows = np.arange(p, length) if rows is None else rows
        used = exog[..., rows]
        centre = used.mean(axis=-1)
        # With every covariate in [-1, 1], a step in a coefficient bounds the step in the log mean.
        scale = np.abs(used - centre[..., None]).max(axis=-1)
        scale[scale == 0] = 1
        scaled = (exog - centre[..., None]) / scale[..., None]
        return cls(
            counts=counts,
            covariates=np.concatenate([scaled, np.ones((batch, 1, length))], axis=1),
            log_exposure=np.zeros(counts.shape) + (0 if log_exposure is None else log_exposure),
            centre=centre,
            scale=scale,
            rows=rows,
            groups=groups or Groups(np.array([len(rows)])),
            p=p,
        )

    @property
    def k(self) -> int:
        return self.centre.shape[1]

    @cached_property
    def lag_rows(self) -> Array:
        """(p, n) positions of each usable row's lags."""
        return self.rows - np.arange(1, self.p + 1)[:, None]

    @cached_property
    def y(self) -> Array:
        """(B, n)"""
        return self.counts.take(self.rows, axis=-1)

    @cached_property
    def lagged_counts(self) -> Array:
        """(B, p, n)"""
        return self.counts.take(self.lag_rows, axis=-1)

    @cached_property
    def regressors(self) -> Array:
        """(B, k + 1, n)"""
        return self.covariates.take(self.rows, axis=-1)

    @cached_property
    def offset(self) -> Array:
        """(B, n)"""
        return self.log_exposure.take(self.rows, axis=-1)

    @cached_property
    def typical_count(self) -> Array:
        """The mean count of each row's series; broadcasts against (B, n)."""
        return self.groups.spread(np.maximum(self.groups.mean(self.y), 1e-6))  # a resample can be all zeros

    def take(self, members: Array) -> Self:
        """The design of some problems of the batch."""
        arrays = ("counts", "covariates", "log_exposure", "centre", "scale")
        return replace(self, **{name: getattr(self, name)[members] for name in arrays})

    def with_counts(self, counts: Array) -> Self:
        """A batch of other counts (R, T) on the covariates and gaps of this single problem."""
        return replace(self.take(np.zeros(len(counts), dtype=int)), counts=counts)

    def lag_part(self, rho: Array) -> Array:
        """Σ ρ_i y_{t-i}, (B, n)."""
        return combine(rho, self.lagged_counts)

    def covariate_mean(self, beta: Array) -> Array:
        """ν_t, (B, n)."""
        return log_link_mean(beta, self.regressors, self.offset, self.groups)

    def mean(self, theta: Array) -> Array:
        """m_t, (B, n)."""
        return self.lag_part(theta[:, : self.p]) + self.covariate_mean(theta[:, self.p :])

    def to_natural(self, theta: Array) -> tuple[Array, Array, Array]:
        """ρ (B, p), δ0 (B, N) and δ (B, k) in the units of the data."""
        rho, levels = theta[:, : self.p], theta[:, self.p + self.k :]
        delta = theta[:, self.p : self.p + self.k] / self.scale
        shift = (delta * self.centre).sum(axis=1) + np.log1p(-rho.sum(axis=1))
        return rho, levels - shift[:, None], delta

    def from_natural(self, rho: Array, const: Array, delta: Array) -> Array:
        shift = (delta * self.centre).sum(axis=1) + np.log1p(-rho.sum(axis=1))
        return np.concatenate([rho, delta * self.scale, const + shift[:, None]], axis=1)


def combine(coefficients: Array, columns: Array) -> Array:
    """Σ_j coefficient_j · column_j: (B, q) and (B, q, n) to (B, n)."""
    if columns.shape[1] == 1:
        return coefficients * columns[:, 0]
    return (coefficients[:, None, :] @ columns)[:, 0]


def log_link_mean(beta: Array, regressors: Array, offset: Array, groups: Groups) -> Array:
    """exp(offset + x'δ + level), kept inside the range where its square is a finite float."""
    k = regressors.shape[1] - 1
    if groups.count == 1:
        log_mean = combine(beta, regressors) + offset
    else:
        log_mean = combine(beta[:, :k], regressors[:, :k]) + offset + groups.spread(beta[:, k:])
    return np.exp(np.minimum(np.maximum(log_mean, -150.0), 150.0))
