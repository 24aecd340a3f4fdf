"""Estimates and intervals that hold near ρ = 1."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from time import perf_counter

import numpy as np
import pandas as pd

from par_core.arguments import random_generator, require_number
from par_core.arrays import Array
from par_core.errors import InputError
from par_core.estimators.estimate import Estimate, Step, status_of
from par_core.estimators.newton import EDGE
from par_core.estimators.persistence import alive, at_fixed_sum, confidence, information, profile, rough_bias
from par_core.estimators.sharing import ALL_SHARED
from par_core.families import FAMILIES
from par_core.limits import MAX_CORRECTED_ROWS, MAX_CORRECTED_SIZE
from par_core.models import inference
from par_core.models.derived_fit import DerivedFit
from par_core.models.findings import Finding, warning
from par_core.models.fitted import Fitted
from par_core.models.methods import Autoregression
from par_core.models.par_fit import PARFit
from par_core.models.sample import Future, Sample
from par_core.models.simulator import Simulator

RANKS = np.linspace(-4.5, 4.5, 181)  # the values of z over which the intervals are averaged
ENDLESS = 1e9
BEYOND_BELIEF = 30.0  # a change in ln μ. A bound further than this from the estimate is no bound
ONE_ERROR = 0.3173105  # the chance of missing by more than one standard error
# Normal intervals held the truth less than about 90% of the time in simulations past either of these.
TELLING_BIAS = 0.7  # of the persistence, in standard errors
LOOSE_SHARE, HIGH = 0.16, 0.7  # the relative error of 1 - persistence, at a persistence this high


def corrected(fit: Fitted, seed: int | None = 0) -> CorrectedFit:
    """The same model with a median-unbiased ρ. It is worked out once for each seed."""
    random_generator(seed)  # refuses what is no seed
    model = Corrected(by_likelihood(fit), seed)
    if seed is None:
        return model.fit(fit.sample)
    return fit.remembered(("corrected", seed), lambda: model.fit(fit.sample))


def by_likelihood(given: Fitted) -> Autoregression:
    """The fit's model under maximum likelihood. Robust errors become the family that is as wide."""
    if given.method == "joint":
        raise InputError("The correction is for one ρ throughout. Use it on the break's refit() instead.")
    if given.level_form and given.choice:  # the recommended model's best autoregression
        given = given.choice.best.fit(given.sample)
    if (fit := given.autoregression) is None:
        raise InputError(f"The correction is for PAR's ρ, which {given.label} does not have. Fit PAR first.")
    if fit.model.sharing != ALL_SHARED:
        raise InputError(
            "The correction is for series that share ρ and α, without spill-over. Fit that model first."
        )
    family = (fit.robust and FAMILIES[fit.family].wider) or fit.family
    return replace(fit.model, options=fit.options.for_method("mle")._replace(family=family, errors="model"))


def needs_correction(given: Fitted) -> bool:
    """Whether the persistence is too high, for this length, to trust a normal interval."""
    if (fit := given.autoregression) is None or not (given.normal_intervals and fit.design.p):
        return False
    if fit.model.sharing != ALL_SHARED or fit.covariance is None:
        return False
    design, total = fit.design, float(fit.rho.sum() + fit.feedback)
    variance = fit.covariance.shared[: design.d, : design.d].sum()
    bias = rough_bias(total, variance, design)
    if fit.feedback:  # which passes on the counts' noise only at second hand
        bias *= 1 - fit.feedback / max(total, fit.feedback)
    # In a linear form the data fix (1 - ρ)δ, so δ is known no better than 1 - ρ.
    error = np.sqrt(max(variance, 0))
    loose = (
        design.form.linear
        and fit.sample.own_covariates
        and total > HIGH
        and error > LOOSE_SHARE * (1 - total)
    )
    return bool(loose or bias > TELLING_BIAS * error)


@dataclass(frozen=True)
class Corrected:
    plain: Autoregression
    seed: int | None = 0
    method, label, pools = "corrected", "Corrected", True

    def fit(self, sample: Sample) -> CorrectedFit:
        return CorrectedFit(self, sample)


class CorrectedFit(DerivedFit):
    """The persistence is median-unbiased, and the rest is maximum likelihood at that persistence.

    At a known persistence the other estimates are close to normal. Their intervals average those normal
    curves over the persistences, each weighted by the confidence that the data give it.
    """

    method, label = Corrected.method, Corrected.label
    description = (
        "Maximum likelihood without its bias near ρ = 1, and with intervals calibrated by simulation."
    )
    error_source = "from intervals calibrated by simulation"

    def __init__(self, model: Corrected, sample: Sample) -> None:
        began, rng = perf_counter(), random_generator(model.seed)
        if not model.plain.form.p:
            raise InputError("This model has no ρ to correct. Use its own estimates.")
        sample = model.plain.usable(sample)
        most = min(MAX_CORRECTED_ROWS, MAX_CORRECTED_SIZE // (sample.design.d + sample.design.k + 1))
        if len(sample.design.rows) > most:
            raise InputError(
                f"The correction refits many simulated series, so for this model it takes at most {most:,} rows. "
                "On longer series the bias is too small to matter: use the plain estimates, or fewer rows."
            )
        design, plain = sample.design, PARFit(model.plain, sample).estimate
        if (found := confidence(design, plain.theta, plain.family, rng)) is None:
            raise InputError(
                "The correction simulates series like this one, and too few of them could be fitted. "
                "Use a simpler model or a longer series."
            )
        self.confidence = found
        with np.errstate(all="ignore"):
            theta, family, statistic, _ = profile(
                design, plain.theta[0, : design.d], plain.family, found.at(np.zeros(1))
            )
        status = status_of(design, theta, np.isfinite(statistic), family)
        estimate = Estimate(theta, family, status, plain.iterations + 1, [*plain.steps, Step(theta, family)])
        super().__init__(PARFit(model.plain, sample, estimate, _expected_covariance))
        self.seconds = perf_counter() - began

    def simulator(self, future: Future, paths: int, rng: np.random.Generator) -> Simulator:
        self.held.bse = self.bse  # by which the family's parameters are drawn
        return super().simulator(future, paths, rng)

    def persistence_interval(self) -> Array:
        found = self.confidence.at(inference.Z95 * np.array([1, -1]))
        return np.where(found < EDGE, found, 1)

    def findings(self) -> list[Finding]:
        endless = self.conf_int().abs().eq(np.inf).any(axis=1)
        names = [name for name in endless.index[endless] if name not in self.sample.calendar]
        reaches_one = bool(self.persistence_interval()[1] == 1)
        if not (names or reaches_one):
            return super().findings()
        return [*super().findings(), warning("left_open", names=names, reaches_one=reaches_one)]

    @cached_property
    @np.errstate(all="ignore")
    def _curves(self) -> tuple[Array, Array, Array]:
        """The centre, spread and skew (RANKS, parameters) of the mean's parameters at each persistence."""
        found, d, k = self.confidence, self.design.d, self.design.k
        theta, design = found.fits.theta, self.design.take(np.zeros(len(found.sums), dtype=int))
        matrix = at_fixed_sum(information(design, theta, found.fits.family)[1], d)
        own = matrix.border[:, -1] + 1e-300
        leverage = matrix.border[:, :-1] / own[:, None]
        reduced = matrix.shared - leverage @ matrix.border[:, :-1].mT
        unit = (np.abs(matrix.shared.diagonal(0, 1, 2)) + 1e-100)[..., None] ** -0.5
        shared = np.linalg.inv(reduced * unit * unit.mT + 1e-13 * np.eye(unit.shape[1])) * unit * unit.mT
        # const = level - centre'δ - ln(share), and the share is known.
        leverage[:, d : d + k] += (design.centre / design.scale)[..., None]
        const = 1 / own + (leverage * (shared @ leverage)).sum(axis=1)
        variances = shared.diagonal(0, 1, 2)
        spreads = np.sqrt(np.hstack([variances[:, :d], const, variances[:, d : d + k] / design.scale**2]))
        dynamics, levels, delta = design.to_natural(theta)
        levels += np.log(design.form.share(dynamics))[:, None]  # so that they are smooth up to the edge
        centres = np.hstack([dynamics, levels, delta])
        spreads = np.nan_to_num(spreads, nan=ENDLESS).clip(max=ENDLESS)
        # A linear form's ν is normal on its own scale, so its part of the constant's spread is skewed.
        skews = np.zeros(centres.shape)
        skews[:, d : d + design.groups.count] = np.nan_to_num(design.form.linear / (own * const)).clip(0, 1)
        # Once ν has vanished, only the direction in which each effect was heading is known.
        if (lost := ~alive(design, theta)).any():
            last, rest = max(int(lost.argmax()) - 1, 0), slice(d + design.groups.count, None)
            spreads[lost, d:], skews[lost] = ENDLESS, 0
            centres[lost, rest] = ENDLESS * (centres[last, rest] / spreads[last, rest])
        sums = found.at(RANKS)
        centres, spreads, skews = (
            np.column_stack([np.interp(sums, found.sums, column) for column in part.T])
            for part in (centres, spreads, skews)
        )
        share = design.form.share(centres[:, :d])[:, None]
        centres[:, d : d + design.groups.count] -= np.where(share > 1.5 * (1 - EDGE), np.log(share), -ENDLESS)
        # Neighbouring curves must overlap, or the intervals would move in steps.
        steps = np.abs(np.diff(centres, axis=0))
        steps = np.minimum(np.vstack([steps[:1], steps]), np.vstack([steps, steps[-1:]]))
        return centres, np.hypot(spreads, steps / 2) + 1e-12, skews + 1e-12

    def _below(self, values: Array) -> Array:
        """The confidence that each of the mean's parameters lies below these values."""
        from scipy.special import ndtr

        (centres, spreads, skews), weights = self._curves, np.exp(-(RANKS**2) / 2)
        gaps = np.expm1(np.minimum(skews * (values - centres), 15)) / skews
        return weights @ ndtr(gaps / spreads) / weights.sum()

    def _bound(self, chance: float) -> Array:
        design, d = self.design, self.design.d
        units = np.r_[np.ones(d + design.groups.count), 1 / design.scale[0]]
        reach = BEYOND_BELIEF * units
        reach[d : d + design.groups.count] *= 1 + np.abs(design.centre / design.scale).sum()
        low, high = (self.params.to_numpy()[: len(units)] + side * reach for side in (-1, 1))
        endless = (self._below(low) > chance) | (self._below(high) < chance)
        for _ in range(45):
            middle = (low + high) / 2
            past = self._below(middle) > chance
            low, high = np.where(past, low, middle), np.where(past, middle, high)
        # Where every persistence short of 1 is rejected, nothing bounds the constant on either side.
        bound = np.where(endless, np.copysign(np.inf, chance - 0.5), low)
        bound[design.p : d] = bound[design.p : d].clip(0, 1)
        if d == 1 and bound[0] > EDGE - 1e-5:
            bound[0] = 1
        return bound

    def _bounds(self, alpha: float) -> Array:
        """(parameters, 2). The family's own parameters keep their log-normal intervals."""
        from scipy.special import ndtri

        family = self.held.estimate.family
        rows = [np.column_stack([self._bound(alpha / 2), self._bound(1 - alpha / 2)])]
        errors = np.minimum(np.sqrt(inference.family_variances(self.held)), 20)
        for name, value, error in zip(family.parameters, family.values()[0], errors, strict=True):
            ends = value * np.exp(ndtri([[alpha / 2, 1 - alpha / 2]]) * error)
            rows.append(np.minimum(ends, family.limits.get(name, np.inf)))
        return np.vstack(rows)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Calibrated intervals that miss with chance `alpha`. A side that the data do not bound is infinite."""
        require_number("alpha", alpha, lambda v: 0 < v < 1, "between 0 and 1, such as 0.05")
        return pd.DataFrame(self._bounds(alpha), index=self.held.labels, columns=["lower", "upper"])

    @cached_property
    def bse(self) -> pd.Series:
        """Half the width of the 68% interval."""
        with np.errstate(invalid="ignore"):
            errors = np.diff(self._bounds(ONE_ERROR))[:, 0] / 2
        return pd.Series(
            np.where(np.isfinite(errors), errors, np.nan), index=self.held.labels, name="std. error"
        )

    @property
    def pvalues(self) -> pd.Series:
        below = self._below(np.zeros(self._curves[0].shape[1]))
        found = pd.Series(
            2 * np.minimum(below, 1 - below).clip(0), self.held.labels[: len(below)], name="pvalue"
        )
        return found.combine_first(super().pvalues).reindex(self.held.labels)

    @property
    def error_kind(self) -> str:
        return "half the width of the 68% interval. The intervals are calibrated by simulation"


def _expected_covariance(fit: PARFit) -> inference.Covariance:
    """For forecasts and effects. The observed information need not be a peak's away from the peak."""
    matrix = information(fit.design, fit.estimate.theta, fit.estimate.family)[1]
    return inference.from_likelihood(fit, matrix, np.zeros(0), fit.design.groups)
