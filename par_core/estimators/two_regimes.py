"""One ρ inside a stretch and another outside it, around the same μ, and the search for that stretch."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from par_core.arrays import Array, combine
from par_core.estimators.arrow import Arrow, UphillSolver, gram, weighted_total
from par_core.estimators.design import Design
from par_core.estimators.estimate import Estimate, Status, vanished
from par_core.estimators.form import Additive, Expansion
from par_core.estimators.full_likelihood import FullLikelihood, climb, observed_information
from par_core.estimators.likelihood import flat_start
from par_core.estimators.newton import EDGE, Bounds
from par_core.estimators.persistence import rough_bias
from par_core.families.family import Family

SHORTEST, LONGEST = 0.1, 0.5  # of the series
MOST_ROUNDS = 10


@dataclass(frozen=True)
class TwoRegimes(Additive):
    """m_t = μ_t + Σ ρ_i(t) (y_{t-i} - μ_t). The dynamics are ρ outside and then ρ inside, and beta gives μ.

    It serves for fitting only: the future is outside the stretch.
    """

    inside: Array = field(kw_only=True, compare=False)  # (n,)

    @cached_property
    def names(self) -> list[str]:
        usual = Additive(self.p).names
        return usual + [f"{name}_break" for name in usual]

    @cached_property
    def bounds(self) -> Bounds:
        return Bounds(np.repeat(np.eye(2), self.p, axis=1), np.full(2, EDGE))

    @cached_property
    def applies(self) -> Array:
        """(2p, n) the rows on which each ρ acts."""
        return np.repeat([~self.inside, self.inside], self.p, axis=0)

    def share(self, dynamics: Array) -> Array:
        return np.ones(len(dynamics))

    def mean(self, design: Design, theta: Array) -> Array:
        return self.expand(design, theta).mean

    def expand(self, design: Design, theta: Array) -> Expansion:
        d = 2 * self.p
        rho, mu = theta[:, :d], design.covariate_mean(theta[:, d:])
        levers = np.tile(design.lagged_counts - mu[:, None], (1, 2, 1)) * self.applies
        mean, nu = mu + combine(rho, levers), mu * (1 - rho @ self.applies)

        def bend(weights: Array) -> Arrow:
            q = d + design.k
            total = Arrow(np.zeros((len(mu), q, q)), np.zeros((len(mu), q + 1, design.groups.count)))
            total.subtract_corner(gram(design.regressors, -weights * nu, design.groups))
            for j, rows in enumerate(self.applies):
                cross = weighted_total(design.regressors, -weights * mu * rows, design.groups)
                total.shared[:, j, d:] = total.shared[:, d:, j] = cross[:, : design.k]
                total.border[:, j] = cross[:, design.k :]
            return total

        jacobian = np.concatenate([levers, design.regressors * nu[:, None]], axis=1)
        return Expansion(mean, jacobian, bend, mean < 0.1 * nu if rho.min() < 0 else None)


class Joint(NamedTuple):
    design: Design  # in the form TwoRegimes
    estimate: Estimate
    stretch: slice  # of the periods


@np.errstate(all="ignore")
def fit_two_regimes(design: Design, family: Family, period: Array, stretch: slice) -> Joint:
    """For one problem, alternately fit at a stretch and move the stretch. Each raises the likelihood.

    `period` (n,) is each usable row's place in time.
    """
    theta, iterations = np.hstack([np.zeros((1, 2 * design.p)), flat_start(design)]), 0
    for rounds_left in reversed(range(MOST_ROUNDS)):
        form = TwoRegimes(design.p, inside=(period >= stretch.start) & (period < stretch.stop))
        both = replace(design, form=form)
        for _ in range(50):
            (theta, settled, more, _), family = climb(both, family, theta, form.bounds)
            before, family = family.values(), family.fitted(both.y, both.mean(theta))
            iterations += int(more[0])
            if np.allclose(before, family.values(), rtol=1e-6, atol=1e-12):
                break
        found = _likeliest(both, theta, family, period, stretch)
        if found == stretch or not rounds_left:
            break
        stretch = found
    status = _status(both, theta, family) if settled[0] else Status.UNSETTLED
    if status == Status.CONVERGED:
        theta, family = _less_biased(both, theta, family)
    return Joint(both, Estimate(theta, family, np.array([status]), np.array([iterations])), stretch)


def _less_biased(design: Design, theta: Array, family: Family) -> tuple[Array, Family]:
    """With the first-order bias taken off Σρ outside, which is about 0.02 at ρ = 0.8 and length 100.

    The other estimates follow as their covariance says. The ρ inside stays, since the search biases it too.
    """
    p, total = design.p, float(theta[0, : design.p].sum())
    outside = 1.0 * (np.arange(theta.shape[1] + len(family.coupled)) < p)
    moves = UphillSolver(observed_information(design, theta, family))(outside[None])
    moves[:, p : 2 * p], variance = 0, float(moves[0] @ outside)
    moves *= min(rough_bias(total, variance, design), (1 - total) / 2) / variance
    follows = family
    if family.coupled:
        moves, follows = FullLikelihood(design, family).split(moves)
    moved = theta + moves
    sound = np.isfinite(moved).all() and _status(design, moved, family) == Status.CONVERGED
    return (moved, follows) if sound and np.abs(moves).max() < 1 else (theta, family)


def _likeliest(design: Design, theta: Array, family: Family, period: Array, now: slice) -> slice:
    """The stretch that gains most from the ρ inside, by moving one end at a time."""
    p, mu = design.p, design.covariate_mean(theta[:, design.d :])
    means = mu + theta[0, : 2 * p].reshape(2, p) @ (design.lagged_counts[0] - mu)
    possible = (means > 0) & (means < family.ceiling)
    outside, inside = np.where(possible, family.terms(design.y, means)[0], -1e9)
    running = np.append(0, np.cumsum(np.bincount(period, inside - outside)))
    periods, start, stop = len(running) - 1, now.start, now.stop
    # Down to half the scan's shortest, so that a stretch of just that length is not stretched further.
    shortest, longest = int(np.ceil(SHORTEST * periods / 2)), int(LONGEST * periods)
    for _ in range(3):
        first = max(stop - longest, 0)
        start = first + int(running[first : stop - shortest + 1].argmin())
        stop = start + shortest + int(running[start + shortest : start + longest + 1].argmax())
    return slice(start, stop)


def _status(design: Design, theta: Array, family: Family) -> Status:
    """The ρ inside may sit at the edge: the rest of the series still gives μ."""
    mu, mean = design.covariate_mean(theta[:, design.d :]), design.mean(theta)
    if theta[0, : design.p].sum() > EDGE - 1e-7:
        return Status.AT_BOUNDARY
    if theta[0, : design.d].min() < 0 and (mean < 0.001 * mu).any():
        return Status.ZERO_MEAN
    if (mean > 0.999 * family.ceiling).any():
        return Status.FULL_MEAN
    return Status.COLLAPSED if vanished(design, mu).mean() > 0.95 else Status.CONVERGED
