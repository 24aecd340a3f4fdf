"""The Kalman filter as a method."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.errors import InputError
from par_core.estimators.design import Design
from par_core.estimators.estimate import Estimate
from par_core.estimators.form import Memory
from par_core.estimators.groups import Groups
from par_core.estimators.kalman import KalmanLikelihood, find_peaks, fit_kalman
from par_core.families import FAMILIES
from par_core.families.family import Family
from par_core.families.gamma import gamma_quantile
from par_core.families.negbin import NegativeBinomial
from par_core.families.poisson import POISSON
from par_core.models.draws import Draws
from par_core.models.findings import Finding, warning
from par_core.models.inference import Covariance, from_likelihood
from par_core.models.method import Method
from par_core.models.par_fit import PARFit
from par_core.models.sample import SPARE_ROWS, Sample
from par_core.models.simulator import FormSimulator
from par_core.wording import in_sentence

if TYPE_CHECKING:
    from par_core.models.methods import Autoregression, FitOptions


# Below this variance of μ, the filter's own extra dispersion can pass a tenth of the Poisson variance.
FLAT_MU_VARIANCE = 10.0


class Kalman(Method):
    label, description = "Kalman filter", "The state-space filter of Brandt and Williams (2001)."
    pools = takes_family = takes_form = False

    def usable(self, sample: Sample, options: FitOptions) -> Sample:
        if sample.series_names is not None:
            raise InputError(
                "The Kalman filter has no many-series form: its variances follow the past of one series. "
                "Fit one series at a time, or use hybrid or mle."
            )
        if options != options.for_method(options.method):
            raise InputError(
                "The Kalman filter sets its own dispersion, so it has no "
                f"{in_sentence(FAMILIES[options.family].label)} form. "
                "Use the Poisson family with it, or choose hybrid or mle."
            )
        if len(sample.design.rows) < sample.design.p + sample.free_covariates + 1 + SPARE_ROWS + 2:
            raise InputError("Too few rows: the Kalman filter spends two more on starting up. Use mle.")
        return sample

    def solve(self, design: Design, options: FitOptions) -> Estimate:
        return fit_kalman(design)

    def fit(self, model: Autoregression, sample: Sample) -> PARFit:
        return KalmanFit(model, sample)

    def covariance(self, fit: PARFit) -> Covariance:
        likelihood, theta = KalmanLikelihood(fit.design), fit.estimate.theta
        (scores,) = likelihood.derivatives(theta)[1]
        return from_likelihood(fit, likelihood(theta).curvature, scores, Groups(np.array([scores.shape[1]])))


class KalmanFit(PARFit):
    sets_own_dispersion = True

    @cached_property
    def distribution(self) -> NegativeBinomial:
        mean, sigma = KalmanLikelihood(self.design).prior(self.estimate.theta)
        return NegativeBinomial(1 / (sigma * mean)[0])

    @cached_property
    def llf(self) -> float:
        return float(KalmanLikelihood(self.design).log_likelihood(self.estimate.theta)[0])

    def _peaks(self) -> list[tuple[pd.Series, float]]:
        height, found = (
            KalmanLikelihood(self.design).log_likelihood,
            find_peaks(self.design, self.estimate.theta),
        )
        return [(self.labelled(theta), height(theta)[0]) for theta in found]

    def findings(self) -> list[Finding]:
        flat = (self.nu / (1 - self.rho.sum())).var() < FLAT_MU_VARIANCE
        return [warning("filter_biased")] if flat else []

    def _simulator(self, draws: Draws, memory: Memory) -> FormSimulator:
        simulator = _FilterSimulator(self.design.form, draws, memory)
        simulator.per_sigma = self.distribution.alpha[-1] * self.means[-1]
        return simulator


class _FilterSimulator(FormSimulator):
    """The filter's variance is m + m/σ. Its σ moves slowly, and is held at its last value."""

    per_sigma: float

    def predict(self, covariates: Array, log_exposure: float) -> tuple[Family, Array]:
        mean = super().predict(covariates, log_exposure)[1]
        self.alpha = self.per_sigma / np.maximum(mean, 1e-9)
        return NegativeBinomial(self.alpha), mean

    def draw(self, distribution: Family, mean: Array, rng: np.random.Generator) -> Array:
        return POISSON.invert(rng, mean * gamma_quantile(self.alpha, rng.standard_normal(len(mean))))
