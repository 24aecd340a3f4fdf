"""The Poisson autoregressive filter of Brandt and Williams (2001), for a single series.

y_t given the past is negative binomial with mean m_t and size σ_t m_t, where
σ_t = (Σρ²) var(y_1..y_{t-1}) + (1 - Σρ²) var(μ_1..μ_{t-1}) and μ_t = ν_t / (1 - Σρ).
Running sums make the value, the gradient and the Hessian linear in the length.
"""

from typing import NamedTuple, Self

import numpy as np

from par_core.arrays import Array
from par_core.estimators.arrow import from_dense
from par_core.estimators.design import Design, log_link_mean
from par_core.estimators.estimate import Estimate, Step, status_of
from par_core.estimators.likelihood import beta_given_rho, shrunk
from par_core.estimators.mle import fit_mle, revived
from par_core.estimators.newton import Point, maximise
from par_core.families.gamma import log_rising_ratio
from par_core.families.negbin import NegativeBinomial
from par_core.families.poisson import POISSON
from par_core.progress import tracked

FLOOR = 1e-6  # for σ_t, and for the start-up mean, after a flat start
# Short steps keep the climb on the hill where it starts.
RHO_STEP = 0.1
PEAK_SEARCH_STARTS = (-0.05, 0.005, 0.03, 0.1, 0.3, 0.6, 0.9)


class _Past:
    """Sums over the known periods before each of the filter's rows."""

    def __init__(self, known: Array, rows: Array) -> None:
        self.known, self.last = known, rows - 1
        self.count = np.maximum(np.cumsum(known)[self.last], 1)
        self.divisor = np.maximum(self.count - 1, 1)

    def sum(self, values: Array) -> Array:
        """(..., T), zero where unknown, to (..., n)."""
        return np.cumsum(values, axis=-1).take(self.last, axis=-1)

    def sum_later(self, values: Array) -> Array:
        """The transpose of `sum`: for each period, the total over the rows that come after it."""
        placed = np.zeros((len(values), len(self.known)))
        placed[:, self.last] = values
        return np.cumsum(placed[:, ::-1], axis=1)[:, ::-1]

    def moments(self, values: Array) -> tuple[Array, Array]:
        """Running mean and variance. Measuring from the first value avoids cancellation."""
        origin = values[:, [self.known.argmax()]]
        shifted = np.where(self.known, values - origin, 0)
        total = self.sum(shifted)
        mean = total / self.count
        return origin + mean, np.maximum(self.sum(shifted * shifted) - total * mean, 0) / self.divisor


class _State(NamedTuple):
    nu: Array  # (B, T), zero where unknown
    nu_mean: Array  # (B, n), running
    nu_variance: Array  # (B, n), running
    nu_weight: Array  # (B, 1): (1 - Σρ²) / (1 - Σρ)²
    mean: Array
    sigma: Array


class KalmanLikelihood:
    """The part of the log-likelihood that depends on the parameters: all but the start-up rows."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.observed = ~np.isnan(design.counts[0]) & design.is_open
        self.startup = int((np.cumsum(self.observed)[design.rows - 1] < design.p + 2).sum())
        self.rows = design.rows[self.startup :]
        self.y, self.lags = design.y[:, self.startup :], design.lagged_counts[..., self.startup :]
        self.count_variance = _Past(self.observed, self.rows).moments(design.counts)[1]
        known = ~np.isnan(design.covariates[0].sum(axis=0) + design.log_exposure[0]) & design.is_open
        self.past = _Past(known, self.rows)
        self.covariates = np.where(known, design.covariates, 0)
        self.log_exposure = np.where(known, design.log_exposure, 0)

    def take(self, members: Array) -> Self:
        return type(self)(self.design.take(members))

    def _state(self, theta: Array) -> _State:
        rho, beta = theta[:, : self.design.p], theta[:, self.design.p :]
        nu = log_link_mean(beta, self.covariates, self.log_exposure, self.design.groups) * self.past.known
        nu_mean, nu_variance = self.past.moments(nu)
        squares = (rho * rho).sum(axis=1, keepdims=True)
        nu_weight = (1 - squares) / (1 - rho.sum(axis=1, keepdims=True)) ** 2
        sigma = np.maximum(squares * self.count_variance + nu_weight * nu_variance, FLOOR)
        mean = (rho[..., None] * self.lags).sum(axis=1) + nu.take(self.rows, axis=1)
        return _State(nu, nu_mean, nu_variance, nu_weight, mean, sigma)

    def prior(self, theta: Array) -> tuple[Array, Array]:
        """m_t and σ_t (B, n) on every usable row: the mean's prior is gamma(σ m, rate σ)."""
        first = self.design.counts[:, self.observed][:, : self.design.p + 3]
        state = self._state(theta)
        mean, sigma = (
            np.concatenate([np.tile(np.maximum(early, FLOOR)[:, None], self.startup), later], axis=1)
            for early, later in ((first.mean(axis=1), state.mean), (first.var(axis=1, ddof=1), state.sigma))
        )
        return mean, sigma

    def log_likelihood(self, theta: Array) -> Array:
        mean, sigma = self.prior(theta)
        return NegativeBinomial(1 / (sigma * mean)).log_density(self.design.y, mean).sum(axis=1)

    def __call__(self, theta: Array) -> Point:
        value, scores, hessian = self.derivatives(theta)
        return shrunk(
            Point(value, scores.sum(axis=-1), from_dense(-hessian)), theta, self.design.prior, self.design.p
        )

    def derivatives(self, theta: Array) -> tuple[Array, Array, Array]:
        """The value (B,) up to a constant, each row's score (B, q, n) and the Hessian (B, q, q)."""
        p, past, z = self.design.p, self.past, self.covariates
        state = self._state(theta)
        nu, mean = state.nu, np.abs(state.mean)
        row = _row_derivatives(self.y, mean, state.sigma)
        value = np.where(state.mean.min(axis=1) > 0, row.value.sum(axis=1), -np.inf)
        free = state.sigma > FLOOR
        by_sigma = row.by_sigma * free

        # First derivatives of m and σ.
        rho = theta[:, :p, None]
        rest = 1 - rho.sum(axis=1, keepdims=True)
        nu_weight = state.nu_weight[..., None]
        weight_slope = 2 * (nu_weight - rho / rest) / rest
        nu_slope = z * nu[:, None]
        total_slope = past.sum(nu_slope)
        variance_slope = (past.sum(nu_slope * nu[:, None]) - state.nu_mean[:, None] * total_slope) * (
            2 / past.divisor
        )
        sigma_by_rho = 2 * rho * self.count_variance[:, None] + weight_slope * state.nu_variance[:, None]
        sigma_slope = np.concatenate([sigma_by_rho, nu_weight * variance_slope], axis=1) * free[:, None]
        mean_slope = np.concatenate([self.lags, nu_slope.take(self.rows, axis=-1)], axis=1)
        scores = mean_slope * row.by_mean[:, None] + sigma_slope * by_sigma[:, None]

        # The chain rule through the density's second derivatives...
        wall = ((self.y == 0) & (mean < 0.1 * nu.take(self.rows, axis=1))) / mean  # as in likelihood.py
        mixed = row.mixed[:, None]
        hessian = (mean_slope * (row.by_mean_twice - wall)[:, None] + sigma_slope * mixed) @ mean_slope.mT
        hessian += (mean_slope * mixed + sigma_slope * row.by_sigma_twice[:, None]) @ sigma_slope.mT

        # ...then the second derivatives of m and σ themselves.
        identity = np.eye(p)
        weight_bend = (6 * nu_weight - 2 * identity - 4 * (rho + rho.mT) / rest) / rest**2
        hessian[:, :p, :p] += 2 * identity * _dot(by_sigma, self.count_variance)
        hessian[:, :p, :p] += weight_bend * _dot(by_sigma, state.nu_variance)
        across = weight_slope * (variance_slope @ by_sigma[..., None]).mT
        hessian[:, :p, p:] += across
        hessian[:, p:, :p] += across.mT
        pull = by_sigma * state.nu_weight * (2 / past.divisor)
        by_nu = 2 * nu * past.sum_later(pull) - past.sum_later(pull * state.nu_mean)
        by_nu[:, self.rows] += row.by_mean
        hessian[:, p:, p:] += (nu_slope * by_nu[:, None]) @ z.mT
        hessian[:, p:, p:] -= (total_slope * (pull / past.count)[:, None]) @ total_slope.mT
        return value, scores, hessian


class _RowDerivatives(NamedTuple):
    value: Array
    by_mean: Array
    by_sigma: Array
    by_mean_twice: Array
    mixed: Array
    by_sigma_twice: Array


def _row_derivatives(y: Array, mean: Array, sigma: Array) -> _RowDerivatives:
    """ln P(y | m, σ) without its ln y! term, and its derivatives in m and σ."""
    size = sigma * mean
    rising, first, second = log_rising_ratio(size, y)
    log_odds, odds_slope = np.log1p(1 / sigma), 1 / (sigma * (sigma + 1))
    by_size, ratio, candidates = first - log_odds, y / mean, size + y
    return _RowDerivatives(
        value=rising + y * np.log(mean) - candidates * log_odds,
        by_mean=sigma * by_size + ratio,
        by_sigma=mean * by_size + candidates * odds_slope,
        by_mean_twice=sigma * sigma * second - ratio / mean,
        mixed=by_size + size * second + sigma * odds_slope,
        by_sigma_twice=mean * mean * second
        + odds_slope * (2 * mean - candidates * odds_slope * (2 * sigma + 1)),
    )


def _dot(left: Array, right: Array) -> Array:
    return left[:, None] @ right[..., None]


def fit_kalman(design: Design, start: Array | None = None) -> Estimate:
    """The peak reached from the conditional maximum likelihood estimate, or from `start`."""
    if start is None:
        start = revived(design, fit_mle(design).theta)
    theta, settled, iterations, path = maximise(KalmanLikelihood(design), start, design.p, rho_step=RHO_STEP)
    return Estimate(theta, POISSON, status_of(design, theta, settled), iterations, list(map(Step, path)))


def find_peaks(design: Design, reported: Array) -> list[Array]:
    """The reported theta (1, q), then each other peak reached from a spread of first ρ."""
    peaks = [reported]
    # Short series climb from every start in one batch. Long ones take turns, to spare memory.
    batches = len(PEAK_SEARCH_STARTS) if design.counts.size > 5000 else 1
    for firsts in tracked(np.array_split(PEAK_SEARCH_STARTS, batches)):
        copies, rho = design.take(np.zeros(len(firsts), dtype=int)), np.zeros((len(firsts), design.p))
        rho[:, 0] = firsts
        found = fit_kalman(copies, np.concatenate([rho, beta_given_rho(copies, rho, close_enough=1)], axis=1))
        for theta in found.theta[found.converged]:
            if all(np.abs(theta - peak[0])[: design.p].max() > 1e-3 for peak in peaks):
                peaks.append(theta[None])
    return peaks
