"""Damped Newton ascent for a batch of problems, with Σρ held below 1."""

from typing import NamedTuple, Protocol, Self

import numpy as np

from par_core.estimators.arrow import Arrow, UphillSolver
from par_core.estimators.design import Array

EDGE = 0.9999  # the largest Σρ
GAIN_TOLERANCE = 1e-9  # twice the rise in log-likelihood that a further step promises
LONGEST_LOG_STEP = 2.0
MAX_EVALUATIONS = 300


class Point(NamedTuple):
    value: Array  # (B,), -inf where the parameters are not allowed
    gradient: Array  # (B, q + N)
    curvature: Arrow  # minus the Hessian


class Objective(Protocol):
    @property
    def y(self) -> Array: ...

    def __call__(self, theta: Array) -> Point: ...

    def take(self, members: Array) -> Self: ...


class Optimum(NamedTuple):
    theta: Array
    settled: Array  # (B,)
    iterations: Array  # (B,)
    path: list[Array]  # the accepted points, for a batch of one


def maximise(
    objective: Objective, start: Array, p: int = 0, *, rho_step: float = 0.25, close_enough: float = 0.0
) -> Optimum:
    """Climb from `start`, whose first `p` parameters are ρ.

    Each pass evaluates one trial point per problem: a better one is accepted and a worse one halves
    the step. A step shorter than `close_enough` is taken unchecked and ends the climb.
    """
    batch = len(start)
    result = Optimum(start.copy(), np.zeros(batch, dtype=bool), np.zeros(batch, dtype=int), [])
    active, theta, step = np.arange(batch), start, np.zeros_like(start)
    best, accepted = np.full(batch, -1e300), np.full(batch, -1)
    rounding = 1e-11 + 1e-14 * objective.y.sum(axis=1)
    reach = np.full(start.shape[1], LONGEST_LOG_STEP)
    reach[:p] = rho_step

    with np.errstate(all="ignore"):
        for evaluation in range(1, MAX_EVALUATIONS + 1):
            trial = theta + step
            point = objective(trial)
            proposal, gain = _newton_step(point, trial, p)
            better = (point.value >= best - rounding) & np.isfinite(gain)
            proposal /= np.maximum(np.abs(proposal / reach).max(axis=1, keepdims=True), 1)
            if better.all():
                theta, step, best = trial, proposal, point.value
            else:
                theta = np.where(better[:, None], trial, theta)
                step = np.where(better[:, None], proposal, step / 2)
                best = np.where(better, point.value, best)
            accepted += better
            if batch == 1 and better[0]:
                result.path.append(theta)

            length = np.abs(step).max(axis=1)
            close = better & (length < close_enough)
            settled = close | (better & (gain < GAIN_TOLERANCE))
            done = settled | (length < 1e-13) | (evaluation == MAX_EVALUATIONS)
            if not done.any():
                continue
            finished = active[done]
            result.theta[finished] = (theta + step * close[:, None])[done]
            result.settled[finished], result.iterations[finished] = settled[done], accepted[done]
            if done.all():
                break
            objective = objective.take(~done)
            active, theta, step, best, accepted, rounding = (
                values[~done] for values in (active, theta, step, best, accepted, rounding)
            )
    return result


def _newton_step(point: Point, theta: Array, p: int) -> tuple[Array, Array]:
    """The step to the top of the local quadratic, subject to Σρ ≤ EDGE, and its gain."""
    shared, border = point.curvature
    broken = ~np.isfinite(shared.sum(axis=(1, 2)) + border.sum(axis=(1, 2)))
    if broken.any():
        shared[broken], border[broken], point.gradient[broken] = 1, 1, np.nan
    solve = UphillSolver(point.curvature)
    step = solve(point.gradient)
    if p:
        excess = (theta + step)[:, :p].sum(axis=1) - EDGE
        if (excess > 0).any():
            normal = np.zeros_like(theta)
            normal[:, :p] = 1
            retreat = solve(normal)
            step -= retreat * (np.maximum(excess, 0) / retreat[:, :p].sum(axis=1))[:, None]
    return step, (point.gradient * step).sum(axis=1)
