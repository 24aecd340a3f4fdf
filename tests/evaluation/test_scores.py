import numpy as np
import pandas as pd
import pytest
from scipy import stats

from par_core.evaluation.scores import score
from par_core.families.lognormal import RoundedLogNormal
from par_core.families.negbin import NegativeBinomial
from par_core.families.poisson import POISSON
from par_core.forecasting.paths import Paths

K = np.arange(400_000)
PATHS = 20_000


def negbin(mean, alpha):
    return NegativeBinomial(alpha), mean, lambda: stats.nbinom.pmf(K, 1 / alpha, 1 / (1 + alpha * mean))


def lognormal(centre, spread):
    def chances():
        return -np.diff(stats.lognorm.sf(np.append(0, K + 1), spread, scale=np.exp(centre)))

    return RoundedLogNormal(spread), np.exp(centre), chances


def paths_of(counts, distribution, mean):
    return Paths(
        pd.RangeIndex(1), counts[None], counts[None], False, [[(distribution, np.array([float(mean)]))]]
    )


def evenly_ranked(distribution, mean):
    """Paths that follow the distribution without any luck."""
    z = stats.norm.ppf((np.arange(PATHS) + 0.5) / PATHS)
    return paths_of(distribution.quantile(np.full(PATHS, float(mean)), z), distribution, mean)


@pytest.mark.parametrize(
    ("distribution", "mean", "chances", "counts"),
    [
        (POISSON, 0.3, lambda: stats.poisson.pmf(K, 0.3), (0, 1, 40)),
        (POISSON, 500.0, lambda: stats.poisson.pmf(K, 500), (200, 490, 900)),
        (*negbin(12.0, 0.01), (0, 12, 70)),
        (*negbin(3.0, 4.0), (0, 2, 500)),
        (*negbin(5000.0, 0.5), (0, 4000, 60_000)),
        (*lognormal(0.2, 0.9), (0, 1, 300)),
        (*lognormal(7.0, 0.6), (150, 1000, 50_000)),
    ],
)
def test_scores_agree_with_direct_sums(distribution, mean, chances, counts):
    chances = chances()
    cdf = chances.cumsum()
    lower, median, upper = np.searchsorted(cdf, [0.05, 0.5, 0.95])
    # A million paths follow the distribution function to within 5e-7.
    paths = paths_of(
        np.repeat(1.0 * K, np.diff(np.rint(1e6 * cdf), prepend=0).astype(int)), distribution, mean
    )
    for count in counts:
        scores = score(paths, 0, count, 0.9)
        assert scores.rps == pytest.approx(((cdf - (count <= K)) ** 2).sum(), rel=1e-5)
        assert scores.log_score == pytest.approx(-np.log(chances[count]), rel=1e-8)
        assert (scores.lower, scores.median, scores.upper) == (lower, median, upper)
        assert (scores.error, scores.covered) == (abs(count - median), lower <= count <= upper)


def test_the_ranked_probability_score_is_exactly_that_of_the_paths():
    counts = np.random.default_rng(0).poisson(6.0, 50)
    direct = (((counts <= K[:99, None]).mean(axis=1) - (K[:99] >= 8)) ** 2).sum()
    for base in (0.0, 1e14):
        assert score(paths_of(base + counts, POISSON, base + 6), 0, base + 8, 0.9).rps == pytest.approx(
            direct, rel=1e-12
        )


def test_a_huge_mean_gives_the_normal_closed_form():
    mean, z = 1e12, 0.7
    expected = 1e6 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    assert score(evenly_ranked(POISSON, mean), 0, mean + z * 1e6, 0.9).rps == pytest.approx(
        expected, rel=1e-4
    )


def test_a_far_surprise_has_a_finite_log_score():
    z, paths = np.log(1e6) / 0.1, evenly_ranked(RoundedLogNormal(0.1), 1)
    assert score(paths, 0, 1e6, 0.9).log_score == pytest.approx(z * z / 2, rel=0.01)
