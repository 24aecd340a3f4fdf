"""What a forecaster is allowed to see at one origin of a backtest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from par_core.estimators.design import Array


@dataclass(frozen=True)
class Window:
    """The past of one series, and the covariates and exposure of the period after it."""

    name: str
    counts: Array  # (T,), NaN where missing
    x: Array  # (T + 1, k)
    log_exposure: Array  # (T + 1,)

    @property
    def complete(self) -> Array:
        """(T,) whether a period has its count, covariates and exposure."""
        return np.isfinite(self.counts + self.x[:-1].sum(axis=1) + self.log_exposure[:-1])

    @property
    def exposure(self) -> Array:
        return np.exp(self.log_exposure)

    @property
    def regressors(self) -> Array:
        """(T + 1, k + 1): ones, then the covariates standardised on the past alone."""
        past = self.x[:-1][self.complete]
        return np.column_stack([np.ones(len(self.x)), (self.x - past.mean(axis=0)) / past.std(axis=0)])

    def with_covariates(self, kept: Sequence[int]) -> Self:
        return replace(self, x=self.x[:, list(kept)])


def with_lags(complete: Array, counts: Array, p: int) -> Array:
    """The positions of the complete periods whose p earlier counts are known."""
    missing = np.cumsum(np.append(0, np.isnan(counts)))
    rows = np.flatnonzero(complete[p:]) + p
    return rows[missing[rows] == missing[rows - p]]


def informative(windows: Sequence[Window], p: int) -> list[int]:
    """The covariates that have so far varied apart from the others. A law not yet passed is left out."""
    blocks = [window.x[with_lags(window.complete, window.counts, p)] for window in windows]
    blocks = [block - block[0] for block in blocks if len(block)]
    if not blocks:
        return []
    x = np.concatenate([block - block.mean(axis=0) for block in blocks])
    left, kept = x.T @ x, []
    for j, size in enumerate(left.diagonal().copy()):
        if left[j, j] > 1e-8 * size:
            kept.append(j)
            left = left - np.outer(left[j], left[j] / left[j, j])
    return kept
