"""Backfitting's book-keeping: where each problem of a batch stands, and when it stops."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from par_core.arrays import Array, taking
from par_core.estimators.design import Design
from par_core.estimators.estimate import Estimate, Status, Step, status_of
from par_core.estimators.lag_step import LagSmoother
from par_core.estimators.newton import EDGE
from par_core.families.family import Family

TOLERANCE = 1e-6
MAX_ITERATIONS = 500
DIVERGED = -5.0  # a ρ below this is on its way to minus infinity
LEAP_FROM = 9
LONGEST_CYCLE = 12


@dataclass
class Search:
    """The problems that are still moving."""

    design: Design
    family: Family
    rho: Array  # (B, p)
    beta: Array  # (B, k + N)
    nu: Array  # (B, n)
    rho_used: Array  # the ρ that beta was fitted at
    regression: Array  # the start's beta
    change: Array  # (B,) the largest in this iteration
    smoother: LagSmoother | None = None

    @property
    def theta(self) -> Array:
        return np.concatenate([self.rho, self.beta], axis=1)

    def take(self, members: Array) -> "Search":
        assert self.smoother is not None
        parts = {name: getattr(self, name).take(members) for name in ("design", "family", "smoother")}
        return cast(Search, replace(taking(self, members), **parts))


class Ledger:
    """Records each iteration, and takes finished problems out of the search."""

    def __init__(self, search: Search, leaps: bool) -> None:
        batch, self.design, self.family, self.leaps = len(search.rho), search.design, search.family, leaps
        self.theta, self.values = search.theta, search.family.values(batch)
        self.status, self.iterations = np.zeros((2, batch), dtype=int)
        self.steps = [Step(self.theta.copy(), search.family)] if batch == 1 else []
        self.active, self.iteration = np.arange(batch), 0
        self.recent = [np.full(search.rho.shape, np.nan)] * LONGEST_CYCLE  # earlier ρ, newest first

    def unfinished(self, search: Search) -> Search | None:
        self.iteration += 1
        rho, theta, late = search.rho, search.theta, self.iteration > LEAP_FROM
        if self.steps:
            self.steps.append(Step(theta, search.family, float(search.change[0]), search.rho_used))
        settled, lost = search.change < TOLERANCE, rho.min(axis=1) < DIVERGED
        if late and rho.min() < 0:  # still asking for negative means: it will not recover
            lost |= (search.design.lag_part(rho) < -search.nu).any(axis=1)
        cycling = _repeats(rho, self.recent) if late else settled
        self.recent = [rho, *self.recent[:-1]]
        if self.leaps and self.iteration >= LEAP_FROM and self.iteration % 3 == 0:
            search.rho = _leap(*self.recent[:3])
        done = settled | cycling | lost if self.iteration < MAX_ITERATIONS else np.ones_like(settled)
        if not np.count_nonzero(done):
            return search
        finished = self.active[done]
        self.theta[finished], self.iterations[finished] = theta[done], self.iteration
        self.values[finished] = search.family.values(len(done))[done]
        self.status[finished] = np.where(cycling, Status.CYCLING.value, Status.UNSETTLED.value)[done]
        self.status[self.active[settled]] = Status.CONVERGED.value
        if len(finished) == len(done):
            return None
        self.active, self.recent = self.active[~done], list(np.array(self.recent)[:, ~done])
        return search.take(~done)

    def estimate(self) -> Estimate:
        boundary = status_of(self.design, self.theta, np.ones(len(self.theta), dtype=bool), self.family)
        family = self.family.with_values(self.values.T[..., None])
        return Estimate(
            self.theta, family, np.where(boundary, boundary, self.status), self.iterations, self.steps
        )


def inside(rho: Array, edge: float) -> Array:
    """ρ scaled back so that its sum is at most `edge`."""
    return rho * (edge / np.maximum(rho.sum(axis=1, keepdims=True), edge))


def _repeats(rho: Array, recent: list[Array]) -> Array:
    """Whether ρ is back where it was two or more iterations ago, having moved in between."""
    distance = np.abs(recent - rho).max(axis=2)
    return (distance[1:] < 1e-5 * distance[0]).any(axis=0)


def _leap(newest: Array, middle: Array, oldest: Array) -> Array:
    """Aitken's extrapolation from the last three ρ to where their steps are heading.

    When the covariates track the lag, each iteration closes only a small part of the distance.
    """
    last, before = newest - middle, middle - oldest
    rate = ((last * before).sum(axis=1) / ((before * before).sum(axis=1) + 1e-300))[:, None]
    leap = last * np.where(rate < 1, rate / np.maximum(1 - rate, 1e-4), 0)
    leap /= np.maximum(np.abs(leap).max(axis=1, keepdims=True) / 0.2, 1)
    return inside(newest + leap, EDGE)
