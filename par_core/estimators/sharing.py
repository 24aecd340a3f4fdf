"""Maximum likelihood for series that differ in ρ or α, or spill over into each other."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from par_core.arguments import require_choice
from par_core.arrays import Array
from par_core.errors import InputError
from par_core.estimators.design import Design
from par_core.estimators.estimate import Estimate
from par_core.estimators.profile import Profile, Top, positive_inverse
from par_core.families.family import Family

MOST_ROUNDS, MOST_FAILED_CLIMBS = 40, 3
LEAST_SPREAD, FIRST_SPREAD, MOST_SPREAD = 1e-5, 0.1, 1.0  # the least stands for none


@dataclass(frozen=True)
class Sharing:
    """How the series of a panel differ, beyond their levels, and whether they feed each other."""

    rho: str = "shared"
    alpha: str = "shared"
    spillover: bool = False

    def __post_init__(self) -> None:
        require_choice("kind of rho", self.rho, ("shared", "pooled", "own"))
        require_choice("kind of alpha", self.alpha, ("shared", "own"))
        if not isinstance(self.spillover, bool | np.bool_):
            raise InputError(f"spillover must be True or False, not {self.spillover!r}.")

    @property
    def owns_rho(self) -> bool:
        return self.rho != "shared"

    @property
    def shares_rho(self) -> bool:
        return self.rho != "own"

    @property
    def pools_rho(self) -> bool:
        return self.rho == "pooled"

    @property
    def owns_alpha(self) -> bool:
        return self.alpha == "own"


ALL_SHARED = Sharing()


class Spread(NamedTuple):
    """The standard deviation of ρ between series, and its standard error."""

    value: float
    error: float


class PanelEstimate(NamedTuple):
    profile: Profile  # at its top, with each series' family
    means: Array  # (n,)
    spread: Spread | None
    settled: bool


@np.errstate(all="ignore")
def fit_panel(design: Design, sharing: Sharing, neighbours: Array | None, start: Estimate) -> PanelEstimate:
    """From the estimate that shares everything. The means, α and the spread of ρ take turns until none moves."""
    profile = Profile(design, neighbours, sharing.shares_rho, sharing.owns_rho)
    count, d, k = design.groups.count, design.d, design.k
    dynamics, beta, levels = np.split(start.theta[0], [d, d + k])
    theta = np.r_[dynamics, [0.0] * profile.spills, beta, 0]
    shared = profile.layout.by_shared @ theta
    own = np.tile(profile.layout.by_own @ (theta - shared @ profile.layout.by_shared), (count, 1))
    own[:, -1], common = levels, start.family
    profile.family = common.on(np.zeros((count, 1))).with_values(common.values(count).T[..., None])
    profile.owns_family = sharing.owns_alpha
    spread = Spread(FIRST_SPREAD, np.nan) if sharing.pools_rho else None
    failed = 0
    for _ in range(MOST_ROUNDS):
        profile.pull[:-1] = spread.value**-2 if spread else 0
        settled = profile.climb(shared, own)
        (shared, own), before = profile.top[:2], profile.family.values(count)
        values, means = before.copy(), np.empty(len(design.rows))
        for padded in profile.batches:
            mean = padded.mean(profile.layout.theta(shared, own[padded.series]))
            means[padded.places[padded.kept]] = mean[padded.kept]
            if sharing.owns_alpha:
                family = profile.family.take(padded.series).on(padded.offset)
                values[padded.series] = family.fitted(padded.observed, mean).values(len(mean))
        if not sharing.owns_alpha:
            common = common.fitted(design.y, means[None])
            values = common.values(count)
        wide = profile.widened()
        if common.coupled:  # turns would creep along the ridge, so they only find which parameters are zero
            stepped = np.minimum(before * np.exp(_family_step(wide)), (before + common.highest) / 2)
            values = np.where((values > 0) & (before > 0), stepped, values)
        profile.family = profile.family.with_values(values.T[..., None])
        steady = _alike(profile.family, before, design.groups.mean(means))
        if spread and np.isfinite(profile.top.value):
            last, spread = spread, spread_of(wide.top, design.p)
            steady &= abs(spread.value - last.value) < 1e-4
        failed += not settled
        if (
            (steady and settled)
            or profile.stuck(shared)
            or failed == MOST_FAILED_CLIMBS
            or not np.isfinite(profile.top.value)
        ):
            break
    return PanelEstimate(profile, means, spread, bool(settled and steady and profile.top.value > -np.inf))


def _family_step(wide: Profile) -> Array:
    """Newton's step (N, m) in the logs of the family's parameters, with all the others free to follow."""
    top = wide.top
    # Feedback or spill-over at zero is on its bound.
    free = (np.abs(top.shared) > 1e-12) | (np.arange(len(top.shared)) >= wide.bounded)
    shared = np.zeros(len(free))
    if free.any():
        shared[free] = positive_inverse(top.curvature[np.ix_(free, free)][None])[0] @ top.gradient[free]
    own = (top.own_covariance @ (top.own_gradient - wide.pull * top.own)[..., None])[..., 0]
    step = wide.layout.theta(shared, own + top.response @ shared)[:, -len(wide.family.coupled) :]
    return np.nan_to_num(step).clip(-1, 1)


def _alike(family: Family, values: Array, typical: Array) -> bool:
    """Whether these other parameters give each series' typical count the same variance."""
    now, before = (
        each.variance(typical[:, None]) for each in (family, family.with_values(values.T[..., None]))
    )
    return bool(np.allclose(now, before, rtol=1e-4, atol=0))


def spread_of(top: Top, p: int) -> Spread:
    """By restricted maximum likelihood, with each series' likelihood taken as normal in its p ρ around `top`."""
    from scipy.optimize import minimize_scalar

    covariance = positive_inverse(top.own_curvature)
    information = positive_inverse(covariance[:, :p, :p])
    # The level is at its best, but a series' own parameters of the family may still be a step away.
    pending = information @ covariance[:, :p, p + 1 :] @ top.own_gradient[:, p + 1 :, None]
    gradient = top.own_gradient[:, None, :p] + pending.mT
    sizes, axes = np.linalg.eigh(np.nan_to_num(information))
    sizes = np.maximum(sizes, 1e-9)
    # Each series' score at the common ρ, along the axes of its information.
    scores = (gradient @ axes)[:, 0] + sizes * (top.own[:, None, :p] @ axes)[:, 0]

    def loss(spread: float) -> float:
        shrink = 1 / (1 + spread**2 * sizes)
        total = np.einsum("nij,nj,nkj->ik", axes, sizes * shrink, axes)
        score = np.einsum("nij,nj->i", axes, scores * shrink)
        within = (np.log(shrink) + spread**2 * scores**2 * shrink).sum()
        return float(np.linalg.slogdet(total)[1] - score @ np.linalg.solve(total, score) - within) / 2

    grid = np.geomspace(LEAST_SPREAD, MOST_SPREAD, 26)
    if not (best := int(np.argmin([loss(each) for each in grid]))):
        return Spread(LEAST_SPREAD, np.nan)
    around = grid[best - 1], grid[min(best + 1, len(grid) - 1)]
    value = float(minimize_scalar(loss, bounds=around, options={"xatol": 1e-6}).x)
    bend = (loss(0.99 * value) - 2 * loss(value) + loss(1.01 * value)) / (0.01 * value) ** 2
    return Spread(value, bend**-0.5 if bend > 0 else np.nan)
