"""Scores of simulated paths against what happened. A lower score is better."""

from typing import NamedTuple

import numpy as np

from par_core.forecasting.paths import Paths, ranked

# Nobody may rule out every count above zero, which one surprise would turn into an infinite log score.
LEAST_MEAN = 1e-3


class Scores(NamedTuple):
    median: float
    lower: float
    upper: float
    log_score: float
    rps: float
    error: float  # the absolute error of the median
    covered: bool


def score(paths: Paths, step: int, count: float, level: float) -> Scores:
    """The log score averages each path's own chance of the count, so it is finite even where no path went."""
    from scipy.special import logsumexp

    drawn, at = np.sort(paths.counts[step]), np.array([count])
    median, lower, upper = ranked(drawn, 0.5, (1 - level) / 2, (1 + level) / 2).tolist()
    chances = np.concatenate(
        [
            distribution.log_density(at, np.maximum(mean, LEAST_MEAN))
            for distribution, mean in paths.distributions[step]
        ]
    )
    # Σ_k (F(k) - [count ≤ k])² for the paths' own F, as twice the mean quantile loss. No terms cancel.
    misses, ranks = drawn - count, (np.arange(len(drawn)) + 0.5) / len(drawn)
    log_score, rps = np.log(len(chances)) - logsumexp(chances), 2 * np.mean(misses * ((misses > 0) - ranks))
    return Scores(
        median, lower, upper, log_score, float(rps), abs(count - median), bool(lower <= count <= upper)
    )
