"""A panel's likelihood in what its series share, with each series' own parameters at their best.

Given the shared parameters the series are separate problems, which climb as a batch, each at its own
pace. Eliminating their parameters then gives the exact curvature in the shared ones.
"""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from par_core.arrays import Array
from par_core.estimators.arrow import UphillSolver, from_dense
from par_core.estimators.design import Design
from par_core.estimators.full_likelihood import family_terms
from par_core.estimators.likelihood import flat_start
from par_core.estimators.newton import EDGE, Bounds, Point, maximise
from par_core.estimators.padded_batches import PaddedBatch, padded_batches
from par_core.families.family import Family

# Each series is climbed only so far, so the total is rougher than the optimiser assumes. Scaling it
# down stops the climb within about 0.003 standard errors of the top.
ROUGHNESS = 1e-4
LOWEST_START = 12.0  # below a series' mean, in log level. Further down, the likelihood is too flat to climb
MOST_TRIALS = 40  # in one climb, since the next carries on from there
RETREATS = (1e-4, 1e-2, 0.1, 0.5, 1.0)


class Layout(NamedTuple):
    """A series' theta is `shared` @ by_shared + its `own` @ by_own: own ρ are departures from any shared one."""

    by_shared: Array  # (s, q)
    by_own: Array  # (o, q), the level last

    def theta(self, shared: Array, own: Array) -> Array:
        return shared @ self.by_shared + own @ self.by_own


class Top(NamedTuple):
    """N series at their best, for one value of the shared parameters."""

    shared: Array  # (s,)
    own: Array  # (N, o)
    settled: Array  # (N,)
    value: float
    gradient: Array  # (s,)
    curvature: Array  # (s, s)
    own_curvature: Array  # (N, o, o), without the pull between series or any bound
    own_gradient: Array  # (N, o), likewise
    own_covariance: Array  # (N, o, o), were the shared parameters known
    response: Array  # (N, o, s): how the own parameters move with the shared ones


@dataclass(frozen=True)
class _Own:
    """A stack's likelihood in its series' own parameters."""

    padded: PaddedBatch
    family: Family
    base: Array  # (q,)
    by_own: Array
    pull: Array  # (o,)

    @property
    def y(self) -> Array:
        return self.padded.y

    def take(self, members: Array) -> Self:
        return replace(self, padded=self.padded.take(members), family=self.family.take(members))

    def __call__(self, own: Array) -> Point:
        value, gradient, curvature = self.padded.likelihood(self.base + own @ self.by_own, self.family)
        return Point(
            value - own**2 @ self.pull / 2,
            gradient @ self.by_own.T - self.pull * own,
            from_dense(self.by_own @ curvature @ self.by_own.T + np.diag(self.pull)),
        )

    def allowed(self, own: Array, safe: Array) -> Array:
        """Moved toward `safe`, series by series, until every mean is possible."""
        ceiling = self.family.on(self.padded.offset).ceiling
        for share in RETREATS:
            mean = self.padded.mean(self.base + own @ self.by_own)
            if not (wrong := ~((mean > 0) & (mean < ceiling)).all(axis=1, keepdims=True)).any():
                break
            own = own + share * wrong * (safe - own)
        return own


class Profile:
    """The objective for `maximise`. It remembers its best `top`, from which each series starts."""

    top: Top
    family: Family  # with parameters (N, 1)
    owns_family = False  # whether they differ between series

    def __init__(self, design: Design, neighbours: Array | None, shares_rho: bool, owns_rho: bool) -> None:
        prior_share = 0.0
        if design.prior is not None and design.steadied:
            prior_share = 1 if owns_rho else 1 / design.groups.count
        self.design, self.spills = design, neighbours is not None
        self.batches = padded_batches(design, neighbours, prior_share)
        p, unit = design.p, np.eye(design.d + self.spills + design.k + 1)
        self.layout = Layout(unit[p * (not shares_rho) : -1], unit[[*range(p * owns_rho), -1]])
        self.y, self.pull = design.y, np.zeros(len(self.layout.by_own))
        # Each row times a theta stays below EDGE: the sum of the dynamics, and minus each own ρ, which a
        # sparse series could take to minus infinity in the log form.
        self.edges = np.vstack([unit[: design.d].sum(axis=0), -unit[: p * owns_rho]])
        self.bounded = len(self.layout.by_shared) - design.k  # the shared parameters before beta
        self.prior = np.r_[
            np.zeros(self.bounded), np.zeros(design.k) if design.prior is None else design.prior
        ]

    @cached_property
    def bounds(self) -> Bounds:
        form, by_shared = self.design.form, self.layout.by_shared[: self.bounded]
        rows = list(
            zip(form.bounds.normals @ by_shared[:, : self.design.d].T, form.bounds.limits, strict=True)
        )
        rows += [(-np.eye(self.bounded)[-1], 0.0)] if self.spills else []
        distinct = {(*normal, limit) for normal, limit in rows if normal.any()}
        table = np.array(sorted(distinct)).reshape(len(distinct), self.bounded + 1)
        return Bounds(table[:, :-1], table[:, -1])

    @cached_property
    def flat_levels(self) -> Array:
        return flat_start(self.design)[0, self.design.k :]

    def take(self, members: Array) -> Self:
        return self

    def stuck(self, shared: Array) -> bool:
        """Whether the feedback alone is at the edge, where nothing else is identified."""
        return bool((shared @ self.layout.by_shared)[self.design.p : self.design.d].sum() > EDGE - 1e-7)

    def climb(self, shared: Array, own: Array) -> bool:
        """From here to the top, which becomes `top`. Returns whether it was reached."""
        self.top = self.at(shared, own)
        if not len(shared) or self.stuck(shared):
            return not len(shared)
        found = maximise(self, shared[None], self.bounded, bounds=self.bounds, most=MOST_TRIALS)
        self.top = self._near(found.theta[0])
        return bool(found.settled[0])

    def __call__(self, shared: Array) -> Point:
        top = self._near(shared[0])
        if top.value > self.top.value:
            self.top = top
        value, gradient, curvature = (ROUGHNESS * np.array([part]) for part in top[3:6])
        return Point(value, gradient, from_dense(curvature))

    def _near(self, shared: Array) -> Top:
        move = shared - self.top.shared
        return (
            self.at(shared, self.top.own + np.clip(self.top.response @ move, -1, 1))
            if move.any()
            else self.top
        )

    def at(self, shared: Array, start: Array) -> Top:
        parts = [self._batch_at(padded, shared, start[padded.series]) for padded in self.batches]
        return self._joined(shared, parts)

    def widened(self) -> Self:
        """At the same top, with the logs of the family's coupled parameters after all others, and measured from there.

        It serves for errors and Newton steps, and cannot climb.
        """
        if not (m := len(self.family.coupled)):
            return self
        wide, top, q = copy(self), self.top, self.edges.shape[1]
        added = (0, m) if self.owns_family else (m, 0)
        wide.layout = Layout(
            *(
                np.vstack([np.pad(rows, [(0, 0), (0, m)]), np.eye(count, q + m, q)])
                for rows, count in zip(self.layout, added, strict=True)
            )
        )
        wide.prior, shared = (np.pad(each, (0, added[0])) for each in (self.prior, top.shared))
        wide.pull = np.pad(self.pull, (0, added[1]))
        wide.edges = np.pad(self.edges, [(0, 0), (0, m)])
        own = np.pad(top.own, [(0, 0), (0, added[1])])
        parts = []
        for padded in self.batches:
            at = padded.series
            likelihood = _with_family(
                padded, self.layout.theta(top.shared, top.own[at]), self.family.take(at)
            )
            parts.append(wide._eliminated(shared, own[at], top.settled[at], *likelihood[:3]))
        wide.top = wide._joined(shared, parts)
        return wide

    def score_variance(self, padded: PaddedBatch) -> Array:
        """At the top, from the rows' own scores: (M, q + m, q + m), with the family's coupled parameters."""
        theta = self.layout.theta(self.top.shared, self.top.own[padded.series])
        family = self.family.take(padded.series)
        if not family.coupled:
            return padded.score_variance(theta, family)
        scores = _with_family(padded, theta, family)[3]
        return scores @ scores.mT

    def _joined(self, shared: Array, parts: list[Top]) -> Top:
        order = np.concatenate([padded.series for padded in self.batches]).argsort()
        value, gradient, curvature = (sum(part[j] for part in parts) for j in (3, 4, 5))
        own, settled, *rest = (np.concatenate([part[j] for part in parts])[order] for j in (1, 2, 6, 7, 8, 9))
        return Top(
            shared,
            own,
            settled,
            np.nan_to_num(value - shared**2 @ self.prior / 2, nan=-np.inf, neginf=-np.inf),
            gradient - self.prior * shared,
            curvature + np.diag(self.prior),
            *rest,
        )

    def _batch_at(self, padded: PaddedBatch, shared: Array, start: Array) -> Top:
        family = self.family.take(padded.series)
        own, settled = self._best(padded, family, shared @ self.layout.by_shared, start)
        return self._eliminated(
            shared, own, settled, *padded.likelihood(self.layout.theta(shared, own), family)
        )

    def _eliminated(
        self, shared: Array, own: Array, settled: Array, value: Array, gradient: Array, curvature: Array
    ) -> Top:
        """From each series' likelihood and its derivatives in theta."""
        (by_shared, by_own), theta = self.layout, self.layout.theta(shared, own)
        plain, own_gradient = by_own @ curvature @ by_own.T, gradient @ by_own.T
        if len(by_own) > 1:  # a series at the edge stays there, as if on a very stiff spring
            stiffness = 1e7 * np.abs(curvature[:, :1, 0]) * (theta @ self.edges.T > EDGE - 1e-7)
            curvature = curvature + (self.edges.T * stiffness[:, None]) @ self.edges
        covariance = positive_inverse(by_own @ curvature @ by_own.T + np.diag(self.pull))
        cross = by_own @ curvature @ by_shared.T
        response = -covariance @ cross
        return Top(
            shared,
            own,
            settled,
            value.sum() - (own**2 @ self.pull).sum() / 2,
            by_shared @ gradient.sum(axis=0) + np.tensordot(own_gradient - self.pull * own, response, 2),
            by_shared @ curvature.sum(axis=0) @ by_shared.T + np.tensordot(cross, response, ((0, 1), (0, 1))),
            plain,
            own_gradient,
            covariance,
            response,
        )

    def _best(self, padded: PaddedBatch, family: Family, base: Array, start: Array) -> tuple[Array, Array]:
        """Each series' own parameters, and whether they settled."""
        first, lags = self.design.d + self.spills, len(self.pull) - 1
        rest = [*range(first), -1]
        objective = _Own(
            padded.at_beta(base[first:-1]), family, base[rest], self.layout.by_own[:, rest], self.pull
        )
        room, flat = EDGE - self.edges @ base, self.flat_levels[padded.series]
        start = np.column_stack(
            [np.maximum(start[:, :-1], -room[1:]), np.maximum(start[:, -1], flat - LOWEST_START)]
        )
        start[:, :-1] -= np.maximum(start[:, :-1].sum(axis=1, keepdims=True) - room[0], 0) / max(lags, 1)
        # No carry-over and a modest level are always possible. Under a negative shared ρ, a high level is.
        negative = not lags and base[: self.design.p].min(initial=0) < 0
        safe = np.column_stack([np.tile(-base[:lags], (len(start), 1)), flat + (2 if negative else -2)])
        bounds = Bounds(self.edges[:, :lags], room)
        return maximise(objective, objective.allowed(start, safe), lags, bounds=bounds, most=MOST_TRIALS)[:2]


def _with_family(padded: PaddedBatch, theta: Array, family: Family) -> tuple[Array, Array, Array, Array]:
    """`padded.likelihood` with the family's coupled parameters last, and then each row's scores."""
    value, gradient, curvature = padded.likelihood(theta, family)
    means, family = padded.expand(theta), family.on(padded.offset)
    mean = np.where(padded.kept, means.mean, 0.5)  # any mean that every family allows
    own = family_terms(family, padded.observed, mean, padded.kept)
    mixed = own.couplings @ means.jacobian.mT
    scores = means.jacobian * (family.terms(padded.observed, mean)[1] * padded.kept)[:, None]
    return (
        value,
        np.hstack([gradient, own.scores.sum(axis=-1)]),
        np.block([[curvature, mixed.mT], [mixed, own.curvature]]),
        np.concatenate([scores, own.scores], axis=1),
    )


def positive_inverse(matrices: Array) -> Array:
    """Of a batch (N, o, o) whose eigenvalues are first made positive."""
    solve = UphillSolver(from_dense(matrices))
    return np.stack([solve(np.broadcast_to(row, matrices.shape[:2])) for row in np.eye(matrices.shape[1])], 1)
