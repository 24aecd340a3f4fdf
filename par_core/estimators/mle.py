"""Conditional maximum likelihood."""

from typing import Any

import numpy as np

from par_core.arrays import Array
from par_core.estimators.arrow import UphillSolver, gram, weighted_total
from par_core.estimators.design import Design
from par_core.estimators.estimate import Estimate, Step, status_of, vanished
from par_core.estimators.form import Additive
from par_core.estimators.full_likelihood import climb
from par_core.estimators.likelihood import Likelihood, beta_given_rho, flat_start
from par_core.estimators.newton import maximise
from par_core.families.family import Family
from par_core.families.poisson import POISSON

FIRST_DYNAMICS = ((0.0, 0.0), (0.1, 0.8), (0.35, 0.4), (0.7, 0.1))  # ρ and, if the form has it, the feedback


def fit_mle(design: Design, family: Family = POISSON, start: Array | None = None) -> Estimate:
    """With `start`, the family's own parameters start from their present values too."""
    first, bounds = family, design.form.bounds
    if start is None and type(design.form) is Additive and family.ceiling is np.inf:
        start, first = _scoring_start(design), POISSON if family.parameters else family
    elif start is None:
        start = first_theta(design, family)
        first = family = family.fitted(design.y, design.mean(start))
    theta, settled, iterations, path = maximise(Likelihood(design, first), start, design.d, bounds=bounds)
    steps = [Step(at, family) for at in path]
    if family.parameters:
        # Orthogonal parameters take turns with the mean's. Others climb with them, and a turn finds any at zero.
        family, theta, batch = family.fitted(design.y, design.mean(theta)), revived(design, theta), len(theta)
        for rounds in range(50):
            (theta, settled, more, leg), family = climb(design, family, theta, bounds)
            iterations, steps = iterations + more, steps + [Step(at, family) for at in leg[1:]]
            before, family = family.values(batch), family.fitted(design.y, design.mean(theta))
            steady = np.isclose(before, family.values(batch), rtol=1e-6, atol=1e-12).all(axis=1)
            if steady.all() or (rounds > 3 and not (settled & ~steady).any()):  # the rest are lost
                break
        settled = settled & steady
    return Estimate(theta, family, status_of(design, theta, settled, family), iterations, steps)


def first_theta(design: Design, family: Family = POISSON) -> Array:
    """No covariate effects, and the best of a few dynamics, since feedback can give the likelihood two peaks."""
    form, tried = design.form, []
    for rho, feedback in FIRST_DYNAMICS:
        dynamics = np.tile(
            [rho, *[0.0] * form.p][: form.p] + [feedback] * form.feedback, (len(design.counts), 1)
        )
        theta = np.hstack([dynamics, flat_start(design, form.share(dynamics)[:, None])])
        mean = design.mean(theta)
        # The geometric likelihood, which one outbreak cannot sway.
        loss = (np.log1p(mean) + design.y * np.log1p(1 / mean)).sum(axis=1)
        tried.append((theta, np.where((mean < family.ceiling).all(axis=1), loss, np.inf)))
    thetas, losses = map(np.array, zip(*tried, strict=True))
    return thetas[losses.argmin(axis=0), np.arange(len(design.counts))]


def _scoring_start(design: Design) -> Array:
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
    stuck: Any = vanished(design, design.covariate_mean(theta[:, design.d :])).any(axis=1)
    if not stuck.any() or type(design.form) is not Additive or design.prior is not None:
        return theta
    theta = theta.copy()
    theta[stuck, design.p :] = beta_given_rho(design.take(stuck), theta[stuck, : design.p], close_enough=3)
    return theta
