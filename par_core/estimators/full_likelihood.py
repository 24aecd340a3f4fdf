"""The likelihood in the mean's parameters and the family's together, for a family that is not orthogonal.

The family's m `coupled` parameters join the shared ones, as logs, just before the levels.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.estimators.arrow import Arrow, weighted_total
from par_core.estimators.design import Design
from par_core.estimators.likelihood import Likelihood
from par_core.estimators.newton import Bounds, Objective, Optimum, Point, maximise
from par_core.families import numerical
from par_core.families.family import Family

KNOWN = 1e30  # the curvature that holds a parameter where it is


class FamilyTerms(NamedTuple):
    """What the family's coupled parameters add to the derivatives of a batch."""

    scores: Array  # (B, m, n)
    curvature: Array  # (B, m, m); a parameter at zero is held there
    couplings: Array  # (B, m, n): minus the second derivatives in a parameter and the mean


def family_terms(family: Family, y: Array, mean: Array, kept: Array | float = 1.0) -> FamilyTerms:
    """For counts and means (B, n), of which only the `kept` count."""
    scores, bends = numerical.derivatives(family, y, mean)
    held = KNOWN * (family.values(len(y)) == 0)[..., None] * np.eye(len(scores))
    couplings = numerical.couplings(family, y, mean) * kept
    return FamilyTerms(
        (scores * kept).swapaxes(0, 1), (bends * kept).sum(axis=-1).T + held, couplings.swapaxes(0, 1)
    )


class FullLikelihood(Likelihood):
    """Its theta has the logs of the factors by which the family's parameters differ from those of `family`."""

    def widened(self, theta: Array) -> Array:
        """The mean's parameters, with the family's as they are."""
        return np.insert(theta, [self.design.d + self.design.k] * len(self.family.coupled), 0, axis=1)

    def split(self, wide: Array) -> tuple[Array, Family]:
        first = self.design.d + self.design.k
        places = slice(first, first + len(self.family.coupled))
        return np.delete(wide, places, axis=1), self.family.scaled(np.exp(wide[:, places]).T[..., None])

    def __call__(self, wide: Array) -> Point:
        design, q = self.design, self.design.d + self.design.k
        theta, family = self.split(wide)
        value, gradient, curvature = Likelihood(design, family)(theta)
        mean, jacobian, *_ = design.form.expand(design, theta)
        # The constant that `terms` leaves out may depend on the family's parameters.
        value = value + (family.log_density(self.y, mean) - family.terms(self.y, mean)[0]).sum(axis=1)
        value[np.isnan(value) | (family.values(len(wide)) > family.highest).any(axis=1)] = -np.inf
        own = family_terms(family, self.y, mean)
        mixed = np.stack(
            [weighted_total(jacobian, each, design.groups) for each in own.couplings.swapaxes(0, 1)], 1
        )
        shared = np.block([[curvature.shared, mixed[..., :q].mT], [mixed[..., :q], own.curvature]])
        border = np.concatenate([curvature.border[:, :-1], mixed[..., q:], curvature.border[:, -1:]], axis=1)
        gradient = np.hstack([gradient[:, :q], own.scores.sum(axis=-1), gradient[:, q:]])
        return Point(value, gradient, Arrow(shared, border))


def observed_information(design: Design, theta: Array, family: Family) -> Arrow:
    """Minus the Hessian of the log-likelihood, with the family's coupled parameters."""
    if not family.coupled:
        return Likelihood(design, family)(theta).curvature
    likelihood = FullLikelihood(design, family)
    return likelihood(likelihood.widened(theta)).curvature


def row_scores(design: Design, theta: Array, family: Family) -> Array:
    """Each row's derivatives (B, q + m + 1, n), the last in its own level."""
    mean, jacobian, *_ = design.form.expand(design, theta)
    scores = jacobian * family.terms(design.y, mean)[1][:, None]
    if not family.coupled:
        return scores
    own = numerical.derivatives(family, design.y, mean)[0].swapaxes(0, 1)
    return np.concatenate([scores[:, :-1], own, scores[:, -1:]], axis=1)


def climb(
    design: Design,
    family: Family,
    theta: Array,
    bounds: Bounds,
    close_enough: float = 0.0,
    constrained: Callable[[Likelihood], Objective] = lambda likelihood: likelihood,
) -> tuple[Optimum, Family]:
    """Maximise over the mean's parameters, and the family's coupled ones, which taking turns would hardly move."""
    if not family.coupled:
        objective = constrained(Likelihood(design, family))
        return maximise(objective, theta, design.d, bounds=bounds, close_enough=close_enough), family
    full = FullLikelihood(design, family)
    top = maximise(constrained(full), full.widened(theta), design.d, bounds=bounds, close_enough=close_enough)
    theta, family = full.split(top.theta)
    return top._replace(theta=theta, path=[full.split(each)[0] for each in top.path]), family
