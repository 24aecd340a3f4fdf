"""PEWMA, the model for counts that do not return to a level."""

from dataclasses import dataclass, replace
from functools import cached_property
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.errors import InputError
from par_core.estimators import pewma
from par_core.estimators.design import Design
from par_core.estimators.estimate import Status
from par_core.estimators.form import Additive
from par_core.estimators.newton import EDGE
from par_core.families.family import Family
from par_core.families.negbin import NegativeBinomial
from par_core.families.poisson import POISSON
from par_core.models.draws import normal_draws
from par_core.models.findings import Finding, failure
from par_core.models.fitted import Fitted
from par_core.models.sample import SPARE_ROWS, Future, Sample, sample_of
from par_core.models.simulator import Simulator

PARAMETER_DRAWS = 200  # each needs a pass of the filter
FILTERED_ROWS = 4_000_000  # long series get fewer draws, to stay near this many rows in all
# A scaled covariate spans about 2, so past this its coefficient moves the mean a thousand million times.
DIVERGED = 10.0


class MovingAverage:
    method, label, pools = "pewma", "PEWMA", False

    def fit(self, sample: Sample) -> "PEWMAFit":
        return PEWMAFit(from_first_count(sample))


def _first_count(sample: Sample) -> int:
    return int((sample.complete & (sample.counts > 0)).argmax())


def from_first_count(sample: Sample) -> Sample:
    complete = np.flatnonzero(sample.complete & sample.design.is_open)
    rows, needed = complete[complete > _first_count(sample)], 1 + sample.design.k + SPARE_ROWS
    if len(rows) < needed:
        raise InputError(
            f"Too few rows: PEWMA starts at the first count above zero, {len(rows)} follow it, and this "
            f"model needs {needed}. Add rows or use fewer covariates."
        )
    varies = np.ptp(sample.x[:, rows], axis=1) > 0
    for name, is_varied in zip(sample.own_covariates, varies, strict=False):
        if not is_varied:
            raise InputError(
                f"The covariate {name!r} is constant after the first count above zero. Remove it."
            )
    if not varies.all():  # calendar terms
        sample = sample_of(sample.with_covariates(np.flatnonzero(varies).tolist()), sample.design.form)
    design = Design.build(sample.counts[None], sample.x[None], Additive(), sample.log_exposure, rows)
    return replace(
        sample, design=replace(design, open=sample.design.open), left_out=len(sample.open) - len(complete)
    )


class PEWMAFit(Fitted):
    model, method, family, label = MovingAverage(), "pewma", "negbin", "PEWMA"
    sets_own_dispersion = True

    def __init__(self, sample: Sample) -> None:
        began, self.sample = perf_counter(), sample
        self._likelihood = pewma.PewmaLikelihood(sample.design, _first_count(sample))
        theta, settled, iterations, self._path = pewma.fit_pewma(self._likelihood)
        self._theta, self.iterations, self.seconds = theta[0], int(iterations[0]), perf_counter() - began
        self.status_code = Status.CONVERGED if settled[0] else Status.UNSETTLED
        if theta[0, 0] > EDGE - 1e-7:
            self.status_code, self._theta[0] = Status.AT_BOUNDARY, EDGE
        # Once the start is forgotten, the next mean is (1 - ω) of the last count and ω of the last mean.
        self.feedback = float(pewma.omega_of(self._theta))
        self.rho = np.array([1 - self.feedback])

    def status_finding(self) -> Finding:
        return failure("pewma_not_converged", status=self.status_code)

    def _labelled(self, omega: Any, scaled: Array, name: str = "estimate") -> pd.Series:
        labels = pd.Index(["omega", *self.sample.covariate_labels], dtype=object)
        return pd.Series([omega, *(scaled / self.design.scale[0])], labels, float, name)

    def params_at(self, number: int) -> pd.Series:
        theta = self._theta if number in (-1, self.iterations) else self._path[number][0]
        return self._labelled(pewma.omega_of(theta), theta[1:])

    @property
    def diverged(self) -> list[str]:
        return list(self.params.index[1:][np.abs(self._theta[1:]) >= DIVERGED])

    @cached_property
    def _covariance(self) -> Array | None:
        """Of theta, with diverged coefficients held where they stopped."""
        if not self.converged:
            return None
        shared, border = self._likelihood(self._theta[None]).curvature
        information = np.hstack([np.vstack([shared[0], border[0, :-1].T]), border[0]])
        finite, covariance = np.ix_(*[~self.params.index.isin(self.diverged)] * 2), np.zeros_like(information)
        if not np.isfinite(information).all() or np.linalg.eigvalsh(information[finite]).min() <= 0:
            return None
        covariance[finite] = np.linalg.inv(information[finite])
        return covariance

    @property
    def has_errors(self) -> bool:
        return self._covariance is not None

    @cached_property
    def bse(self) -> pd.Series:
        errors = 0 * self._theta if self._covariance is None else np.sqrt(self._covariance.diagonal())
        return self._labelled(errors[0] * self.feedback, errors[1:], "std. error").replace(0, np.nan)

    @cached_property
    def llf(self) -> float:
        return self._likelihood.log_likelihood(self._theta)

    @cached_property
    def means(self) -> Array:
        return self._likelihood.one_step(self._theta)[0]

    @cached_property
    def distribution(self) -> NegativeBinomial:
        return NegativeBinomial(self._likelihood.one_step(self._theta)[1])

    def simulator(self, future: Future, paths: int, rng: np.random.Generator) -> Simulator:
        theta = self._theta[None]
        if self._covariance is not None:
            count = int(np.clip(FILTERED_ROWS // self.nobs, 20, PARAMETER_DRAWS))
            theta = theta + normal_draws(self._covariance, count, rng)
            theta = theta[theta[:, 0] <= EDGE]
        states = np.array([[part[-1] for part in self._likelihood.filter(draw)[:2]] for draw in theta])
        chosen = np.arange(paths) % len(theta)
        return _Simulator(theta[chosen], states[chosen, 0], states[chosen, 1], self.has_errors)


@dataclass
class _Simulator(Simulator):
    theta: Array  # (D, q)
    log_a: Array
    log_b: Array
    uncertain: bool

    def predict(self, covariates: Array, log_exposure: float) -> tuple[Family, Array]:
        self.log_omega = self.theta[:, 0] - EDGE
        if log_exposure == -np.inf:  # closed, which the filter takes as a gap
            self.log_weight = np.full(len(self.theta), -np.inf)
            return POISSON, np.zeros(len(self.theta))
        self.log_weight = (
            self.theta[:, 1:] @ covariates + log_exposure + pewma.drift(self.log_a, self.log_omega)
        )
        mean, alpha = pewma.moments(self.log_a, self.log_b, self.log_weight, self.log_omega)
        return NegativeBinomial(alpha), mean

    def draw(self, distribution: Family, mean: Array, rng: np.random.Generator) -> Array:
        return distribution.draw(rng, mean)

    def see(self, counts: Array) -> Array:
        with np.errstate(divide="ignore"):
            self.log_a = np.logaddexp(self.log_a + self.log_omega, np.log(counts))
        self.log_b = np.logaddexp(self.log_b + self.log_omega, self.log_weight)
        return counts
