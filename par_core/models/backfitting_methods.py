"""The three backfitting methods."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from par_core.errors import InputError
from par_core.estimators.backfitting import Backfitting
from par_core.estimators.design import Design
from par_core.estimators.estimate import Estimate, Status
from par_core.estimators.lag_step import LagSmoother
from par_core.estimators.resampling import resimulate
from par_core.families.negbin import NegativeBinomial
from par_core.models.inference import Covariance, Equations, in_two_steps
from par_core.models.method import Method
from par_core.models.par_fit import PARFit
from par_core.models.sample import Sample, sample_of
from par_core.progress import tracked

if TYPE_CHECKING:
    from par_core.models.methods import FitOptions

BOOTSTRAP_REPLICATES, FEWEST_REPLICATES = 200, 30
BOOTSTRAP_ROWS = 400_000  # long samples get fewer replicates, to stay near this many rows in all


class BackfittingMethod(Method):
    settings: Backfitting
    takes_form = False

    def solve(self, design: Design, options: FitOptions) -> Estimate:
        first = None
        if options.start_rho is not None:
            first = (
                np.pad(np.atleast_1d(options.start_rho), (0, design.p - np.size(options.start_rho)))[None] / 1
            )
        return replace(self.settings, df=options.df, seed=options.seed).fit(
            design, options.family_for(design), first
        )


class Hybrid(BackfittingMethod):
    label, settings = "Hybrid", Backfitting()
    description = (
        "Backfitting for real work. Unlike the paper's, it smooths on the lagged count, keeps negative "
        "responses and weights each row by its precision."
    )

    def error_source(self, design: Design) -> str:
        return "from the hybrid's own estimating equations"

    def covariance(self, fit: PARFit) -> Covariance:
        """Both steps end at Σ_t instrument_t (y_t - m_t) = 0.

        The covariate step's instrument is ν x / variance. The lag step's is the weight that the mean
        slope puts on each response, because the spline reproduces the straight line ρ'lags exactly.
        """
        design, groups, response = fit.design, fit.design.groups, fit.design.y - fit.nu
        jacobian, variance = (
            design.form.expand(design, fit.estimate.theta).jacobian[0],
            fit.distribution.variance(fit.means),
        )
        weights = fit.backfitting.weights(design, fit.rho[None], fit.nu, fit.estimate.family)
        assert weights is not None
        smoother = LagSmoother(design.lagged_counts, groups, fit.options.df)
        information = smoother.slopes(response, weights).information[0].T
        share = groups.spread(information / information.sum(axis=1, keepdims=True))
        instruments = np.vstack(
            [share * smoother.slope_weights(response, weights), jacobian[design.p :] / variance]
        )
        equations = Equations(
            shared=instruments[:-1] @ jacobian[:-1].T,
            by_levels=groups.sum(instruments[:-1] * jacobian[-1]),
            levels_by=groups.sum(jacobian[:-1] * instruments[-1]),
            own=groups.sum(instruments[-1] * jacobian[-1]),
            scores=instruments * (design.y[0] - fit.means if fit.robust else np.sqrt(variance)),
            groups=groups,
        )
        if design.prior is not None:
            equations.shared[design.p :, design.p :] += np.diag(design.prior)
        return in_two_steps(equations, jacobian, fit)


class PaperCounts(BackfittingMethod):
    label, settings = "Paper, lagged counts", Backfitting(weighted=False)
    description = (
        "Backfitting as the paper's Tables 2-10 were computed: unweighted, with negative responses dropped."
    )

    def usable(self, sample: Sample, options: FitOptions) -> Sample:
        x, starts = sample.design.regressors[0, : sample.free_covariates], sample.design.groups.starts
        flat = np.argwhere(np.maximum.reduceat(x, starts, axis=1) == np.minimum.reduceat(x, starts, axis=1))
        if len(flat) and sample.series_names:
            covariate, series = flat[0]
            if covariate >= len(sample.own_covariates):
                raise InputError(
                    f"The paper's methods fit each series apart, and {sample.series_names[series]!r} is too short "
                    "for the calendar terms. Leave those out, or use hybrid or mle."
                )
            raise InputError(
                f"The paper's methods fit each series apart, and {sample.covariate_names[covariate]!r} is constant "
                f"in {sample.series_names[series]!r}. Remove that covariate, or use hybrid or mle."
            )
        if self.settings.residual_lag and np.isnan(sample.x.sum() + sample.log_exposure.sum()):
            return sample_of(
                sample, sample.design.form, sample.usable_rows(sample.design.p, lagged_covariates=True)
            )
        return sample

    def error_source(self, design: Design) -> str:
        return f"from a parametric bootstrap of {_replicates(design)} samples"

    def covariance(self, fit: PARFit) -> Covariance | None:
        """Dropping rows makes the paper's equations jump, so their spread is measured by refitting."""
        design, rng, draws = fit.design, np.random.default_rng(fit.options.seed), []
        family = NegativeBinomial().fitted(design.y, fit.means[None]) if fit.robust else fit.estimate.family
        at_once = max(1, BOOTSTRAP_ROWS // (fit.nobs * design.p))
        for first in tracked(range(0, _replicates(design), at_once)):
            batch = resimulate(
                design, fit.estimate.theta, family, min(at_once, _replicates(design) - first), rng
            )
            refit = fit.backfitting.fit(batch)
            found = refit.theta
            if family.coupled:  # in relative terms, which stand for logs
                own = family.fitted(batch.y, batch.mean(found)).values(len(found))
                shared, levels = np.split(found, [design.p + design.k], axis=1)
                found = np.hstack([shared, own / np.maximum(family.values(), 1e-12), levels])
            draws.append(found[np.isin(refit.status, (Status.CONVERGED, Status.CYCLING))])
        theta = np.concatenate(draws)
        if len(theta) < _replicates(design) / 2:
            return None
        shared, levels = np.split(
            (theta - theta.mean(axis=0)) / np.sqrt(len(theta) - 1), [-design.groups.count], axis=1
        )
        return Covariance(shared.T @ shared, shared.T @ levels, (levels**2).sum(axis=0))


class PaperResiduals(PaperCounts):
    label, settings = "Paper, lagged residuals", Backfitting(residual_lag=True, weighted=False)
    description = (
        "Backfitting as the paper prints it, smoothing on the lagged residual. It overstates ρ when a "
        "covariate moves slowly."
    )


def _replicates(design: Design) -> int:
    return min(max(BOOTSTRAP_ROWS // len(design.rows), FEWEST_REPLICATES), BOOTSTRAP_REPLICATES)
