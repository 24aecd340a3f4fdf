"""Derivatives in a family's own parameters, and their estimates, from its log density alone."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from par_core.arrays import Array

if TYPE_CHECKING:
    from par_core.families.family import Family

STEP = 2e-4  # of a central difference, in the log of a parameter or of the mean
FIRST_GUESS = 0.1
SMALLEST_GAIN = 1e-13  # twice the rise in log-likelihood that a further step promises
MOST_STEPS = 100


def derivatives(family: Family, y: Array, mean: Array) -> tuple[Array, Array]:
    """Each row's first derivatives (m, ...) in the logs of the m parameters, and minus its second (m, m, ...)."""
    at, steps = family.log_density(y, mean), STEP * np.eye(len(family.parameters))
    scores = np.empty((len(steps), *at.shape))
    bends = np.empty((len(steps), *scores.shape))

    def moved(step: Array) -> Array:
        return family.scaled(np.exp(step)).log_density(y, mean)

    for i, step in enumerate(steps):
        above, below = moved(step), moved(-step)
        scores[i] = (above - below) / (2 * STEP)
        bends[i, i] = (2 * at - above - below) / STEP**2
    for i, j in combinations(range(len(steps)), 2):
        both = (2 * at - moved(steps[i] + steps[j]) - moved(-steps[i] - steps[j])) / STEP**2
        bends[i, j] = bends[j, i] = (both - bends[i, i] - bends[j, j]) / 2
    return scores, bends


def couplings(family: Family, y: Array, mean: Array) -> Array:
    """Minus each row's second derivative in the mean and the log of each parameter, (m, ...)."""
    found = []
    for step in STEP * np.eye(len(family.parameters)):
        above, below = (family.scaled(np.exp(side * step)).terms(y, mean)[1] for side in (1, -1))
        found.append((below - above) / (2 * STEP))
    return np.array(found).reshape(len(found), *mean.shape)


@np.errstate(all="ignore")
def likeliest(family: Family, y: Array, mean: Array) -> Array:
    """The parameters (B, m) that maximise the likelihood of counts and means (B, n), by damped Newton steps."""

    def height(values: Array) -> Array:
        total = family.with_values(values.T[..., None]).log_density(y, mean).sum(axis=1)
        return np.where(np.isnan(total) | (values > family.highest).any(axis=1), -np.inf, total)

    values = family.values(len(y))
    usable = (values > 0) & np.isfinite(height(values))[:, None]
    values = np.where(usable, values, FIRST_GUESS * np.minimum(family.highest, 1))
    best, reach = height(values), np.ones((len(y), 1))
    rounding = 1e-11 + 1e-14 * y.sum(axis=1)
    for _ in range(MOST_STEPS):
        scores, bends = derivatives(family.with_values(values.T[..., None]), y, mean)
        gradient = np.nan_to_num(scores.sum(axis=-1).T, posinf=0, neginf=0)
        sizes, axes = np.linalg.eigh(np.nan_to_num(bends.sum(axis=-1).T, posinf=0, neginf=0))
        step = (axes / np.maximum(np.abs(sizes), 1e-9)[:, None] @ axes.mT @ gradient[..., None])[..., 0]
        step *= reach / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
        climbing = np.vecdot(gradient, step) > SMALLEST_GAIN + 1e-3 * rounding
        if not climbing.any():
            break
        trial = np.minimum(values * np.exp(step), family.highest)
        reached = height(trial)
        better = climbing & (reached > best - rounding) & (trial != values).any(axis=1)
        values[better], best[better] = trial[better], reached[better]
        reach = np.where(better[:, None], np.minimum(2 * reach, 1), reach / 4)
    for j in range(values.shape[1]):  # zero is out of reach on the log scale
        trial = values * (np.arange(values.shape[1]) != j)
        as_good = height(trial) > best - 1e-7
        values[as_good] = trial[as_good]
    return values
