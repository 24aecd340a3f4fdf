"""The three backfitting methods."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from par_core.errors import InputError
from par_core.estimators.backfitting import Backfitting
from par_core.estimators.design import Design
from par_core.estimators.estimate import Estimate, Status
from par_core.estimators.lag_step import LagSmoother
from par_core.estimators.resampling import resimulate
from par_core.families.negbin import NegativeBinomial
from par_core.models.inference import Covariance, Equations, sandwich
from par_core.models.par_fit import PARFit
from par_core.models.sample import Sample, sample_of

if TYPE_CHECKING:
    from par_core.models.methods import FitOptions

BOOTSTRAP_REPLICATES, FEWEST_REPLICATES = 200, 30
BOOTSTRAP_ROWS = 400_000  # long samples get fewer replicates, to stay near this many rows in all


class BackfittingFit(PARFit):
    settings: ClassVar[Backfitting]
    takes_form = False

    @classmethod
    def solve(cls, design: Design, options: FitOptions) -> Estimate:
        first = None
        if options.start_rho is not None:
            first = (
                np.pad(np.atleast_1d(options.start_rho), (0, design.p - np.size(options.start_rho)))[None] / 1
            )
        return replace(cls.settings, df=options.df, seed=options.seed).fit(
            design, options.family_for(design), first
        )


class HybridFit(BackfittingFit):
    label, settings, error_source = "Hybrid", Backfitting(), "from the hybrid's own estimating equations"
    description = (
        "Backfitting for real work. Unlike the paper's, it smooths on the lagged count, keeps negative "
        "responses and weights each row by its precision."
    )

    def _covariance(self) -> Covariance:
        """Both steps end at Σ_t instrument_t (y_t - m_t) = 0.

        The covariate step's instrument is ν x / variance. The lag step's is the weight that the mean
        slope puts on each response, because the spline reproduces the straight line ρ'lags exactly.
        """
        design, groups, response = self.design, self.design.groups, self.design.y - self.nu
        jacobian, variance = (
            design.form.expand(design, self.estimate.theta).jacobian[0],
            self.distribution.variance(self.means),
        )
        weights = self.backfitting.weights(design, self.rho[None], self.nu, self.estimate.family)
        assert weights is not None
        smoother = LagSmoother(design.lagged_counts, groups, self.options.df)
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
            scores=instruments * (design.y[0] - self.means if self.robust else np.sqrt(variance)),
            groups=groups,
        )
        return sandwich(equations, self)


class PaperCountsFit(BackfittingFit):
    label, settings = "Paper, lagged counts", Backfitting(weighted=False)
    description = (
        "Backfitting as the paper's Tables 2-10 were computed: unweighted, with negative responses dropped."
    )

    @classmethod
    def usable(cls, sample: Sample, options: FitOptions) -> Sample:
        x, starts = sample.design.regressors[0, :-1], sample.design.groups.starts
        flat = np.argwhere(np.maximum.reduceat(x, starts, axis=1) == np.minimum.reduceat(x, starts, axis=1))
        if len(flat) and sample.series_names:
            covariate, series = flat[0]
            raise InputError(
                f"The paper's methods fit each series apart, and {sample.covariate_names[covariate]!r} is constant "
                f"in {sample.series_names[series]!r}. Remove that covariate, or use hybrid or mle."
            )
        if cls.settings.residual_lag and np.isnan(sample.x.sum() + sample.log_exposure.sum()):
            return sample_of(
                sample, sample.design.form, sample.usable_rows(sample.design.p, lagged_covariates=True)
            )
        return sample

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.replicates = min(
            max(BOOTSTRAP_ROWS // len(self.design.rows), FEWEST_REPLICATES), BOOTSTRAP_REPLICATES
        )
        self.error_source = f"from a parametric bootstrap of {self.replicates} samples"

    def _covariance(self) -> Covariance | None:
        """Dropping rows makes the paper's equations jump, so their spread is measured by refitting."""
        design, rng, draws = self.design, np.random.default_rng(self.options.seed), []
        family = (
            NegativeBinomial().fitted(design.y, self.means[None]) if self.robust else self.estimate.family
        )
        at_once = max(1, BOOTSTRAP_ROWS // (self.nobs * design.p))
        for first in range(0, self.replicates, at_once):
            batch = resimulate(
                design, self.estimate.theta, family, min(at_once, self.replicates - first), rng
            )
            refit = self.backfitting.fit(batch)
            draws.append(refit.theta[np.isin(refit.status, (Status.CONVERGED, Status.CYCLING))])
        theta = np.concatenate(draws)
        if len(theta) < self.replicates / 2:
            return None
        shared, levels = np.split(
            (theta - theta.mean(axis=0)) / np.sqrt(len(theta) - 1), [design.p + design.k], axis=1
        )
        return Covariance(shared.T @ shared, shared.T @ levels, (levels**2).sum(axis=0))


class PaperResidualsFit(PaperCountsFit):
    label, settings = "Paper, lagged residuals", Backfitting(residual_lag=True, weighted=False)
    description = (
        "Backfitting as the paper prints it, smoothing on the lagged residual. It overstates ρ when a "
        "covariate moves slowly."
    )
