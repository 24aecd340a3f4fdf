"""The level form as a model, and its fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from time import perf_counter
from typing import ClassVar

import numpy as np
import pandas as pd

from par_core.arrays import Array, held
from par_core.estimators.discounting import State
from par_core.estimators.estimate import Status
from par_core.estimators.level import LARGEST_LOG, fit_level
from par_core.estimators.sharing import ALL_SHARED, Sharing
from par_core.families.family import Family
from par_core.families.negbin import NegativeBinomial
from par_core.families.poisson import POISSON
from par_core.models.draws import Draws, normal_draws
from par_core.models.findings import Finding, note, warning
from par_core.models.fitted import Fitted
from par_core.models.level_sample import Layout, layout_of
from par_core.models.level_simulator import LevelPaths, LevelSimulator
from par_core.models.sample import SPARE_ROWS, Future, Record
from par_core.models.simulator import Simulator
from par_core.terms.calendar import NO_TERMS, Terms

LEVEL = "level"
LONGEST_GAP = 100  # of the missing counts at a series' end, this many are drawn before its forecast
LAGS_FOLLOWED, SHOCK_FOLLOWED = 4000, 60
CLEAR = 2.2  # standard deviations of a chi-square


@dataclass(frozen=True)
class LevelModel:
    """A level that drifts, times a calendar. The series of a panel share its weights."""

    terms: Terms = NO_TERMS
    family: str = "negbin"  # or "poisson"
    sharing: Sharing = ALL_SHARED  # of which only α can be each series' own
    method: ClassVar[str] = "mle"
    label: ClassVar[str] = "Level form"
    pools: ClassVar[bool] = True

    def layout(self, record: Record) -> Layout:
        found = layout_of(record, self.terms)
        data = replace(
            found.data, overdispersed=self.family == "negbin", own_dispersion=self.sharing.owns_alpha
        )
        return found._replace(data=data)

    def fit(self, sample: Record) -> LevelFit:
        return LevelFit(self, self.layout(sample))


class LevelFit(Fitted):
    """`rho1` is the weight of the last count, and `const` the log of the level that a series has reached."""

    model: LevelModel
    method, label, pools = LevelModel.method, LevelModel.label, True
    description = "A mix of discounted averages of the past, times a calendar, fitted by backfitting."
    error_source = "from the quasi-likelihood, with recent rows counting most"

    def __init__(self, model: LevelModel, layout: Layout) -> None:
        began, data = perf_counter(), layout.data
        self.model, self.layout, self.sample, self.family = model, layout, layout.sample, model.family
        self.estimate = fit_level(data)
        self.status_code = Status.CONVERGED if self.estimate.settled else Status.UNSETTLED
        self.iterations, self.seconds = self.estimate.rounds, perf_counter() - began
        self.rho, self.memories = self.estimate.weights[:1], data.memories
        self._rows = np.searchsorted(layout.periods, self.design.rows)
        self.ends = data.groups.starts + data.groups.sizes - 1  # (N,) among the layout's periods
        last_known = np.maximum.reduceat(np.arange(len(data.known)) * data.known, data.groups.starts)
        self.gaps = np.minimum(self.ends - last_known, LONGEST_GAP)
        self._last_known = last_known
        kinds = [term.kind for term in self.sample.calendar.values()]
        self.trend = kinds.index("trend") if "trend" in kinds else None  # its place in the calendar

    @property
    def level_form(self) -> LevelFit:
        return self

    @cached_property
    def means(self) -> Array:
        return self.estimate.means[self._rows]

    @property
    def recency(self) -> Array:
        """(n,) the weight of each usable row in the estimates."""
        return self.layout.data.recency[self._rows]

    @cached_property
    def distribution(self) -> Family:
        if self.family == "poisson":
            return POISSON
        variance = self.estimate.dispersion.variance(self.estimate.means)[self._rows]
        return NegativeBinomial((variance - self.means) / self.means**2)

    @cached_property
    def alphas(self) -> Array:
        """(N, 1) the α of a plain negative binomial that is as wide at each series' average count."""
        dispersion, typical = self.estimate.dispersion, self.design.groups.mean(self.means)
        return (dispersion.factors * (dispersion.phi / typical + dispersion.alpha))[:, None]

    @cached_property
    def _labels(self) -> pd.Index:
        sample = self.sample
        taken = [*sample.covariate_labels, *sample.calendar]
        own = ["rho1", *(f"weight_{memory}" for memory in self.memories[1:]), "phi", "alpha"]
        own = [f"{name} (level form)" if name in taken else name for name in own]
        spread = own[-2:] if self.family == "negbin" else []
        return pd.Index([*own[:-2], *sample.level_labels, *taken, *spread], dtype=object)

    def _listed(self, weights: Array, const: Array, common: Array, spread: Array, name: str) -> pd.Series:
        k = self.estimate.coefficients.k
        values = np.r_[weights, const, common[k:] / self.design.scale[0], common[:k], spread]
        return pd.Series(values[: len(self._labels)], self._labels, name=name)

    @cached_property
    def _levels(self) -> Array:
        """(N,) where the covariates and the calendar are at their centres."""
        return self.state_of(np.arange(len(self.ends)), 1).level()[:, 0]

    @cached_property
    def _origin(self) -> Array:
        """The point at which `const` is the log of the level: there the user's covariates are 0."""
        return np.r_[np.zeros(self.estimate.coefficients.k), -self.design.centre[0] / self.design.scale[0]]

    def params_at(self, number: int) -> pd.Series:
        """The rounds are not kept, so every number gives the last."""
        estimate, common = self.estimate, self.estimate.coefficients.common
        const = np.log(self._levels) + self._origin @ common
        spread = np.array([estimate.dispersion.phi, estimate.dispersion.alpha])
        return self._listed(estimate.weights, const, common, spread, "estimate")

    @cached_property
    def bse(self) -> pd.Series:
        estimate, data = self.estimate, self.layout.data
        covariance, away = estimate.coefficients.sampling_covariance, self._origin - self.pivots
        const = self._level_variances + (away @ covariance * away).sum(axis=1)
        errors = self._listed(
            np.sqrt(np.maximum(estimate.weight_covariance.diagonal(), 0)),
            np.sqrt(const),
            np.sqrt(covariance.diagonal()),
            estimate.dispersion.errors(data.counts, estimate.means),
            "std. error",
        )
        return errors.where((errors > 0) & self.converged)

    def lag_weights(self, weights: Array, lags: int = LAGS_FOLLOWED) -> Array:
        """(..., lags) the part of each earlier count in the next level, for weights (..., K) and a long past."""
        return weights / self.memories @ self.layout.data.discounts[:, None] ** np.arange(lags)

    def shock(self, draws: int, rng: np.random.Generator) -> Array:
        """(periods, 1 + draws) the share of one extra count that is left: by the estimates, and then by draws."""
        shifts = np.vstack([0 * self.memories, normal_draws(self.estimate.weight_covariance, draws, rng)])
        weights = np.maximum(self.estimate.weights + shifts, 0)
        weights /= weights.sum(axis=1, keepdims=True)
        left, levels = [np.ones(len(weights))], np.zeros(weights.shape)
        for _ in range(SHOCK_FOLLOWED):
            levels += (left[-1][:, None] - levels) / self.memories
            left.append((weights * levels).sum(axis=1))
        return np.array(left)

    @cached_property
    def clear_kinds(self) -> set[str]:
        """The kinds of calendar terms whose estimates stand out from chance. It keeps the others too, shrunk."""
        coefficients, terms = self.estimate.coefficients, self.sample.calendar.values()
        kinds, found = np.array([term.kind for term in terms]), {term.kind for term in terms if term.day}
        decided = 1 - coefficients.covariance.diagonal()[: coefficients.k] / coefficients.spreads**2
        for kind in set(kinds.tolist()):
            at = np.flatnonzero(kinds == kind)
            values, freedom = coefficients.common[at], max(decided[at].sum(), 1)
            wald = values @ np.linalg.solve(coefficients.sampling_covariance[np.ix_(at, at)], values)
            if wald > freedom + CLEAR * np.sqrt(2 * freedom):
                found.add(kind)
        return found

    @cached_property
    def _level_variances(self) -> Array:
        """(N,) of the log of each level, from the noise in the counts that it averages."""
        data, estimate, last = self.layout.data, self.estimate, self._last_known
        mean = self._levels * estimate.filtered.factors[last]
        variance = mean + estimate.dispersion.factors * mean * (
            estimate.dispersion.phi + estimate.dispersion.alpha * mean
        )
        averaging = np.maximum(
            (self.lag_weights(estimate.weights) ** 2).sum(), 1 / data.groups.sum(1 * data.known)
        )
        return averaging * variance / mean**2

    @cached_property
    def size(self) -> float:
        """Shrunk terms count by the share of them that the data decide."""
        estimate = self.estimate
        free = np.count_nonzero([*estimate.weights, estimate.dispersion.phi, estimate.dispersion.alpha]) - 1
        return float(free + estimate.coefficients.freedom + estimate.coefficients.own_freedom.sum())

    def findings(self) -> list[Finding]:
        data, found = self.layout.data, []
        if names := self.sample.series_names:
            is_zero = data.groups.sum(data.counts) == 0
            is_short = ~is_zero & (data.groups.sum(1 * (data.recency > 0)) <= 1 + SPARE_ROWS)
            if is_zero.any() or is_short.any():
                zero, short = (np.array(names, dtype=object)[each].tolist() for each in (is_zero, is_short))
                found.append(warning("series_borrow", zero=zero, short=short))
        if self.layout.too_old:
            found.append(note("old_rows_left_out", rows=self.layout.too_old))
        return found

    def draws(self, series: int, count: int, rng: np.random.Generator) -> Draws:
        coefficients, k = self.estimate.coefficients, self.estimate.coefficients.k
        shifts = normal_draws(coefficients.sampling_covariance[k:, k:], count, rng)
        dynamics, level = np.tile([*self.rho, 0.0], (count, 1)), float(np.log(self._levels[series]))
        pivot = self.pivots[series, k:]
        return Draws(dynamics, POISSON, coefficients.common[k:], level, shifts, np.ones(count), pivot, True)

    def state_of(self, series: Array, paths: int) -> State:
        """After the last known count of each of these series."""
        filtered = self.estimate.filtered
        pulls = filtered.pulls._replace(toward_slower=filtered.pull[series])
        sums = filtered.sums_after(self._last_known[series])
        return State(*sums, self.layout.data.discounts, self.estimate.weights, pulls, paths)

    def calendar_at(self, times: Array) -> Array:
        """(k, times) for distinct moments, centred as in the fit."""

        def build() -> Array:
            columns = np.array([term.at(times) for term in self.sample.calendar.values()], dtype=float)
            return columns.reshape(-1, len(times)) - self.layout.centres[:, None]

        return self.remembered(("calendar", times.tobytes()), build)

    def coefficient_draws(self, paths: int) -> Array:
        """(D, k + j) the same for every block of series, so that a total carries them too."""
        covariance = self.estimate.coefficients.covariance
        return self.remembered(
            ("draws", paths), lambda: normal_draws(covariance, paths, np.random.default_rng(0))
        )

    @cached_property
    def pivots(self) -> Array:
        """(N, k + j) the averages of the calendar and the covariates that each level rests on."""
        data, groups, weights = self.layout.data, self.layout.data.groups, self.estimate.weights
        ages = np.maximum(groups.spread(self._last_known) - np.arange(len(data.counts)), 0)
        shares, seen = np.zeros(len(ages)), self.estimate.filtered.seen
        for discount, weight in zip(data.discounts[weights > 0], weights[weights > 0], strict=True):
            own = seen * (discount ** np.arange(groups.sizes.max()))[ages]
            shares += weight * own / groups.spread(groups.sum(own))
        return np.hstack(
            [data.regressors.averages(shares), groups.sum(data.regressors.covariates * shares).T]
        )

    @cached_property
    def gap_factors(self) -> Array:
        """The factor of every period, with the last known covariates and exposure where they are missing."""
        data, coefficients = self.layout.data, self.estimate.coefficients
        given = coefficients.common[coefficients.k :] @ data.regressors.covariates + data.log_exposure
        logs = held(np.where(data.known, given, np.nan)[None])[0] - given
        return self.estimate.filtered.factors * np.exp(np.clip(logs, -LARGEST_LOG, LARGEST_LOG))

    @cached_property
    def coming_dispersion(self) -> tuple[Array, Array, Array]:
        """Each series' φ and α (N,), and what its whole variance is widened by for all that was estimated."""
        data, estimate = self.layout.data, self.estimate
        dispersion, coefficients = estimate.dispersion, estimate.coefficients
        factors = dispersion.factors * dispersion.lately(data.counts, estimate.means)
        rows = data.groups.sum(data.recency)
        fitted = coefficients.own_freedom + coefficients.freedom * rows / rows.sum()
        widening = 1 + (coefficients.own_freedom + fitted) / np.maximum(rows - fitted, rows / 2 + 1)
        widening *= 1 + 1 / data.groups.sum(1 * data.known)
        return factors * dispersion.phi, factors * dispersion.alpha, widening

    def periods_behind(self, series: int) -> int:
        return int(self.gaps[series])

    def simulator(self, future: Future, paths: int, rng: np.random.Generator) -> Simulator:
        return LevelSimulator(LevelPaths(self, [future], paths, rng))

    def panel_simulator(self, futures: Sequence[Future], paths: int, rng: np.random.Generator) -> LevelPaths:
        return LevelPaths(self, futures, paths, rng)
