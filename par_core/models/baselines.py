"""Simple models to measure PAR against, each for one series."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from par_core.arrays import Array, held
from par_core.errors import InputError
from par_core.estimators.estimate import Status
from par_core.estimators.form import Additive
from par_core.families import FAMILIES
from par_core.families.family import Family
from par_core.families.lognormal import RoundedLogNormal
from par_core.limits import MAX_LAGS
from par_core.models.fitted import Estimator, Fitted
from par_core.models.methods import Autoregression, FitOptions
from par_core.models.par_fit import PARFit
from par_core.models.sample import Future, Sample, sample_of
from par_core.models.simulator import Simulator
from par_core.progress import checkpoint
from par_core.terms.closures import ALWAYS_OPEN

LEAST_SPREAD, LARGEST_LOG_MEAN = 1e-6, 34.0
GLS_ROUNDS = 3
ARMA_ORDERS = ((0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (2, 1))


class CountRegression(Autoregression):
    """PAR without lags."""

    pools = False

    def __init__(self, family: str) -> None:
        super().__init__(Additive(0), FitOptions("mle", family))

    @property
    def method(self) -> str:
        return self.options.family

    @property
    def label(self) -> str:
        return f"{FAMILIES[self.options.family].label} regression"

    def fit(self, sample: Sample) -> PARFit:
        fit = PARFit(self, sample.with_form(self.form))
        fit.method, fit.label = self.method, self.label
        return fit


def _log_rates(sample: Sample) -> Array:
    return np.where(
        sample.complete & sample.design.is_open, np.log(sample.counts + 0.5) - sample.log_exposure, np.nan
    )


@dataclass(eq=False, repr=False)
class LogFit(Fitted):
    """ln(y + ½), less the log of the exposure, is normal around a linear forecast."""

    model: Estimator
    sample: Sample
    estimates: pd.DataFrame  # the value and the standard error of each parameter; sigma2 is the variance
    centres: Array  # (n,) one step ahead
    ahead: Callable[
        [Future], tuple[Array, Array]
    ]  # the centre at each step, and what is left of an innovation
    status_code: Status = Status.CONVERGED
    family, iterations, seconds = "lognormal", 0, 0.0

    def __post_init__(self) -> None:
        self.method, self.label = self.model.method, self.model.label

    @cached_property
    def rho(self) -> Array:  # type: ignore[override]
        """The weights on the last counts that would leave as much of an innovation."""
        still = Future(0, pd.RangeIndex(MAX_LAGS), np.zeros((self.design.k, MAX_LAGS)), np.zeros(MAX_LAGS))
        left, weights = self.ahead(still)[1], np.zeros(MAX_LAGS - 1)
        for lag in range(1, MAX_LAGS):
            weights[lag - 1] = left[lag] - weights[: lag - 1] @ left[lag - 1 : 0 : -1]
        return weights[: max(len(np.trim_zeros(weights.round(4), "b")), 1)]

    def params_at(self, number: int) -> pd.Series:
        return self.estimates.iloc[:, 0].rename("estimate")

    @property
    def bse(self) -> pd.Series:
        return self.estimates.iloc[:, 1].rename("std. error")

    @cached_property
    def means(self) -> Array:
        return np.exp(np.minimum(self.centres + self.design.offset[0], LARGEST_LOG_MEAN))

    @cached_property
    def distribution(self) -> RoundedLogNormal:
        return RoundedLogNormal(max(self.params["sigma2"] ** 0.5, LEAST_SPREAD))

    def simulator(self, future: Future, paths: int, rng: np.random.Generator) -> Simulator:
        centres, left = self.ahead(future)
        return _LogSimulator(self.distribution, np.tile(centres[:, None], paths), left)


@dataclass
class _LogSimulator(Simulator):
    distribution: RoundedLogNormal
    centres: Array  # (steps to come, D)
    left: Array
    uncertain = False

    def predict(self, covariates: Array, log_exposure: float) -> tuple[Family, Array]:
        return self.distribution, np.exp(np.clip(self.centres[0] + log_exposure, -300, LARGEST_LOG_MEAN))

    def draw(self, distribution: Family, mean: Array, rng: np.random.Generator) -> Array:
        z = rng.standard_normal(len(mean))
        self.centres = self.centres[1:] + np.outer(
            self.left[1 : len(self.centres)], self.distribution.spread * z
        )
        return distribution.quantile(mean, z)

    def see(self, counts: Array) -> Array:
        return counts


class _Arima(NamedTuple):
    errors: Any  # statsmodels' fit to what the regression leaves
    beta: Array
    beta_errors: Array


class LogArima:
    """Regression of ln(y + ½) on the covariates, with ARIMA errors.

    Its first fit to a series chooses the order, differencing by the KPSS test and the rest by AIC.
    Later fits to a series of that name keep it.
    """

    method, label, pools = "arima", "ARIMA on log counts", False

    def __init__(self, p: int = 1) -> None:
        self._orders = dict.fromkeys([*ARMA_ORDERS, (p, 0)])
        self._latest: dict[str, Any] = {}

    def fit(self, sample: Sample) -> LogFit:
        design, y, latest = sample.design, _log_rates(sample), self._latest.get(sample.count_name)
        x = np.nan_to_num(design.covariates[0].T)
        errors, beta, beta_errors = _arima(y, x, latest.model.order, latest) if latest else self._choose(y, x)
        self._latest[sample.count_name], scale = errors, design.scale[0]
        rows = [
            *zip(beta[:-1] / scale, beta_errors[:-1] / scale, strict=True),
            *zip(errors.params, errors.bse, strict=True),
        ]
        const = beta[-1] - beta[:-1] / scale @ design.centre[0]
        estimates = pd.DataFrame(
            [*rows, (const, np.nan)], [*sample.covariate_labels, *errors.param_names, "const"]
        )

        def ahead(future: Future) -> tuple[Array, Array]:
            steps, level = len(future.times), beta[:-1] @ sample.covariates_for(future) + beta[-1]
            return level + errors.forecast(steps), errors.impulse_responses(steps)

        status = Status.CONVERGED if errors.mle_retvals["converged"] else Status.UNSETTLED
        return LogFit(self, sample, estimates, (x @ beta + errors.fittedvalues)[design.rows], ahead, status)

    def _choose(self, y: Array, x: Array) -> _Arima:
        from statsmodels.tsa.stattools import kpss

        known = ~np.isnan(y)
        statistic, _, _, critical = kpss(
            y[known] - x[known] @ np.linalg.lstsq(x[known], y[known])[0], nlags="auto"
        )
        fits = [_arima(y, x, (p, int(statistic > critical["5%"]), q)) for p, q in self._orders]
        return min(fits, key=lambda fit: np.nan_to_num(fit.errors.aic, nan=np.inf))


def _arima(y: Array, x: Array, order: tuple[int, int, int], errors: Any = None) -> _Arima:
    """Generalised least squares and the errors' likelihood take turns. Climbing both at once is far slower."""
    from scipy.signal import lfilter
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    known, every = ~np.isnan(y), np.arange(len(y))
    filled = np.array([np.interp(every, every[known], column[known]) for column in (y, *x.T)])
    for _ in range(1 if errors else GLS_ROUNDS):
        checkpoint()
        ar, ma = (errors.polynomial_ar, errors.polynomial_ma) if errors else ([1.0], [1.0])
        # The rows before the first are taken to be like it, so that differencing leaves no jump there.
        white = lfilter(ar, ma, np.diff(filled, order[1], prepend=filled[:, :1]))[:, known][:, len(ar) - 1 :]
        inverse = np.linalg.pinv(white[1:].T, rtol=1e-10)
        beta = inverse @ white[0]
        errors = SARIMAX(y - x @ beta, order=order).fit(errors and errors.params, disp=0, maxiter=200)
    return _Arima(errors, beta, np.sqrt(errors.params[-1] * (inverse**2).sum(axis=1)))


@dataclass(frozen=True)
class Naive:
    """A random walk in the log of the rate, so that its median is the count of `lag` periods before."""

    lag: int = 1
    method, pools = "last", False

    @property
    def label(self) -> str:
        return "Last value" if self.lag == 1 else "Seasonal naive"

    def fit(self, sample: Sample) -> LogFit:
        if sample.design.open is not None:  # it repeats zeros like any other count
            sample = sample_of(replace(sample.record, closures=ALWAYS_OPEN), sample.design.form)
        lag, rates = self.lag, _log_rates(sample)
        cycles = held(np.append(np.full(-len(rates) % lag + lag, np.nan), rates).reshape(-1, lag).T)
        before = cycles.T.ravel()[-len(rates) - lag : -lag]
        innovations = (rates - before)[~np.isnan(rates - before)]
        if len(innovations) < 2 or np.isnan(cycles[:, -1]).any():
            raise InputError("There are too few earlier rows to measure its spread.")
        bare = sample_of(sample.with_covariates([]), Additive(), np.flatnonzero(~np.isnan(rates - before)))
        variance = np.mean(innovations**2)
        estimates = pd.DataFrame([[variance, variance * np.sqrt(2 / len(innovations))]], ["sigma2"])

        def ahead(future: Future) -> tuple[Array, Array]:
            place = np.arange(len(future.times)) % lag
            return cycles[place, -1], 1.0 * (place == 0)

        return LogFit(self, bare, estimates, before[bare.design.rows], ahead)
