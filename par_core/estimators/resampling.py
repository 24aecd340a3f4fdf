"""Fresh counts from a fitted model, for a parametric bootstrap."""

from dataclasses import replace

import numpy as np

from par_core.arrays import Array
from par_core.estimators.design import Design, log_link_mean
from par_core.families.family import Family
from par_core.progress import checkpoint


def resimulate(
    design: Design, theta: Array, family: Family, replicates: int, rng: np.random.Generator
) -> Design:
    """A batch drawn from one fitted problem, with its covariates, gaps and starting counts."""
    p, groups = design.p, design.groups
    rho, nu = theta[0, :p], design.covariate_mean(theta[:, p:])[0]
    counts = np.repeat(design.counts.T, replicates, axis=1)
    # All series advance together, one usable row at a time.
    for step in range(groups.sizes.max()):
        checkpoint()
        usable = groups.starts[groups.sizes > step] + step
        mean = design.form.step(rho, tuple(counts[design.lag_rows[:, usable]]), nu[usable, None])
        counts[design.rows[usable]] = family.on(design.offset[0, usable, None]).draw(rng, mean)
    return design.with_counts(np.ascontiguousarray(counts.T))


def walk_again(design: Design, theta: Array, family: Family, rng: np.random.Generator) -> Design:
    """For any form: each problem of a batch drawn afresh, with its covariates, gaps and first counts."""
    span, form = design.span, design.form
    nu = log_link_mean(theta[:, design.d :], span.regressors, span.offset, span.groups).T
    dynamics, memory = theta[:, : design.d].T, (0,) * design.d
    # All series advance together. One that has ended waits on a spare last period.
    steps = np.arange(span.groups.sizes.max())[:, None]
    places = np.where(steps < span.groups.sizes, span.groups.starts + steps, -1)
    counts, nu, offset = (np.vstack([part, part[-1]]) for part in (span.counts.T, nu, span.offset.T))
    for step, now in enumerate(places):
        checkpoint()
        if step < form.p:
            mean = counts[now] if form.linear else nu[now]
        else:
            distribution = family.on(offset[now])
            mean = np.maximum(form.step(dynamics, memory, nu[now]), 0)
            counts[now] = distribution.draw(rng, mean)
        memory = form.remember(memory, counts[now], mean, nu[now])
    whole = design.counts.copy()
    whole[:, span.periods] = np.where(span.missing, np.nan, counts[:-1].T)
    return replace(design, counts=whole)
