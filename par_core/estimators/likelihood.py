"""The log-likelihood of any family and form, with its derivatives."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from par_core.arrays import Array, taking
from par_core.estimators.arrow import gram, weighted_total
from par_core.estimators.design import Design, log_link_mean
from par_core.estimators.groups import Groups
from par_core.estimators.newton import Point, maximise
from par_core.estimators.stationarity_prior import add_stationarity_prior
from par_core.families.family import Family
from par_core.families.poisson import POISSON


@dataclass(frozen=True)
class Likelihood:
    """As a function of theta."""

    design: Design
    family: Family

    @property
    def y(self) -> Array:
        return self.design.y

    def take(self, members: Array) -> Self:
        return replace(self, design=self.design.take(members), family=self.family.take(members))

    def __call__(self, theta: Array) -> Point:
        groups, means = self.design.groups, self.design.form.expand(self.design, theta)
        value, score, bend = row_terms(self.family, self.y, means.mean, means.near_zero)
        curvature = gram(means.jacobian, bend, groups)
        curvature.subtract_corner(means.bend(score))
        gradient, prior = weighted_total(means.jacobian, score, groups), self.design.prior
        if prior is not None and self.design.steadied:
            value = value + add_stationarity_prior(self.design.form, theta, gradient, curvature)
        return shrunk(Point(value, gradient, curvature), theta, prior, self.design.d)


def shrunk(point: Point, theta: Array, prior: Array | None, first: int = 0) -> Point:
    """With normal priors of these precisions (k,) on the parameters from `first` on. It changes `point`."""
    if prior is None:
        return point
    (value, gradient, curvature), places = point, first + np.arange(len(prior))
    gradient[:, places] -= prior * theta[:, places]
    curvature.shared[:, places, places] += prior
    return Point(value - theta[:, places] ** 2 @ prior / 2, gradient, curvature)


@dataclass
class Regression:
    """As a function of beta, with m_t = ν_t + a fixed `lag_part`."""

    y: Array  # (B, n)
    regressors: Array  # (B, k + 1, n)
    offset: Array  # (B, n)
    groups: Groups
    family: Family = POISSON
    lag_part: Array | None = None  # (B, n)
    kept: Array | None = None  # (B, n) the weight of each row; None keeps them all
    prior: Array | None = None  # (k,) as in Design

    @classmethod
    def on(cls, design: Design, family: Family = POISSON, lag_part: Array | None = None) -> Self:
        return cls(
            design.y, design.regressors, design.offset, design.groups, family, lag_part, prior=design.prior
        )

    def take(self, members: Array) -> Self:
        taken = taking(replace(self, prior=None), members)
        return replace(taken, family=self.family.take(members), prior=self.prior)

    def __call__(self, beta: Array) -> Point:
        mean = nu = log_link_mean(beta, self.regressors, self.offset, self.groups)
        near_zero = None
        if self.lag_part is not None:
            mean = nu + self.lag_part
            near_zero = mean < 0.1 * nu if self.lag_part.min() < 0 else None
        value, score, bend = row_terms(self.family, self.y, mean, near_zero, self.kept)
        by_log_nu = score * nu
        gradient = weighted_total(self.regressors, by_log_nu, self.groups)
        curvature = gram(self.regressors, bend * nu * nu - by_log_nu, self.groups)
        return shrunk(Point(value, gradient, curvature), beta, self.prior)


def row_terms(
    family: Family, y: Array, mean: Array, near_zero: Array | None, kept: Array | None = None
) -> tuple[Array, Array, Array]:
    """The log-likelihood (B,), and each row's derivative in its mean and minus its second."""
    value, score, bend = family.terms(y, mean)
    if near_zero is not None:
        value = np.where(mean > 0, value, -np.inf)
        # A zero count gains from a mean falling to zero, and the observed curvature cannot see
        # that wall. The expected curvature, 1/m, can, and slows the steps toward it.
        bend = bend + ((y == 0) & near_zero) / mean
    if kept is not None:
        value, score, bend = value * kept, score * kept, bend * kept
    return value.sum(axis=1), score, bend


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


def below_ceiling(design: Design, family: Family, lag_part: Array | float, beta: Array) -> Array:
    """Beta with the levels lowered, where the family needs it, until every mean is possible."""
    if family.ceiling is np.inf:
        return beta
    room = np.maximum(family.ceiling - lag_part, 1e-6) / design.covariate_mean(beta)
    room = np.minimum.reduceat(room, design.groups.starts, axis=1)
    return np.hstack([beta[:, : design.k], beta[:, design.k :] + np.log(np.where(room > 1, 1, 0.9 * room))])


def beta_given_rho(
    design: Design,
    rho: Array,
    start: Array | None = None,
    family: Family = POISSON,
    close_enough: float = 0,
) -> Array:
    """The beta that solves Σ (y_t - m_t) ν_t x_t / variance_t = 0 at a fixed ρ."""
    lag_part = design.lag_part(rho)
    if start is None:
        start = flat_start(design, 1 - rho.sum(axis=1, keepdims=True))
    start = below_ceiling(design, family, lag_part, feasible(design, lag_part, start))
    if family.orthogonal:
        objective = Regression.on(design, family, lag_part)
    else:  # its likelihood solves another equation, so Poisson rows are weighted to its variance at `start`
        mean = lag_part + design.covariate_mean(start)
        objective = replace(Regression.on(design, POISSON, lag_part), kept=mean / family.variance(mean))
    return maximise(objective, start, close_enough=close_enough).theta
