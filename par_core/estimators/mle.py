"""Conditional maximum likelihood."""

from typing import Any

import numpy as np

from par_core.arrays import Array
from par_core.estimators.arrow import UphillSolver, gram, weighted_total
from par_core.estimators.design import Design
from par_core.estimators.estimate import Estimate, Step, ending, vanished
from par_core.estimators.likelihood import Likelihood, beta_given_rho, flat_start
from par_core.estimators.newton import maximise
from par_core.families.family import Family
from par_core.families.poisson import POISSON


def fit_mle(design: Design, family: Family = POISSON, start: Array | None = None) -> Estimate:
    first = POISSON if family.parameters else family
    theta, settled, iterations, path = maximise(
        Likelihood(design, first), _start(design) if start is None else start, design.d
    )
    steps = [Step(at, family) for at in path]
    if family.parameters:
        # They are orthogonal to the mean's parameters, so alternating settles in a few rounds.
        family, theta, batch = family.fitted(design.y, design.mean(theta)), revived(design, theta), len(theta)
        for _ in range(50):
            theta, settled, more, leg = maximise(Likelihood(design, family), theta, design.d)
            iterations, steps = iterations + more, steps + [Step(at, family) for at in leg[1:]]
            before, family = family.values(batch), family.fitted(design.y, design.mean(theta))
            steady = np.isclose(before, family.values(batch), rtol=1e-6, atol=1e-12).all(axis=1)
            if steady.all():
                break
        settled = settled & steady
    return Estimate(theta, family, ending(design, theta, settled), iterations, steps)


def _start(design: Design) -> Array:
    """One Fisher-scoring step from a flat mean, pulled back to where every mean is positive."""
    flat = flat_start(design)
    nu, jacobian, *_ = design.form.expand(design, np.hstack([np.zeros((len(flat), design.p)), flat]))
    solve = UphillSolver(gram(jacobian, 1 / nu, design.groups))
    step = solve(weighted_total(jacobian, design.y / nu - 1, design.groups))
    rho = np.maximum(step[:, : design.p], 0)
    rho *= 0.9 / np.maximum(rho.sum(axis=1, keepdims=True), 0.9)
    rest = 1 - rho.sum(axis=1, keepdims=True)
    slopes = step[:, design.p : design.p + design.k] / rest
    slopes /= np.maximum(np.abs(slopes).sum(axis=1, keepdims=True) / 3, 1)
    return np.concatenate([rho, slopes, flat[:, design.k :] + np.log(rest)], axis=1)


def revived(design: Design, theta: Array) -> Array:
    """Theta as a start for another objective.

    Where ν has vanished every objective is flat, so a coefficient that ran away under this one
    could never come back under the next. Such problems restart from a rough beta.
    """
    stuck: Any = vanished(design, design.covariate_mean(theta[:, design.p :])).any(axis=1)
    if not stuck.any():
        return theta
    theta = theta.copy()
    theta[stuck, design.p :] = beta_given_rho(design.take(stuck), theta[stuck, : design.p], close_enough=3)
    return theta
