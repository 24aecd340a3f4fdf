"""Drawing counts from the model."""

import numpy as np

from par_core.estimators.design import Array, Design

# NumPy's Poisson sampler stops near 9e18.
LARGEST_MEAN = 1e15


def draw_counts(rng: np.random.Generator, mean: Array, alpha: Array | float = 0.0) -> Array:
    """Counts with variance mean + alpha·mean². A mean below zero, from a negative ρ, gives 0."""
    mean = np.maximum(mean, 0)
    if alpha if isinstance(alpha, float) else np.any(alpha):
        spread = np.maximum(alpha, 1e-12)
        mean = mean * rng.gamma(1 / spread, spread, size=mean.shape)
    if mean.size == 1:  # the same draw, without the checks that NumPy runs on arrays
        return np.array(rng.poisson(min(mean.item(), LARGEST_MEAN)), ndmin=mean.ndim)
    return rng.poisson(np.minimum(mean, LARGEST_MEAN))


def resimulate(
    design: Design, theta: Array, alpha: float, replicates: int, rng: np.random.Generator
) -> Design:
    """A batch drawn from one fitted problem, with its covariates, gaps and starting counts."""
    p, groups = design.p, design.groups
    rho, nu = theta[0, :p], design.covariate_mean(theta[:, p:])[0]
    counts = np.repeat(design.counts.T, replicates, axis=1)
    # All series advance together, one usable row at a time.
    for step in range(groups.sizes.max()):
        usable = groups.starts[groups.sizes > step] + step
        mean = rho @ counts[design.lag_rows[:, usable].T] + nu[usable, None]
        counts[design.rows[usable]] = draw_counts(rng, mean, alpha)
    return design.with_counts(np.ascontiguousarray(counts.T))
