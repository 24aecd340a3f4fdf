"""A panel's series side by side, each as a problem of its own, so that any form can give each its own parameters.

Here theta is (M, q) for M series: the dynamics, the spill-over φ if there is one, beta and the level.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from par_core.arrays import Array, combine
from par_core.estimators.arrow import Arrow, gram, weighted_total
from par_core.estimators.design import Design, Span
from par_core.estimators.form import Expansion
from par_core.estimators.groups import Groups
from par_core.estimators.likelihood import row_terms
from par_core.estimators.stationarity_prior import add_stationarity_prior
from par_core.families.family import Family

MOST_CELLS = 40_000  # series times periods in one batch
MOST_PADDING = 1.3  # the longest series of a batch over the shortest
# A negative ρ can bring the mean of a zero count down to zero, and among many series some will. That wall
# would leave kinks in the likelihood, so a smooth barrier starts at this share of the mean's other parts.
CLEARANCE, BARRIER = 0.02, 0.02
BY_SERIES = ("series", "places", "missing", "early", "neighbours")


@dataclass(frozen=True, kw_only=True)
class PaddedBatch(Design):
    """Series padded to E periods. Every period past the first p is a row, and only those `kept` count."""

    series: Array  # (M,) among the panel's
    places: Array  # (M, E - p) among the panel's usable rows, or -1
    missing: Array  # (M, E)
    early: Array  # (M, 1)
    neighbours: Array | None  # (M, E) the other series' mean count one period before
    prior_share: float  # how much of the stationarity prior each series bears

    @classmethod
    def of(cls, design: Design, series: Array, neighbours: Array | None, prior_share: float = 0) -> Self:
        """`neighbours` (T,) runs over the panel's periods."""
        span, p = design.span, design.p
        starts, sizes = span.groups.starts[series, None], span.groups.sizes[series, None]
        steps = np.arange(sizes.max())
        at, real = starts + np.minimum(steps, sizes - 1), steps < sizes
        places = np.minimum(np.searchsorted(span.usable, at), len(span.usable) - 1)
        return cls(
            counts=span.counts[0, at],
            covariates=np.ascontiguousarray(span.regressors[0][:, at].swapaxes(0, 1)),
            log_exposure=span.offset[0, at],
            centre=design.centre.repeat(len(series), axis=0),
            scale=design.scale.repeat(len(series), axis=0),
            rows=steps[p:],
            groups=Groups(np.array([len(steps) - p])),
            form=design.form,
            series=series,
            places=np.where(real & (span.usable[places] == at), places, -1)[:, p:],
            missing=span.missing[at],
            early=np.broadcast_to(span.early, span.counts.shape)[0, starts],
            neighbours=None if neighbours is None else neighbours[span.periods[at]],
            prior_share=prior_share,
        )

    @cached_property
    def kept(self) -> Array:
        return self.places >= 0

    @cached_property
    def span(self) -> Span:
        periods = np.arange(self.counts.shape[1])
        # Spill-over is part of the mean, so additive feedback carries it on.
        fed_back = self.neighbours if self.form.feedback and self.form.linear else None
        layout = periods, Groups(np.array([len(periods)])), self.rows, periods >= self.p, self.missing
        return Span(*layout, self.counts, self.covariates, self.log_exposure, self.early, fed_back)

    def take(self, members: Array) -> Self:
        own = {name: part[members] for name in BY_SERIES if (part := getattr(self, name)) is not None}
        return replace(super().take(members), **own)

    def at_beta(self, beta: Array) -> Self:
        """With the covariates' effects (k,) fixed, as part of the offset."""
        effects = combine(beta[None], self.covariates[:, :-1]) if self.k else 0
        return self.with_covariates([], log_exposure=self.log_exposure + effects)

    def for_form(self, theta: Array) -> Array:
        """Without φ, unless the form's filter takes it in."""
        apart = self.neighbours is not None and self.span.neighbours is None
        return np.delete(theta, self.d, axis=1) if apart else theta

    def expand(self, theta: Array) -> Expansion:
        own = self.form.expand(self, self.for_form(theta))
        if self.neighbours is None or self.span.neighbours is not None:
            return own
        d, others = self.d, self.neighbours[:, self.p :]
        mean = own.mean + theta[:, [d]] * others

        def bend(weights: Array) -> Arrow:
            part = own.bend(weights)
            if (at := d - (own.jacobian.shape[1] - part.border.shape[1])) <= 0:
                return part
            shared = np.insert(np.insert(part.shared, at, 0, axis=1), at, 0, axis=2)
            return Arrow(shared, np.insert(part.border, at, 0, axis=1))

        return Expansion(mean, np.insert(own.jacobian, d, others, axis=1), bend)

    def mean(self, theta: Array) -> Array:
        """Tiny on the rows that do not count, where `observed` is 0, so that they add nothing to a likelihood."""
        mean = self.form.mean(self, self.for_form(theta))
        if self.neighbours is not None and self.span.neighbours is None:
            mean = mean + theta[:, [self.d]] * self.neighbours[:, self.p :]
        return np.where(self.kept, mean, 1e-10)

    @property
    def observed(self) -> Array:
        return self.y * self.kept

    def likelihood(self, theta: Array, family: Family) -> tuple[Array, Array, Array]:
        """Each series' log-likelihood (M,), its gradient (M, q) and minus its Hessian (M, q, q)."""
        means, value, score, bend = self._terms(theta, family)
        curvature = gram(means.jacobian, bend, self.groups)
        curvature.subtract_corner(means.bend(score))
        found = value, weighted_total(means.jacobian, score, self.groups), curvature.dense()
        if self.prior_share:
            gradient, bent = np.zeros(found[1].shape), np.zeros(found[2].shape)
            prior = add_stationarity_prior(self.form, theta, gradient, Arrow(bent, bent))
            for total, part in zip(found, (prior, gradient, bent), strict=True):
                total += self.prior_share * part
        if self.form.linear and theta[:, : self.p].min(initial=0) < 0:
            self._add_barrier(theta, means, *found)
        return found

    def clearance(self, theta: Array) -> Array:
        """The means (M, E - p) at which the barrier starts."""
        inflow = 0 if self.neighbours is None else theta[:, [self.d]] * self.neighbours[:, self.p :]
        return CLEARANCE * (self.covariate_mean(theta[:, -self.k - 1 :]) + inflow)

    def _add_barrier(
        self, theta: Array, means: Expansion, value: Array, gradient: Array, curvature: Array
    ) -> None:
        nu, room = self.covariate_mean(theta[:, -self.k - 1 :]), self.clearance(theta)
        value[((means.mean <= 0) & self.kept).any(axis=1)] = -np.inf
        series, rows = np.nonzero((means.mean < room) & self.kept & (self.y == 0))
        u, slopes = means.mean[series, rows] / room[series, rows], means.jacobian[series, :, rows]
        slopes[:, -self.k - 1 :] -= (CLEARANCE * u * nu[series, rows])[:, None] * self.regressors[
            series, :, rows
        ]
        if self.neighbours is not None:
            slopes[:, self.d] -= CLEARANCE * u * self.neighbours[series, rows + self.p]
        slopes /= room[series, rows, None]
        np.add.at(value, series, BARRIER * (np.log(np.abs(u)) + (1 - u) + (1 - u) ** 2 / 2))
        np.add.at(gradient, series, (BARRIER * (1 - u) ** 2 / u)[:, None] * slopes)
        np.add.at(
            curvature, series, (BARRIER * (u**-2 - 1))[:, None, None] * slopes[:, None] * slopes[..., None]
        )

    def score_variance(self, theta: Array, family: Family) -> Array:
        """(M, q, q), from the rows' own scores."""
        means, _, score, _ = self._terms(theta, family)
        return gram(means.jacobian, score**2, self.groups).dense()

    def _terms(self, theta: Array, family: Family) -> tuple[Expansion, Array, Array, Array]:
        means = self.expand(theta)
        mean = np.where(self.kept, means.mean, 0.5)  # any mean that every family allows
        return means, *row_terms(family.on(self.offset), self.observed, mean, None, self.kept)


def padded_batches(design: Design, neighbours: Array | None, prior_share: float) -> list[PaddedBatch]:
    """Every series of a panel, in stacks of about equal length."""
    sizes = design.span.groups.sizes
    left, found = sizes.argsort(kind="stable"), []
    while len(left):
        shortest = sizes[left[0]]
        count = min(np.count_nonzero(sizes[left] <= MOST_PADDING * shortest), max(MOST_CELLS // shortest, 1))
        found.append(PaddedBatch.of(design, left[:count], neighbours, prior_share))
        left = left[count:]
    return found
