"""What a reader of a fit must be told."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from par_core.data.timeline import skipped_periods
from par_core.estimators.estimate import Status, vanished
from par_core.sample import Sample

if TYPE_CHECKING:
    from par_core.par_fit import PARFit

STATUS_NAMES = {
    Status.CONVERGED: "Converged",
    Status.UNSETTLED: "Did not converge",
    Status.CYCLING: "Stuck in a cycle",
    Status.AT_EDGE: "Held at the edge",
    Status.ZERO_MEAN: "Held at a zero mean",
    Status.COLLAPSED: "Held at a zero level",
}
ENDINGS = {
    Status.UNSETTLED: "The fit did not converge, so these are not estimates. Try another method or a simpler model.",
    Status.CYCLING: "The fit did not converge: dropping rows with a negative response makes ρ repeat a cycle of "
    "values. The hybrid method keeps those rows.",
    Status.AT_EDGE: "The fit is held at the edge, with ρ adding up to 1. The counts do not return to a level, so "
    "the constant is meaningless. Add a trend or seasonal covariate, or try PEWMA.",
    Status.ZERO_MEAN: "The fit is held at a boundary: a negative ρ takes a fitted mean to zero or below. Use fewer "
    "lags or another method.",
    Status.COLLAPSED: "The fit is held at a boundary: the level has fallen to zero, so the constant and the "
    "covariate effects are meaningless. Add a trend, or use a stretch in which the counts are not dying out.",
}
# Below this variance of μ, the filter's own extra dispersion can pass a tenth of the Poisson variance.
FLAT_MU_VARIANCE = 10.0
STEEPEST = 10.0  # the change in log level between a covariate's mean and its furthest value
MOST_NAMED = 10


def cautions(fit: PARFit) -> list[str]:
    notes = [] if fit.converged else [ENDINGS[fit.ending]]
    if fit.runaways:
        notes.append(
            f"There is no finite estimate for {', '.join(map(repr, fit.runaways))}: on some rows the lags alone "
            "explain the counts, so the value shown is only where the search stopped. The other estimates hold."
        )
    scaled = fit.estimate.theta[0, fit.design.p : fit.design.p + fit.design.k]
    for name, coefficient in zip(fit.sample.covariate_labels, scaled, strict=True):
        if fit.converged and abs(coefficient) > STEEPEST and name not in fit.runaways:
            notes.append(
                f"The effect of {name!r} is so steep that a few rows at one end of its range decide it. Do not "
                "rely on its estimate or on the constant."
            )
    if fit.family == "negbin" and fit.alpha == 0:
        notes.append("α is at its boundary of 0: the counts vary no more than Poisson counts would.")
    if fit.method == "kalman":
        mu = fit.design.covariate_mean(fit.estimate.theta[:, fit.design.p :]) / (1 - fit.rho.sum())
        if mu.var() < FLAT_MU_VARIANCE:
            notes.append(
                "The covariates move the mean very little, if at all. The Kalman filter is then biased at any "
                "length, most of all for a small ρ. Prefer hybrid or maximum likelihood."
            )
    return notes + sample_cautions(fit.sample)


def sample_cautions(sample: Sample) -> list[str]:
    """What was left out before fitting."""
    notes = []
    if sample.left_out:
        rows = "1 row was" if sample.left_out == 1 else f"{sample.left_out:,} rows were"
        notes.append(f"{rows} left out because a count, a covariate or an earlier count is missing.")
    if sample.set_aside:
        named = [f"{name!r} {why}" for name, why in list(sample.set_aside.items())[:MOST_NAMED]]
        more = len(sample.set_aside) - len(named)
        notes.append(f"Set aside: {'; '.join(named)}{f'; and {more:,} more series' if more else ''}.")
    if isinstance(sample.index, pd.DatetimeIndex | pd.PeriodIndex):
        skipped = skipped_periods(sample.index.unique().sort_values())
        if skipped:
            notes.append(
                f"The dates skip {skipped:,} period{'s' * (skipped > 1)}, yet the rows were taken as consecutive. "
                "Add a row with a missing count for each, as read_counts does."
            )
    return notes


def runaways(fit: PARFit) -> list[str]:
    """Parameters that only the rows with a vanished ν could have pinned down."""
    design, groups = fit.design, fit.design.groups
    alive = ~vanished(design, design.covariate_mean(fit.estimate.theta[:, design.p :]))[0]
    if alive.all() or fit.ending == Status.COLLAPSED:
        return []
    alive_rows = groups.sum(alive.astype(int))
    x = design.regressors[0, :-1] * alive
    means = groups.sum(x) / np.maximum(alive_rows, 1)
    x = (x - groups.spread(means)) * alive
    values, vectors = np.linalg.eigh(x @ x.T)
    free = vectors[:, values < 1e-9]
    # The constant runs away too unless the free covariates are zero on the rows that remain.
    raw_means = means + (design.centre[0] / design.scale[0])[:, None]
    lost_levels = (alive_rows == 0) | (np.abs(raw_means.T @ free) > 1e-6).any(axis=1)
    lost = np.concatenate([lost_levels, (np.abs(free) > 1e-6).any(axis=1)])
    labels = fit.sample.level_labels + fit.sample.covariate_labels
    return [label for label, is_lost in zip(labels, lost, strict=True) if is_lost]
