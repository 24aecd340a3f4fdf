"""The models that users build and fit."""

from time import perf_counter
from typing import Any

import numpy as np

from par_core.errors import InputError
from par_core.estimators.backfitting import DEFAULT_DF
from par_core.estimators.methods import HYBRID_METHODS, estimate
from par_core.options import FitOptions
from par_core.par_fit import PARFit
from par_core.sample import SPARE_ROWS, Sample, check_sample


class PAR:
    """Poisson autoregression of order `p` for one series.

        y_t ~ Poisson(m_t),   m_t = Σ ρ_i y_{t-i} + (1 - Σρ) · exposure_t · exp(const + x_t'δ)

    Rows are consecutive periods, oldest first. NaN marks a missing value.
    """

    def __init__(self, y: Any, exog: Any = None, p: int = 1, exposure: Any = None) -> None:
        self._load(y, exog, exposure, None, p)

    def _load(self, y: Any, exog: Any, exposure: Any, series: Any, p: int) -> None:
        self._inputs = (y, exog, exposure, series, p)
        self.sample = check_sample(*self._inputs)
        self.p = p

    @property
    def series_names(self) -> list[str] | None:
        """A panel's series, sorted, without those set aside."""
        return self.sample.series_names

    def fit(
        self,
        method: str = "hybrid",
        family: str = "poisson",
        *,
        errors: str = "model",
        df: float = DEFAULT_DF,
        start_rho: float | tuple[float, ...] | None = None,
        seed: int = 0,
    ) -> PARFit:
        """Estimate the parameters.

        method: hybrid, paper-counts, paper-residuals, kalman or mle.
        family: poisson, or negbin for variance m + αm² (not with kalman).
        errors: model, or robust for standard errors that allow for overdispersion.
        df, start_rho: the smoothness of backfitting's spline, and a first ρ to replace its own.
        seed: for the bootstrap over series, and for bootstrap standard errors.
        """
        options = FitOptions(method, family, errors, df, start_rho, seed)
        options.check()
        first = None
        if start_rho is not None:
            first = np.atleast_1d(np.asarray(start_rho, dtype=float))
            if method not in HYBRID_METHODS or len(first) > self.p:
                raise InputError(
                    f"start_rho is for the backfitting methods, with at most p = {self.p} values."
                )
            first = np.pad(first, (0, self.p - len(first)))[None]
        sample = self._sample_for(method, family)
        began = perf_counter()
        result = estimate(sample.design, method, family == "negbin", df, first, seed)
        return PARFit(sample, options, result, perf_counter() - began)

    def _sample_for(self, method: str, family: str) -> Sample:
        sample, design = self.sample, self.sample.design
        if method == "kalman":
            if sample.series_names is not None:
                raise InputError(
                    "The Kalman filter has no many-series form: its variances follow the past of one series. "
                    "Fit one series at a time, or use hybrid or mle."
                )
            if family != "poisson":
                raise InputError(
                    "The Kalman filter sets its own dispersion, so it has no negative binomial form. "
                    "Use the Poisson family with it, or choose hybrid or mle."
                )
            if len(design.rows) < self.p + design.k + 1 + SPARE_ROWS + 2:
                raise InputError("Too few rows: the Kalman filter spends two more on starting up. Use mle.")
        if method.startswith("paper") and design.groups.count > 1:
            _require_variation_in_each_series(sample)
        if method == "paper-residuals" and np.isnan(design.covariates.sum() + design.log_exposure.sum()):
            return check_sample(*self._inputs, lagged_covariates=True)
        return sample


class PanelPAR(PAR):
    """Many series that share ρ and δ, each with a level of its own.

    `series` names the series of each row. Within a series, rows are consecutive periods. A series
    that is too short or never varies is set aside, and the fit's warnings name it.
    """

    def __init__(self, y: Any, series: Any, exog: Any = None, p: int = 1, exposure: Any = None) -> None:
        if series is None:
            raise InputError("PanelPAR needs the name of each row's series. For one series, use PAR.")
        self._load(y, exog, exposure, series, p)


def _require_variation_in_each_series(sample: Sample) -> None:
    x, starts = sample.design.regressors[0, :-1], sample.design.groups.starts
    flat = np.argwhere(np.maximum.reduceat(x, starts, axis=1) == np.minimum.reduceat(x, starts, axis=1))
    if len(flat) and sample.series_names:
        covariate, series = flat[0]
        raise InputError(
            f"The paper's methods fit each series apart, and {sample.covariate_names[covariate]!r} is constant "
            f"in {sample.series_names[series]!r}. Remove that covariate, or use hybrid or mle."
        )
