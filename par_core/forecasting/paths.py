"""Simulated futures of one series."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from par_core.arguments import random_generator, require_level
from par_core.arrays import Array
from par_core.errors import InputError
from par_core.families.family import Family
from par_core.families.poisson import LARGEST_MEAN
from par_core.forecasting.inputs import FutureInputs
from par_core.models.choice import ChosenFit
from par_core.models.fitted import Fitted
from par_core.models.innovations import Innovations, Reshaped
from par_core.models.panel_simulator import MOST_FOLLOWED
from par_core.models.par_fit import PARFit
from par_core.models.sample import Future

MOST_PATHS, FEWEST_PATHS = 10_000, 1000
LOOK_AHEAD = 6
COUNTS_DRAWN = 2_000_000  # long horizons and large panels get fewer paths, to stay near this many

Member = TypeVar("Member", bound=Fitted)


class Paths(NamedTuple):
    """D paths, each with its own draw of the parameters."""

    times: pd.Index
    counts: Array  # (steps, D)
    expected: Array  # (steps, D): the mean count under each path's parameters
    uncertain: bool  # whether the parameters vary from path to path
    distributions: list[
        list[tuple[Family, Array]]
    ]  # by step: what each block of paths was drawn from, and its means

    def quantiles(self, *chances: float) -> Array:
        """(chances, steps)"""
        return ranked(np.sort(self.counts, axis=1), *chances).T

    def summary(self, level: float) -> pd.DataFrame:
        median, lower, upper = self.quantiles(0.5, (1 - level) / 2, (1 + level) / 2)
        columns = {"mean": self.expected.mean(axis=1), "median": median, "lower": lower, "upper": upper}
        return pd.DataFrame(columns, index=self.times)

    def chances_above(self, threshold: float) -> tuple[Array, Array]:
        """The chance of a count above the threshold in each period, and at least once by each period."""
        above = self.counts > threshold
        return above.mean(axis=1), np.logical_or.accumulate(above).mean(axis=1)


def ranked(ordered: Array, *chances: float) -> Array:
    """Quantiles over the last axis, which is sorted. Each is a count that some path reached."""
    return ordered[
        ..., np.maximum(np.ceil(np.round(np.array(chances) * ordered.shape[-1], 6)).astype(int) - 1, 0)
    ]


def simulate(fit: Fitted, future: Future, paths: int, rng: np.random.Generator) -> Paths:
    """Each of the fit's members draws its share of the paths."""
    innovations = fit.innovations if isinstance(fit, ChosenFit) else None
    parts = [
        _simulate_one(member, future, size, rng, innovations) for member, size in shares(fit.members, paths)
    ]
    counts, expected = (np.hstack([getattr(part, name) for part in parts]) for name in ("counts", "expected"))
    distributions = [
        [block for part in parts for block in part.distributions[step]] for step in range(len(counts))
    ]
    return Paths(future.times, counts, expected, parts[0].uncertain, distributions)


def shares(members: Sequence[tuple[float, Member]], paths: int) -> list[tuple[Member, int]]:
    """Those that draw any paths, and how many."""
    weights, fits = zip(*members, strict=True)
    sizes = np.diff(np.rint(np.cumsum([0, *weights]) / sum(weights) * paths)).astype(int)
    return [(fit, size) for fit, size in zip(fits, sizes.tolist(), strict=True) if size]


def require_countable(means: Array | list[Array]) -> None:
    """The paths are on the last axis."""
    if not np.median(means, axis=-1).max() < LARGEST_MEAN:
        raise InputError(
            "The forecast passes 1e15. Check that the future covariates are in the units of the past ones, "
            "or forecast fewer steps."
        )


def plausibility(fit: Fitted) -> float:
    """1, unless the fit's own next few periods go far past every count seen, as a wave out of season can."""
    sample, worst = fit.sample, 1.0
    inputs, latest = FutureInputs(sample, LOOK_AHEAD), sample.counts[sample.periods[:, 1] - 1]
    for series in np.argsort(-np.nan_to_num(latest))[:3].tolist():
        try:
            ahead = np.median(
                _simulate_one(fit, inputs.of(series), 100, np.random.default_rng(0)).counts, axis=1
            )
        except InputError:
            return 1e-12
        worst = max(worst, ahead.max() / (2 * np.nanmax(sample.counts[slice(*sample.periods[series])]) + 5))
    return max(worst**-2, 1e-12)


def _simulate_one(
    fit: Fitted, future: Future, paths: int, rng: np.random.Generator, innovations: Innovations | None = None
) -> Paths:
    simulator, distributions = fit.simulator(future, paths, rng), []
    covariates = fit.sample.covariates_for(future)
    counts, expected = np.empty((2, len(future.times), paths))
    for t, log_exposure in enumerate(future.log_exposure):
        distribution, mean = simulator.predict(covariates[:, t], log_exposure)
        require_countable(mean)
        distribution = Reshaped(distribution, innovations) if innovations else distribution
        counts[t] = simulator.draw(distribution, mean, rng)
        expected[t] = simulator.see(counts[t])
        distributions.append([(distribution, mean)])
    return Paths(future.times, counts, expected, simulator.uncertain, distributions)


def path_count(fit: Fitted, future: Future, series: int = 1) -> int:
    if isinstance(fit, PARFit) and fit.spillover:  # the others walk alongside
        series = max(series, min(fit.design.groups.count, MOST_FOLLOWED))
    periods = series * (len(future.times) + fit.periods_behind(future.series))
    return int(np.clip(COUNTS_DRAWN // periods, FEWEST_PATHS, MOST_PATHS))


def forecast_table(
    fit: Fitted,
    steps: int,
    exog: Any,
    level: float,
    seed: int | None,
    exposure: Any,
    doubts: Callable[[Paths], list[str]],
) -> pd.DataFrame:
    """What `Fit.forecast` returns. Each of the `doubts` about a series' paths becomes one warning."""
    require_level(level)
    inputs, rng = FutureInputs(fit.sample, steps, exog, exposure), random_generator(seed)
    if isinstance(fit, PARFit) and fit.neighbours:  # each series' future depends on the others'
        from par_core.forecasting.total import forecast_together

        together = forecast_together(fit, lambda series, _: inputs.of(series), level, rng)
        for doubt in doubts(together.total):
            warnings.warn(doubt, stacklevel=3)
        return _labelled(together.each, fit)
    names, count, tables, said = fit.sample.series_names, fit.design.groups.count, [], []
    for future in map(inputs.of, range(count)):
        paths = fit.simulate(future, path_count(fit, future, count), rng)
        tables.append(paths.summary(level))
        said += doubts(paths)
    for doubt in dict.fromkeys(said):
        warnings.warn(doubt, stacklevel=3)
    return _labelled(tables[0] if names is None else pd.concat(tables, keys=names, names=["series"]), fit)


def _labelled(table: pd.DataFrame, fit: Fitted) -> pd.DataFrame:
    """Counts under an index of several levels are forecast by step."""
    if fit.sample.labels.nlevels == 1:
        return table
    if not (names := fit.sample.series_names):
        return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="step"))
    steps = range(1, len(table) // len(names) + 1)
    return table.set_axis(pd.MultiIndex.from_product([names, steps], names=["series", "step"]))
