"""The Poisson and negative binomial log-likelihood of m_t = Σ ρ_i y_{t-i} + ν_t, with its derivatives."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from par_core.estimators.arrow import gram, weighted_total
from par_core.estimators.design import Array, Design, Groups, combine, log_link_mean
from par_core.estimators.newton import Point, maximise


@dataclass(frozen=True)
class CountLikelihood:
    """With `lagged_counts`, a function of theta. Without, a function of beta: a regression."""

    y: Array  # (B, n)
    regressors: Array  # (B, k + 1, n)
    offset: Array  # (B, n)
    groups: Groups
    lagged_counts: Array | None = None  # (B, p, n)
    lag_part: Array | None = None  # (B, n), held fixed
    alpha: Array | None = None  # (B,); None is Poisson
    kept: Array | None = None  # (B, n); None keeps every row

    @classmethod
    def on(cls, design: Design, **parts: Array | None) -> Self:
        return cls(design.y, design.regressors, design.offset, design.groups, **parts)

    def take(self, members: Array) -> Self:
        arrays: dict[str, Any] = {
            name: value[members] for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, **arrays)

    def __call__(self, theta: Array) -> Point:
        lags = self.lagged_counts
        p = 0 if lags is None else lags.shape[1]
        nu = log_link_mean(theta[:, p:], self.regressors, self.offset, self.groups)
        lag_part = self.lag_part if lags is None else combine(theta[:, :p], lags)
        mean = nu if lag_part is None else nu + lag_part
        value, score, bend = row_terms(self.y, mean, self.alpha)
        allowed: Any = True
        if lag_part is not None and lag_part.min() < 0:
            allowed = mean.min(axis=1) > 0
            # A zero count gains from a mean falling to zero, and the observed curvature cannot see
            # that wall. The expected curvature, 1/m, can, and slows the steps toward it.
            bend = bend + ((self.y == 0) & (mean < 0.1 * nu)) / mean
        if self.kept is not None:
            value, score, bend = value * self.kept, score * self.kept, bend * self.kept
        total = np.where(allowed, value.sum(axis=1), -np.inf)

        by_log_nu = score * nu
        if lags is None:
            gradient = weighted_total(self.regressors, by_log_nu, self.groups)
            return Point(total, gradient, gram(self.regressors, bend * nu * nu - by_log_nu, self.groups))
        jacobian = mean_jacobian(lags, self.regressors, nu)
        curvature = gram(jacobian, bend, self.groups)
        curvature.subtract_corner(gram(self.regressors, by_log_nu, self.groups))
        return Point(total, weighted_total(jacobian, score, self.groups), curvature)


def mean_jacobian(lagged_counts: Array, regressors: Array, nu: Array) -> Array:
    """∂m_t/∂theta, (B, p + k + 1, n)."""
    return np.concatenate([lagged_counts, regressors * nu[:, None]], axis=1)


def row_terms(y: Array, mean: Array, alpha: Array | None) -> tuple[Array, Array, Array]:
    """Each row's log-likelihood up to a constant, its derivative in the mean, and minus its second."""
    ratio = y / mean
    # Measured from the saturated model, so that large counts do not drown the differences.
    saturated = -y * np.log(ratio + 1e-300)
    if alpha is None:
        return saturated + (y - mean), ratio - 1, ratio / mean
    alpha = np.maximum(alpha, 1e-30)[:, None]
    inflation = 1 + alpha * mean
    value = saturated + (y + 1 / alpha) * np.log1p(alpha * (y - mean) / inflation)
    return value, (ratio - 1) / inflation, ratio / mean - alpha * (1 + alpha * y) / inflation**2


def flat_start(design: Design, share: Array | float = 1.0) -> Array:
    """Beta with no covariate effects, and levels that give ν this share of each series' mean."""
    totals = np.maximum(design.groups.sum(design.y), 0.5) / design.groups.sum(np.exp(design.offset))
    return np.concatenate([np.zeros((len(totals), design.k)), np.log(totals * share)], axis=1)


def feasible(design: Design, lag_part: Array, beta: Array) -> Array:
    """Beta with the levels raised, where a negative ρ needs it, until every mean is positive."""
    if lag_part.min() >= 0:
        return beta
    needed = np.maximum.reduceat(-lag_part / design.covariate_mean(beta), design.groups.starts, axis=1)
    raised = beta.copy()
    raised[:, design.k :] += np.log(np.where(needed < 1, 1, 1.1 * needed))
    return raised


def beta_given_rho(
    design: Design,
    rho: Array,
    start: Array | None = None,
    alpha: Array | None = None,
    close_enough: float = 0,
) -> Array:
    """The beta that solves Σ (y_t - m_t) ν_t x_t / variance_t = 0 at a fixed ρ."""
    lag_part = design.lag_part(rho)
    if start is None:
        start = flat_start(design, 1 - rho.sum(axis=1, keepdims=True))
    objective = CountLikelihood.on(design, lag_part=lag_part, alpha=alpha)
    return maximise(objective, feasible(design, lag_part, start), close_enough=close_enough).theta
