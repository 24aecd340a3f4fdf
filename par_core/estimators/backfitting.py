"""Hybrid backfitting: alternate a covariate regression and a spline on the lags."""

from dataclasses import dataclass

import numpy as np

from par_core.estimators.covariate_step import regress_non_negative
from par_core.estimators.design import Array, Design
from par_core.estimators.dispersion import estimate_dispersion
from par_core.estimators.estimate import Estimate, Status, Step, ending, relative_change, vanished
from par_core.estimators.lag_step import LagSmoother, lagged_residuals, shared_rho
from par_core.estimators.likelihood import CountLikelihood, beta_given_rho, flat_start
from par_core.estimators.newton import EDGE, maximise

TOLERANCE = 1e-6
MAX_ITERATIONS = 500
DEFAULT_DF = 4.0
# Newton's error is about the square of its last step, and the next iteration carries on from there.
REGRESSION_STEP = 0.1
DIVERGED = -5.0  # a ρ below this is on its way to minus infinity
LEAP_FROM = 9
LONGEST_CYCLE = 12


@dataclass(frozen=True)
class Backfitting:
    """One algorithm with three settings."""

    residual_lag: bool = False  # smooth on the lagged residual instead of the lagged count
    weighted: bool = True  # weight by 1/variance and keep negative responses, or do neither
    df: float = DEFAULT_DF
    seed: int = 0  # for the bootstrap over series

    def covariate_step(self, design: Design, rho: Array, start: Array, alpha: Array | None) -> Array:
        if self.weighted:
            return beta_given_rho(design, rho, start, alpha, REGRESSION_STEP)
        return regress_non_negative(design, rho, start, REGRESSION_STEP)

    def lags(self, design: Design, beta: Array) -> Array:
        return lagged_residuals(design, beta) if self.residual_lag else design.lagged_counts

    def weights(self, design: Design, rho: Array, nu: Array, alpha: Array | None) -> Array | None:
        if not self.weighted:
            return None
        # The floor stops one mean near zero from taking all the weight.
        floor = 1e-4 * design.typical_count
        mean = np.maximum(design.lag_part(rho) + nu, np.maximum(0.05 * nu, floor))
        return 1 / (mean if alpha is None else mean + alpha[:, None] * mean * mean)

    def start(self, design: Design, rho: Array | None) -> tuple[Array, Array]:
        """Poisson regression of y on x, and ρ from smoothing its residual on the lagged residual."""
        beta = maximise(CountLikelihood.on(design), flat_start(design), close_enough=REGRESSION_STEP).theta
        if rho is None:
            smoother = LagSmoother(lagged_residuals(design, beta), design.groups, self.df)
            nu = design.covariate_mean(beta)
            rho = shared_rho(smoother.slopes(design.y - nu, None), self.weighted, self.seed)
            # One huge count can bend this first spline into a ρ that makes means negative.
            impossible = (design.lag_part(rho) < -nu).any(axis=1, keepdims=True)
            rho = np.where(impossible, np.maximum(rho, 0), rho)
        return _inside(rho, 0.99), beta

    def fit(self, design: Design, negbin: bool = False, start_rho: Array | None = None) -> Estimate:
        whole, batch, k = design, len(design.counts), design.k
        rho, beta = self.start(design, start_rho)
        alpha = np.zeros(batch) if negbin else None
        theta = np.concatenate([rho, beta], axis=1)
        result = Estimate(
            theta.copy(), None if alpha is None else alpha.copy(), np.zeros(batch, int), np.zeros(batch, int)
        )
        if batch == 1:
            result.steps.append(Step(theta, alpha))

        active, nu, regression = np.arange(batch), design.covariate_mean(beta), beta
        rho_before = np.zeros_like(rho)  # the ρ that beta was fitted at
        recent = np.full((batch, LONGEST_CYCLE, design.p), np.nan)  # earlier ρ, newest first
        smoother = None
        for iteration in range(1, MAX_ITERATIONS + 1):
            # Covariate step. Where ν vanished at another ρ it cannot climb back, so it starts afresh.
            start, rest_before, gone = beta.copy(), 1 - rho_before.sum(axis=1), vanished(design, nu)
            if gone.any():
                afresh = gone.any(axis=1) & (np.abs(rho - rho_before).max(axis=1) > 1e-3)
                start[afresh], rest_before[afresh] = regression[afresh], 1
            if self.weighted or iteration == 1:
                start[:, k:] += np.log((1 - rho.sum(axis=1)) / rest_before)[:, None]
            new_beta = self.covariate_step(design, rho, start, alpha)
            new_nu = design.covariate_mean(new_beta)
            # A coefficient on its way to minus infinity keeps changing after the means have stopped.
            moved = (np.abs(new_nu - nu) / design.typical_count).max(axis=1)
            change = np.minimum(relative_change(new_beta, beta), 1000 * moved)
            beta, nu, rho_before = new_beta, new_nu, rho
            if alpha is not None:
                new_alpha = estimate_dispersion(design.y, design.lag_part(rho) + nu, alpha)
                change, alpha = (
                    np.maximum(change, relative_change(new_alpha[:, None], alpha[:, None])),
                    new_alpha,
                )

            # Lag step.
            if smoother is None or self.residual_lag:
                smoother = LagSmoother(self.lags(design, beta), design.groups, self.df)
            slopes = smoother.slopes(design.y - nu, self.weights(design, rho, nu, alpha))
            rho = _inside(shared_rho(slopes, self.weighted, self.seed), EDGE)
            change = np.maximum(change, relative_change(rho, rho_before))
            theta = np.concatenate([rho, beta], axis=1)
            if batch == 1:
                result.steps.append(Step(theta, alpha, float(change[0]), rho_before))

            settled, lost = change < TOLERANCE, rho.min(axis=1) < DIVERGED
            if (
                iteration > LEAP_FROM and rho.min() < 0
            ):  # still asking for negative means: it will not recover
                lost |= (design.lag_part(rho) < -nu).any(axis=1)
            cycling = _repeats(rho, recent) if iteration > LEAP_FROM else settled
            recent = np.concatenate([rho[:, None], recent[:, :-1]], axis=1)
            if self.weighted and iteration >= LEAP_FROM and iteration % 3 == 0:
                rho = _leap(recent)
            done = settled | cycling | lost | (iteration == MAX_ITERATIONS)
            if not done.any():
                continue
            finished = active[done]
            result.theta[finished], result.iterations[finished] = theta[done], iteration
            result.status[finished] = np.where(
                settled, 0, np.where(cycling, Status.CYCLING, Status.UNSETTLED)
            )[done]
            if result.alpha is not None and alpha is not None:
                result.alpha[finished], alpha = alpha[done], alpha[~done]
            if done.all():
                break
            design, smoother = design.take(~done), smoother.take(~done)
            active, rho, rho_before, beta, nu, regression, recent = (
                values[~done] for values in (active, rho, rho_before, beta, nu, regression, recent)
            )

        boundary = ending(whole, result.theta, np.ones(batch, dtype=bool))
        np.copyto(result.status, boundary, where=boundary != Status.CONVERGED)
        return result


def _inside(rho: Array, edge: float) -> Array:
    """ρ scaled back so that its sum is at most `edge`."""
    return rho * (edge / np.maximum(rho.sum(axis=1, keepdims=True), edge))


def _repeats(rho: Array, recent: Array) -> Array:
    """Whether ρ is back where it was two or more iterations ago, having moved in between."""
    distance = np.abs(recent - rho[:, None]).max(axis=2)
    return (distance[:, 1:] < 1e-5 * distance[:, :1]).any(axis=1)


def _leap(recent: Array) -> Array:
    """Aitken's extrapolation from the last three ρ to where their steps are heading.

    When the covariates track the lag, each iteration closes only a small part of the distance.
    """
    last, before = recent[:, 0] - recent[:, 1], recent[:, 1] - recent[:, 2]
    rate = ((last * before).sum(axis=1) / ((before * before).sum(axis=1) + 1e-300))[:, None]
    leap = last * np.where(rate < 1, rate / np.maximum(1 - rate, 1e-4), 0)
    leap /= np.maximum(np.abs(leap).max(axis=1, keepdims=True) / 0.2, 1)
    return _inside(recent[:, 0] + leap, EDGE)
