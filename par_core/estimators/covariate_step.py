"""The paper's covariate step: Poisson regression of y_t - Σ ρ_i y_{t-i}, without its negative values."""

import numpy as np

from par_core.arrays import Array, combine
from par_core.estimators.design import Design
from par_core.estimators.groups import Groups
from par_core.estimators.likelihood import Regression
from par_core.estimators.newton import maximise


def regress_non_negative(design: Design, rho: Array, start: Array, close_enough: float) -> Array:
    """Beta (B, k + N). Each series is fitted apart and their coefficients are averaged."""
    response = design.y - design.lag_part(rho)
    kept = response >= 0
    response = response * kept
    groups, k = design.groups, design.k
    if groups.count == 1:
        objective = Regression(
            response, design.regressors, design.offset, groups, kept=kept, prior=design.prior
        )
        return maximise(objective, start, close_enough=close_enough).theta

    total = np.zeros((len(rho), k))
    for block in groups.blocks(most=groups.count) if k else ():
        y, members = block.stack(response), len(block.series)
        alone = Groups(np.array([y.shape[1]]))
        objective = Regression(
            y,
            block.stack(design.regressors),
            block.stack(design.offset),
            alone,
            kept=block.stack(kept),
            prior=design.prior,
        )
        own_start = np.column_stack(
            [np.repeat(start[:, :k], members, axis=0), start[:, k + block.series].ravel()]
        )
        own = maximise(objective, own_start, close_enough=1e-4).theta
        total += own[:, :k].reshape(-1, members, k).sum(axis=1)
    slopes = total / groups.count
    # Each level is solved again at the averaged coefficients, or it would depend on where x is centred.
    shape = np.exp(np.clip(combine(slopes, design.regressors[:, :k]) + design.offset, -150, 150))
    levels = np.log((groups.sum(response) + 1e-12) / (groups.sum(shape * kept) + 1e-12))
    return np.concatenate([slopes, levels], axis=1)
