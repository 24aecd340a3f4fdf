"""The level form: a mix of discounted levels, times a calendar, by backfitting.

    m_t = s_t Σ w_k E_k(t),    s_t = exposure_t · exp(x_t'δ),    E_k(t) = Σ λ_k^i y_{t-i} / Σ λ_k^i s_{t-i}

Each round takes a step in δ given the weights, and then finds the variance and the weights given δ. All of them
go by the errors one step ahead. Shapes are those of `estimators.design`, with K memories and U distinct times.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.estimators.discounting import Pulls, State, discounted, levels
from par_core.estimators.groups import Groups
from par_core.estimators.level_calendar import Coefficients, Regressors
from par_core.estimators.level_variance import Dispersion, non_negative
from par_core.progress import checkpoint

FEWEST_ROUNDS, MOST_ROUNDS = 3, 25
FULL_STEPS = 6  # later rounds go half way, which ends a cycle
SETTLED = 0.03  # a round that moves the means by less than this many standard deviations is the last
PULL = 0.05  # of a usual period's factor
FIRST_COUNT = 0.2
EVEN_WEIGHTS = 2.0  # the precision of a prior that the weights are equal
# An error of more standard deviations than these counts for less: in the step for δ, and for the weights.
OUTLYING, FAR_OUTLYING = 2.5, 4.0
LARGEST_LOG = 60.0


@dataclass(frozen=True)
class LevelData:
    """The T periods of N series, end to end."""

    counts: Array  # (T,) 0 where not known
    known: Array  # (T,) whether a period has its count, covariates and exposure
    log_exposure: Array  # (T,)
    regressors: Regressors
    memories: Array  # (K,) rising from 1
    recency: Array  # (T,) the weight of each period's error in the estimates, or 0
    lately: Array  # (T,) the same with a short memory, for the spread of the forecast
    overdispersed: bool = True  # or else Poisson
    own_dispersion: bool = True  # whether each series scales the overdispersion by a factor of its own

    @property
    def groups(self) -> Groups:
        return self.regressors.groups

    @cached_property
    def discounts(self) -> Array:
        return 1 - 1 / self.memories

    @cached_property
    def count_sums(self) -> list[Array]:
        return [discounted(self.counts, discount, self.groups) for discount in self.discounts]

    @cached_property
    def youth(self) -> Array:
        """(T,) what the variance is multiplied by, for a level that rests on few counts."""
        return 1 + 1 / np.maximum(discounted(1.0 * self.known, 1, self.groups), 1)


class Filtered:
    """The levels under one value of the factors s_t."""

    def __init__(self, data: LevelData, log_factors: Array) -> None:
        groups, self.data = data.groups, data
        self.factors = np.exp(np.clip(log_factors + data.log_exposure, -LARGEST_LOG, LARGEST_LOG))
        self.seen = self.factors * data.known
        weights = data.known * (data.recency + 1e-9)
        self.pull = PULL * groups.sum(weights * self.factors) / groups.sum(weights)
        typical = np.mean((groups.sum(data.counts) + FIRST_COUNT) / groups.sum(self.seen))
        self.pulls = Pulls(groups.spread(self.pull), FIRST_COUNT, FIRST_COUNT / float(typical))
        self.factor_sums = [discounted(self.seen, discount, groups) for discount in data.discounts]

    @cached_property
    def means(self) -> Array:
        """(K, T) the mean under each memory alone."""
        found = np.array([*levels(self.data.count_sums, self.factor_sums, self.pulls)][::-1])
        found *= self.factors
        return found

    def sums_after(self, periods: Array) -> tuple[Array, Array]:
        """Of the counts and of the factors (K, periods), once these periods have been seen."""
        data = self.data
        counts, factors = (
            data.discounts[:, None] * np.array([each[periods] for each in sums]) + latest[periods]
            for sums, latest in ((data.count_sums, data.counts), (self.factor_sums, self.seen))
        )
        return counts, factors

    def slopes(self, values: Array, weights: Array) -> Array:
        """Of ln m_t in the coefficients of covariates (j, T): each one's distance from its own past."""
        return values - past_mean(values, self.seen, self.data.discounts, weights, self.data.groups)


def past_mean(values: Array, factors: Array, discounts: Array, weights: Array, groups: Groups) -> Array:
    """The earlier values (j, T), averaged as the levels average the counts."""
    weighted, pull = values * factors, PULL * factors.mean()
    slowest = discounted(weighted, discounts[-1], groups) / (
        discounted(factors, discounts[-1], groups) + 1e-300
    )
    found = weights[-1] * slowest
    for discount, weight in zip(discounts[:-1], weights[:-1], strict=True):
        if weight > 0:
            share = weight / (discounted(factors, discount, groups) + pull)
            found += (discounted(weighted, discount, groups) + pull * slowest) * share
    return found


class LevelEstimate(NamedTuple):
    weights: Array  # (K,)
    weight_covariance: Array  # (K, K), 0 for a weight that is held at 0
    coefficients: Coefficients
    dispersion: Dispersion
    filtered: Filtered
    means: Array  # (T,)
    rounds: int
    settled: bool


def fit_level(data: LevelData) -> LevelEstimate:
    """Only the periods that have a `recency` inform the estimates. The levels run through all."""
    y, regressors = data.counts, data.regressors
    weights, coefficients = np.full(len(data.memories), 1 / len(data.memories)), Coefficients(regressors)
    filtered = Filtered(data, np.zeros(len(y)))
    mean = weights @ filtered.means
    dispersion = Dispersion.first(y, mean, data)
    slopes, sloped_at = np.empty(0), weights
    for rounds in range(1, MOST_ROUNDS + 1):
        checkpoint()
        if rounds <= 2 or np.abs(weights - sloped_at).max() > 0.15:
            slopes, sloped_at = _calendar_slopes(data, coefficients, weights), weights
        variance, before = dispersion.variance(mean), mean
        precision = data.recency * mean**2 / variance * _trust(y, mean, variance, OUTLYING + mean**-0.5)
        own_slopes = filtered.slopes(regressors.covariates, weights)
        errors = _relative_errors(y, mean, far=rounds <= 2)
        stride = 1 if rounds <= FULL_STEPS else 0.5
        coefficients.step(slopes, own_slopes, precision, errors, data.recency, stride)

        filtered = Filtered(data, coefficients.log_factors())
        mean = weights @ filtered.means
        dispersion = dispersion.refitted(y, mean)
        best, information = _weights(data, filtered.means, mean, dispersion.variance(mean))
        weights = weights + stride * (best - weights)
        mean = weights @ filtered.means
        moves = np.minimum((mean - before) ** 2 / dispersion.variance(mean), 1)
        settled = bool(data.recency @ moves <= SETTLED**2 * data.recency.sum())
        if settled and rounds >= FEWEST_ROUNDS:
            break
    weights, mean = best, best @ filtered.means
    covariance = _on_simplex(information, weights > 0) * (data.recency @ data.recency) / data.recency.sum()
    dispersion = dispersion.refitted(y, mean)
    return LevelEstimate(weights, covariance, coefficients, dispersion, filtered, mean, rounds, settled)


def _trust(y: Array, mean: Array, variance: Array, limit: Array | float) -> Array:
    """Huber's weights."""
    return np.minimum(1, limit * np.sqrt(variance) / (np.abs(y - mean) + 1e-300))


def _relative_errors(y: Array, mean: Array, far: bool) -> Array:
    """While the means are far off, the log of the ratio gives a step that does not overshoot."""
    errors = y / mean - 1
    if not far:
        return errors
    padded = 1.05 * mean + 1
    return np.where(mean > 5, np.log1p((y - mean) / padded) * padded / mean, errors)


def _calendar_slopes(data: LevelData, coefficients: Coefficients, weights: Array) -> Array:
    """(k, U) as for a series that has the common calendar, so that one filter serves all the series."""
    regressors = data.regressors
    times = regressors.calendar.shape[1]
    factors = np.exp(np.clip(coefficients.common_calendar, -LARGEST_LOG, LARGEST_LOG))
    factors *= np.bincount(regressors.places, data.known, times)
    whole = Groups(np.array([times]))
    return regressors.calendar - past_mean(regressors.calendar, factors, data.discounts, weights, whole)


def _weights(data: LevelData, means: Array, mean: Array, variance: Array) -> tuple[Array, Array]:
    """Weighted least squares among weights that add up to 1, and their information."""
    precision = data.recency / variance * _trust(data.counts, mean, variance, FAR_OUTLYING)
    errors = (means - data.counts) * np.sqrt(precision)
    information = errors @ errors.T + EVEN_WEIGHTS * np.eye(len(means))
    # The least of w'Aw where Σw = 1 is proportional to the least of w'Aw - 2Σw.
    weights = non_negative(information, np.ones(len(means)))
    return weights / weights.sum(), information


def _on_simplex(information: Array, free: Array) -> Array:
    """The covariance of weights whose sum is fixed."""
    inverse, covariance = np.linalg.inv(information[np.ix_(free, free)]), np.zeros(information.shape)
    if free.sum() > 1:
        covariance[np.ix_(free, free)] = inverse - np.outer(inverse.sum(0), inverse.sum(0)) / inverse.sum()
    return covariance


def means_ahead(data: LevelData, estimate: LevelEstimate, periods: Array) -> Array:
    """The means of runs of consecutive periods (steps, runs), each from what came before its first."""
    filtered, before = estimate.filtered, periods[0] - 1
    pull = np.broadcast_to(filtered.pulls.toward_slower, data.counts.shape)[before]
    pulls = filtered.pulls._replace(toward_slower=pull)
    state, found = State(*filtered.sums_after(before), data.discounts, estimate.weights, pulls), []
    for factors in filtered.factors[periods]:
        found.append(factors * state.level()[:, 0])
        state.see(found[-1][:, None], factors)
    return np.array(found)
