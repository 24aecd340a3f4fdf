"""The uncertainty of a panel whose series have parameters of their own, without a matrix over all of them."""

from typing import NamedTuple, Self

import numpy as np

from par_core.arrays import Array
from par_core.estimators.profile import Profile


class PanelCovariance(NamedTuple):
    """A series' error in theta is that of the shared parameters, passed on, plus one of its own.

    Here theta ends with the logs of the family's coupled parameters.
    """

    profile: Profile  # widened by them
    shared: Array  # (s, s)
    cross: Array  # (N, s, o) between the two parts
    own: Array  # (N, o, o)

    @classmethod
    def of(cls, narrow: Profile, known: Array, inflation: float | None) -> Self:
        """The `known` (s,) are held where they are. With an `inflation` of the scores' variance, it is robust."""
        profile = narrow.widened()
        top, (by_shared, by_own) = profile.top, profile.layout
        known = np.pad(known, (0, len(by_shared) - len(known)))
        unit = ~known / np.sqrt(np.abs(top.curvature.diagonal()) + 1e-100)
        scales = np.outer(unit, unit)
        inverse = np.linalg.pinv(top.curvature * scales, rtol=1e-11) * scales
        cross, own = np.zeros(top.response.mT.shape), top.own_covariance.copy()
        if inflation is None:
            return cls(profile, inverse, cross, own)
        total = np.diag(profile.prior)
        for padded in profile.batches:
            at = padded.series
            scores = inflation * narrow.score_variance(padded)
            response, direct = top.response[at], top.own_covariance[at]
            passed, pulled = by_shared + response.mT @ by_own, response.mT * profile.pull
            total = total + (passed @ scores @ passed.mT + pulled @ response).sum(axis=0)
            cross[at] = inverse @ (passed @ scores @ by_own.T + pulled) @ direct
            own[at] = direct @ (by_own @ scores @ by_own.T + np.diag(profile.pull)) @ direct
        return cls(profile, inverse @ total @ inverse, cross, own)

    def variances(self, weights: Array) -> Array:
        """Of a weighted sum of each series' theta, (N,). The weights, (q,) or (N, q), may stop short."""
        by_shared, by_own = (rows[:, : weights.shape[-1]] for rows in self.profile.layout)
        own = np.broadcast_to(weights @ by_own.T, self.own.shape[:2])[:, None]
        shared = (weights @ by_shared.T)[..., None, :] + own @ self.profile.top.response
        return (shared @ self.shared @ shared.mT + (2 * shared @ self.cross + own @ self.own) @ own.mT)[
            :, 0, 0
        ]

    def family_variances(self) -> Array:
        """Of the logs of each series' coupled parameters, (N, m)."""
        unit = np.eye(self.profile.layout.by_own.shape[1])
        return np.column_stack([self.variances(row) for row in unit[-len(self.profile.family.coupled) :]])

    def for_series(self, series: int) -> Array:
        """Of its dynamics, beta, coupled parameters and level, given φ, since they are drawn with φ held."""
        (by_shared, by_own), d = self.profile.layout, self.profile.design.d
        passed = by_shared + self.profile.top.response[series].T @ by_own
        mixed = passed.T @ self.cross[series] @ by_own
        whole = passed.T @ self.shared @ passed + mixed + mixed.T + by_own.T @ self.own[series] @ by_own
        level = len(whole) - len(self.profile.family.coupled) - 1
        order = [*range(level), *range(level + 1, len(whole)), level]
        whole = whole[np.ix_(order, order)]
        if not self.profile.spills:
            return whole
        whole = whole - np.outer(whole[d], whole[d]) / (whole[d, d] or 1)
        return np.delete(np.delete(whole, d, axis=0), d, axis=1)
