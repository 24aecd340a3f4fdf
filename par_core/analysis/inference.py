"""Standard errors: from the likelihood, from the hybrid's estimating equations, or from a bootstrap."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from par_core.estimators.arrow import Arrow, from_dense
from par_core.estimators.design import Array, Groups
from par_core.estimators.dispersion import estimate_dispersion, log_alpha_derivatives
from par_core.estimators.estimate import Status, vanished
from par_core.estimators.kalman import KalmanLikelihood
from par_core.estimators.lag_step import LagSmoother
from par_core.estimators.likelihood import CountLikelihood, mean_jacobian, row_terms
from par_core.estimators.paths import resimulate

if TYPE_CHECKING:
    from par_core.par_fit import PARFit

BOOTSTRAP_REPLICATES = 200
FEWEST_REPLICATES = 30
BOOTSTRAP_ROWS = 400_000  # long samples get fewer replicates, to stay near this many rows in all


class Covariance(NamedTuple):
    """Of ρ and the scaled δ (q of them) and the N levels, without the levels against each other."""

    shared: Array  # (q, q)
    cross: Array  # (q, N)
    own: Array  # (N,)

    def for_series(self, series: int) -> Array:
        """(q + 1, q + 1), with this series' level last."""
        cross = self.cross[:, [series]]
        return np.block([[self.shared, cross], [cross.T, self.own[series]]])


class _Equations(NamedTuple):
    """Minus the derivatives of a set of estimating equations, and each row's part in them."""

    shared: Array  # (q, q)
    by_levels: Array  # (q, N): the shared equations by the levels
    levels_by: Array  # (q, N): the levels' equations by the shared parameters
    own: Array  # (N,)
    scores: Array | None  # (q + 1, n); None when their variance equals the matrix above
    groups: Groups


def describe(fit: PARFit) -> str:
    if not _has_errors(fit):
        return "none, since the fit did not converge"
    source = {
        "hybrid": "from the hybrid's own estimating equations",
        "mle": "from the observed information",
        "kalman": "from the observed information",
    }.get(fit.method, f"from a parametric bootstrap of {_replicates(fit)} samples")
    if fit.options.errors == "robust":
        return f"{source}, robust to overdispersion"
    variance = "the filter's" if fit.method == "kalman" else "Poisson"
    return f"{source}, assuming {'negative binomial' if fit.family == 'negbin' else variance} variance"


def _has_errors(fit: PARFit) -> bool:
    # A cycle moves the estimates far less than their sampling error.
    return fit.ending in (Status.CONVERGED, Status.CYCLING)


def covariance(fit: PARFit) -> Covariance | None:
    if not _has_errors(fit):
        return None
    if fit.method.startswith("paper"):
        return _bootstrap(fit)
    equations = _hybrid_equations(fit) if fit.method == "hybrid" else _likelihood_equations(fit)
    return _sandwich(equations, fit)


def standard_errors(fit: PARFit) -> Array:
    """In the order and units of `fit.params`."""
    design, cov = fit.design, fit.covariance
    if cov is None:
        return np.full(len(fit.labels), np.nan)
    # const = level - ln(1 - Σρ) - centre'δ, by the delta method.
    slope = np.concatenate([np.full(design.p, 1 / (1 - fit.rho.sum())), -design.centre[0] / design.scale[0]])
    const = cov.own + 2 * slope @ cov.cross + slope @ cov.shared @ slope
    shared = cov.shared.diagonal()
    variances = [shared[: design.p], const, shared[design.p :] / design.scale[0] ** 2]
    if fit.family == "negbin":
        variances.append(np.array([_dispersion_variance(fit)]))
    joined = np.concatenate(variances)
    return np.sqrt(np.where(joined > 0, joined, np.nan))


def _dispersion_variance(fit: PARFit) -> float:
    """α is orthogonal to the mean's parameters, so it is treated apart from them."""
    if fit.alpha == 0:
        return np.nan
    score, curvature = log_alpha_derivatives(fit.design.y, fit.means[None], np.array([fit.alpha]))
    spread = (score**2).sum() if fit.options.errors == "robust" else curvature.sum()
    return float(fit.alpha**2 * spread / curvature.sum() ** 2)


def _jacobian(fit: PARFit) -> tuple[Array, Array]:
    design = fit.design
    nu = design.covariate_mean(fit.estimate.theta[:, design.p :])
    return mean_jacobian(design.lagged_counts, design.regressors, nu)[0], nu


def _likelihood_equations(fit: PARFit) -> _Equations:
    design, theta, groups = fit.design, fit.estimate.theta, fit.design.groups
    curvature: Arrow
    if fit.method == "kalman":
        _, (scores,), hessian = KalmanLikelihood(design).derivatives(theta)
        curvature, groups = from_dense(-hessian), Groups(np.array([scores.shape[1]]))
    else:
        alpha = fit.estimate.alpha
        curvature = CountLikelihood.on(design, lagged_counts=design.lagged_counts, alpha=alpha)(
            theta
        ).curvature
        scores = _jacobian(fit)[0] * row_terms(design.y, fit.means[None], alpha)[1]
    cross, own = curvature.border[0, :-1], curvature.border[0, -1]
    robust = fit.options.errors == "robust"
    return _Equations(curvature.shared[0], cross, cross, own, scores if robust else None, groups)


def _hybrid_equations(fit: PARFit) -> _Equations:
    """Both steps end at Σ_t instrument_t (y_t - m_t) = 0.

    The covariate step's instrument is ν x / variance. The lag step's is the weight that the mean
    slope puts on each response, because the spline reproduces the straight line ρ'lags exactly.
    """
    design, groups = fit.design, fit.design.groups
    jacobian, nu = _jacobian(fit)
    variance = fit.means + fit.alpha * fit.means**2
    weights = fit.backfitting.weights(design, fit.rho[None], nu, fit.estimate.alpha)
    assert weights is not None
    smoother = LagSmoother(design.lagged_counts, groups, fit.options.df)
    information = smoother.slopes(design.y - nu, weights).information[0].T
    share = groups.spread(information / information.sum(axis=1, keepdims=True))
    instruments = np.concatenate(
        [share * smoother.slope_weights(design.y - nu, weights), jacobian[design.p :] / variance]
    )
    noise = design.y[0] - fit.means if fit.options.errors == "robust" else np.sqrt(variance)
    return _Equations(
        shared=instruments[:-1] @ jacobian[:-1].T,
        by_levels=groups.sum(instruments[:-1] * jacobian[-1]),
        levels_by=groups.sum(jacobian[:-1] * instruments[-1]),
        own=groups.sum(instruments[-1] * jacobian[-1]),
        scores=instruments * noise,
        groups=groups,
    )


def _sandwich(equations: _Equations, fit: PARFit) -> Covariance:
    """Eliminate the levels, solve for the shared parameters, and work back to the levels.

    Parameters without a finite estimate are held where they stopped.
    """
    design, groups, scores = fit.design, equations.groups, equations.scores
    alive = design.groups.sum(~vanished(design, _jacobian(fit)[1]))[0] > 0
    per_own = np.divide(1, equations.own, out=np.zeros(groups.count), where=alive)
    by_levels, levels_by = equations.by_levels * per_own, equations.levels_by * per_own
    unit = 1 / np.sqrt(np.abs(equations.shared.diagonal()) + 1e-100)
    reduced = (equations.shared - by_levels @ equations.levels_by.T) * np.outer(unit, unit)
    inverse = np.linalg.pinv(reduced, rtol=1e-8 if fit.runaways else 1e-15) * np.outer(unit, unit)

    if scores is None:
        shared, direct, own = inverse, np.zeros_like(levels_by), per_own
    else:
        if fit.options.errors == "robust":  # residuals are smaller than the errors they stand for
            scores = scores * np.sqrt(fit.nobs / (fit.nobs - fit.estimate.theta.shape[1]))
        influence = inverse @ (scores[:-1] - groups.spread(by_levels) * scores[-1])
        shared = influence @ influence.T
        direct, own = groups.sum(influence * scores[-1]) * per_own, groups.sum(scores[-1] ** 2) * per_own**2
    passed_on = shared @ levels_by
    return Covariance(shared, direct - passed_on, own + (levels_by * (passed_on - 2 * direct)).sum(axis=0))


def _replicates(fit: PARFit) -> int:
    return int(np.clip(BOOTSTRAP_ROWS // fit.nobs, FEWEST_REPLICATES, BOOTSTRAP_REPLICATES))


def _bootstrap(fit: PARFit) -> Covariance | None:
    """Dropping rows makes the paper's equations jump, so their spread is measured by refitting."""
    design, rng = fit.design, np.random.default_rng(fit.options.seed)
    alpha = fit.alpha
    if fit.options.errors == "robust":
        alpha = float(estimate_dispersion(design.y, fit.means[None])[0])
    wanted, at_once = _replicates(fit), max(1, BOOTSTRAP_ROWS // (fit.nobs * design.p))
    draws = []
    for first in range(0, wanted, at_once):
        refit = fit.backfitting.fit(
            resimulate(design, fit.estimate.theta, alpha, min(at_once, wanted - first), rng)
        )
        draws.append(refit.theta[np.isin(refit.status, (Status.CONVERGED, Status.CYCLING))])
    theta = np.concatenate(draws)
    if len(theta) < wanted / 2:
        return None
    shared, levels = np.split(
        (theta - theta.mean(axis=0)) / np.sqrt(len(theta) - 1), [design.p + design.k], axis=1
    )
    return Covariance(shared.T @ shared, shared.T @ levels, (levels**2).sum(axis=0))
