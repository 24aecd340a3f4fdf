"""Damped Newton ascent for a batch of problems, within linear bounds."""

from functools import cache
from typing import NamedTuple, Protocol, Self

import numpy as np

from par_core.arrays import Array, combine, solve
from par_core.estimators.arrow import Arrow, UphillSolver
from par_core.progress import checkpoint

EDGE = 0.9999  # the largest Σρ
GAIN_TOLERANCE = 1e-9  # twice the rise in log-likelihood that a further step promises
LONGEST_LOG_STEP = 2.0
MAX_EVALUATIONS = 150


class Bounds(NamedTuple):
    """normals @ (the first p parameters) ≤ limits"""

    normals: Array  # (C, p)
    limits: Array  # (C,)


@cache
def sum_below_one(p: int) -> Bounds:
    return Bounds(np.ones((min(p, 1), p)), np.full(min(p, 1), EDGE))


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
    objective: Objective,
    start: Array,
    p: int = 0,
    *,
    bounds: Bounds | None = None,
    rho_step: float = 0.25,
    close_enough: float = 0.0,
    most: int = MAX_EVALUATIONS,
) -> Optimum:
    """Climb from `start`, whose first `p` parameters are the dynamics. By default only their sum is bounded.

    Each pass evaluates one trial point per problem: a better one is accepted and a worse one halves
    the step. A step shorter than `close_enough` is taken unchecked and ends the climb.
    """
    checkpoint()
    point, bounds = objective(start), bounds or sum_below_one(p)
    theta, best, (step, gain) = start, point.value, _newton_step(point, start, bounds)
    if np.abs(step).max() < close_enough:  # the usual case inside backfitting
        return Optimum(start + step, np.isfinite(best), np.ones(len(start), dtype=int), [start])
    reach = np.array([rho_step] * p + [LONGEST_LOG_STEP] * (start.shape[1] - p))
    batch, path = len(start), [start]
    active, accepted, last_gain = np.arange(batch), np.zeros(batch, dtype=int), np.zeros(batch)
    result = Optimum(np.empty(start.shape), np.empty(batch, dtype=bool), np.empty(batch, dtype=int), path)
    rounding = 1e-11 + 1e-14 * objective.y.sum(axis=1)
    # The gain is infinite after a refused trial, whose halved step says nothing about the top.
    step, gain = np.where(np.isfinite(gain)[:, None], step, 0), np.where(best > -np.inf, gain, np.inf)
    for evaluation in range(most + 1):
        checkpoint()
        length = np.abs(step).max(axis=1)
        # Once the gain collapses, Newton is doubling its digits and the last short step needs no check.
        close = (length < 1e-3) & (gain < 1e-3 * last_gain)
        if close_enough:
            close |= (length < close_enough) & (gain < np.inf)
        settled = close | (gain < GAIN_TOLERANCE)
        done = settled | (length < 1e-13) | (evaluation == most)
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
        candidate, last_gain = theta + step, np.minimum(gain, 1.0)
        point = objective(candidate)
        proposal, gain = _newton_step(point, candidate, bounds)
        better = (point.value > best - rounding) & np.isfinite(gain)
        if np.count_nonzero(better) == len(better):
            theta, step, best = candidate, proposal, point.value
        else:
            theta, step = (
                np.where(better[:, None], candidate, theta),
                np.where(better[:, None], proposal, step / 2),
            )
            best, gain = np.where(better, point.value, best), np.where(better, gain, np.inf)
        accepted += better
        if batch == 1 and better[0]:
            path.append(theta)
    return result


def _newton_step(point: Point, theta: Array, bounds: Bounds) -> tuple[Array, Array]:
    """The step to the top of the local quadratic, within the bounds, and its gain."""
    uphill = UphillSolver(point.curvature)
    count, p = bounds.normals.shape
    step = uphill(point.gradient)
    if p and np.count_nonzero((excess := (theta + step)[:, :p] @ bounds.normals.T - bounds.limits) > 0.0):
        normals = np.pad(bounds.normals, [(0, 0), (0, theta.shape[1] - p)])
        retreats = np.stack([uphill(np.broadcast_to(normal, theta.shape)) for normal in normals], axis=1)
        relief, held = retreats @ normals.T, excess > 0
        for _ in range(count):  # let go of a bound that pulls, and hold one that is newly crossed
            system = np.where(
                held[:, None] & held[..., None], relief * (1 + 1e-13 * np.eye(count)), np.eye(count)
            )
            forces = solve(system, (excess * held)[..., None])[..., 0]
            held = np.where(held, forces > 0, excess > combine(forces, relief) + 1e-12)
        step -= combine(forces, retreats)
    return step, np.vecdot(point.gradient, step)
