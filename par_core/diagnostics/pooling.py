"""What the series of a panel share, and where they differ."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.estimators.lag_step import LagSmoother, resampled_rho
from par_core.estimators.sharing import Sharing
from par_core.models.inference import Z95
from par_core.models.methods import FitOptions
from par_core.models.panel_fit import PanelFit
from par_core.models.par_fit import PARFit


@dataclass(frozen=True)
class OwnRho:
    rho: Array  # (N,) each series' own Σρ
    error: Array  # (N,) NaN where its fit failed or sits on a boundary
    shared: float  # the one Σρ of the same likelihood
    shared_error: float
    pvalue: float  # NaN if there is no test


def own_rho(fit: PARFit) -> OwnRho:
    """Each series' own ρ by likelihood, in the fit's form, and the likelihood-ratio test of one shared ρ.

    Overdispersion would make a Poisson test reject sharing nearly always. So each series has its own α,
    unless the counts are out of a number of trials.
    """
    from scipy.special import chdtrc

    bounded, form = fit.distribution.ceiling is not np.inf, replace(fit.design.form, p=max(fit.design.p, 1))
    model = replace(fit.model, form=form, options=FitOptions("mle", fit.family if bounded else "negbin"))
    sharing = Sharing(alpha="shared" if bounded else "own", spillover=model.sharing.spillover)
    sample = model.usable(fit.sample)
    one, each = (
        PanelFit(replace(model, sharing=replace(sharing, rho=kind)), sample) for kind in ("shared", "own")
    )
    freedom, sound = (len(each.rhos) - 1) * form.p, one.converged and each.converged
    # Each series' ratio runs high by about 2 parts in its rows, which would add up over many short series.
    statistic = 2 * max(each.llf - one.llf, 0) / (1 + (form.p + 1) * (1 / sample.design.groups.sizes).mean())
    return OwnRho(
        each.rhos.sum(axis=1),
        each.carry_errors,
        float(one.rho.sum()),
        float(one.carry_errors[0]),
        float(chdtrc(freedom, statistic)) if freedom and sound else np.nan,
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
    """Each series' μ with the covariates and the exposure at their average, and its 95% interval."""
    log_level, variance = fit.level_errors()
    log_level = log_level + fit.design.groups.mean(fit.design.offset[0])
    margin = Z95 * np.sqrt(np.maximum(variance, np.zeros(len(log_level))))
    margin[(margin > 50) | np.isin(fit.sample.level_labels, fit.diverged)] = np.nan
    bounds = {"Level": log_level, "95% from": log_level - margin, "95% to": log_level + margin}
    return pd.DataFrame({name: np.exp(value) for name, value in bounds.items()})
