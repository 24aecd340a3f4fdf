"""Fresh counts from a fitted model, for a parametric bootstrap."""

import numpy as np

from par_core.arrays import Array
from par_core.estimators.design import Design
from par_core.families.family import Family


def resimulate(
    design: Design, theta: Array, family: Family, replicates: int, rng: np.random.Generator
) -> Design:
    """A batch drawn from one fitted problem, with its covariates, gaps and starting counts."""
    p, groups = design.p, design.groups
    rho, nu = theta[0, :p], design.covariate_mean(theta[:, p:])[0]
    counts = np.repeat(design.counts.T, replicates, axis=1)
    # All series advance together, one usable row at a time.
    for step in range(groups.sizes.max()):
        usable = groups.starts[groups.sizes > step] + step
        mean = design.form.step(rho, tuple(counts[design.lag_rows[:, usable]]), nu[usable, None])
        counts[design.rows[usable]] = family.on(design.offset[0, usable, None]).draw(rng, mean)
    return design.with_counts(np.ascontiguousarray(counts.T))
