"""Standard errors from a set of estimating equations, with the levels eliminated."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.estimators.arrow import Arrow
from par_core.estimators.estimate import Status, vanished
from par_core.estimators.full_likelihood import family_terms
from par_core.estimators.groups import Groups

if TYPE_CHECKING:
    from par_core.models.par_fit import PARFit


Z95 = 1.959964


class Covariance(NamedTuple):
    """Of q shared parameters and the N levels, without the levels against each other.

    The shared ones are the dynamics, the scaled δ and the logs of the family's coupled parameters.
    """

    shared: Array  # (q, q)
    cross: Array  # (q, N)
    own: Array  # (N,)

    def of_levels_plus(self, slope: Array) -> Array:
        """The variance (N,) of each level plus these multiples of the first shared parameters."""
        slope = np.append(slope, np.zeros(len(self.shared) - len(slope)))
        return self.own + 2 * slope @ self.cross + slope @ self.shared @ slope

    def for_series(self, series: int) -> Array:
        """(q + 1, q + 1), with this series' level last."""
        cross = self.cross[:, [series]]
        return np.block([[self.shared, cross], [cross.T, self.own[series]]])


class Equations(NamedTuple):
    """Minus the derivatives of a set of estimating equations, and each row's part in them."""

    shared: Array  # (q, q)
    by_levels: Array  # (q, N): the shared equations by the levels
    levels_by: Array  # (q, N): the levels' equations by the shared parameters
    own: Array  # (N,)
    scores: Array | None  # (q + 1, n); None when their variance equals the matrix above
    groups: Groups


def level_variances(fit: PARFit, cov: Covariance, at: Array) -> Array:
    """Of each ln μ = level - ln(share) + at'beta, by the delta method. The share is linear in the dynamics."""
    share, dynamics = fit.design.form.share, fit.estimate.theta[:, : fit.design.d]
    return cov.of_levels_plus(
        np.concatenate([1 - share(dynamics + np.eye(fit.design.d)) / share(dynamics), at])
    )


def standard_errors(fit: PARFit) -> Array:
    """In the order and units of `fit.params`."""
    design, cov = fit.design, fit.covariance
    if cov is None:
        return np.full(len(fit.labels), np.nan)
    const, shared = level_variances(fit, cov, -design.centre[0] / design.scale[0]), cov.shared.diagonal()
    delta = shared[design.d : design.d + design.k] / design.scale[0] ** 2
    own = fit.estimate.family.values()[0] ** 2 * family_variances(fit)
    variances = np.concatenate([shared[: design.d], const, delta, own])
    return np.sqrt(np.where(variances > 0, variances, np.nan))


def family_variances(fit: PARFit) -> Array:
    """Of the log of each of the family's parameters. NaN for one at zero."""
    design, family = fit.design, fit.estimate.family
    values = family.values()[0]
    variances = np.full(len(values), np.nan)
    if family.orthogonal:
        for j, (score, curvature) in enumerate(family.log_derivatives(design.y, fit.means[None])):
            if values[j]:
                variances[j] = ((score**2).sum() if fit.robust else curvature.sum()) / curvature.sum() ** 2
    elif fit.covariance is not None:
        known = fit.covariance.shared.diagonal()[design.d + design.k :]
        variances[: len(known)] = known
    return np.where((values > 0) & (variances > 0), variances, np.nan)


def from_likelihood(fit: PARFit, curvature: Arrow, scores: Array, groups: Groups) -> Covariance:
    cross, own = curvature.border[0, :-1], curvature.border[0, -1]
    return sandwich(
        Equations(curvature.shared[0], cross, cross, own, scores if fit.robust else None, groups), fit
    )


def in_two_steps(equations: Equations, jacobian: Array, fit: PARFit) -> Covariance:
    """For equations in y - m, after which the family's parameters are fitted by likelihood at those means.

    The equations hold whatever the family's parameters are, but coupled ones inherit the means' errors.
    """
    family, groups, q = fit.estimate.family, equations.groups, len(equations.shared)
    if not family.coupled:
        return sandwich(equations, fit)
    assert equations.scores is not None
    scores, curvature, couplings = (part[0] for part in family_terms(family, fit.design.y, fit.means[None]))
    none = np.zeros((len(scores), groups.count))
    wide = equations._replace(
        shared=np.block(
            [[equations.shared, np.zeros((q, len(scores)))], [couplings @ jacobian[:-1].T, curvature]]
        ),
        by_levels=np.vstack([equations.by_levels, groups.sum(couplings * jacobian[-1])]),
        levels_by=np.vstack([equations.levels_by, none]),
        scores=np.vstack([equations.scores[:-1], scores * fit.robust, equations.scores[-1]]),
    )
    covariance = sandwich(wide, fit)
    if not fit.robust:  # under the model, the family's scores are uncorrelated with y - m
        unit = np.abs(curvature.diagonal()) ** -0.5
        covariance.shared[q:, q:] += np.linalg.pinv(curvature * np.outer(unit, unit)) * np.outer(unit, unit)
    return covariance


def sandwich(equations: Equations, fit: PARFit) -> Covariance:
    """Eliminate the levels, solve for the shared parameters, and work back to the levels.

    Parameters without a finite estimate are held where they stopped.
    """
    design, groups, scores = fit.design, equations.groups, equations.scores
    alive = design.groups.sum(~vanished(design, fit.nu))[0] > 0
    per_own = np.divide(1, equations.own, out=np.zeros(groups.count), where=alive)
    by_levels, levels_by = equations.by_levels * per_own, equations.levels_by * per_own
    unit = 1 / np.sqrt(np.abs(equations.shared.diagonal()) + 1e-100)
    reduced = (equations.shared - by_levels @ equations.levels_by.T) * np.outer(unit, unit)
    inverse = np.linalg.pinv(reduced, rtol=1e-8 if fit.diverged else 1e-15) * np.outer(unit, unit)

    if scores is None:
        shared, direct, own = inverse, np.zeros_like(levels_by), per_own
    else:
        if fit.robust:  # residuals are smaller than the errors they stand for
            scores = scores * np.sqrt(fit.nobs / (fit.nobs - fit.estimate.theta.shape[1]))
        influence = inverse @ (scores[:-1] - groups.spread(by_levels) * scores[-1])
        shared = influence @ influence.T
        direct, own = groups.sum(influence * scores[-1]) * per_own, groups.sum(scores[-1] ** 2) * per_own**2
    passed_on = shared @ levels_by
    return Covariance(shared, direct - passed_on, own + (levels_by * (passed_on - 2 * direct)).sum(axis=0))


def diverged(fit: PARFit) -> list[str]:
    """Parameters that only the rows with a vanished ν could have pinned down."""
    design, groups = fit.design, fit.design.groups
    alive = ~vanished(design, fit.nu)[0]
    if alive.all() or fit.status_code == Status.COLLAPSED:
        return []
    alive_rows = groups.sum(alive.astype(int))
    x = design.regressors[0, :-1] * alive
    means = groups.sum(x) / np.maximum(alive_rows, 1)
    x = (x - groups.spread(means)) * alive
    values, vectors = np.linalg.eigh(x @ x.T + (0 if design.prior is None else np.diag(design.prior)))
    free = vectors[:, values < 1e-9]
    # The constant runs away too unless the free covariates are zero on the rows that remain.
    raw_means = means + (design.centre[0] / design.scale[0])[:, None]
    lost_levels = (alive_rows == 0) | (np.abs(raw_means.T @ free) > 1e-6).any(axis=1)
    lost = np.concatenate([lost_levels, (np.abs(free) > 1e-6).any(axis=1)])
    labels = fit.sample.level_labels + fit.sample.covariate_labels
    return [label for label, is_lost in zip(labels, lost, strict=True) if is_lost]
