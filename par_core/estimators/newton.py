"""Damped Newton ascent for a batch of problems, with Σρ held below 1."""

from typing import NamedTuple, Protocol, Self

import numpy as np

from par_core.arrays import Array
from par_core.estimators.arrow import Arrow, UphillSolver

EDGE = 0.9999  # the largest Σρ
GAIN_TOLERANCE = 1e-9  # twice the rise in log-likelihood that a further step promises
LONGEST_LOG_STEP = 2.0
MAX_EVALUATIONS = 150


class Point(NamedTuple):
    value: Array  # (B,), -inf where the parameters are not allowed
    gradient: Array  # (B, q + N)
    curvature: Arrow  # minus the Hessian


class Objective(Protocol):
    @property
    def y(self) -> Array: ...

    def __call__(self, theta: Array, /) -> Point: ...

    def take(self, members: Array) -> Self: ...


class Optimum(NamedTuple):
    theta: Array
    settled: Array  # (B,)
    iterations: Array  # (B,)
    path: list[Array]  # the accepted points, for a batch of one


@np.errstate(all="ignore")
def maximise(
    objective: Objective, start: Array, p: int = 0, *, rho_step: float = 0.25, close_enough: float = 0.0
) -> Optimum:
    """Climb from `start`, whose first `p` parameters are ρ.

    Each pass evaluates one trial point per problem: a better one is accepted and a worse one halves
    the step. A step shorter than `close_enough` is taken unchecked and ends the climb.
    """
    point = objective(start)
    theta, best, (step, gain) = start, point.value, _newton_step(point, start, p)
    if np.abs(step).max() < close_enough:  # the usual case inside backfitting
        return Optimum(start + step, np.isfinite(best), np.ones(len(start), dtype=int), [start])
    reach = np.array([rho_step] * p + [LONGEST_LOG_STEP] * (start.shape[1] - p))
    batch, path = len(start), [start]
    active, accepted, last_gain = np.arange(batch), np.zeros(batch, dtype=int), np.zeros(batch)
    result = Optimum(np.empty(start.shape), np.empty(batch, dtype=bool), np.empty(batch, dtype=int), path)
    rounding = 1e-11 + 1e-14 * objective.y.sum(axis=1)
    # The gain is infinite after a refused trial, whose halved step says nothing about the top.
    step, gain = np.where(np.isfinite(gain)[:, None], step, 0), np.where(best > -np.inf, gain, np.inf)
    for evaluation in range(MAX_EVALUATIONS + 1):
        length = np.abs(step).max(axis=1)
        # Once the gain collapses, Newton is doubling its digits and the last short step needs no check.
        close = (length < 1e-3) & (gain < 1e-3 * last_gain)
        if close_enough:
            close |= (length < close_enough) & (gain < np.inf)
        settled = close | (gain < GAIN_TOLERANCE)
        done = settled | (length < 1e-13) | (evaluation == MAX_EVALUATIONS)
        if ended := np.count_nonzero(done):
            # The unfinished are written too, and written over when their turn comes.
            result.theta[active] = theta + step * close[:, None]
            result.settled[active], result.iterations[active] = settled, accepted + close
            if ended == len(done):
                if batch == 1 and close[0]:
                    path.append(result.theta)
                break
            objective = objective.take(~done)
            active, theta, step, gain, best, accepted, rounding = (
                values[~done] for values in (active, theta, step, gain, best, accepted, rounding)
            )

        step = step / np.maximum(np.abs(step / reach).max(axis=1, keepdims=True), 1.0)
        trial, last_gain = theta + step, np.minimum(gain, 1.0)
        point = objective(trial)
        proposal, gain = _newton_step(point, trial, p)
        better = (point.value > best - rounding) & np.isfinite(gain)
        if np.count_nonzero(better) == len(better):
            theta, step, best = trial, proposal, point.value
        else:
            theta, step = (
                np.where(better[:, None], trial, theta),
                np.where(better[:, None], proposal, step / 2),
            )
            best, gain = np.where(better, point.value, best), np.where(better, gain, np.inf)
        accepted += better
        if batch == 1 and better[0]:
            path.append(theta)
    return result


def _newton_step(point: Point, theta: Array, p: int) -> tuple[Array, Array]:
    """The step to the top of the local quadratic, subject to Σρ ≤ EDGE, and its gain."""
    solve = UphillSolver(point.curvature)
    step = solve(point.gradient)
    if p:
        excess = (theta + step)[:, :p].sum(axis=1) - EDGE
        if np.count_nonzero(excess > 0.0):
            normal = np.zeros_like(theta)
            normal[:, :p] = 1
            retreat = solve(normal)
            step -= retreat * (np.maximum(excess, 0) / retreat[:, :p].sum(axis=1))[:, None]
    return step, np.vecdot(point.gradient, step)
