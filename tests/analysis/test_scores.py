import numpy as np
import pytest
from scipy import stats

from par_core.analysis.scores import NegativeBinomial, RoundedLogNormal, score

K = np.arange(400_000)


def negbin(mean, alpha):
    return NegativeBinomial(mean, alpha), lambda: stats.nbinom.pmf(K, 1 / alpha, 1 / (1 + alpha * mean))


def lognormal(centre, spread):
    def chances():
        return -np.diff(stats.lognorm.sf(np.append(0, K + 1), spread, scale=np.exp(centre)))

    return RoundedLogNormal(centre, spread), chances


@pytest.mark.parametrize(
    ("predictive", "chances", "counts"),
    [
        (NegativeBinomial(0.3), lambda: stats.poisson.pmf(K, 0.3), (0, 1, 40)),
        (NegativeBinomial(500.0), lambda: stats.poisson.pmf(K, 500), (200, 490, 900)),
        (*negbin(12.0, 0.01), (0, 12, 70)),
        (*negbin(3.0, 4.0), (0, 2, 500)),
        (*negbin(5000.0, 0.5), (0, 4000, 60_000)),
        (*lognormal(0.2, 0.9), (0, 1, 300)),
        (*lognormal(7.0, 0.6), (150, 1000, 50_000)),
    ],
)
def test_scores_agree_with_direct_sums(predictive, chances, counts):
    chances = chances()
    cdf = chances.cumsum()
    lower, median, upper = np.searchsorted(cdf, [0.05, 0.5, 0.95])
    for count in counts:
        scores = score(predictive, count, 0.9)
        assert scores.rps == pytest.approx(((cdf - (count <= K)) ** 2).sum(), rel=1e-5)
        assert scores.log_score == pytest.approx(-np.log(chances[count]), rel=1e-8)
        assert (scores.lower, scores.median, scores.upper) == (lower, median, upper)
        assert (scores.error, scores.covered) == (abs(count - median), lower <= count <= upper)


def test_a_huge_mean_gives_the_normal_closed_form():
    mean, z = 1e12, 0.7
    expected = 1e6 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    assert score(NegativeBinomial(mean), mean + z * 1e6, 0.9).rps == pytest.approx(expected, rel=1e-4)


def test_a_far_surprise_has_a_finite_log_score():
    z = np.log(1e6) / 0.1
    assert score(RoundedLogNormal(0.0, 0.1), 1e6, 0.9).log_score == pytest.approx(z * z / 2, rel=0.01)
