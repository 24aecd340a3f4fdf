"""A fit with one ρ inside a stretch and another outside."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from time import perf_counter
from typing import NoReturn

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.errors import InputError
from par_core.estimators.estimate import Status, Step
from par_core.estimators.likelihood import Likelihood
from par_core.estimators.newton import EDGE
from par_core.estimators.two_regimes import fit_two_regimes
from par_core.models import inference
from par_core.models.methods import Autoregression
from par_core.models.par_fit import PARFit
from par_core.models.sample import Sample


def periods_of(sample: Sample) -> tuple[Array, pd.Index]:
    """Each usable row's period, counted from 0 over those that have one, and the periods' times."""
    clock, times = sample.clock
    used, period = np.unique(clock[sample.design.rows], return_inverse=True)
    return period, times[used]


class JointFit(PARFit):
    """`rho`, forecasts and effects are those outside the stretch, which is `times`."""

    label, normal_intervals = "Joint fit", False
    description = "A likelihood fit with one ρ inside the stretch most like a break, and another outside it."
    error_source = "from the observed information, taking the stretch as known"

    def __init__(self, plain: Autoregression, sample: Sample, stretch: slice) -> None:
        """The search starts from `stretch`, among the `periods_of` the sample."""
        began = perf_counter()
        super().__init__(plain, sample)
        (period, times), p, steps = periods_of(sample), self.design.p, self.estimate.steps
        self._both, self._joint, found = fit_two_regimes(self.design, self.estimate.family, period, stretch)
        self.method, self.times = "joint", times[found]
        self.inside = (period >= found.start) & (period < found.stop)  # (n,)
        self.rho, self.rho_break = np.split(self._joint.theta[0, : 2 * p], 2)
        # The same parameters as a plain fit has, for all that looks ahead.
        theta, family = np.delete(self._joint.theta, np.s_[p : 2 * p], axis=1), self._joint.family
        theta[:, p + self.design.k :] += np.log(1 - self.rho.sum())
        self.estimate = replace(self._joint, theta=theta, steps=[*steps, Step(theta, family)])
        self.status_code, self.iterations = Status(self._joint.status[0]), len(steps)
        self.seconds = perf_counter() - began

    @property
    def break_at_boundary(self) -> bool:
        return bool(self.rho_break.sum() > EDGE - 1e-7)

    def _with_break(self, usual: pd.Series, values: Array) -> pd.Series:
        p = self.design.p
        inside = pd.Series(values, self._both.form.names[p:], name=usual.name)
        return pd.concat([usual.iloc[:p], inside, usual.iloc[p:]])

    def params_at(self, number: int) -> pd.Series:
        """Every iteration but the last is the plain fit's, with one ρ throughout."""
        usual = super().params_at(number)
        last = number in (-1, self.iterations)
        return self._with_break(usual, self.rho_break if last else usual.to_numpy()[: self.design.p])

    @cached_property
    def means(self) -> Array:
        return self._both.mean(self._joint.theta)[0]

    @cached_property
    def _whole_covariance(self) -> inference.Covariance:
        """Of both ρs, the scaled δ and the levels of μ."""
        both, estimate = self._both, self._joint
        curvature = Likelihood(both, estimate.family)(estimate.theta).curvature
        slopes = both.form.expand(both, estimate.theta).jacobian[0]
        scores = slopes * estimate.family.terms(both.y, self.means[None])[1]
        return inference.from_likelihood(self, curvature, scores, both.groups)

    def _covariance(self) -> inference.Covariance:
        """A plain level is μ's plus ln(1 - Σρ)."""
        p, whole = self.design.p, self._whole_covariance
        kept = np.delete(np.arange(len(whole.shared)), np.s_[p : 2 * p])
        shared, cross = whole.shared[np.ix_(kept, kept)], whole.cross[kept]
        slope = (np.arange(len(kept)) < p) / (self.rho.sum() - 1)
        own = inference.Covariance(shared, cross, whole.own).of_levels_plus(slope)
        return inference.Covariance(shared, cross + (shared @ slope)[:, None], own)

    @cached_property
    def bse(self) -> pd.Series:
        p, errors = self.design.p, np.full(self.design.p, np.nan)
        if self.has_errors and not self.break_at_boundary:
            variances = self._whole_covariance.shared.diagonal()[p : 2 * p]
            errors = np.sqrt(np.where(variances > 0, variances, np.nan))
        usual = pd.Series(inference.standard_errors(self), index=self.labels, name="std. error")
        return self._with_break(usual.mask(usual.index.isin(self.diverged)), errors)

    def corrected(self, seed: int | None = 0) -> NoReturn:
        raise InputError("The correction is for one ρ throughout. Use it on the break's refit() instead.")
