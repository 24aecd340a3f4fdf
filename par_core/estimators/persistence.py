"""What the data say about the persistence s, the sum of the dynamics, without trusting a normal curve.

Each s on a grid is tested by its score statistic, with everything else refitted at that s. Series simulated
at s show how that statistic is really distributed, which turns it into a standard normal z(s). The
median-unbiased estimate is where z = 0, and an interval holds every s whose z is not extreme.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from par_core.arrays import Array
from par_core.estimators.arrow import Arrow, UphillSolver, gram, weighted_total
from par_core.estimators.design import Design
from par_core.estimators.estimate import vanished
from par_core.estimators.full_likelihood import KNOWN, climb, row_scores
from par_core.estimators.likelihood import Likelihood, flat_start
from par_core.estimators.newton import EDGE, Bounds, Point
from par_core.estimators.resampling import walk_again
from par_core.families.family import Family
from par_core.families.poisson import POISSON
from par_core.progress import tracked

GRID = 25
REACH = 3.5  # the grid goes on until z passes this, or s reaches its limit
MOST_SERIES, FEWEST_SERIES = 1000, 100
SIMULATED_ROWS = 2_000_000  # long samples get fewer series, to stay near this many rows in all
ROWS_AT_ONCE = 500_000
KNOTS = np.array([-2.0, -1.0, 0.0, 1.0, 2.0])  # z is matched to the simulated statistics at these
STIFFNESS = 1e6
ROUGHLY = 0.3  # a Newton step this short hardly changes the statistic


def rough_bias(total: float, variance: float, design: Design) -> float:
    """How far the likelihood's persistence falls short: Kendall's (1 + 3s) / periods, to first order.

    Covariates that move the counts shrink the bias as they shrink the variance.
    """
    rows = len(design.rows)
    return (1 + 3 * total) * design.groups.count * min(variance / max(1 - total**2, 1e-9), 1 / rows)


@dataclass(frozen=True)
class Held:
    """The likelihood as a function of everything but the persistence, which stays where it starts."""

    whole: Likelihood

    @property
    def y(self) -> Array:
        return self.whole.y

    def take(self, members: Array) -> Self:
        return replace(self, whole=self.whole.take(members))

    def __call__(self, theta: Array) -> Point:
        value, gradient, curvature = self.whole(theta)
        d = self.whole.design.d
        gradient[:, :d] -= gradient[:, :d].mean(axis=1, keepdims=True)
        return Point(value, gradient, at_fixed_sum(curvature, d))


def at_fixed_sum(curvature: Arrow, d: int) -> Arrow:
    """The curvature along the directions that keep the sum of the first d parameters, and a wall across them."""
    q = curvature.shared.shape[1]
    dynamics = np.arange(q) < d
    across = np.outer(dynamics, dynamics) / d
    along, wall = np.eye(q) - across, STIFFNESS * (1 + np.abs(curvature.shared[:, :1, :1]))
    border = np.concatenate([along @ curvature.border[:, :-1], curvature.border[:, -1:]], axis=1)
    return Arrow(along @ curvature.shared @ along + wall * across, border)


def information(design: Design, theta: Array, family: Family) -> tuple[Array, Arrow]:
    """The score (B, q + m + N), with the family's m coupled parameters, and the expected information."""
    if family.orthogonal:
        mean, jacobian, *_ = design.form.expand(design, theta)
        weights = 1 / family.variance(mean)
        score = weighted_total(jacobian, (design.y - mean) * weights, design.groups)
        matrix = gram(jacobian, weights, design.groups)
    else:  # it has no closed form, so the variance of the rows' scores stands for it
        scores, weights = row_scores(design, theta, family), np.ones(design.y.shape)
        score = weighted_total(scores, weights, design.groups)
        matrix = gram(scores, weights, design.groups)
        own = design.d + design.k + np.arange(len(family.coupled))
        matrix.shared[:, own, own] += KNOWN * (family.values(len(theta)) == 0)
    if design.prior is not None:
        shrunk = design.d + np.arange(design.k)
        score[:, shrunk] -= design.prior * theta[:, shrunk]
        matrix.shared[:, shrunk, shrunk] += design.prior
    return score, matrix


class Profile(NamedTuple):
    """Fits, each at a persistence of its own."""

    theta: Array  # (B, d + k + N)
    family: Family
    statistic: Array  # (B,) above 0 where the data ask for more persistence; NaN where the fit failed
    error: Array  # (B,) the persistence's standard error


def held_fits(design: Design, start: Array, family: Family, close_enough: float = 0.0) -> Profile:
    theta, d, form = start, design.d, design.form
    # The sum needs no bound, since it cannot move.
    bounds = Bounds(form.bounds.normals[1:], form.bounds.limits[1:])
    for _ in range(3 if family.parameters and not close_enough else 1):
        (theta, *_), family = climb(design, family, theta, bounds, close_enough, Held)
        theta[:, 0] += start[:, :d].sum(axis=1) - theta[:, :d].sum(axis=1)
        mean = design.mean(theta)
        family = family.fitted(design.y, mean)
    score, matrix = information(design, theta, family)
    # The step in the persistence that scoring would take next, over its standard error.
    direction = np.zeros(score.shape)
    direction[:, :d] = 1
    weights = UphillSolver(matrix)(direction)
    error = np.sqrt(weights[:, :d].sum(axis=1))
    possible = ((mean > 0) & (mean < family.ceiling)).all(axis=1)
    return Profile(theta, family, np.where(possible, np.vecdot(weights, score) / error, np.nan), error)


def profile(design: Design, near: Array, family: Family, sums: Array) -> Profile:
    """One problem refitted at each of these persistences, starting from the dynamics `near` (d,)."""
    batch, form = design.take(np.zeros(len(sums), dtype=int)), design.form
    sizes = np.abs(near) + 1e-6
    dynamics = near + np.outer(sums - near.sum(), sizes / sizes.sum())
    dynamics[:, form.p :] = dynamics[:, form.p :].clip(0, 0.999)
    dynamics[:, 0] += sums - dynamics.sum(axis=1)
    start = np.hstack([dynamics, flat_start(batch, np.maximum(form.share(dynamics), 0.01)[:, None])])
    for _ in range(10):  # a negative ρ may need a higher level, and a ceiling a lower one
        mean = batch.mean(start)
        shift = (mean <= 0).any(axis=1) - 1.0 * (mean >= family.ceiling).any(axis=1)
        if not shift.any():
            break
        start[:, design.d + design.k :] += shift[:, None] / 3
    own = family.with_values(np.repeat(family.values(), len(sums), axis=0).T[..., None])
    return held_fits(batch, start, own.on(batch.offset))


class Confidence(NamedTuple):
    sums: Array  # (G,) rising
    z: Array  # (G,) falling
    fits: Profile  # at each of the sums

    def at(self, z: Array | float) -> Array:
        """The persistence with this z, as far as the grid goes."""
        return np.asarray(np.interp(z, self.z[::-1], self.sums[::-1]))


@np.errstate(all="ignore")
def confidence(design: Design, theta: Array, family: Family, rng: np.random.Generator) -> Confidence | None:
    """From one problem's likelihood estimate. None if too few persistences can be fitted."""
    near, periods = theta[0, : design.d], len(design.rows) / design.groups.count
    centre = near.sum()
    error = np.nan_to_num(profile(design, near, family, np.array([centre])).error[0], nan=1)
    # The bias is about (1 + 3s) / periods, and more with covariates that move slowly.
    below, above = 5 * min(error, 0.2), 5 * min(error, 0.2) + (4 + design.k) / periods
    for _ in range(4):
        sums = np.linspace(max(centre - below, min(centre, -0.99)), min(centre + above, EDGE), GRID)
        fits = profile(design, near, family, sums)
        kept = np.flatnonzero(np.isfinite(fits.statistic))
        if len(kept) < 4:
            return None
        fits = Profile(fits.theta[kept], fits.family.take(kept), fits.statistic[kept], fits.error[kept])
        if (z := _calibrated(design, fits, rng)) is None:
            return None
        low = z.max() < REACH and kept[0] == 0 and sums[0] > -0.99
        high = z.min() > -REACH and kept[-1] == GRID - 1 and sums[-1] < EDGE
        if not (low or high):
            break
        below, above = below * (1 + low), above * (1 + high)
    assert z is not None
    # Near 1 the statistic can turn back. The estimate stays at its first zero, and an interval goes on to the
    # last value that it accepts.
    middle = int(np.argmax(z < 0)) if z.min() < 0 else len(z)
    beyond = np.minimum(np.maximum.accumulate(z[middle:][::-1])[::-1], z[middle : middle + 1])
    z = np.r_[np.minimum.accumulate(z[:middle]), beyond]
    return Confidence(sums[kept], z - 1e-9 * np.arange(len(z)), fits)


def _calibrated(design: Design, fits: Profile, rng: np.random.Generator) -> Array | None:
    """Each fit's statistic as a standard normal value.

    The simulated series are spread over the grid. Their statistics' centre and spread change smoothly along
    it, and their shape hardly at all, so every series helps at every point.
    """
    from scipy.special import ndtr

    rows, points = len(design.rows), len(fits.theta)
    count = int(np.clip(SIMULATED_ROWS // rows, FEWEST_SERIES, MOST_SERIES))
    sources, found = np.arange(count) * points // count, []
    for part in tracked(np.array_split(sources, min(1 + count * rows // ROWS_AT_ONCE, count))):
        family = fits.family.take(part)
        per_period = family.with_values(family.values(len(part)).T)
        again = walk_again(design.take(0 * part), fits.theta[part], per_period, rng)
        found.append(held_fits(again, fits.theta[part], family, ROUGHLY).statistic)
    statistics = np.concatenate(found)
    usable = np.abs(statistics) < 50
    if usable.mean() < 0.5:
        return None
    statistics, sources = statistics[usable], sources[usable]
    basis = np.vander(np.linspace(-1, 1, points), 4)
    centre = basis @ np.linalg.lstsq(basis[sources], statistics)[0]
    misses = np.abs(statistics - centre[sources])
    spread = np.maximum(basis[:, 1:] @ np.linalg.lstsq(basis[sources, 1:], misses)[0], misses.mean() / 2)
    marks = np.quantile((statistics - centre[sources]) / spread[sources], ndtr(KNOTS))
    # Beyond the outer knots, z goes on in a straight line.
    marks, knots = (
        np.r_[each[0] - 50 * (each[2] - each[0]), each, each[4] + 50 * (each[4] - each[2])]
        for each in (marks, KNOTS)
    )
    return np.interp((fits.statistic - centre) / spread, marks, knots)


@np.errstate(all="ignore")
def median_unbiased(design: Design, theta: Array, rng: np.random.Generator, series: int = 21) -> Array:
    """Theta at about z = 0, without intervals, for a batch of Poisson problems in the paper's form with one lag.

    It steps toward that point from the likelihood's `theta`, which for a whole batch is far quicker than a grid each.
    """
    copies = np.repeat(np.arange(len(theta)), series)
    many, fits = design.take(copies), held_fits(design, theta, POISSON, ROUGHLY)
    for _ in range(3):
        again = walk_again(many, fits.theta[copies], POISSON, rng)
        simulated = held_fits(again, fits.theta[copies], POISSON, ROUGHLY).statistic.reshape(-1, series)
        step = np.nan_to_num(fits.error * (fits.statistic - np.median(simulated, axis=1)))
        rho = (fits.theta[:, :1] + step[:, None]).clip(0, EDGE)
        start = np.hstack([rho, flat_start(design, np.maximum(1 - rho, 0.01))])
        fits = held_fits(design, start, POISSON, ROUGHLY / 10)
    return fits.theta


def alive(design: Design, theta: Array) -> Array:
    """(B,) whether enough of ν is left to give the level and the covariates' effects a meaning."""
    rows = (~vanished(design, design.covariate_mean(theta[:, design.d :]))).sum(axis=1)
    return rows >= max(design.k + 2, 0.05 * len(design.rows))
