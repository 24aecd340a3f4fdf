"""A fit's iterations. Only the parameters are stored; each step's picture is recomputed from them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from par_core.arrays import Array, held
from par_core.estimators.backfitting import DEFAULT_DF
from par_core.estimators.estimate import Step, relative_change
from par_core.estimators.lag_step import lagged_residuals
from par_core.estimators.spline import SplineBasis

if TYPE_CHECKING:
    from par_core.models.fitted import Fitted
    from par_core.models.par_fit import PARFit

CURVE_POINTS = 60


class CovariateStep(NamedTuple):
    """Over the usable rows of one series."""

    response: Array  # the count less its lag part
    fitted: Array  # ν
    dropped: Array  # the rows that the regression left out
    mean: Array  # m after this step


class CovariateEffect(NamedTuple):
    values: Array  # of the covariate
    response: Array  # the partial residual
    grid: Array
    curve: Array


class LagStep(NamedTuple):
    """Over the usable rows of one series, for one lag."""

    lagged: Array  # the lagged count, or the lagged residual
    response: Array  # the count less ν and the other lags' splines
    grid: Array
    curve: Array  # the spline on the grid
    line: Array  # the line through the spline's mean point with its mean slope
    slope: float
    mean: Array  # m after this step
    on_residual: bool


@dataclass(frozen=True)
class Iteration:
    """One iteration of any fit. Number 0 is the start.

    A model without backfitting's two steps shows what they would see at its parameters.
    """

    fit: Fitted = field(repr=False)
    number: int

    @property
    def params(self) -> pd.Series:
        return self.fit.params_at(self.number)

    @property
    def change(self) -> float:
        """The largest relative change of a parameter; NaN at the start."""
        both = (self.fit.params_at(number).to_numpy()[None] for number in (self.number, self.number - 1))
        return float(relative_change(*both)[0]) if self.number else np.nan

    def covariate_step(self, series: int = 0) -> CovariateStep:
        design = self.fit.design
        slopes = self.params[self.fit.sample.covariate_labels].to_numpy() * design.scale[0]
        shape, y = np.exp(slopes @ design.regressors[0, :-1] + design.offset[0]), design.y[0]
        nu = shape * y.sum() / shape.sum()
        return CovariateStep(y, nu, np.zeros(len(y), dtype=bool), nu)

    def lag_step(self, series: int = 0, lag: int = 1) -> LagStep:
        design, nu = self.fit.design, self.covariate_step().fitted
        lags = held(design.counts)[:, None, design.period(design.place(design.rows) - 1)]
        return LagStep(*_spline_picture(lags, design.y - nu, None, DEFAULT_DF, 0), self.fit.means, False)


@dataclass(frozen=True)
class PARIteration(Iteration):
    fit: PARFit = field(repr=False)
    owner: Fitted | None = field(
        default=None, repr=False
    )  # a fit that holds this one, and names its parameters

    @property
    def params(self) -> pd.Series:
        return (self.owner or self.fit).params_at(self.number)

    @property
    def _step(self) -> Step:
        return self.fit.estimate.steps[self.number]

    @property
    def rho(self) -> Array:
        return self._step.theta[0, : self.fit.design.p]

    @property
    def delta(self) -> Array:
        return self.fit.design.to_natural(self._step.theta)[2][0]

    @property
    def change(self) -> float:
        if self.number == 0:
            return np.nan
        before = self.fit.estimate.steps[self.number - 1].theta
        return (
            float(relative_change(self._step.theta, before)[0])
            if self._step.change is None
            else self._step.change
        )

    @property
    def rho_used(self) -> Array:
        """The ρ that the covariate step held fixed. Backfitting's start ignores the lags."""
        if self._step.rho_used is not None:
            return self._step.rho_used[0]
        return np.zeros_like(self.rho) if self._backfitting_start else self.rho

    @property
    def leapt(self) -> bool:
        """Whether `rho_used` was extrapolated from earlier iterations rather than taken from the last."""
        last = self.fit.estimate.steps[self.number - 1].theta[0, : len(self.rho)]
        return self._step.rho_used is not None and not np.array_equal(self.rho_used, last)

    @property
    def _backfitting_start(self) -> bool:
        return self.number == 0 and self.fit.settings is not None

    def covariate_step(self, series: int = 0) -> CovariateStep:
        design = self.fit.design
        rows = design.groups.rows(series)
        nu = design.covariate_mean(self._step.theta[:, design.d :])[0, rows]
        lag_part = self.rho_used @ design.lagged_counts[0, :, rows]
        response = design.y[0, rows] - lag_part
        return CovariateStep(
            response, nu, (response < 0) & (not self.fit.backfitting.weighted), lag_part + nu
        )

    def covariate_effect(self, covariate: int = 0, series: int = 0) -> CovariateEffect:
        """The covariate step seen against one covariate, with the others' effects averaged out."""
        design, step = self.fit.design, self.covariate_step(series)
        scaled = design.regressors[0, covariate, design.groups.rows(series)]
        slope, grid = (
            self._step.theta[0, design.d + covariate],
            np.linspace(scaled.min(), scaled.max(), CURVE_POINTS),
        )
        own, on_grid = (np.exp(np.clip(slope * at, -150, 150)) for at in (scaled, grid))
        height, centre, scale = (
            (step.fitted / own).mean(),
            design.centre[0, covariate],
            design.scale[0, covariate],
        )
        response = step.response - step.fitted + height * own
        return CovariateEffect(centre + scale * scaled, response, centre + scale * grid, height * on_grid)

    def lag_step(self, series: int = 0, lag: int = 1) -> LagStep:
        design, settings, start = self.fit.design, self.fit.backfitting, self._backfitting_start
        rows, beta = design.groups.rows(series), self._step.theta[:, design.d :]
        nu = design.covariate_mean(beta)
        lags = (lagged_residuals(design, beta) if start else settings.lags(design, beta))[..., rows]
        weights = None if start else settings.weights(design, self.rho_used[None], nu, self._step.family)
        weights = None if weights is None else weights[:, rows]
        picture = _spline_picture(lags, (design.y - nu)[:, rows], weights, settings.df, lag - 1)
        lag_part = self.rho @ (lags[0] if start else design.lagged_counts[0, :, rows])
        return LagStep(*picture, lag_part + nu[0, rows], start or settings.residual_lag)


def _spline_picture(
    lags: Array, response: Array, weights: Array | None, df: float, term: int
) -> tuple[Array, Array, Array, Array, Array, float]:
    """The first six fields of a LagStep."""
    basis = SplineBasis(lags)
    smooth = basis.smooth(response, weights, df)
    # The other terms are centred, and their means join this one's constant.
    terms = basis.evaluate(smooth, lags)[0]
    others = terms.sum(axis=0) - terms[term]
    constant = smooth.coefficients[0, 0] + others.mean()
    grids = np.linspace(lags.min(axis=-1), lags.max(axis=-1), CURVE_POINTS, axis=-1)
    grid, slope = grids[0, term], float(smooth.slopes[0, term])
    curve = constant + basis.evaluate(smooth, grids)[0, term]
    line = constant + terms[term].mean() + slope * (grid - lags[0, term].mean())
    return lags[0, term], response[0] - (others - others.mean()), grid, curve, line, slope
