"""A fit with one ρ inside a stretch and another outside."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from time import perf_counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.estimators.estimate import Step
from par_core.estimators.full_likelihood import observed_information, row_scores
from par_core.estimators.newton import EDGE
from par_core.estimators.two_regimes import fit_two_regimes
from par_core.models import inference
from par_core.models.derived_fit import DerivedFit
from par_core.models.findings import Finding, warning
from par_core.models.methods import Autoregression
from par_core.models.par_fit import PARFit
from par_core.models.sample import Sample


def periods_of(sample: Sample) -> tuple[Array, pd.Index]:
    """Each usable row's period, counted from 0 over those that have one, and the periods' times."""
    clock, times = sample.clock
    used, period = np.unique(clock[sample.design.rows], return_inverse=True)
    return period, times[used]


class Stretch(NamedTuple):
    times: pd.Index
    rho: Array  # (p,)
    rows: Array  # (n,) whether each usable row is inside

    @property
    def at_boundary(self) -> bool:
        return bool(self.rho.sum() > EDGE - 1e-7)


class JointFit(DerivedFit):
    """`rho`, forecasts and effects are those outside the `stretch`."""

    method, label = "joint", "Joint fit"
    description = "A likelihood fit with one ρ inside the stretch most like a break, and another outside it."
    error_source = "from the observed information, taking the stretch as known"
    stretch: Stretch

    def __init__(self, plain: Autoregression, sample: Sample, stretch: slice) -> None:
        """The search starts from `stretch`, among the `periods_of` the sample."""
        began, design = perf_counter(), sample.design
        first, p = PARFit(plain, sample).estimate, design.p
        period, times = periods_of(sample)
        self._both, self._joint, found = fit_two_regimes(design, first.family, period, stretch)
        outside, inside = np.split(self._joint.theta[0, : 2 * p], 2)
        self.stretch = Stretch(times[found], inside, (period >= found.start) & (period < found.stop))
        # The same parameters as a plain fit has, for all that looks ahead.
        theta, family = np.delete(self._joint.theta, np.s_[p : 2 * p], axis=1), self._joint.family
        theta[:, p + design.k :] += np.log(1 - outside.sum())
        steps = [*first.steps, Step(theta, family)]
        estimate = replace(self._joint, theta=theta, steps=steps, iterations=np.array([len(first.steps)]))
        held = PARFit(plain, sample, estimate, self._outside_covariance)
        held.means, held.error_source = self._both.mean(self._joint.theta)[0], self.error_source
        super().__init__(held)
        self.seconds = perf_counter() - began

    @property
    def error_kind(self) -> str:
        return self.held.error_kind

    def findings(self) -> list[Finding]:
        return [warning("stretch_at_boundary")] if self.stretch.at_boundary else []

    def _with_break(self, usual: pd.Series, values: Array) -> pd.Series:
        p = self.design.p
        inside = pd.Series(values, self._both.form.names[p:], name=usual.name)
        return pd.concat([usual.iloc[:p], inside, usual.iloc[p:]])

    def params_at(self, number: int) -> pd.Series:
        """Every iteration but the last is the plain fit's, with one ρ throughout."""
        usual = super().params_at(number)
        last = number in (-1, self.iterations)
        return self._with_break(usual, self.stretch.rho if last else usual.to_numpy()[: self.design.p])

    @cached_property
    def _whole_covariance(self) -> inference.Covariance:
        """Of both ρs, the scaled δ, the family's coupled parameters and the levels of μ."""
        both, estimate = self._both, self._joint
        curvature = observed_information(both, estimate.theta, estimate.family)
        scores = row_scores(both, estimate.theta, estimate.family)[0]
        return inference.from_likelihood(self.held, curvature, scores, both.groups)

    def _outside_covariance(self, held: PARFit) -> inference.Covariance:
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
        if self.has_errors and not self.stretch.at_boundary:
            variances = self._whole_covariance.shared.diagonal()[p : 2 * p]
            errors = np.sqrt(np.where(variances > 0, variances, np.nan))
        return self._with_break(self.held.bse, errors)
