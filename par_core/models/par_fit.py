"""The result of fitting PAR or PanelPAR."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.errors import InputError
from par_core.estimators.backfitting import Backfitting
from par_core.estimators.estimate import Estimate, Status
from par_core.estimators.form import Memory
from par_core.estimators.mle import fit_mle
from par_core.families.family import Family
from par_core.families.poisson import POISSON
from par_core.models import inference
from par_core.models.draws import Draws, draw_parameters, stationary
from par_core.models.findings import Finding, note
from par_core.models.fitted import Fitted
from par_core.models.history import PARIteration
from par_core.models.sample import Future, Sample
from par_core.models.simulator import FormSimulator, Simulator
from par_core.wording import in_sentence

if TYPE_CHECKING:
    from par_core.models.methods import Autoregression

# A forecast picks up from at most this far back in a trailing gap; older counts are forgotten anyway.
LONGEST_LEAD_IN = 1000
SETTLING_PATHS, SETTLING_PERIODS = 1000, 40
OBJECT = np.dtype(object)  # pandas takes this sooner than the bare type


class PARFit(Fitted):
    """Given an `estimate` and a way to its `covariance`, it stands at those in place of its method's."""

    model: Autoregression

    def __init__(
        self,
        model: Autoregression,
        sample: Sample,
        estimate: Estimate | None = None,
        covariance: Callable[[PARFit], inference.Covariance | None] | None = None,
    ) -> None:
        began, how, design = perf_counter(), model.how, sample.design
        self.model, self.sample, self.options = model, sample, model.options
        self.method, self.family = self.options.method, self.options.family
        self.label, self.description = how.label, how.description
        self.pools, self.settings = how.pools, how.settings
        self.robust, self.error_source = self.options.errors == "robust", how.error_source(design)
        self._find_covariance = covariance or how.covariance
        self.estimate = estimate or self._climb_from(np.array(model.start)) or how.solve(design, self.options)
        self.status_code, self.iterations = Status(self.estimate.status[0]), int(self.estimate.iterations[0])
        self.rho, self.seconds = self.estimate.theta[0, : design.p], perf_counter() - began
        self.feedback = float(max(self.estimate.theta[0, design.p], 0)) if model.form.feedback else 0.0

    @property
    def autoregression(self) -> PARFit:
        return self

    def _climb_from(self, params: Array) -> Estimate | None:
        if not len(params):
            return None
        design, family = self.design, self.options.family_for(self.design)
        *natural, own = np.split(params[None], np.cumsum([design.d, design.groups.count, design.k]), axis=1)
        if len(params) != design.d + design.groups.count + design.k + len(family.parameters):
            return None
        found = fit_mle(design, family.with_values(own.T[..., None]), design.from_natural(*natural))
        return found if found.converged[0] else None

    @cached_property
    def labels(self) -> pd.Index:
        names = [*self.design.form.names, *self.sample.level_labels, *self.sample.covariate_labels]
        return pd.Index(
            np.array([*names, *self.estimate.family.parameters], OBJECT), dtype=OBJECT, copy=False
        )

    def labelled(self, theta: Array, family: Family = POISSON) -> pd.Series:
        """Internal parameters (1, q) in the units of the data."""
        values = np.concatenate([*self.design.to_natural(theta), family.values()], axis=1)[0]
        if self.design.form.feedback and values[self.design.p] < 1e-9:  # on its bound, but for rounding
            values[self.design.p] = 0
        return pd.Series(values, index=self.labels, name="estimate", copy=False)

    def params_at(self, number: int) -> pd.Series:
        at = self.estimate if number == -1 else self.estimate.steps[number]
        return self.labelled(at.theta, at.family)

    @cached_property
    def history(self) -> Sequence[PARIteration]:
        return [PARIteration(self, number) for number in range(len(self.estimate.steps))]

    @cached_property
    def means(self) -> Array:
        return self.design.mean(self.estimate.theta)[0]

    @cached_property
    def nu(self) -> Array:
        """(1, n)"""
        return self.design.covariate_mean(self.estimate.theta[:, self.design.d :])

    @cached_property
    def distribution(self) -> Family:
        return self.estimate.family.take(0)

    @property
    def backfitting(self) -> Backfitting:
        """This fit's backfitting settings; those of `hybrid` for the likelihood methods."""
        return replace(self.settings or Backfitting(), df=self.options.df, seed=self.options.seed)

    @cached_property
    def diverged(self) -> list[str]:
        return inference.diverged(self)

    @cached_property
    def covariance(self) -> inference.Covariance | None:
        """Of the internal parameters. None for a fit that failed or sits on a boundary."""
        # A cycle moves the estimates far less than their sampling error.
        return self._covariance() if self.status_code in (Status.CONVERGED, Status.CYCLING) else None

    def _covariance(self) -> inference.Covariance | None:
        return self._find_covariance(self)

    def findings(self) -> list[Finding]:
        return [note("feedback_at_zero")] if self.at_zero else []

    @property
    def at_zero(self) -> list[str]:
        """The dynamics that are held at their lower bound."""
        return ["feedback"] if self.design.form.feedback and self.feedback < 1e-9 else []

    @property
    def has_errors(self) -> bool:
        return self.covariance is not None

    @cached_property
    def bse(self) -> pd.Series:
        errors = inference.standard_errors(self)
        if without := self.diverged + self.at_zero:
            errors[self.params.index.isin(without)] = np.nan
        return pd.Series(errors, self.params.index, name="std. error")

    @property
    def error_kind(self) -> str:
        if not self.has_errors:
            return "none, since the fit did not converge"
        variance = in_sentence(self.distribution.label) if self.model.how.takes_family else "the filter's"
        return f"{self.error_source}, {'robust to overdispersion' if self.robust else f'assuming {variance} variance'}"

    @cached_property
    def shocks_grow(self) -> bool:
        return not stationary(self.rho[None], self.feedback)[0]

    def level_errors(self) -> tuple[Array, Array]:
        """Each series' ln μ at the covariates' averages (N,), and its variance, or NaN without one."""
        design, theta = self.design, self.estimate.theta
        levels = theta[0, design.d + design.k :] - np.log(design.form.share(theta[:, : design.d]))
        if self.covariance is None:
            return levels, np.full(len(levels), np.nan)
        return levels, inference.level_variances(self, self.covariance, np.zeros(design.k))

    def draws(self, series: int, count: int, rng: np.random.Generator) -> Draws:
        return draw_parameters(self, series, count, rng)

    def share(self, dynamics: Array) -> Array:
        return self.design.form.share(dynamics)

    def settled(self, nu: Array) -> Array:
        return nu if self.design.form.linear else nu * np.interp(np.log(nu + 1e-300), *self._settling)

    @cached_property
    def _settling(self) -> tuple[Array, Array]:
        """A range of ln ν, and the long-run mean over ν at each. At low counts a curved form settles away from ν."""
        logs, rng = (
            np.linspace(np.log(self.nu.min() + 1e-3) - 2, np.log(self.nu.max()) + 2, 15),
            np.random.default_rng(0),
        )
        form, nu, total = (
            self.design.form,
            np.tile(np.exp(logs)[:, None], SETTLING_PATHS),
            np.zeros(len(logs)),
        )
        distribution, memory = self.estimate.family.take(0).on(self.design.offset.max()), (0,) * self.design.d
        for period in range(2 * SETTLING_PERIODS):
            mean = np.minimum(form.step(self.estimate.theta[0], memory, nu), distribution.ceiling)
            # Every ν gets the same innovations, so that the differences between them are smooth.
            seed = rng.integers(2**32)
            counts = np.array([distribution.invert(np.random.default_rng(seed), each) for each in mean])
            memory, total = (
                form.remember(memory, counts, mean, nu),
                total + mean.mean(axis=1) * (period >= SETTLING_PERIODS),
            )
        return logs, total / SETTLING_PERIODS / nu[:, 0]

    @cached_property
    def _resumed(self) -> list[tuple[int, Memory]]:
        return self.design.form.resume(self.design, self.estimate.theta, self.sample.periods[:, 1])

    def periods_behind(self, series: int) -> int:
        return int(min(self.sample.periods[series, 1] - self._resumed[series][0], LONGEST_LEAD_IN))

    def _simulator(self, draws: Draws, memory: Memory) -> FormSimulator:
        return FormSimulator(self.design.form, draws, memory)

    def simulator(self, future: Future, paths: int, rng: np.random.Generator) -> Simulator:
        return self.simulator_alone(future, paths, rng)

    def simulator_alone(self, future: Future, paths: int, rng: np.random.Generator) -> FormSimulator:
        self._require_bounded_divergence(future)
        design, series, end = self.design, future.series, self.sample.periods[future.series, 1]
        simulator = self._simulator(self.draws(series, paths, rng), self._resumed[series][1])
        if behind := self.periods_behind(series):
            inputs = design.inputs_between(design.rows[design.groups.starts[series]], end)
            inflows = self.spillover * self.neighbours.past[end - behind : end] if self.neighbours else 0.0
            simulator.catch_up(design.counts[0, end - behind : end], inputs[:, -behind:], rng, inflows)
        return simulator

    def _require_bounded_divergence(self, future: Future) -> None:
        """A coefficient without a finite estimate has no meaning past the value at which ν is largest."""
        design = self.design
        for j, label in enumerate(self.sample.covariate_labels):
            if label in self.diverged:
                future_values = self.sample.covariates_for(future)[j]
                direction = np.sign(self.estimate.theta[0, design.d + j])
                if (direction * future_values).max() > (direction * design.regressors[0, j]).max() + 1e-9:
                    if j >= len(self.sample.own_covariates):
                        raise InputError(
                            "The counts have too many zeros to estimate this model's trend and seasons, so they "
                            "cannot be carried forward. Use the recommended model, which shrinks them."
                        )
                    raise InputError(
                        f"{label!r} has no finite estimate, so nothing can be forecast for values beyond those "
                        "it has taken. Keep it within its past range, or remove it from the model."
                    )
