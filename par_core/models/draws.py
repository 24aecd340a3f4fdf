"""Parameters drawn from their sampling distribution, for forecasts and effects."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from par_core.arrays import Array
from par_core.families.family import Family

if TYPE_CHECKING:
    from par_core.models.par_fit import PARFit

FEWEST_KEPT = 0.05  # with a smaller share of stationary draws, the estimate itself is not stationary
LARGEST_LOG = 90.0  # of a drawn ν in the log form, whose recursion clips at 100
NEWTON_STEPS = 12


@dataclass(frozen=True)
class Draws:
    """D plausible parameter vectors for one series, held as departures from the estimate."""

    dynamics: Array  # (D, p + 1): each ρ, then the feedback
    distribution: Family  # with parameters (D,)
    beta: Array  # (k,) the estimated coefficients of the scaled covariates
    level: float  # the estimated level
    beta_shift: Array  # (D, k)
    level_factor: Array  # (D,) multiplies ν at the pivot
    pivot: Array  # (k,) the covariates' mean, weighted by ν
    uncertain: bool  # False when every draw is the estimate

    def nu(self, covariates: Array, log_exposure: float) -> Array:
        """ν (D,) at one point (k,) of the scaled covariates."""
        estimate = np.exp(np.minimum(self.level + self.beta @ covariates + log_exposure, 150))
        return estimate * self.level_factor * tempered_exp(self.beta_shift @ (covariates - self.pivot))


def tempered_exp(shift: Array) -> Array:
    """exp up to 1, and its tangent beyond.

    A coefficient that the data barely pin down has a huge standard error because the likelihood is
    flat toward minus infinity. The same spread upward would give counts that the data rule out.
    """
    return np.exp(np.minimum(shift, 1)) * np.maximum(shift, 1)


def draw_parameters(fit: PARFit, series: int, count: int, rng: np.random.Generator) -> Draws:
    design, theta, distribution = fit.design, fit.estimate.theta[0], fit.estimate.family.take(0)
    p, d, k = design.p, design.d, design.k
    shifts: Array = np.zeros((count, d + k + 1))
    family_shifts: Array = np.zeros((count, 0))  # in the logs of its coupled parameters
    if fit.covariance is not None:
        drawn = normal_draws(fit.covariance.for_series(series), count, rng)
        kept = stationary(theta[:p] + drawn[:, :p], (theta[p:d] + drawn[:, p:d]).sum(axis=1))
        if kept.mean() >= FEWEST_KEPT:
            drawn = np.resize(drawn[kept], drawn.shape)
            shifts, family_shifts = np.delete(drawn, np.s_[d + k : -1], axis=1), drawn[:, d + k : -1]
    uncertain, values = bool(shifts.any()), list(distribution.values()[0])
    for j, name in enumerate(distribution.parameters):
        if uncertain and values[j] > 0:
            if family_shifts.size:
                shift = family_shifts[:, j]
            else:
                shift = np.nan_to_num(fit.bse[name] / values[j]) * rng.standard_normal(count)
            values[j] = np.minimum(values[j] * tempered_exp(np.maximum(shift, -20)), distribution.highest[j])

    rows = design.groups.rows(series)
    x, beta = design.regressors[0, :-1, rows], theta[d : d + k]
    log_nu = beta @ x + design.offset[0, rows]
    weights = np.exp(log_nu - log_nu.max())
    pivot = np.average(x, axis=1, weights=weights) if k else np.zeros(0)
    # A lower ρ trades for a higher ν along a straight line, so ν is drawn on its own scale. On the log
    # scale the line would bend, and with large counts the bend is wider than the Poisson noise.
    level_shift = shifts[:, -1] + shifts[:, d:-1] @ pivot
    if design.form.linear:
        level_factor = np.maximum(1 + level_shift, 0)
    else:
        height = theta[d + k + series] + np.average(log_nu, weights=weights)
        level_factor = _along_ridge(height, level_shift, theta[:d], shifts[:, :d], p)
    dynamics, level = (
        np.pad(theta[:d] + shifts[:, :d], [(0, 0), (0, design.p + 1 - d)]),
        float(theta[d + k + series]),
    )
    return Draws(
        dynamics,
        distribution.with_values(values),
        beta,
        level,
        shifts[:, d:-1],
        level_factor,
        pivot,
        uncertain,
    )


def _along_ridge(height: float, shift: Array, dynamics: Array, shifts: Array, p: int) -> Array:
    """The factors on ν = exp(height) in the log form, from normal shifts in ln ν and in the dynamics.

    With r = Σρ / (1 - β), the data fix the intercept ln ν - r ln(1 + ν), so that is what is normal. Near
    r = 1 they hardly fix ν.
    """
    from scipy.special import expit

    rho, drawn = (
        each[..., :p].sum(-1) / (1 - each[..., p:].sum(-1)) for each in (dynamics, dynamics + shifts)
    )
    found = np.full(len(shift), height)
    moved = np.log(tempered_exp(np.maximum((1 - rho * expit(height)) * shift, -LARGEST_LOG)))
    intercept = height - drawn * np.logaddexp(0, height) + moved
    for _ in range(NEWTON_STEPS):
        found -= (found - drawn * np.logaddexp(0, found) - intercept) / (1 - drawn * expit(found))
        found = found.clip(height - 2 * LARGEST_LOG, max(height, LARGEST_LOG))
    # Feedback starts from ν, which ties the level down however near 1 a draw comes.
    reach = 4 * shift.std() if dynamics[p:].any() else np.inf
    return np.exp((found - height).clip(-reach, reach))


def normal_draws(covariance: Array, count: int, rng: np.random.Generator) -> Array:
    """(count, q) with mean zero, in mirrored pairs. The covariance may be singular."""
    covariance = np.nan_to_num(covariance, posinf=0, neginf=0)
    errors = np.sqrt(np.maximum(covariance.diagonal(), 0))
    unit = np.divide(1, errors, out=np.zeros_like(errors), where=errors > 0)
    values, vectors = np.linalg.eigh(covariance * np.outer(unit, unit))
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T * errors
    half = rng.standard_normal((-(-count // 2), len(errors))) @ root
    return np.concatenate([half, -half])[:count]


def stationary(rho: Array, feedback: Array | float = 0.0) -> Array:
    """Whether shocks die out under each row of ρ (D, p): the Durbin-Levinson recursion, run backward."""
    fading, rho = (
        np.ones(len(rho), dtype=bool) & (np.abs(feedback) < 1),
        rho + np.outer(feedback, np.arange(rho.shape[1]) == 0),
    )
    while rho.shape[1]:
        fading &= np.abs(rho[:, -1]) < 1
        partial, rest = np.where(fading, rho[:, -1], 0)[:, None], rho[:, :-1]
        rho = (rest + partial * rest[:, ::-1]) / (1 - partial**2)
    return fading
