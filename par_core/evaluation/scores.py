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
        [law.log_density(at, np.maximum(mean, LEAST_MEAN)) for law, mean in paths.laws[step]]
    )
    # The ranked probability score is E|Y - count| - E|Y - Y'| / 2.
    half_gap = drawn @ (2 * np.arange(len(drawn)) + 1 - len(drawn)) / (len(drawn) * (len(drawn) - 1))
    log_score, rps = np.log(len(chances)) - logsumexp(chances), np.abs(drawn - count).mean() - half_gap
    return Scores(median, lower, upper, log_score, rps, abs(count - median), bool(lower <= count <= upper))
