"""The forecasters of a backtest. Each is refitted to a Window and predicts the period after it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from par_core.analysis.scores import NegativeBinomial, Predictive, RoundedLogNormal
from par_core.analysis.window import Window, informative
from par_core.errors import InputError
from par_core.estimators.design import Array, Design
from par_core.estimators.kalman import KalmanLikelihood
from par_core.estimators.methods import METHODS
from par_core.model import PAR, PanelPAR
from par_core.par_fit import FitOptions, PARFit
from par_core.pewma import PEWMA
from par_core.sample import SPARE_ROWS

# Nobody may rule out every count above zero, which one surprise would turn into an infinite log score.
LEAST_MEAN, LARGEST_LOG_MEAN = 1e-3, 34.0
LEAST_SPREAD = 1e-6
ARMA_ORDERS = ((0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (2, 1))


class Prediction(NamedTuple):
    predictive: Predictive
    converged: bool = True


class Rival(ABC):
    method: str  # decides its colour
    label: str
    slow_fits = 0

    def see_panel(self, windows: Sequence[Window]) -> None:
        """Called at each origin of a panel, before `predict`, with the past of every series."""
        return None

    @abstractmethod
    def predict(self, window: Window) -> Prediction: ...


def _counts(mean: float, alpha: float, converged: bool) -> Prediction:
    if not np.isfinite(mean + alpha):
        raise InputError("Its fit gave no finite forecast.")
    mean = float(np.clip(mean, LEAST_MEAN, np.exp(LARGEST_LOG_MEAN)))
    return Prediction(NegativeBinomial(mean, max(float(alpha), 0.0)), bool(converged))


def _log_link(log_mean: float) -> float:
    return float(np.exp(min(log_mean, LARGEST_LOG_MEAN)))


def _require_rows(window: Window) -> None:
    if window.complete.sum() < window.x.shape[1] + 1 + SPARE_ROWS:
        raise InputError("There are too few earlier rows to fit it.")


class Autoregression(Rival):
    """PAR. In a panel it pools all the series, unless its method cannot."""

    def __init__(self, options: FitOptions, p: int) -> None:
        self.options, self.p, self.method = options, p, options.method
        self.label = METHODS[self.method].label + (
            ", negative binomial" if options.family == "negbin" else ""
        )
        self._panel: Sequence[Window] = ()
        self._pooled: PARFit | None = None

    def see_panel(self, windows: Sequence[Window]) -> None:
        if self.method != "kalman":
            kept = informative(windows, self.p)
            self._panel, self._pooled = [window.with_covariates(kept) for window in windows], None

    def _fit(self, windows: Sequence[Window]) -> PARFit:
        parts = [(window.counts, window.x[:-1], window.exposure[:-1]) for window in windows]
        y, x, exposure = (np.concatenate(part) for part in zip(*parts, strict=True))
        names = np.repeat([window.name for window in windows], [len(window.counts) for window in windows])
        model = PanelPAR(y, names, x, self.p, exposure) if self._panel else PAR(y, x, self.p, exposure)
        return model.fit(**self.options._asdict())

    def predict(self, window: Window) -> Prediction:
        if self._panel:
            fit = self._pooled = self._pooled or self._fit(self._panel)
            if why := fit.sample.set_aside.get(window.name):
                raise InputError(f"{window.name!r} {why} before the forecast.")
            series = (fit.sample.series_names or []).index(window.name)
            window = next(other for other in self._panel if other.name == window.name)
        else:
            fit, series = self._fit([window]), 0
        natural = fit.design.to_natural(fit.estimate.theta)
        if self.method == "kalman":
            return _counts(*self._filter_ahead(fit, window, natural), fit.converged)
        rho, const, delta = (part[0] for part in natural)
        nu = _log_link(np.log1p(-rho.sum()) + const[series] + delta @ window.x[-1] + window.log_exposure[-1])
        return _counts(rho @ window.counts[::-1][: self.p] + nu, fit.alpha, fit.converged)

    def _filter_ahead(self, fit: PARFit, window: Window, natural: Sequence[Array]) -> tuple[float, float]:
        """Run the filter one row further. A row's prior ignores its own count, so a zero stands in."""
        rows = np.append(fit.design.rows, len(window.counts))
        counts = np.append(window.counts, 0)[None]
        design = Design.build(counts, window.x.T[None], self.p, window.log_exposure, rows)
        mean, sigma = KalmanLikelihood(design).prior(design.from_natural(*natural))
        return mean[0, -1], 1 / (sigma[0, -1] * max(mean[0, -1], LEAST_MEAN))


class MovingAverage(Rival):
    method, label = "pewma", "PEWMA"

    def predict(self, window: Window) -> Prediction:
        fit = PEWMA(window.counts, window.x[:-1], window.exposure[:-1]).fit()
        return _counts(*fit.next_moments(window.x[-1:], window.exposure[-1:]), fit.converged)


class PoissonRegression(Rival):
    method, label = "poisson", "Poisson regression"

    def predict(self, window: Window) -> Prediction:
        _require_rows(window)
        rows, x = window.complete, window.regressors
        beta, alpha, converged = self._fit(window.counts[rows], x[:-1][rows], window.log_exposure[:-1][rows])
        return _counts(_log_link(beta @ x[-1] + window.log_exposure[-1]), alpha, converged)

    def _fit(self, y: Array, x: Array, offset: Array) -> tuple[Array, float, bool]:
        from statsmodels.genmod.families import Poisson
        from statsmodels.genmod.generalized_linear_model import GLM

        if not y.any():
            raise InputError("The earlier counts are all zeros.")
        fit = GLM(y, x, family=Poisson(), offset=offset).fit(rtol=1e-10)
        return fit.params, 0.0, fit.converged


class NegativeBinomialRegression(PoissonRegression):
    method, label = "negbin", "Negative binomial regression"

    def _fit(self, y: Array, x: Array, offset: Array) -> tuple[Array, float, bool]:
        from statsmodels.discrete.discrete_model import NegativeBinomial as Model

        poisson = super()._fit(y, x, offset)
        mean = np.exp(x @ poisson[0] + offset)
        alpha = ((y - mean) ** 2 - y).sum() / (mean**2).sum()
        if (
            alpha * mean.mean() < 1e-6
        ):  # the likelihood peaks at α = 0, which the optimiser only crawls toward
            return poisson
        fit = Model(y, x, offset=offset).fit(
            np.append(poisson[0], alpha), maxiter=200, disp=0, skip_hessian=True
        )
        return fit.params[:-1], fit.params[-1], fit.mle_retvals["converged"]


def _log_rates(window: Window) -> Array:
    return np.log(window.counts + 0.5) - window.log_exposure[:-1]


def _log_counts(window: Window, centre: float, variance: float, converged: bool = True) -> Prediction:
    if not np.isfinite(centre + variance):
        raise InputError("Its fit gave no finite forecast.")
    spread = max(variance, LEAST_SPREAD**2) ** 0.5
    return Prediction(RoundedLogNormal(centre + window.log_exposure[-1], spread), bool(converged))


class LogArima(Rival):
    """Regression of ln(y + ½) on the covariates, with ARIMA errors.

    The order is chosen at a series' first origin: differencing by the KPSS test, the rest by AIC.
    """

    method, label = "arima", "ARIMA on log counts"

    def __init__(self, p: int) -> None:
        self._orders = dict.fromkeys([*ARMA_ORDERS, (p, 0)])
        self._latest: dict[str, Any] = {}

    def predict(self, window: Window) -> Prediction:
        _require_rows(window)
        y, x = np.where(window.complete, _log_rates(window), np.nan), np.nan_to_num(window.regressors)
        if np.nanmin(y) == np.nanmax(y):
            raise InputError("The earlier counts never vary.")
        latest = self._latest.get(window.name)
        fit = self._fit(y, x, latest.model.order, latest) if latest else self._choose(y, x)
        self._latest[window.name] = fit
        ahead = fit.get_forecast(1, exog=self._columns(x, fit.model.order)[-1:] if fit.model.k_exog else None)
        return _log_counts(
            window, ahead.predicted_mean[0], ahead.var_pred_mean[0], fit.mle_retvals["converged"]
        )

    def _choose(self, y: Array, x: Array) -> Any:
        from statsmodels.tsa.stattools import kpss

        known = ~np.isnan(y)
        residuals = y[known] - x[:-1][known] @ np.linalg.lstsq(x[:-1][known], y[known])[0]
        statistic, _, _, critical = kpss(residuals, nlags="auto")
        fits = [self._fit(y, x, (p, int(statistic > critical["5%"]), q)) for p, q in self._orders]
        return min(fits, key=lambda fit: np.nan_to_num(fit.aic, nan=np.inf))

    @staticmethod
    def _columns(x: Array, order: tuple[int, int, int]) -> Array:
        """Differencing removes the constant."""
        return x[:, order[1] :]

    def _fit(self, y: Array, x: Array, order: tuple[int, int, int], latest: Any = None) -> Any:
        from statsmodels.tsa.statespace.sarimax import SARIMAX

        columns = self._columns(x, order)[:-1]
        model = SARIMAX(y, columns if columns.size else None, order=order)
        climb = partial(model.fit, disp=0, maxiter=200, cov_type="none")
        if latest and latest.model.k_exog == model.k_exog:
            resumed = climb(latest.params)  # much quicker than a fresh start
            if resumed.mle_retvals["converged"]:
                return resumed
        return climb()


class LastValue(Rival):
    """A random walk in the log of the rate, so that its median is the last count."""

    method, label = "last", "Last value"

    def predict(self, window: Window) -> Prediction:
        rates = _log_rates(window)
        steps = np.diff(rates)
        if np.isfinite(steps).sum() < 2:
            raise InputError("There are too few earlier rows to measure its spread.")
        return _log_counts(window, rates[np.isfinite(rates)][-1], float(np.nanmean(steps**2)))


def rivals(models: Sequence[FitOptions], p: int) -> list[Rival]:
    """These PAR models, then the simple ones. They keep state, so each backtest needs its own."""
    simple = [MovingAverage(), PoissonRegression(), NegativeBinomialRegression(), LogArima(p), LastValue()]
    return [*(Autoregression(options, p) for options in dict.fromkeys(models)), *simple]
