"""What every estimator returns, and the ways a fit can end."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.estimators.design import Design
from par_core.estimators.newton import EDGE
from par_core.families.family import Family
from par_core.families.poisson import POISSON


class Status(IntEnum):
    CONVERGED = 0
    UNSETTLED = 1  # ran out of iterations, or found no way uphill
    CYCLING = 2
    AT_BOUNDARY = 3  # Σρ is held just below 1
    ZERO_MEAN = 4  # a negative ρ has pushed a fitted mean to zero
    COLLAPSED = 5  # ν has vanished, leaving only the lags
    FULL_MEAN = 6  # a fitted mean has reached the number of trials

    @property
    def label(self) -> str:
        return STATUS_NAMES[self]


STATUS_NAMES = {
    Status.CONVERGED: "Converged",
    Status.UNSETTLED: "Did not converge",
    Status.CYCLING: "Stuck in a cycle",
    Status.AT_BOUNDARY: "At the stationarity boundary",
    Status.ZERO_MEAN: "Held at a zero mean",
    Status.COLLAPSED: "Held at a zero level",
    Status.FULL_MEAN: "Held at the number of trials",
}


class Step(NamedTuple):
    """One iteration of a batch of one."""

    theta: Array
    family: Family = POISSON
    change: float | None = None  # backfitting's own measure
    rho_used: Array | None = None  # the ρ that backfitting's covariate step held fixed


@dataclass(frozen=True)
class Estimate:
    theta: Array  # (B, d + k + N)
    family: Family  # with its own parameters estimated
    status: Array  # (B,) of Status
    iterations: Array  # (B,)
    steps: list[Step] = field(default_factory=list)  # kept for a batch of one

    @property
    def converged(self) -> Array:
        return self.status == Status.CONVERGED


def relative_change(new: Array, old: Array) -> Array:
    """The largest relative change of a parameter, (B,). Near zero it becomes an absolute change."""
    return (np.abs(new - old) / np.maximum(np.abs(new), 0.01)).max(axis=1)


def vanished(design: Design, nu: Array) -> Array:
    """Rows (B, n) on which ν is negligible beside the counts of their series."""
    return nu < 1e-7 * design.typical_count


def status_of(design: Design, theta: Array, settled: Array, family: Family = POISSON) -> Array:
    """The Status of each problem. A boundary overrides everything else."""
    rho, nu = theta[:, : design.d], design.covariate_mean(theta[:, design.d :])
    status = np.where(settled, Status.CONVERGED.value, Status.UNSETTLED.value)
    alive = (~vanished(design, nu)).sum(axis=1)
    status[alive < max(design.k + 2, 0.05 * nu.shape[1])] = Status.COLLAPSED.value
    if family.ceiling is not np.inf:
        status[(design.mean(theta) > 0.999 * family.ceiling).any(axis=1)] = Status.FULL_MEAN.value
    if design.form.linear and rho.min(initial=0) < 0:
        status[(design.mean(theta) < 0.001 * nu).any(axis=1)] = Status.ZERO_MEAN.value
    status[np.maximum(rho.sum(axis=1), rho[:, design.p :].sum(axis=1)) > EDGE - 1e-7] = (
        Status.AT_BOUNDARY.value
    )
    return status
