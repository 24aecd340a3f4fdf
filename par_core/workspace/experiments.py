"""Small simulations that each show one property of the model or of its estimators."""

from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.diagnostics.breaks import joint_fit
from par_core.estimators.design import Design
from par_core.estimators.form import Additive
from par_core.estimators.kalman import KalmanLikelihood
from par_core.estimators.mle import fit_mle
from par_core.estimators.persistence import median_unbiased
from par_core.models.joint_fit import JointFit
from par_core.models.methods import Autoregression, FitOptions
from par_core.models.par_fit import PARFit
from par_core.studies.scenario import Scenario
from par_core.workspace.data_source import DataSource

REPLICATES = 100


def counts_of(scenario: Scenario, seed: int) -> pd.Series:
    return DataSource.simulated(scenario, seed).dataset.counts


def fit_of(scenario: Scenario, seed: int, method: str = "hybrid", start_rho: float | None = None) -> PARFit:
    model = Autoregression(Additive(), FitOptions(method, start_rho=start_rho))
    return model.fit(DataSource.simulated(scenario, seed).sample())


def matching_normal(counts: pd.Series) -> NormalDist:
    return NormalDist(counts.mean(), counts.std())


def skewness(counts: pd.Series) -> float:
    return float((((counts - counts.mean()) / counts.std(ddof=0)) ** 3).mean())


def correlations(counts: pd.Series, rho: float, most: int = 10) -> pd.DataFrame:
    """The correlation at each lag: in the sample, and in theory for a model without covariates."""
    lags = np.arange(1, most + 1)
    return pd.DataFrame(
        {"sample": [counts.autocorr(int(lag)) for lag in lags], "theory": rho**lags}, index=lags
    )


class StepResponse(NamedTuple):
    counts: pd.Series
    expected: pd.Series
    raised: pd.Index  # the periods in which the covariate is 1
    before: float
    at_once: float
    long_run: float


def step_response(rho: float, delta: float, seed: int, level: float = 50.0) -> StepResponse:
    """The covariate is 0 for 20 periods and 1 for the next 40."""
    times, rng = pd.RangeIndex(1, 61, name="t"), np.random.default_rng(seed)
    raised, long_run = times[20:], level * float(np.exp(delta))
    counts, expected = [level], [level]
    for target in np.where(times.isin(raised), long_run, level):
        counts.append(rng.poisson(rho * counts[-1] + (1 - rho) * target))
        expected.append(rho * expected[-1] + (1 - rho) * target)
    drawn, mean = (pd.Series(path[1:], times, float, "y") for path in (counts, expected))
    return StepResponse(drawn, mean, raised, level, float(mean[raised[0]]), long_run)


class Belief(NamedTuple):
    """A gamma distribution for the mean of a count."""

    shape: float
    rate: float

    @property
    def mean(self) -> float:
        return self.shape / self.rate

    @property
    def sd(self) -> float:
        return float(np.sqrt(self.shape) / self.rate)

    def density(self, at: Array) -> Array:
        from scipy.special import gammaln

        scaled = self.rate * at
        return self.rate * np.exp((self.shape - 1) * np.log(scaled) - scaled - gammaln(self.shape))


class FilterUpdate(NamedTuple):
    counts: pd.Series
    predicted: pd.Series  # up to this period
    period: int
    seen: float
    prior: Belief
    posterior: Belief

    @property
    def gain(self) -> float:
        """The share of the way from the prior's mean to the count that the belief moves."""
        return 1 / self.posterior.rate


def filter_update(scenario: Scenario, seed: int, period: int) -> FilterUpdate:
    """What the Kalman filter believes before and after one period's count.

    It runs at the true parameters: at levels low enough to see it move, its own estimates are biased.
    """
    sample = DataSource.simulated(scenario, seed).sample()
    design, times = sample.design, sample.index[sample.usable]
    theta = design.from_natural(*(np.array([[scenario.truth[name]]]) for name in ("rho1", "const", "x")))
    means, sigmas = (pd.Series(part[0], times) for part in KalmanLikelihood(design).prior(theta))
    counts, mean, sigma = sample.observed(), float(means[period]), float(sigmas[period])
    seen = float(counts[period])
    prior, posterior = Belief(sigma * mean, sigma), Belief(sigma * mean + seen, sigma + 1)
    return FilterUpdate(counts, means.loc[:period], period, seen, prior, posterior)


def fits_by_level(powers: range, seed: int) -> dict[int, PARFit]:
    """The same scenario at a level of 10 to each power."""
    return {power: fit_of(Scenario(level=10.0**power, length=100), seed) for power in powers}


def fits_with_break(scenario: Scenario, seed: int) -> tuple[list[PARFit], JointFit]:
    """One sample under the estimators of a single ρ, and under the joint fit."""
    fits = [fit_of(scenario, seed, method) for method in ("hybrid", "kalman")]
    return fits, joint_fit(fits[0])


class Repeats(NamedTuple):
    """The estimates from the samples whose fit converged, and how many did not."""

    rho: Array
    delta: Array
    failed: int


def repeats(scenario: Scenario, seed: int, method: str = "hybrid") -> Repeats:
    """Fit many fresh samples of a scenario that has one lag and a covariate."""
    counts, exog = scenario.draw(np.random.default_rng(seed), REPLICATES)
    design = Design.drawn(counts, exog, 1, scenario.n_series)
    found = FitOptions(method).solve(design)
    rho, _, delta = design.to_natural(found.theta)
    return Repeats(rho[found.converged, 0], delta[found.converged, 0], int((~found.converged).sum()))


def corrected_deltas(scenario: Scenario, seed: int) -> Array:
    """δ in the samples of `repeats`, as `Fit.corrected` estimates it but from fewer simulated series."""
    design = Design.drawn(*scenario.draw(rng := np.random.default_rng(seed), REPLICATES), 1, 1)
    return design.to_natural(median_unbiased(design, fit_mle(design).theta, rng))[2][:, 0]


def alone_and_pooled(scenario: Scenario, seed: int) -> tuple[Repeats, Repeats]:
    return repeats(replace(scenario, n_series=1), seed), repeats(scenario, seed)


def middle(estimates: Array) -> tuple[float, float]:
    """The range that holds the central 90%."""
    low, high = np.quantile(estimates, [0.05, 0.95])
    return float(low), float(high)


def typical_miss(estimates: Array, truth: float) -> float:
    """The root mean squared error, which counts bias as well as spread."""
    return float(np.sqrt(np.mean((estimates - truth) ** 2)))
