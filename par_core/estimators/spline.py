"""Additive penalised cubic splines with fixed effective degrees of freedom, and their mean slopes.

Each term is a natural cubic spline, written as a line plus curves that are scaled so that the
roughness ∫f''² is the sum of their squared coefficients. Smoothing is then ridge regression on the
curves, and a straight line passes through unpenalised.
"""

from copy import copy
from typing import NamedTuple, Self

import numpy as np

from par_core.arrays import Array, cholesky, eigenvalues, solve

KNOTS = 12
TERM = KNOTS - 1  # columns for one lag: the line and its curves
MIN_DF, MAX_DF = 2.0, 10.0
# Knots are drawn this far toward even spacing, so that ties never make two coincide.
EVENNESS = 0.02
_EVEN = np.linspace(0, 1, KNOTS)
_LINE = np.arange(TERM) == 0
_SUM = np.ones((TERM - 1, 1))  # over the curves; on so few, a product is quicker than a reduction
_ACROSS_GAP, _ACROSS_KNOT = np.diff(np.eye(KNOTS), axis=0), np.diff(np.eye(KNOTS - 1), axis=0)
# Over a gap of 1, a hat's square integrates to 1/3, and its product with the next hat to 1/6.
_OVERLAP = np.where(np.eye(KNOTS - 2), 1 / 3, -1 / 6)


class Smooth(NamedTuple):
    coefficients: Array  # (M, 1 + p·TERM)
    slopes: Array  # (M, p): the mean first derivative of each term
    information: Array  # (M, p): the weighted sum of squares of each lag about its mean
    penalised_gram: Array


class SplineBasis:
    """The basis for M problems with lags (M, p, n)."""

    def __init__(self, lags: Array) -> None:
        members, p, n = lags.shape
        ordered = np.sort(lags)
        gaps = ordered[..., 1:] - ordered[..., :-1]
        # One value short of interpolating: three distinct lags get a line.
        self.most_curves = np.sign(gaps).sum(axis=-1, keepdims=True) - 2
        self.low = ordered[..., :1]
        self.span = ordered[..., -1:] - self.low
        self.span[self.span == 0] = 1
        firsts = np.arange(0, lags.size, n).reshape(members, p, 1)
        chosen = (ordered.take(firsts + _knot_ranks(gaps)) - self.low) / self.span
        self.knots = (1 - EVENNESS) * chosen + EVENNESS * _EVEN
        self.cubes_to_curves = _cubes_to_curves(self.knots)

        terms, mean_derivative = self._terms(lags)
        self.columns = np.concatenate([np.ones((members, 1, n)), terms.reshape(members, -1, n)], axis=1)
        self.mean_derivative = mean_derivative / self.span
        self.penalty_ratio = np.full((members, p, 1), 0.05)

    def take(self, members: Array) -> Self:
        subset = copy(self)
        vars(subset).update({name: values[members] for name, values in vars(self).items()})
        return subset

    def _terms(self, lags: Array) -> tuple[Array, Array]:
        """The columns (M, p, TERM, n) and their mean derivatives (M, p, TERM) on the unit interval."""
        position = ((lags - self.low) / self.span)[..., None, :]
        past_knot = np.maximum(position - self.knots[..., None], 0)
        power = past_knot * past_knot
        derivative = (self.cubes_to_curves @ power.sum(axis=-1, keepdims=True))[..., 0] * (3 / lags.shape[-1])
        power *= past_knot
        return (
            np.concatenate([position, self.cubes_to_curves @ power], axis=-2),
            np.concatenate([np.ones(self.low.shape), derivative], axis=-1),
        )

    def smooth(self, response: Array, weights: Array | None, df: float) -> Smooth:
        """Fit responses (M, n) jointly on all lags, each with `df` degrees of freedom on its own."""
        weighted = self.columns if weights is None else self.columns * weights[:, None]
        gram = weighted @ self.columns.mT
        members, p, _ = self.span.shape
        total = gram[:, :1, :1]

        # Take the constant, then the line, out of each term. What is left sets its degrees of freedom.
        centred = gram[:, 1:, 1:] - gram[:, 1:, :1] * (gram[:, :1, 1:] / total)
        own = centred.reshape(members, p, TERM, p, TERM).diagonal(axis1=1, axis2=3).transpose(0, 3, 1, 2)
        nudge = 1e-13 * total  # for a lag that never varies
        spread = own[..., 0, :1] + nudge
        curved = own[..., 1:, 1:] - own[..., 1:, :1] * (own[..., :1, 1:] / spread[..., None])
        ridge = np.where(_LINE, nudge, self._penalty(curved, df, total))
        width = gram.shape[1]
        gram.reshape(members, -1)[:, width + 1 :: width + 1] += ridge.reshape(members, -1)

        coefficients = solve(gram, weighted @ response[..., None])[..., 0]
        slopes = np.vecdot(coefficients[:, 1:].reshape(members, p, TERM), self.mean_derivative)
        return Smooth(coefficients, slopes, (spread * self.span * self.span)[..., 0], gram)

    def _penalty(self, curved: Array, df: float, total: Array) -> Array:
        """The λ (M, p, 1) with 2 + Σ d / (d + λ) = df, over the eigenvalues d of the curves' Gram matrix."""
        noise = 1e-17 * total
        values = np.maximum(eigenvalues(curved), noise)
        usable = (values > 100.0 * noise) @ _SUM
        target = np.minimum(np.minimum(self.most_curves, df - 2), usable - 0.5)
        straight, largest = target < 1e-6, values[..., -1:]
        target[straight] = 1.0
        # Only the weights change between iterations, so λ keeps nearly the same ratio to the eigenvalues.
        penalty = self.penalty_ratio * largest
        for _ in range(60):
            shares = values / (values + penalty)
            step = (shares @ _SUM - target) / np.vecdot(shares, 1.0 - shares)[..., None]
            penalty *= np.exp(np.minimum(np.maximum(step, -1.5), 1.5))
            if np.vdot(step, step) < 1e-6:
                break
        self.penalty_ratio = penalty / largest
        return np.where(straight, 1e12 * total, penalty)

    def evaluate(self, smooth: Smooth, lags: Array) -> Array:
        """Each term (M, p, n) at these lags, without the shared constant."""
        return (smooth.coefficients[:, 1:].reshape(len(lags), -1, 1, TERM) @ self._terms(lags)[0])[..., 0, :]

    def slope_weights(self, smooth: Smooth, weights: Array | None) -> Array:
        """The a (M, p, n) with slopes = Σ_t a_t · response_t."""
        members, p, _ = self.mean_derivative.shape
        derivative = np.zeros((members, p, 1 + p * TERM))
        derivative[:, np.arange(p)[:, None], 1 + np.arange(p * TERM).reshape(p, TERM)] = self.mean_derivative
        influence = solve(smooth.penalised_gram, derivative.mT).mT @ self.columns
        return influence if weights is None else influence * weights[:, None]


def _knot_ranks(gaps: Array) -> Array:
    """Which of the sorted lags become knots: evenly spaced when each gap counts as its square root.

    Quantiles leave the tails bare, where a stiff spline bends most, and even spacing starves the
    bulk of skewed counts. This lies between them.
    """
    widths = np.sqrt(gaps)
    ends = widths.cumsum(axis=-1)
    return ((ends - widths / 2)[..., None, :] < (ends[..., -1:] * _EVEN)[..., None]).sum(axis=-1)


def _cubes_to_curves(knots: Array) -> Array:
    """The map (..., KNOTS - 2, KNOTS) from the cubes (u - knot)₊³ to curves of unit roughness."""
    gaps = knots[..., 1:] - knots[..., :-1]
    # Second differences of the cubes have a second derivative shaped like a hat on each inner knot.
    hats = _ACROSS_KNOT @ (_ACROSS_GAP / (6 * gaps[..., None]))
    overlap = (_ACROSS_KNOT * gaps[..., None, :]) @ _ACROSS_KNOT.T * _OVERLAP
    return solve(cholesky(overlap), hats)
