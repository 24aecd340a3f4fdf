"""The level form against an autoregression, on periods that neither was fitted to."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.errors import InputError
from par_core.estimators.design import Design
from par_core.estimators.level import fit_level, means_ahead
from par_core.models.choice import LevelShare
from par_core.models.fitted import Fitted
from par_core.models.level_fit import LevelModel
from par_core.models.level_sample import LevelSample
from par_core.models.methods import Autoregression
from par_core.models.par_fit import PARFit
from par_core.models.sample import SPARE_ROWS, Sample

HELD_OUT = 1 / 4  # of the times, at most
FEWEST_RUNS, MOST_RUNS = 8, 1000
STEEPNESS = 8.0  # the odds on the level form are the ratio of the errors to this power
UNTESTED_SHARE = 0.5  # where the data are too short to hold any out
LEAST_SHARE = 0.05  # with less, a side is left out of the forecast
# Past these sizes the search among autoregressions takes too long, or its fits too much memory.
MOST_SERIES, MOST_PANEL_ROWS, MOST_CELLS = 50, 20_000, 3_000_000


def needs_level(sample: Sample, level: LevelModel) -> bool:
    """Whether the level form stands alone: for large data, and for series that no autoregression can fit."""
    terms, rows = level.terms, len(sample.counts)
    columns = 1 + 2 * terms.harmonics + 4 * terms.hours + 6 * terms.weekdays
    if sample.all_series is None:
        return rows * columns > MOST_CELLS
    is_large = len(sample.all_series) > MOST_SERIES or rows > MOST_PANEL_ROWS
    can_fit = len(np.unique(sample.codes[sample.complete]))
    return is_large or sample.design.groups.count < can_fit or isinstance(sample, LevelSample)


def level_share(fit: Fitted, level: LevelModel, sample: Sample) -> LevelShare | None:
    """Against the fit of the best autoregression. None if the level form cannot be fitted."""
    assert fit.choice is not None
    try:
        forecasts = held_out_forecasts(fit.choice.best, level, sample)
    except InputError:
        return None
    if forecasts is None:
        return LevelShare(level, UNTESTED_SHARE)
    # Between square roots, so that neither large series nor one outbreak decides.
    roots = np.sqrt(forecasts.counts + 3 / 8)
    theirs, ours = (np.abs(roots - np.sqrt(means + 3 / 8)).sum() for means in forecasts[1:])
    if not np.isfinite(ours):
        return None
    ratio = float(np.clip((ours + 1e-9) / (np.nan_to_num(theirs, nan=np.inf) + 1e-9), 1e-3, 1e3))
    share = 1 / (1 + ratio**STEEPNESS)
    if min(share, 1 - share) < LEAST_SHARE:
        share = float(round(share))
    return LevelShare(level, share, ratio, len(roots))


class Forecasts(NamedTuple):
    """Each is (steps, runs). A run starts from the counts before it, with the estimates from before the holdout."""

    counts: Array
    autoregression: Array
    level: Array


def held_out_forecasts(model: Autoregression, level: LevelModel, sample: Sample) -> Forecasts | None:
    """None if the data are too short."""
    layout, usable = level.layout(sample), model.usable(sample)
    design, steps, times = usable.design, layout.pace.horizon, len(layout.times)
    cut = times - int(min(HELD_OUT * times, layout.pace.recency / 2))
    periods = np.searchsorted(layout.periods, design.rows)
    is_early = layout.data.regressors.places[periods] < cut
    # A series that is new since then keeps its rows, or it could not be fitted, and is not scored.
    is_early |= design.groups.spread(design.groups.sum(1 * is_early) <= design.p + SPARE_ROWS)
    runs = _runs(design, ~is_early, steps)
    if runs.shape[1] < FEWEST_RUNS or (data := layout.before(cut)).recency.sum() < 2 * SPARE_ROWS:
        return None
    early = PARFit(model, replace(usable, design=design.on_rows(is_early)))
    return Forecasts(
        design.y[0, runs],
        _means_ahead(design, early.estimate.theta, runs),
        means_ahead(data, fit_level(data), periods[runs]),
    )


def _runs(design: Design, is_late: Array, steps: int) -> Array:
    """(steps, runs) places among the usable rows, with no gap in a run or among the lags before it."""
    lags, places = max(design.p, 1), design.place(design.rows)
    firsts = np.flatnonzero(is_late[: len(places) - steps + 1])
    firsts = firsts[firsts >= lags]
    firsts = firsts[places[firsts + steps - 1] - places[firsts - lags] == steps + lags - 1]
    firsts = firsts[is_late[firsts + steps - 1]]
    if len(firsts) > MOST_RUNS:
        firsts = firsts[np.linspace(0, len(firsts) - 1, MOST_RUNS).astype(int)]
    return firsts + np.arange(steps)[:, None]


def _means_ahead(design: Design, theta: Array, runs: Array) -> Array:
    form, y, mean = design.form, design.y[0], design.mean(theta)[0]
    nu, memory = design.covariate_mean(theta[:, design.d :])[0], (0,) * design.d
    for rows in runs[0] - np.arange(design.p, 0, -1)[:, None]:
        memory = form.remember(memory, y[rows], mean[rows], nu[rows])
    found = []
    for rows in runs:
        found.append(np.maximum(form.step(theta[0, : design.d], memory, nu[rows]), 0))
        memory = form.remember(memory, found[-1], found[-1], nu[rows])
    return np.array(found)
