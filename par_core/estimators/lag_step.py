"""Backfitting's lag step: a spline for each series, and one ρ from their mean slopes."""

from copy import copy
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from par_core.arrays import Array
from par_core.estimators.design import Design
from par_core.estimators.groups import Groups
from par_core.estimators.spline import TERM, SplineBasis

RESAMPLES = 500


class SeriesSlopes(NamedTuple):
    slopes: Array  # (B, N, p)
    information: Array  # (B, N, p)


class LagSmoother:
    """The splines of every series on one set of lags (B, p, n)."""

    def __init__(self, lags: Array, groups: Groups, df: float) -> None:
        self.groups, self.df, self.p = groups, df, lags.shape[1]
        # Blocks are sized so that their bases and Gram matrices stay within a few megabytes.
        width = self.p * TERM
        self.blocks = list(
            groups.blocks(most=max(1, 250_000 // (width * max(width, min(groups.sizes.tolist())))))
        )
        self.bases = [SplineBasis(block.stack(lags)) for block in self.blocks]

    def take(self, members: Array) -> Self:
        """`members` is a mask over the batch."""
        subset = copy(self)
        subset.bases = [
            basis.take(np.repeat(members, len(block.series)))
            for block, basis in zip(self.blocks, self.bases, strict=True)
        ]
        return subset

    def slopes(self, response: Array, weights: Array | None) -> SeriesSlopes:
        shape, parts = (len(response), -1, self.p), []
        for block, basis in zip(self.blocks, self.bases, strict=True):
            smooth = basis.smooth(
                block.stack(response), None if weights is None else block.stack(weights), self.df
            )
            parts.append(SeriesSlopes(smooth.slopes.reshape(shape), smooth.information.reshape(shape)))
        if len(parts) == 1:
            return parts[0]
        order = np.concatenate([block.series for block in self.blocks]).argsort()
        return SeriesSlopes(*np.concatenate(parts, axis=2)[:, :, order])

    def slope_weights(self, response: Array, weights: Array) -> Array:
        """For a batch of one, the a (p, n) with each series' slopes = Σ a_t · response_t over its rows."""
        result = np.empty((self.p, response.shape[1]))
        for block, basis in zip(self.blocks, self.bases, strict=True):
            smooth = basis.smooth(block.stack(response), block.stack(weights), self.df)
            rows = np.arange(response.shape[1])[None] if block.rows is None else block.rows
            result[:, rows] = basis.slope_weights(smooth, block.stack(weights)).swapaxes(0, 1)
        return result


def lagged_residuals(design: Design, beta: Array) -> Array:
    """y_{t-i} - ν_{t-i}, (B, p, n). Zero where that period's covariates are unknown."""
    k, levels = design.k, design.groups.spread(beta[:, design.k :])
    log_nu = (beta[:, :k, None] * design.covariates[:, :k]).sum(axis=1) + design.log_exposure
    nu = np.exp(np.minimum(log_nu.take(design.lag_rows, axis=-1) + levels[:, None], 150))
    return np.where(np.isnan(nu), 0, design.lagged_counts - nu)


@lru_cache(maxsize=4)
def resample_counts(series: int, seed: int) -> Array:
    """How often each series is drawn in each bootstrap resample, (RESAMPLES, N).

    The same draws serve every iteration. Fresh ones would keep ρ moving for ever.
    """
    draws = np.random.default_rng(seed).integers(series, size=(RESAMPLES, series))
    return np.stack([np.bincount(draw, minlength=series) for draw in draws]).astype(float)


def resampled_rho(series: SeriesSlopes, weighted: bool, seed: int) -> Array:
    """The mean slope of each bootstrap resample of the series, (B, RESAMPLES, p)."""
    drawn = resample_counts(series.slopes.shape[1], seed)
    weights = series.information if weighted else np.ones_like(series.slopes)
    return drawn @ (weights * series.slopes) / (drawn @ weights)


def shared_rho(series: SeriesSlopes, weighted: bool, seed: int) -> Array:
    """The bootstrap mean of the series' slopes, (B, p)."""
    if series.slopes.shape[1] == 1:
        return series.slopes[:, 0]
    return resampled_rho(series, weighted, seed).mean(axis=1)
