"""The result of fitting series that differ in ρ or α, or spill over into each other."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from functools import cached_property
from statistics import NormalDist
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.errors import InputError
from par_core.estimators.estimate import Estimate, Status, Step, vanished
from par_core.estimators.form import Memory
from par_core.estimators.newton import EDGE
from par_core.estimators.padded_batches import PaddedBatch
from par_core.estimators.profile import positive_inverse
from par_core.estimators.sharing import LEAST_SPREAD, fit_panel
from par_core.families.family import Family
from par_core.families.poisson import POISSON
from par_core.models.draws import Draws, draw_parameters, stationary
from par_core.models.findings import Finding, note, warning
from par_core.models.panel_inference import PanelCovariance
from par_core.models.panel_simulator import OneAmongMany
from par_core.models.par_fit import PARFit
from par_core.models.sample import Future, Sample
from par_core.models.simulator import Simulator
from par_core.models.spillover import neighbours_of

if TYPE_CHECKING:
    from par_core.models.methods import Autoregression

SPREAD, SPILLOVER = "rho_spread", "spillover"


class PanelFit(PARFit):
    """`rho` and `estimate` describe a typical series, and `seen_from` gives those of any one."""

    def __init__(self, model: Autoregression, sample: Sample) -> None:
        began, self.sharing, design = perf_counter(), model.sharing, sample.design
        self.neighbours = neighbours_of(sample) if self.sharing.spillover else None
        super().__init__(model, sample)
        self._require_distinct_labels()
        found = fit_panel(design, self.sharing, self.neighbours and self.neighbours.past, self.estimate)
        self.profile, self.means, self.spread, top = (
            found.profile,
            found.means,
            found.spread,
            found.profile.top,
        )
        self.thetas = self.profile.layout.theta(top.shared, top.own)  # (N, q), with φ after the dynamics
        p, d, first = design.p, design.d, design.d + self.sharing.spillover
        self.thetas[:, p:first] = np.where(self.thetas[:, p:first] > 1e-12, self.thetas[:, p:first], 0)
        self.rhos, self.alphas = self.thetas[:, :p], self.profile.family.values(len(self.thetas))
        self.rho = top.shared[:p] if self.sharing.shares_rho else self.rhos.mean(axis=0)
        self.feedback, self.spillover = float(self.thetas[0, p:d].sum()), float(self.thetas[0, d:first].sum())

        theta = np.r_[self.rho, self.thetas[0, p:d], self.thetas[0, first:-1], self.thetas[:, -1]][None]
        family = self.estimate.family.with_values(np.median(self.alphas, axis=0)[:, None, None])
        self.distribution = family.take(0).with_values(design.groups.spread(self.alphas.T))
        self.nu = design.covariate_mean(theta[:, d:])
        self.statuses = self._statuses()
        self.status_code = self._status(found.settled)
        self.iterations, steps = self.iterations + 1, [*self.estimate.steps, Step(theta, family)]
        self.estimate = Estimate(
            theta, family, np.array([self.status_code]), np.array([self.iterations]), steps
        )
        self.seconds = perf_counter() - began

    def _statuses(self) -> Array:
        """Each series' own Status."""
        design, status = self.design, np.where(self.profile.top.settled, Status.CONVERGED, Status.UNSETTLED)
        status[design.groups.sum(self.means > 0.999 * self.distribution.ceiling) > 0] = Status.FULL_MEAN
        if design.form.linear:
            for padded in self.profile.batches:
                theta = self.thetas[padded.series]
                walled = (padded.mean(theta) < padded.clearance(theta)) & padded.kept & (padded.y == 0)
                status[padded.series[walled.any(axis=1)]] = Status.ZERO_MEAN
        status[np.maximum((self.thetas @ self.profile.edges.T).max(axis=1), self.feedback) > EDGE - 1e-7] = (
            Status.AT_BOUNDARY
        )
        return status

    def _status(self, settled: bool) -> Status:
        """With a ρ for each series, a boundary that holds fewer than half of them is theirs alone."""
        stuck = self.statuses[self.statuses != Status.CONVERGED]
        if len(stuck) and (not self.sharing.owns_rho or 2 * len(stuck) >= len(self.statuses)):
            return Status(int(np.bincount(stuck).argmax()))
        if (~vanished(self.design, self.nu)).sum() < max(self.design.k + 2, 0.05 * self.nobs):
            return Status.COLLAPSED
        return Status.CONVERGED if settled else Status.UNSETTLED

    def _for_each(self, name: str) -> list[str]:
        return [f"{name}[{series}]" for series in self.sample.series_names or []]

    @cached_property
    def _family_labels(self) -> list[str]:
        names = self.estimate.family.parameters
        return (
            [own for name in names for own in self._for_each(name)] if self.sharing.owns_alpha else [*names]
        )

    @cached_property
    def labels(self) -> pd.Index:
        sharing, sample, names, p = self.sharing, self.sample, self.design.form.names, self.design.p
        own = [label for name in names[:p] for label in self._for_each(name)]
        dynamics = names[:p] * sharing.shares_rho + [SPREAD] * sharing.pools_rho + own * sharing.owns_rho
        dynamics += names[p:] + [SPILLOVER] * sharing.spillover
        return pd.Index(
            [*dynamics, *sample.level_labels, *sample.covariate_labels, *self._family_labels], dtype=object
        )

    def _require_distinct_labels(self) -> None:
        if self.labels.has_duplicates:
            name = self.labels[self.labels.duplicated()][0]
            raise InputError(
                f"The covariate {name!r} has the name of one of this model's parameters. Rename it."
            )

    def _listed(self, common: Array, spread: float, columns: Array, alphas: Array) -> Array:
        """In the order of `labels`. The columns (N, q) are in the order of a theta, and the data's units."""
        sharing, p, first = self.sharing, self.design.p, self.design.d + self.sharing.spillover
        parts = [common] * sharing.shares_rho + [np.array([spread])] * sharing.pools_rho
        parts += [columns[:, :p].T.ravel()] * sharing.owns_rho
        parts += [columns[0, p:first], columns[:, -1], columns[0, first:-1]]
        return np.concatenate([*parts, alphas.T.ravel() if sharing.owns_alpha else alphas[0]])

    def _natural(self, thetas: Array) -> Array:
        design, first = self.design, self.design.d + self.sharing.spillover
        dynamics, const, delta = design.to_natural(np.delete(thetas, range(design.d, first), axis=1))
        return np.hstack([dynamics, thetas[:, design.d : first], delta, const])

    def labelled(self, theta: Array, family: Family = POISSON) -> pd.Series:
        """An iteration of the fit that shares everything, from which this one started."""
        design, count = self.design, len(self.thetas)
        dynamics, beta, levels = np.split(theta[0], [design.d, design.d + design.k])
        shared = np.r_[dynamics, [0.0] * self.sharing.spillover, beta]
        columns = self._natural(np.column_stack([np.tile(shared, (count, 1)), levels]))
        values = self._listed(dynamics[: design.p], 0, columns, family.values(count))
        return pd.Series(values, self.labels, name="estimate")

    def params_at(self, number: int) -> pd.Series:
        if number not in (-1, len(self.estimate.steps) - 1):
            return super().params_at(number)
        spread = self.spread.value * (self.spread.value > LEAST_SPREAD) if self.spread else 0
        values = self._listed(self.rho, spread, self._natural(self.thetas), self.alphas)
        return pd.Series(values, self.labels, name="estimate")

    def _covariance(self) -> Any:
        by_shared, p = self.profile.layout.by_shared, self.design.p
        at_zero = np.zeros(by_shared.shape[1])
        at_zero[p : self.design.d + self.sharing.spillover] = 1
        known = by_shared @ (at_zero * (self.thetas[0] == 0)) > 0
        inflation = self.nobs / max(self.nobs - self.size, 1) if self.robust else None
        return PanelCovariance.of(self.profile, known, inflation)

    @property
    def panel_covariance(self) -> PanelCovariance | None:
        return self.covariance  # type: ignore[return-value]

    @cached_property
    def _errors(self) -> tuple[Array, Array]:
        """The standard errors of each series' parameters (N, q) in the data's units, and of its family's."""
        design, cov, first = self.design, self.panel_covariance, self.design.d + self.sharing.spillover
        if cov is None:
            return np.full(self.thetas.shape, np.nan), np.full(self.alphas.shape, np.nan)
        unit = np.eye(self.thetas.shape[1])
        by_shared = self.profile.layout.by_shared
        columns = np.tile(cov.shared.diagonal()[: len(by_shared)] @ by_shared, (len(self.thetas), 1))
        for lag in range(design.p * self.sharing.owns_rho):
            columns[:, lag] = cov.variances(unit[lag])
        columns[:, first:-1] /= design.scale**2
        # const = level - ln(share) - centre'δ, by the delta method.
        slopes = self.level_slopes
        slopes[:, first:-1] = -design.centre / design.scale
        columns[:, -1] = cov.variances(slopes)
        columns[np.ix_(self.statuses != Status.CONVERGED, [*range(design.p), -1])] = np.nan
        own = self.alphas**2 * self._family_variances(cov)
        return np.sqrt(np.where(columns > 0, columns, np.nan)), np.sqrt(np.where(own > 0, own, np.nan))

    def _family_variances(self, cov: PanelCovariance) -> Array:
        """Of the logs of each series' parameters of the family, (N, m)."""
        if self.distribution.coupled:
            return cov.family_variances()
        total = self.design.groups.sum if self.sharing.owns_alpha else np.sum
        variances = np.empty(self.alphas.shape)
        for j, (score, bend) in enumerate(self.distribution.log_derivatives(self.design.y[0], self.means)):
            variances[:, j] = total(score**2 if self.robust else bend) / (total(bend) ** 2 + 1e-300)
        return np.nan_to_num(variances)

    @property
    def carry_errors(self) -> Array:
        """The standard error (N,) of each series' Σρ."""
        cov, lags = self.panel_covariance, np.arange(self.thetas.shape[1]) < self.design.p
        variances = cov.variances(lags.astype(float)) if cov else np.nan
        return np.sqrt(np.where(self.statuses == Status.CONVERGED, np.abs(variances), np.nan))

    def level_errors(self) -> tuple[Array, Array]:
        design, cov = self.design, self.panel_covariance
        levels = self.thetas[:, -1] - np.log(design.form.share(self.thetas[:, : design.d]))
        return levels, np.where(self.statuses, np.nan, cov.variances(self.level_slopes) if cov else np.nan)

    def findings(self) -> list[Finding]:
        found, names = super().findings(), np.array(self.sample.series_names, dtype=object)
        if self.converged and self.shocks_grow:
            found.append(warning("shocks_grow", spillover=bool(self.spillover)))
        for status in np.unique(self.statuses[self.statuses != Status.CONVERGED]) if self.converged else ():
            failed = names[self.statuses == status].tolist()
            found.append(
                warning("series_failed", names=failed, status=Status(status), pooled=self.sharing.pools_rho)
            )
        if self.sharing.pools_rho and self.params[SPREAD] == 0:
            found.append(note("spread_at_zero"))
        if self.sharing.owns_alpha and not self.alphas.all():
            found.append(note("alpha_at_zero", names=names[self.alphas[:, 0] == 0].tolist()))
        if self.neighbours and not self.spillover:
            found.append(note("spillover_at_zero"))
        if self.neighbours and self.neighbours.filled:
            found.append(note("neighbours_filled", count=self.neighbours.filled))
        return found

    @property
    def level_slopes(self) -> Array:
        """The derivatives (N, q) of each series' level less the log of its share."""
        d, share, slopes = self.design.d, self.design.form.share, np.zeros(self.thetas.shape)
        for j, step in enumerate(np.eye(d)):
            slopes[:, j] = 1 - share(self.thetas[:, :d] + step) / share(self.thetas[:, :d])
        slopes[:, -1] = 1
        return slopes

    @cached_property
    def bse(self) -> pd.Series:
        cov, p = self.panel_covariance, self.design.p
        common = np.sqrt(np.abs(cov.shared.diagonal()[:p])) if cov else np.full(p, np.nan)
        values = self._listed(common, self.spread.error if self.spread and cov else np.nan, *self._errors)
        errors = pd.Series(values, self.labels, name="std. error")
        return errors.mask(errors.index.isin(self.diverged))

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        bounds = super().conf_int(alpha)
        names = self._family_labels + [SPREAD] * self.sharing.pools_rho
        values = self.params[names].to_numpy()
        margin = NormalDist().inv_cdf(1 - alpha / 2) * self.bse[names].to_numpy() / np.maximum(values, 1e-300)
        bounds.loc[names] = values[:, None] * np.exp(np.minimum(margin, 50)[:, None] * [-1, 1])
        for name, limit in self.distribution.limits.items():
            own = self._for_each(name) if self.sharing.owns_alpha else [name]
            bounds.loc[own] = bounds.loc[own].clip(upper=limit)
        return bounds

    @cached_property
    def size(self) -> float:
        """The number of parameters. Each pooled ρ counts by the share of it that its own series decides."""
        if not self.sharing.pools_rho:
            return len(self.labels)
        top = self.profile.top
        shared = positive_inverse(np.nan_to_num(top.curvature)[None])
        departures = (top.own_covariance + top.response @ shared @ top.response.mT).diagonal(0, 1, 2)
        return float(len(self.labels) - np.minimum(self.profile.pull * departures, 1).sum())

    @cached_property
    def shocks_grow(self) -> bool:
        """Whether they do in any series, or in passing from one series to another."""
        each = self.spillover / max(len(self.rhos) - 1, 1)
        # In the log form a series' own counts raise its mean less than in proportion, so they add no growth.
        kept = (self.rhos.sum(axis=1) + self.feedback) * self.design.form.linear
        # The largest eigenvalue of diag(kept - each) + each · 11' is 1 where this sum is.
        together = (each / (1 - kept + each)).sum()
        return bool(together >= 1 or not stationary(self.rhos, self.feedback).all())

    def seen_from(self, series: int) -> PARFit:
        design, view = self.design, copy(self)
        theta = self.estimate.theta.copy()
        view.rho = theta[0, : design.p] = self.rhos[series]
        family = self.estimate.family.with_values(self.alphas[series, :, None, None])
        view.estimate, view.covariance = replace(self.estimate, theta=theta, family=family), self.covariance
        view.status_code = (
            self.status_code if self.statuses[series] == Status.CONVERGED else Status(self.statuses[series])
        )
        if not view.converged:
            view.covariance = None
        view.__dict__.pop("_settling", None)
        return view

    def draws(self, series: int, count: int, rng: np.random.Generator) -> Draws:
        view = self.seen_from(series)
        view.bse = pd.Series(self._errors[1][series], self.distribution.parameters)
        return draw_parameters(view, series, count, rng)

    @cached_property
    def _resumed(self) -> list[tuple[int, Memory]]:
        design = self.design
        if not design.form.feedback and design.form.linear:
            return super()._resumed
        found = []
        for series, start in enumerate(design.span.periods[design.span.groups.starts]):
            alone = PaddedBatch.of(design, np.array([series]), self.neighbours and self.neighbours.past)
            ((place, memory),) = design.form.resume(alone, alone.for_form(self.thetas[[series]]), np.zeros(1))
            found.append((start + place, memory))
        return found

    def simulator(self, future: Future, paths: int, rng: np.random.Generator) -> Simulator:
        return (
            OneAmongMany(self, future, paths, rng)
            if self.spillover
            else self.simulator_alone(future, paths, rng)
        )
