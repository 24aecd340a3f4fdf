"""Predictive distributions over the counts, and their scores. A lower score is better."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from par_core.estimators.densities import log_density
from par_core.estimators.design import Array
from par_core.limits import MAX_COUNT

TAIL = 1e-9  # beyond these quantiles a term of the ranked probability score is 0 or 1
MOST_TERMS = 4000


class Predictive(ABC):
    @abstractmethod
    def cdf(self, counts: Array) -> Array: ...

    @abstractmethod
    def log_probability(self, count: float) -> float: ...

    def quantiles(self, *chances: float) -> Array:
        """The smallest counts at which the cdf reaches these chances, by bisection on the log scale."""
        below, reached = np.full(len(chances), -1.0), np.full(len(chances), MAX_COUNT)
        while (open_ := reached - below > 1).any():
            middle = np.clip(np.floor(np.sqrt((below + 2) * (reached + 2))) - 2, below + 1, reached - open_)
            enough = (self.cdf(middle) >= chances) | ~open_
            below, reached = np.where(enough, below, middle), np.where(enough, middle, reached)
        return reached


@dataclass(frozen=True)
class NegativeBinomial(Predictive):
    """Variance mean + alpha·mean². It is Poisson at alpha = 0."""

    mean: float
    alpha: float = 0.0

    def cdf(self, counts: Array) -> Array:
        from scipy.special import betainc, betaincc, pdtr

        excess = self.alpha * self.mean
        if excess < 1e-10:
            return pdtr(counts, self.mean)
        # Whichever of the two chances is the smaller keeps its digits.
        if excess < 1:
            return betaincc(counts + 1, 1 / self.alpha, excess / (1 + excess))
        return betainc(1 / self.alpha, counts + 1, 1 / (1 + excess))

    def log_probability(self, count: float) -> float:
        return float(log_density(np.array([count]), np.array([self.mean]), self.alpha)[0])


@dataclass(frozen=True)
class RoundedLogNormal(Predictive):
    """The count nearest to Y when ln(Y + ½) is normal. Zero takes everything below ½."""

    centre: float
    spread: float

    def _z(self, bound: Array | float) -> Array:
        return (np.log(bound) - self.centre) / self.spread

    def cdf(self, counts: Array) -> Array:
        from scipy.special import ndtr

        return ndtr(self._z(counts + 1))

    def log_probability(self, count: float) -> float:
        from scipy.special import log_ndtr

        low, high = self._z(count) if count else -np.inf, self._z(count + 1)
        if low > 0:  # the upper tail, mirrored, does not round to 1 - 1
            low, high = -high, -low
        gap = min(log_ndtr(low) - log_ndtr(high), -1e-300)
        return float(log_ndtr(high) + np.log(-np.expm1(gap)))


class Scores(NamedTuple):
    median: float
    lower: float
    upper: float
    log_score: float
    rps: float
    error: float  # the absolute error of the median
    covered: bool


def score(predictive: Predictive, count: float, level: float) -> Scores:
    tail = (1 - level) / 2
    least, lower, median, upper, most = predictive.quantiles(TAIL, tail, 0.5, 1 - tail, 1 - TAIL).tolist()
    rps = _ranked_probability(predictive, count, least, most)
    log_score = -predictive.log_probability(count)
    return Scores(median, lower, upper, log_score, rps, abs(count - median), bool(lower <= count <= upper))


def _ranked_probability(predictive: Predictive, count: float, least: float, most: float) -> float:
    """Σ_k (F(k) - [count ≤ k])². A wide distribution is summed by trapezoids between some of its counts."""
    even = np.linspace(least, most, int(min(most - least + 1, MOST_TERMS)))
    near_zero = np.geomspace(least + 1, most + 1, MOST_TERMS if most - least >= MOST_TERMS else 0) - 1
    edges = [max(least - 1, 0), max(count - 1, 0), count]
    knots = np.unique(np.rint(np.concatenate([even, near_zero, edges])))
    terms = (predictive.cdf(knots) - (count <= knots)) ** 2
    return float(np.trapezoid(terms, knots) + (terms[0] + terms[-1]) / 2)
