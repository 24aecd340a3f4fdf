"""The result of fitting PAR or PanelPAR, by any method."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from par_core.analysis import inference
from par_core.analysis.breaks import Break, find_break
from par_core.analysis.cautions import STATUS_NAMES, cautions, runaways
from par_core.analysis.diagnostics import Diagnosis
from par_core.analysis.history import Iteration
from par_core.estimators.backfitting import Backfitting
from par_core.estimators.densities import log_density
from par_core.estimators.design import Array
from par_core.estimators.estimate import Estimate, Status
from par_core.estimators.kalman import KalmanLikelihood, find_peaks
from par_core.estimators.methods import METHODS, backfitting_for
from par_core.options import FitOptions
from par_core.result import Fit
from par_core.sample import Sample


class PARFit(Fit):
    def __init__(self, sample: Sample, options: FitOptions, estimate: Estimate, seconds: float) -> None:
        self.sample, self.options, self.estimate, self.seconds = sample, options, estimate, seconds
        self.design = sample.design
        self.method, self.family, self.label = options.method, options.family, METHODS[options.method].label
        self.ending = Status(estimate.status[0])
        self.converged = self.ending == Status.CONVERGED
        self.iterations = int(estimate.iterations[0])

    @property
    def status(self) -> str:
        return STATUS_NAMES[self.ending]

    @property
    def rho(self) -> Array:
        return self.estimate.theta[0, : self.design.p]

    @property
    def alpha(self) -> float:
        return 0.0 if self.estimate.alpha is None else float(self.estimate.alpha[0])

    @property
    def backfitting(self) -> Backfitting:
        """This fit's backfitting settings; those of `hybrid` for the likelihood methods."""
        method = "hybrid" if self.method in ("mle", "kalman") else self.method
        return backfitting_for(method, self.options.df, self.options.seed)

    @cached_property
    def labels(self) -> pd.Index:
        lags = [f"rho{lag}" for lag in range(1, self.design.p + 1)]
        dispersion = [] if self.estimate.alpha is None else ["alpha"]
        names = lags + self.sample.level_labels + self.sample.covariate_labels + dispersion
        return pd.Index(np.array(names, dtype=object), dtype=object, copy=False)

    def labelled(self, theta: Array, alpha: Array | None = None) -> pd.Series:
        """Internal parameters (1, q) in the units of the data."""
        parts = [part[0] for part in self.design.to_natural(theta)] + ([] if alpha is None else [alpha])
        return pd.Series(np.concatenate(parts), index=self.labels, name="estimate", copy=False)

    @cached_property
    def params(self) -> pd.Series:
        return self.labelled(self.estimate.theta, self.estimate.alpha)

    @cached_property
    def means(self) -> Array:
        return self.design.mean(self.estimate.theta)[0]

    @cached_property
    def dispersions(self) -> Array:
        if self.method != "kalman":
            return np.full(self.nobs, self.alpha)
        mean, sigma = KalmanLikelihood(self.design).prior(self.estimate.theta)
        return 1 / (sigma * mean)[0]

    @cached_property
    def llf(self) -> float:
        if self.method == "kalman":
            return float(KalmanLikelihood(self.design).log_likelihood(self.estimate.theta)[0])
        if self.means.min() < 0:
            return -np.inf
        return float(log_density(self.design.y[0], self.means, self.alpha).sum())

    @cached_property
    def runaways(self) -> list[str]:
        """The parameters that have no finite estimate."""
        return runaways(self)

    @cached_property
    def covariance(self) -> inference.Covariance | None:
        """Of the internal parameters. None for a fit that failed or sits on a boundary."""
        return inference.covariance(self)

    @cached_property
    def bse(self) -> pd.Series:
        errors = pd.Series(inference.standard_errors(self), index=self.labels, name="std. error")
        return errors.mask(errors.index.isin(self.runaways))

    @property
    def error_kind(self) -> str:
        return inference.describe(self)

    @cached_property
    def warnings(self) -> list[str]:
        return cautions(self)

    @cached_property
    def peaks(self) -> pd.DataFrame:
        """The peaks of the Kalman likelihood, the reported one first. Other methods have just their own."""
        if self.method != "kalman":
            return pd.DataFrame([self.params], index=[0]).assign(**{self._llf_column: self.llf})
        found, likelihood = find_peaks(self.design, self.estimate.theta), KalmanLikelihood(self.design)
        table = pd.DataFrame([self.labelled(theta) for theta in found]).reset_index(drop=True)
        return table.assign(**{self._llf_column: [likelihood.log_likelihood(theta)[0] for theta in found]})

    @property
    def _llf_column(self) -> str:
        return "llf (peak)" if "llf" in self.labels else "llf"

    @cached_property
    def caveats(self) -> list[str]:
        if self.method == "hybrid" and self.converged:
            agreement = Diagnosis(self).methods_agree()
            return self.warnings + [agreement.caveat] * (not agreement.passed)
        if self.method != "kalman":
            return self.warnings
        heights = self.peaks.iloc[:, -1].to_numpy()
        if heights.max() < heights[0] + 1e-3:
            return self.warnings
        rho = self.peaks.iloc[int(heights.argmax()), : self.design.p].sum()
        higher = (
            f"The likelihood has a higher peak at ρ = {rho:.2f} ({heights.max():.1f} against "
            f"{heights[0]:.1f}). In this filter ρ also sets the dispersion, so that peak says little about "
            "autocorrelation. The estimates shown are the peak reached from maximum likelihood."
        )
        return [*self.warnings, higher]

    @cached_property
    def history(self) -> list[Iteration]:
        """The start, then one record for each iteration."""
        return [Iteration(self, number) for number in range(len(self.estimate.steps))]

    def diagnostics(self) -> pd.DataFrame:
        """Checks on the fit, each with a verdict and a next step."""
        return Diagnosis(self).table()

    def find_break(self, seed: int | None = 0) -> Break:
        """The stretch most like a temporary change in ρ, with its `times`, `pvalue` and `refit()`."""
        return find_break(self, seed)

    def forecast(
        self,
        steps: int = 12,
        exog: Any = None,
        level: float = 0.9,
        seed: int | None = None,
        *,
        exposure: Any = None,
    ) -> pd.DataFrame:
        from par_core.analysis.forecast import forecast

        return forecast(self, steps, exog, level, seed, exposure)
