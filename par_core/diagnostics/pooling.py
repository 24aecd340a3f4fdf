"""What the series of a panel share, and where they differ."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from par_core.arrays import Array, combine
from par_core.estimators.arrow import UphillSolver
from par_core.estimators.lag_step import LagSmoother, resampled_rho
from par_core.estimators.likelihood import Likelihood
from par_core.estimators.mle import fit_mle
from par_core.estimators.newton import EDGE, maximise
from par_core.families.negbin import NegativeBinomial
from par_core.models.inference import Z95
from par_core.models.par_fit import PARFit


@dataclass(frozen=True)
class Sharing:
    rho: Array  # (N,) each series' own Σρ
    error: Array  # (N,) NaN where its fit failed or sits on a boundary
    shared: float  # the one Σρ of the same likelihood
    pvalue: float


def own_rho(fit: PARFit) -> Sharing:
    """Each series' own ρ by likelihood, and the likelihood-ratio test of one shared ρ.

    δ stays at the shared estimate. The likelihood is negative binomial, because overdispersion
    would make a Poisson test reject sharing nearly always, and each series has its own α.
    """
    from scipy.special import chdtrc

    design, p, k, groups = fit.design, fit.design.p, fit.design.k, fit.design.groups
    theta = fit_mle(design, NegativeBinomial()).theta
    offset, means = design.offset + combine(theta[:, p : p + k], design.regressors[:, :k]), design.mean(theta)
    rho, error, statistic = np.empty(groups.count), np.empty(groups.count), 0.0
    for block in groups.blocks(most=1000):
        alone = design.apart(block, offset)
        objective = Likelihood(alone, NegativeBinomial().fitted(alone.y, block.stack(means)))
        shared = np.column_stack([np.tile(theta[0, :p], (len(alone.y), 1)), theta[0, p + k + block.series]])
        own = maximise(objective, shared, p)
        top, total = objective(own.theta), own.theta[:, :p].sum(axis=1)
        gain = top.value - objective(shared).value
        statistic += 2 * gain[np.isfinite(gain)].sum()
        spread = np.sqrt(UphillSolver(top.curvature).inverse.sum(axis=(1, 2)))
        rho[block.series], error[block.series] = (
            total,
            np.where(own.settled & (total < EDGE - 1e-7), spread, np.nan),
        )
    freedom = (groups.count - 1) * p
    return Sharing(
        rho,
        error,
        float(theta[0, :p].sum()),
        float(chdtrc(freedom, max(statistic, 0))) if freedom else np.nan,
    )


def bootstrap_rho(fit: PARFit) -> Array:
    """Σρ from each resample of the series' spline slopes, at the fit's last lag step."""
    design, settings, last = fit.design, fit.backfitting, fit.history[-1]
    beta = fit.estimate.theta[:, design.p :]
    nu = design.covariate_mean(beta)
    weights = settings.weights(design, last.rho_used[None], nu, fit.estimate.family)
    slopes = LagSmoother(settings.lags(design, beta), design.groups, settings.df).slopes(
        design.y - nu, weights
    )
    return resampled_rho(slopes, settings.weighted, settings.seed)[0].sum(axis=1)


def levels(fit: PARFit) -> pd.DataFrame:
    """Each series' long-run mean with the covariates and the exposure at their average, and its 95% interval."""
    design, rest, cov = fit.design, 1 - fit.rho.sum(), fit.covariance
    log_level = (
        fit.estimate.theta[0, design.p + design.k :] - np.log(rest) + design.groups.mean(design.offset[0])
    )
    margin = np.full(len(log_level), np.nan)
    if cov is not None:
        slope = np.r_[np.full(design.p, 1 / rest), np.zeros(design.k)]
        margin = Z95 * np.sqrt(np.maximum(cov.own + 2 * slope @ cov.cross + slope @ cov.shared @ slope, 0))
        margin[(margin > 50) | np.isin(fit.sample.level_labels, fit.runaways)] = np.nan
    bounds = {"Level": log_level, "95% from": log_level - margin, "95% to": log_level + margin}
    return pd.DataFrame({name: np.exp(value) for name, value in bounds.items()})
