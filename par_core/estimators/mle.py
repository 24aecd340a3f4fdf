"""Conditional maximum likelihood."""

from typing import Any

import numpy as np

from par_core.estimators.arrow import UphillSolver, gram, weighted_total
from par_core.estimators.design import Array, Design
from par_core.estimators.dispersion import estimate_dispersion
from par_core.estimators.estimate import Estimate, Step, ending, vanished
from par_core.estimators.likelihood import CountLikelihood, beta_given_rho, flat_start, mean_jacobian
from par_core.estimators.newton import maximise


def fit_mle(design: Design, negbin: bool = False, start: Array | None = None) -> Estimate:
    objective = CountLikelihood.on(design, lagged_counts=design.lagged_counts)
    theta, settled, iterations, path = maximise(
        objective, _start(design) if start is None else start, design.p
    )
    if not negbin:
        return Estimate(
            theta, None, ending(design, theta, settled), iterations, [Step(at, None) for at in path]
        )

    # α and the mean's parameters are orthogonal, so alternating between them settles in a few rounds.
    alpha = estimate_dispersion(design.y, design.mean(theta))
    alphas: list[Array | None] = [np.zeros(1)] * len(path)
    theta = revived(design, theta)
    for _ in range(50):
        objective = CountLikelihood.on(design, lagged_counts=design.lagged_counts, alpha=alpha)
        theta, settled, more, leg = maximise(objective, theta, design.p)
        iterations, path, alphas = iterations + more, path + leg[1:], alphas + [alpha] * len(leg[1:])
        previous, alpha = alpha, estimate_dispersion(design.y, design.mean(theta), alpha)
        steady = np.abs(alpha - previous) <= 1e-6 * alpha + 1e-12
        if steady.all():
            break
    return Estimate(
        theta, alpha, ending(design, theta, settled & steady), iterations, list(map(Step, path, alphas))
    )


def _start(design: Design) -> Array:
    """One Fisher-scoring step from a flat mean, pulled back to where every mean is positive."""
    flat = flat_start(design)
    nu = design.covariate_mean(flat)
    jacobian = mean_jacobian(design.lagged_counts, design.regressors, nu)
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
