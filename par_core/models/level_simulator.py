"""Going forward with the level form, for a whole block of series at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from par_core.arrays import Array
from par_core.data.indexes import as_dates
from par_core.data.timeline import wall_clock
from par_core.estimators.level import LARGEST_LOG
from par_core.families.family import Family
from par_core.families.negbin import NegativeBinomial
from par_core.families.poisson import POISSON
from par_core.models.draws import tempered_exp
from par_core.models.panel_simulator import PanelSimulator
from par_core.models.sample import Future
from par_core.models.simulator import Simulator
from par_core.progress import checkpoint

if TYPE_CHECKING:
    from par_core.models.level_fit import LevelFit

LEAST_MEAN = 1e-12
LARGEST_SMALL_COUNT = 100_000
SMALL = 30.0  # a mean plus its variance, below which adding up chances is the quickest way to a count


def small_quantile(mean: Array, alpha: Array, z: Array) -> Array:
    """Negative binomial counts at the ranks of these standard normal values. Each round keeps only the unfinished."""
    from scipy.special import ndtr

    excess = np.maximum(alpha * mean, 1e-12)
    size, ratio = mean / excess, excess / (1 + excess)
    chance = np.exp(-size * np.log1p(excess))
    left, at, found = np.minimum(ndtr(z), 1 - 1e-9) - chance, np.arange(len(mean)), np.zeros(len(mean))
    for count in range(1, LARGEST_SMALL_COUNT):
        if not len(going := np.flatnonzero(left > 0)):
            break
        at, left, chance, size, ratio = (each[going] for each in (at, left, chance, size, ratio))
        found[at] = count
        chance *= (size + count - 1) * ratio / count
        left -= chance
    return found


class LevelPaths(PanelSimulator):
    """D paths of n series, whose futures end together. Each path has its own draw of the common coefficients."""

    uncertain = True

    def __init__(
        self, fit: LevelFit, futures: Sequence[Future], paths: int, rng: np.random.Generator
    ) -> None:
        series = np.array([future.series for future in futures])
        self.level_fit, self.paths, self.step = fit, paths, 0
        self.state, self.shifts = fit.state_of(series, paths), fit.coefficient_draws(paths)
        self.phi, self.alpha, self.widening = (each[series, None] for each in fit.coming_dispersion)
        self._lay_out(series, futures)
        self._pass_gaps(series, rng)
        for _ in range(self.factors.shape[1] - min(len(future.times) for future in futures)):
            self.draw(rng.standard_normal(self.predict().shape), rng)
            self.see()

    def _lay_out(self, series: Array, futures: Sequence[Future]) -> None:
        """By series and step, with a factor of 0 before a series' future starts."""
        fit, layout = self.level_fit, self.level_fit.layout
        design, longest = fit.design, max(futures, key=lambda future: len(future.times))
        steps = len(longest.times)
        waits = np.array([steps - len(future.times) for future in futures])
        x, log_exposure = np.zeros((len(series), design.k, steps)), np.full((len(series), steps), -np.inf)
        for place, (future, wait) in enumerate(zip(futures, waits, strict=True)):
            x[place, :, wait:], log_exposure[place, wait:] = future.x, future.log_exposure
        self.covariates = (x - design.centre.T) / design.scale.T
        ahead = np.maximum(np.arange(1, steps + 1) - waits[:, None], 0)
        last = layout.times[layout.data.regressors.places[fit.ends[series]]]
        if last.dtype.kind == "M":
            times = np.broadcast_to(wall_clock(as_dates(longest.times)), ahead.shape)
        else:
            times = last[:, None] + ahead
        distinct, places = np.unique(times, return_inverse=True)
        self.calendar, self.places = fit.calendar_at(distinct), places.reshape(ahead.shape)

        coefficients = fit.estimate.coefficients
        own = coefficients.common[: coefficients.k] + coefficients.departures[series]
        logs = np.take_along_axis(own @ self.calendar, self.places, axis=1)
        self.lost_trend = np.zeros(ahead.shape)
        if fit.trend is not None:
            reached = layout.data.regressors.calendar[
                fit.trend, layout.data.regressors.places[fit.ends[series]]
            ]
            straight = np.where(ahead > 0, self.calendar[fit.trend, self.places], reached[:, None])
            rises = np.diff(straight, prepend=reached[:, None])
            self.lost_trend = np.cumsum(rises * (1 - layout.pace.damping**ahead), axis=1)
            logs -= own[:, fit.trend, None] * self.lost_trend
        logs += coefficients.common[coefficients.k :] @ self.covariates
        self.factors = np.exp(np.minimum(logs + log_exposure, 3 * LARGEST_LOG))
        self.pivots = fit.pivots[series]

    def _pass_gaps(self, series: Array, rng: np.random.Generator) -> None:
        """Draw the counts that are missing at the end of each series."""
        fit = self.level_fit
        for back in range(int(fit.gaps[series].max()), 0, -1):
            late = np.flatnonzero(fit.gaps[series] >= back)
            factors, counts = np.zeros(len(series)), np.zeros((len(series), self.paths))
            factors[late] = fit.gap_factors[fit.ends[series[late]] + 1 - back]
            mean = np.maximum(self.state.level()[late] * factors[late, None], LEAST_MEAN)
            counts[late] = self.distribution(mean, late).draw(rng, mean)
            self.state.see(counts, factors)

    def distribution(self, mean: Array, series: Array | slice = slice(None)) -> Family:
        if self.level_fit.family == "poisson":
            return POISSON
        widening = self.widening[series]
        linear = widening * (1 + self.phi[series]) - 1
        return NegativeBinomial(linear / np.maximum(mean, LEAST_MEAN) + widening * self.alpha[series])

    def predict(self) -> Array:
        checkpoint()
        step, trend = self.step, self.level_fit.trend
        point = (
            np.hstack([self.calendar[:, self.places[:, step]].T, self.covariates[..., step]]) - self.pivots
        )
        if trend is not None:
            point[:, trend] -= self.lost_trend[:, step]
        self.doubt = tempered_exp(np.maximum(point @ self.shifts.T, -LARGEST_LOG))
        self.means = self.state.level() * self.factors[:, step, None] * self.doubt
        return self.means

    def draw(self, innovations: Array, rng: np.random.Generator) -> Array:
        distribution, means = self.distribution(self.means), self.means
        if not isinstance(distribution, NegativeBinomial):
            self.counts = distribution.follow(rng, means, innovations)
            return self.counts
        alpha, self.counts = distribution.alpha, np.empty(means.shape)
        small = means * (2 + alpha * means) < SMALL
        self.counts[small] = small_quantile(means[small], alpha[small], innovations[small])
        self.counts[~small] = NegativeBinomial(alpha[~small]).follow(rng, means[~small], innovations[~small])
        return self.counts

    def see(self) -> Array:
        self.state.see(self.counts / self.doubt, self.factors[:, self.step])
        self.step += 1
        return self.means


class LevelSimulator(Simulator):
    """A block of one series. Its future, which it was given, holds the covariates and the exposure."""

    uncertain = True

    def __init__(self, block: LevelPaths) -> None:
        self.block = block

    def predict(self, covariates: Array, log_exposure: float) -> tuple[Family, Array]:
        means = self.block.predict()
        if log_exposure == -np.inf:
            return POISSON, means[0]
        return self.block.distribution(means).take(0), means[0]

    def draw(self, distribution: Family, mean: Array, rng: np.random.Generator) -> Array:
        if isinstance(distribution, NegativeBinomial):  # whose own way uses more random numbers at some α
            return distribution.follow(rng, mean, rng.standard_normal(mean.shape))
        return distribution.invert(rng, mean)

    def see(self, counts: Array) -> Array:
        self.block.counts = np.broadcast_to(counts, self.block.means.shape)
        return self.block.see()[0]
