"""PEWMA, the model for counts that do not return to a level."""

import warnings
from dataclasses import replace
from functools import cached_property
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd

from par_core.analysis.cautions import STATUS_NAMES, sample_cautions
from par_core.analysis.draws import normal_draws
from par_core.analysis.forecast import path_count, without_uncertainty
from par_core.analysis.futures import Futures, require_countable
from par_core.analysis.horizon import Horizons
from par_core.arguments import random_generator, require_level
from par_core.errors import InputError
from par_core.estimators import pewma
from par_core.estimators.design import Array, Design
from par_core.estimators.estimate import Status
from par_core.estimators.newton import EDGE
from par_core.estimators.paths import draw_counts
from par_core.result import Fit
from par_core.sample import SPARE_ROWS, Sample, check_sample

PARAMETER_DRAWS = 200  # each needs a pass of the filter
FILTERED_ROWS = 4_000_000  # long series get fewer draws, to stay near this many rows in all
# A scaled covariate spans about 2, so past this its coefficient moves the mean a thousand million times.
RUNAWAY = 10.0
ENDINGS = {
    Status.UNSETTLED: "The fit did not converge, so these are not estimates. Try fewer covariates, or PAR.",
    Status.AT_EDGE: "The fit is held at the edge, with ω = 1: the level does not drift, so all past counts "
    "weigh the same. PAR or a plain regression suits these counts better.",
}


class PEWMA:
    """The Poisson exponentially weighted moving average, for one series.

    The level drifts, and is tracked by discounting past counts by ω each period. There is no constant.
    Rows are consecutive periods, oldest first. NaN marks a missing value.
    """

    def __init__(self, y: Any, exog: Any = None, exposure: Any = None) -> None:
        sample = check_sample(y, exog, exposure, None, 1)
        design = sample.design
        counts, log_exposure = design.counts, design.log_exposure[0]
        complete = np.flatnonzero(np.isfinite(counts[0] + design.covariates[0].sum(axis=0) + log_exposure))
        self._first = int(complete[counts[0, complete] > 0][0])
        rows, needed = complete[complete > self._first], 1 + design.k + SPARE_ROWS
        if len(rows) < needed:
            raise InputError(
                f"Too few rows: PEWMA starts at the first count above zero, {len(rows)} follow it, and this "
                f"model needs {needed}. Add rows or use fewer covariates."
            )
        raw = design.covariates[:, :-1] * design.scale[..., None] + design.centre[..., None]
        for name, values in zip(sample.covariate_names, raw[0][:, rows], strict=True):
            if values.min() == values.max():
                raise InputError(
                    f"The covariate {name!r} is constant after the first count above zero. Remove it."
                )
        self._sample = replace(
            sample,
            design=Design.build(counts, raw, 1, log_exposure, rows),
            left_out=counts.shape[1] - len(complete),
        )

    def fit(self) -> "PEWMAFit":
        """Maximum likelihood."""
        return PEWMAFit(self._sample, self._first)


class PEWMAFit(Fit):
    method, family, label = "pewma", "negbin", "PEWMA"

    def __init__(self, sample: Sample, first: int) -> None:
        began = perf_counter()
        self.sample, self._first = sample, first
        self._likelihood = pewma.PewmaLikelihood(sample.design, first)
        theta, settled, iterations, self._path = pewma.fit_pewma(self._likelihood)
        self._theta, self.iterations, self.seconds = theta[0], int(iterations[0]), perf_counter() - began
        self.ending = Status.CONVERGED if settled[0] else Status.UNSETTLED
        if theta[0, 0] > EDGE - 1e-7:
            self.ending, self._theta[0] = Status.AT_EDGE, EDGE
        self.converged = self.ending == Status.CONVERGED

    @property
    def status(self) -> str:
        return STATUS_NAMES[self.ending]

    def _labelled(self, omega: Any, scaled: Array, name: str = "estimate") -> pd.Series:
        labels = pd.Index(["omega", *self.sample.covariate_labels], dtype=object)
        return pd.Series([omega, *(scaled / self.sample.design.scale[0])], labels, float, name)

    @cached_property
    def params(self) -> pd.Series:
        return self._labelled(pewma.omega_of(self._theta), self._theta[1:])

    @cached_property
    def history(self) -> list[pd.Series]:
        """The parameters at the start and after each iteration."""
        return [self._labelled(pewma.omega_of(theta[0]), theta[0, 1:]) for theta in self._path]

    @cached_property
    def _finite(self) -> Array:
        """Which parameters have a finite estimate."""
        return np.append(True, np.abs(self._theta[1:]) < RUNAWAY)

    @cached_property
    def _covariance(self) -> Array | None:
        """Of theta, with runaway coefficients held where they stopped."""
        if not self.converged:
            return None
        shared, border = self._likelihood(self._theta[None]).curvature
        information = np.hstack([np.vstack([shared[0], border[0, :-1].T]), border[0]])
        finite, covariance = np.ix_(self._finite, self._finite), np.zeros_like(information)
        if not np.isfinite(information).all() or np.linalg.eigvalsh(information[finite]).min() <= 0:
            return None
        covariance[finite] = np.linalg.inv(information[finite])
        return covariance

    @cached_property
    def bse(self) -> pd.Series:
        errors = np.full(len(self._theta), np.nan)
        if self._covariance is not None:
            errors[self._finite] = np.sqrt(self._covariance.diagonal())[self._finite]
        return self._labelled(errors[0] * self.params["omega"], errors[1:], "std. error")

    @property
    def error_kind(self) -> str:
        return "none for this fit" if self._covariance is None else "from the observed information"

    @cached_property
    def llf(self) -> float:
        return self._likelihood.log_likelihood(self._theta)

    @cached_property
    def means(self) -> Array:
        return self._likelihood.one_step(self._theta)[0]

    @cached_property
    def dispersions(self) -> Array:
        return self._likelihood.one_step(self._theta)[1]

    @cached_property
    def warnings(self) -> list[str]:
        notes = [] if self.converged else [ENDINGS[self.ending]]
        if not self._finite.all():
            names = ", ".join(map(repr, self.params.index[~self._finite]))
            notes.append(f"There is no finite estimate for {names}: the value is where the search stopped.")
        return notes + sample_cautions(self.sample)

    def _final_state(self, theta: Array) -> tuple[float, float]:
        state = self._likelihood.filter(theta)
        return state.log_a[-1], state.log_b[-1]

    def next_moments(self, exog: Any = None, exposure: Any = None) -> tuple[float, float]:
        """The mean and α of the next count, at the estimates."""
        horizon, log_omega = Horizons(self.sample, 1, exog, exposure).of(0), self._theta[0] - EDGE
        log_a, log_b = map(np.asarray, self._final_state(self._theta))
        effect = self._theta[1:] @ horizon.covariates[:, -1] + horizon.log_exposure[-1]
        mean, alpha = pewma.moments(log_a, log_b, effect + pewma.drift(log_a, log_omega), log_omega)
        return float(mean), float(alpha)

    def _draw_parameters(self, rng: np.random.Generator) -> Array:
        if self._covariance is None:
            return self._theta[None]
        count = int(np.clip(FILTERED_ROWS // self.nobs, 20, PARAMETER_DRAWS))
        theta = self._theta + normal_draws(self._covariance, count, rng)
        return theta[theta[:, 0] <= EDGE]

    def forecast(
        self,
        steps: int = 12,
        exog: Any = None,
        level: float = 0.9,
        seed: int | None = None,
        *,
        exposure: Any = None,
    ) -> pd.DataFrame:
        require_level(level)
        horizon, rng = Horizons(self.sample, steps, exog, exposure).of(0), random_generator(seed)
        if self._covariance is None:
            warnings.warn(without_uncertainty(self), stacklevel=2)
        theta = self._draw_parameters(rng)
        chosen = np.arange(path_count(steps)) % len(theta)
        log_a, log_b = np.array([self._final_state(draw) for draw in theta])[chosen].T
        log_omega = theta[chosen, 0] - EDGE
        effects = theta[:, 1:] @ horizon.covariates[:, -steps:] + horizon.log_exposure[-steps:]
        counts = np.empty((steps, len(chosen)))
        for t in range(steps):
            log_weight = effects[chosen, t] + pewma.drift(log_a, log_omega)
            mean, alpha = pewma.moments(log_a, log_b, log_weight, log_omega)
            require_countable(mean)
            counts[t] = draw_counts(rng, mean, alpha)
            with np.errstate(divide="ignore"):
                log_a = np.logaddexp(log_a + log_omega, np.log(counts[t]))
            log_b = np.logaddexp(log_b + log_omega, log_weight)
        futures = Futures(horizon.times, counts, counts, self._covariance is not None)
        if (counts.mean(axis=1) > np.maximum(futures.quantiles(0.99)[0], 1)).any():
            warnings.warn(
                "A few paths explode after a run of zeros and swamp the mean. Use the median.", stacklevel=2
            )
        return futures.summary(level)
