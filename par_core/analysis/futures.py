"""Simulated futures of one series."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from par_core.analysis.draws import draw_parameters
from par_core.errors import InputError
from par_core.estimators.design import Array
from par_core.estimators.paths import LARGEST_MEAN

if TYPE_CHECKING:
    from par_core.analysis.horizon import Horizon
    from par_core.par_fit import PARFit

# From here up, the Cornish-Fisher and Wilson-Hilferty quantiles are far closer than simulation can tell.
NEARLY_NORMAL = 30.0


class Futures(NamedTuple):
    """D paths, each with its own draw of the parameters."""

    times: pd.Index
    counts: Array  # (steps, D)
    expected: Array  # (steps, D): the mean count under each path's parameters
    uncertain: bool  # whether the parameters vary from path to path

    def quantiles(self, *chances: float) -> Array:
        """(chances, steps). Each is a count that some path reached."""
        ranks = np.ceil(np.round(np.array(chances) * self.counts.shape[1], 6)).astype(int) - 1
        return np.sort(self.counts, axis=1)[:, np.maximum(ranks, 0)].T

    def summary(self, level: float) -> pd.DataFrame:
        median, lower, upper = self.quantiles(0.5, (1 - level) / 2, (1 + level) / 2)
        columns = {"mean": self.expected.mean(axis=1), "median": median, "lower": lower, "upper": upper}
        return pd.DataFrame(columns, index=self.times)

    def chances_above(self, threshold: float) -> tuple[Array, Array]:
        """The chance of a count above the threshold in each period, and at least once by each period."""
        above = self.counts > threshold
        return above.mean(axis=1), np.logical_or.accumulate(above).mean(axis=1)


def simulate(fit: PARFit, horizon: Horizon, paths: int, rng: np.random.Generator) -> Futures:
    """Counts are drawn by inversion, so a seed gives each path the same luck whatever the covariates."""
    _require_bounded_runaways(fit, horizon)
    draws = draw_parameters(fit, horizon.series, paths, rng)
    oldest_first, p, lead_in = draws.rho.T[::-1], fit.design.p, len(horizon.lead_in)
    # The Kalman filter's variance is m + m/σ. Its σ moves slowly, and is held at its last value.
    per_sigma = fit.dispersions[-1] * fit.means[-1] if fit.method == "kalman" else 0.0
    counts = np.empty((p + len(horizon.log_exposure), paths))
    counts[:p] = horizon.lags[:, None]
    expected = counts.copy()
    for t, log_exposure in enumerate(horizon.log_exposure):
        if t < lead_in and not np.isnan(horizon.lead_in[t]):
            counts[p + t] = expected[p + t] = horizon.lead_in[t]
            continue
        nu = draws.nu(horizon.covariates[:, t], log_exposure)
        mean, expected[p + t] = (
            np.maximum((oldest_first * past[t : t + p]).sum(axis=0) + nu, 0) for past in (counts, expected)
        )
        require_countable(expected[p + t])
        if per_sigma:
            mean *= gamma_quantile(per_sigma / np.maximum(mean, 1e-9), rng.standard_normal(paths))
        elif fit.alpha:
            mean *= rng.gamma(1 / draws.alpha, draws.alpha)
        counts[p + t] = poisson_quantile(mean, rng.standard_normal(paths))
    return Futures(horizon.times, counts[p + lead_in :], expected[p + lead_in :], draws.uncertain)


def require_countable(means: Array) -> None:
    if not np.median(means) < LARGEST_MEAN:
        raise InputError(
            "The forecast passes 1e15. Check that the future covariates are in the units of the past ones, "
            "or forecast fewer steps."
        )


def _require_bounded_runaways(fit: PARFit, horizon: Horizon) -> None:
    """A coefficient without a finite estimate has no meaning past the value at which ν is largest."""
    design = fit.design
    for j, label in enumerate(fit.sample.covariate_labels):
        if label in fit.runaways:
            direction = np.sign(fit.estimate.theta[0, design.p + j])
            if (direction * horizon.covariates[j]).max() > (direction * design.regressors[0, j]).max() + 1e-9:
                raise InputError(
                    f"{label!r} has no finite estimate, so nothing can be forecast for values beyond those "
                    "it has taken. Keep it within its past range, or remove it from the model."
                )


def poisson_quantile(mean: Array, z: Array) -> Array:
    """The Poisson counts at the same ranks as these standard normal values."""
    from scipy.special import ndtr

    mean = np.minimum(mean, LARGEST_MEAN)
    root, small = np.sqrt(np.maximum(mean, NEARLY_NORMAL)), mean < NEARLY_NORMAL
    counts = np.maximum(np.rint(mean + root * z + (z * z - 1) / 6 - z * (z * z + 2) / (72 * root)), 0)
    # Small means add up their probabilities from zero.
    mean, count = mean[small], 0
    term, found = np.exp(-mean), np.zeros(len(mean))
    left = np.minimum(ndtr(z[small]), 1 - 1e-12) - term
    while (unreached := left > 0).any():
        count += 1
        found += unreached
        term *= mean / count
        left -= term
    counts[small] = found
    return counts


def gamma_quantile(variance: Array, z: Array) -> Array:
    """The same for gamma variables with mean 1."""
    from scipy.special import gammaincinv, ndtr

    values, skewed = (1 - variance / 9 + z * np.sqrt(variance / 9)) ** 3, variance > 1 / NEARLY_NORMAL
    values[skewed] = gammaincinv(1 / variance[skewed], ndtr(z[skewed])) * variance[skewed]
    return values
