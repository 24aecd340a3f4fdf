"""Hybrid backfitting: alternate a covariate regression and a spline on the lags."""

from dataclasses import dataclass

import numpy as np

from par_core.arrays import Array
from par_core.estimators.convergence import Ledger, Search, inside
from par_core.estimators.covariate_step import regress_non_negative
from par_core.estimators.design import Design
from par_core.estimators.estimate import Estimate, relative_change, vanished
from par_core.estimators.lag_step import LagSmoother, lagged_residuals, shared_rho
from par_core.estimators.likelihood import Regression, beta_given_rho, flat_start
from par_core.estimators.newton import EDGE, maximise
from par_core.families.family import Family
from par_core.families.poisson import POISSON
from par_core.progress import checkpoint

DEFAULT_DF = 4.0
# Newton's error is about the square of its last step, and the next iteration carries on from there.
REGRESSION_STEP = 0.1


@dataclass(frozen=True)
class Backfitting:
    """One algorithm with three settings."""

    residual_lag: bool = False  # smooth on the lagged residual instead of the lagged count
    weighted: bool = True  # weight by 1/variance and keep negative responses, or do neither
    df: float = DEFAULT_DF
    seed: int = 0  # for the bootstrap over series

    def fit(self, design: Design, family: Family = POISSON, start_rho: Array | None = None) -> Estimate:
        start = self.start(design, family, start_rho)
        search: Search | None = start
        ledger = Ledger(start, leaps=self.weighted)
        while search:
            checkpoint()
            self.covariate_step(search, first=not ledger.iteration)
            self.dispersion_step(search)
            self.lag_step(search)
            search = ledger.unfinished(search)
        return ledger.estimate()

    def start(self, design: Design, family: Family, rho: Array | None) -> Search:
        """Poisson regression of y on x, and ρ from smoothing its residual on the lagged residual."""
        beta = maximise(Regression.on(design), flat_start(design), close_enough=REGRESSION_STEP).theta
        nu = design.covariate_mean(beta)
        if rho is None:
            smoother = LagSmoother(lagged_residuals(design, beta), design.groups, self.df)
            rho = shared_rho(smoother.slopes(design.y - nu, None), self.weighted, self.seed)
            # One huge count can bend this first spline into a ρ that makes means negative.
            impossible = (design.lag_part(rho) < -nu).any(axis=1, keepdims=True)
            rho = np.where(impossible, np.maximum(rho, 0), rho)
        return Search(design, family, inside(rho, 0.99), beta, nu, 0 * rho, beta, np.zeros(len(rho)))

    def covariate_step(self, search: Search, first: bool) -> None:
        """Log-link regression of y_t - Σ ρ_i y_{t-i} on x_t."""
        design, rho, start = search.design, search.rho, _warm_start(search, rescale=self.weighted or first)
        if self.weighted:
            beta = beta_given_rho(design, rho, start, search.family, REGRESSION_STEP)
        else:
            beta = regress_non_negative(design, rho, start, REGRESSION_STEP)
        nu = design.covariate_mean(beta)
        # A coefficient on its way to minus infinity keeps changing after the means have stopped.
        moved = (np.abs(nu - search.nu) / design.typical_count).max(axis=1)
        search.change = np.minimum(relative_change(beta, search.beta), 1000.0 * moved)
        search.beta, search.nu, search.rho_used = beta, nu, rho

    def dispersion_step(self, search: Search) -> None:
        """The family's own parameters, by likelihood given the means."""
        if search.family.parameters:
            design, before = search.design, search.family.values(len(search.rho))
            search.family = search.family.fitted(design.y, design.lag_part(search.rho) + search.nu)
            search.change = np.maximum(
                search.change, relative_change(search.family.values(len(before)), before)
            )

    def lag_step(self, search: Search) -> None:
        """A spline of y_t - ν_t on each lag. Its mean slope is ρ."""
        design = search.design
        if search.smoother is None or self.residual_lag:
            search.smoother = LagSmoother(self.lags(design, search.beta), design.groups, self.df)
        weights = self.weights(design, search.rho, search.nu, search.family)
        slopes = search.smoother.slopes(design.y - search.nu, weights)
        search.rho = inside(shared_rho(slopes, self.weighted, self.seed), EDGE)
        search.change = np.maximum(search.change, relative_change(search.rho, search.rho_used))

    def lags(self, design: Design, beta: Array) -> Array:
        return lagged_residuals(design, beta) if self.residual_lag else design.lagged_counts

    def weights(self, design: Design, rho: Array, nu: Array, family: Family) -> Array | None:
        if not self.weighted:
            return None
        # The floor stops one mean near zero from taking all the weight.
        floor = np.maximum(0.05 * nu, 1e-4 * design.typical_count)
        return 1.0 / family.variance(np.maximum(design.lag_part(rho) + nu, floor))


def _warm_start(search: Search, rescale: bool) -> Array:
    """The last beta, with `rescale` at the same long-run level under the new ρ."""
    start, rest_before = search.beta.copy(), 1.0 - search.rho_used.sum(axis=1, keepdims=True)
    # Where ν vanished at another ρ it cannot climb back, so it starts afresh.
    if np.count_nonzero(gone := vanished(search.design, search.nu)):
        afresh = gone.any(axis=1) & (np.abs(search.rho - search.rho_used).max(axis=1) > 1e-3)
        start[afresh], rest_before[afresh] = search.regression[afresh], 1
    if rescale:
        start[:, search.design.k :] += np.log((1.0 - search.rho.sum(axis=1, keepdims=True)) / rest_before)
    return start
