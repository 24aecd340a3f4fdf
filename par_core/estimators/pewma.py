"""The Poisson exponentially weighted moving average of Brandt and others (2000), for one series.

    r_t = ψ(a_{t-1}) - ψ(ω a_{t-1})
    y_t given the past is negative binomial with size ω a_{t-1} and rate ω b_{t-1} exp(-x_t'δ - r_t)
    a_t = ω a_{t-1} + y_t,    b_t = ω b_{t-1} + exp(x_t'δ + r_t)

Both recursions are discounted sums. They are kept in logs, because a run of zeros takes a toward 0
and r toward 1/a. `theta` holds ln ω + EDGE, so that the optimiser's bound falls on ω = 1, and then
the coefficients of the scaled covariates.
"""

from typing import NamedTuple, Self

import numpy as np

from par_core.arrays import Array
from par_core.estimators.arrow import from_dense
from par_core.estimators.design import Design
from par_core.estimators.newton import EDGE, Optimum, Point, maximise
from par_core.families.gamma import log_rising_ratio
from par_core.families.poisson import LARGEST_MEAN

FIRST_OMEGAS = (1e-4, 0.003, 0.03, 0.1, 0.25, 0.45, 0.65, 0.8, 0.9, 0.96, 0.99, 0.999)
SMALLEST_LOG_SIZE = -200.0  # keeps r finite
GRADIENT_STEP, HESSIAN_STEP = 1e-5, 1e-4


class Filtered(NamedTuple):
    """Over all periods from the first positive count, each after seeing its own count."""

    log_a: Array
    log_b: Array
    log_weight: Array  # x'δ + r, what the period adds to b; -inf where it is missing


def omega_of(theta: Array) -> Array:
    return np.exp(theta[..., 0] - EDGE)


def drift(log_a: Array, log_omega: Array | float) -> Array:
    """r, from the a before it."""
    from scipy.special import digamma

    log_size = np.maximum(log_a + log_omega, SMALLEST_LOG_SIZE)
    return digamma(np.exp(log_size - log_omega)) - digamma(np.exp(log_size))


def moments(log_a: Array, log_b: Array, log_weight: Array, log_omega: Array | float) -> tuple[Array, Array]:
    """The mean and α of the next count, from the state before it and its own x'δ + r."""
    mean = np.exp(np.clip(log_a - log_b + log_weight, -300, np.log(LARGEST_MEAN)))
    return mean, np.exp(-np.maximum(log_a + log_omega, SMALLEST_LOG_SIZE))


def _discounted_log_sum(log_terms: Array, log_omega: float) -> Array:
    """ln Σ_{s ≤ t} ω^(t-s) exp(term_s), for each t."""
    decay = np.arange(len(log_terms)) * log_omega
    return decay + np.logaddexp.accumulate(log_terms - decay)


class PewmaLikelihood:
    """The design's rows are the complete ones after `first`, the first complete positive count."""

    def __init__(self, design: Design, first: int) -> None:
        from scipy.special import gammaln

        self.rows, self.y = design.rows - first, design.y
        self.seen = np.zeros(design.counts.shape[1] - first, dtype=bool)
        self.seen[0] = self.seen[self.rows] = True
        self.x = np.where(self.seen, design.covariates[0, :-1, first:], 0)
        self.offset = np.where(self.seen, design.log_exposure[0, first:], -np.inf)
        with np.errstate(divide="ignore"):
            self.log_counts = np.log(np.where(self.seen, design.counts[0, first:], 0))
        self.log_factorials = float(gammaln(self.y + 1).sum())

    def take(self, members: Array) -> Self:
        return self

    def filter(self, theta: Array) -> Filtered:
        log_omega = theta[0] - EDGE
        log_a = _discounted_log_sum(self.log_counts, log_omega)
        log_weight = theta[1:] @ self.x + self.offset
        log_weight[self.rows] += drift(log_a[self.rows - 1], log_omega)
        return Filtered(log_a, _discounted_log_sum(log_weight, log_omega), log_weight)

    def one_step(self, theta: Array) -> tuple[Array, Array]:
        """The mean and α (n,) of each row given its past."""
        state, before = self.filter(theta), self.rows - 1
        return moments(state.log_a[before], state.log_b[before], state.log_weight[self.rows], theta[0] - EDGE)

    def _rows(self, theta: Array) -> tuple[float, Filtered, Array, Array]:
        """The log-likelihood, the state, and each row's log size and log rate."""
        log_omega, state, y = theta[0] - EDGE, self.filter(theta), self.y[0]
        log_size = np.maximum(state.log_a[self.rows - 1] + log_omega, SMALLEST_LOG_SIZE)
        log_rate = log_omega + state.log_b[self.rows - 1] - state.log_weight[self.rows]
        size = np.exp(log_size)
        with np.errstate(all="ignore"):  # only in the derivatives, which are not used
            rising = log_rising_ratio(size, y)[0]
        terms = rising + y * (log_size - np.logaddexp(0, log_rate)) - size * np.logaddexp(0, -log_rate)
        return float(terms.sum()) - self.log_factorials, state, log_size, log_rate

    def log_likelihood(self, theta: Array) -> float:
        return self._rows(theta)[0]

    def _by_covariates(self, theta: Array) -> Array:
        """The gradient in δ. A period's x moves its own rate, and through b the rate of every later one."""
        _, state, log_size, log_rate = self._rows(theta)
        # The slope in the log rate is the difference of two positive parts, each summed in logs.
        rise = log_size - np.logaddexp(0, log_rate)
        fall = self.log_counts[self.rows] - np.logaddexp(0, -log_rate)
        by_weight = np.zeros(len(self.seen))
        for sign, part in ((1, rise), (-1, fall)):
            per_b = np.full(len(self.seen), -np.inf)
            per_b[self.rows - 1] = part - state.log_b[self.rows - 1]
            later = _discounted_log_sum(per_b[::-1], theta[0] - EDGE)[::-1]
            by_weight += sign * np.exp(state.log_weight + later)
            by_weight[self.rows] -= sign * np.exp(part)
        return self.x @ by_weight

    def __call__(self, theta: Array) -> Point:
        """The derivatives in ω, and the second ones in δ, are central differences."""
        at, unit = theta[0], np.eye(theta.shape[1])
        value = self.log_likelihood(at)
        up, down, far_up, far_down = (
            self.log_likelihood(at + step * unit[0])
            for step in (GRADIENT_STEP, -GRADIENT_STEP, HESSIAN_STEP, -HESSIAN_STEP)
        )
        gradient, hessian = np.empty(len(at)), np.empty_like(unit)
        gradient[0] = (up - down) / (2 * GRADIENT_STEP)
        hessian[0, 0] = (far_up - 2 * value + far_down) / HESSIAN_STEP**2
        if len(at) > 1:
            gradient[1:] = self._by_covariates(at)
            for j, step in enumerate(HESSIAN_STEP * unit):
                change = self._by_covariates(at + step) - self._by_covariates(at - step)
                hessian[j, 1:] = change / (2 * HESSIAN_STEP)
            hessian[1:, 0] = hessian[0, 1:]
        return Point(np.array([value]), gradient[None], from_dense(-(hessian + hessian.T)[None] / 2))


def fit_pewma(likelihood: PewmaLikelihood) -> Optimum:
    """Climb from the best of a spread of ω, with no covariate effects."""
    starts = np.zeros((len(FIRST_OMEGAS), 1 + len(likelihood.x)))
    starts[:, 0] = np.log(FIRST_OMEGAS) + EDGE
    best = np.nanargmax([likelihood.log_likelihood(start) for start in starts])
    return maximise(likelihood, starts[[best]], p=1, rho_step=0.5, close_enough=1e-5)
