"""Every series of a panel forecast at once, and their total, from joint paths."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.errors import InputError
from par_core.forecasting.blocks import Block, Job, Simulated, in_blocks, run_blocks
from par_core.forecasting.ensemble import Ensemble, Member, ensemble_of
from par_core.forecasting.grouping import Grouping
from par_core.forecasting.inputs import FutureInputs
from par_core.forecasting.paths import Paths, path_count
from par_core.forecasting.request import Request
from par_core.models.fitted import Fitted
from par_core.models.panel_simulator import following, past_inputs
from par_core.models.sample import Future
from par_core.models.spillover import Timeline, timeline_of

LATE_PERIODS = 6  # a series that ends at most this much before the last is late, and any other has stopped
FEW_SERIES = 100  # more are simulated in blocks
MOST_MEMBERS = 3  # of the pooled models, for those
MOST_SIMULATORS = 400  # series times pooled models
MOST_PATHS_IN_ALL, FEWEST_PATHS = 1_000_000, 200

# For a series, and how many periods it ends before the last: its future from there on.
Futures = Callable[[int, int], Future]


class Together(NamedTuple):
    each: pd.DataFrame  # the request's columns, by series and time
    total: Paths
    request: Request
    behind: Array  # (N,) how many periods each series ends before the last
    futures: list[Future]  # of those included
    peaks: Array  # the highest mean of each of those
    fallbacks: list[int]  # the series whose own paths ran away
    past: pd.Series  # the total so far, missing wherever a series that had begun has no count

    @property
    def level(self) -> float:
        return self.request.level

    @property
    def included(self) -> Array:
        return np.flatnonzero(self.behind <= LATE_PERIODS)

    def total_table(self) -> pd.DataFrame:
        table = self.request.of(self.total, self.past)
        if self.request.by:  # a gap in one series must not lose the others' counts
            columns, seen = self.request.columns, self.each["observed"].groupby(level=1).sum().to_numpy()
            table[columns] += (seen - table["observed"].to_numpy())[:, None]
            table["observed"] = seen
        return table

    def table(self) -> pd.DataFrame:
        """Every series, then the total."""
        name = "Total"
        while name in self.each.index.unique(0):
            name += " (all series)"
        return pd.concat([self.each, pd.concat({name: self.total_table()}, names=["series"])])


class JointInputs(FutureInputs):
    """`Futures` from the arguments of `Fit.forecast`, whose rows are the periods after the last series ends."""

    @cached_property
    def _line(self) -> Timeline:
        return timeline_of(self.sample)

    def _times(self, end: int) -> pd.Index:
        return super()._times(int(self.sample.periods[self._line.ends.argmax(), 1]))

    def __call__(self, series: int, behind: int) -> Future:
        if not behind:
            return self.of(series)
        own, ahead = self.given(series), past_inputs(self.sample, int(self._line.ends.argmax()))
        missed = following(ahead[:, :-behind], ahead[:, -behind:], past_inputs(self.sample, series))
        whole = np.hstack([missed, np.vstack([own.x, own.log_exposure])])
        return self.sample.future(series, self._line.times[-behind:].append(own.times), whole[:-1], whole[-1])


def forecast_together(
    fit: Fitted, futures_of: Futures, request: Request, rng: np.random.Generator, scheduler: str | None = None
) -> Together:
    if not (names := fit.sample.series_names):
        raise InputError("There is only one series, so there is no total to forecast. Use forecast().")
    line = timeline_of(fit.sample)
    behind = _periods_behind(fit, line)
    futures = [
        futures_of(series, late) for series, late in enumerate(behind.tolist()) if late <= LATE_PERIODS
    ]
    latest, series = min(futures, key=lambda future: len(future.times)), [future.series for future in futures]
    grouping = Grouping.of(line.times, latest.times, request.by)
    paths = request.paths or path_count(fit, latest, len(series))
    if fit.neighbours or len(names) <= FEW_SERIES:  # spill-over needs all the series in one block
        paths = request.paths or min(paths, max(MOST_PATHS_IN_ALL // len(series), FEWEST_PATHS))
        most = MOST_SIMULATORS // len(names)
        ensemble = Ensemble(ensemble_of(fit).members[:most] if most > 1 else [Member(1.0, fit)])
        job = Job(fit.sample, ensemble, paths, request, fit.comovement)
        parts: Iterable[Simulated] = [job.run(Block(0, futures, grouping.ends), rng, rng)]
    else:
        job = Job(
            fit.sample, ensemble_for_many(fit), paths, request, fit.comovement, int(rng.integers(2**63))
        )
        parts = run_blocks(job, in_blocks(futures, grouping.ends), scheduler)
    sums, kept = np.zeros((2, len(latest.times), paths)), []
    for part in parts:
        assert part.sums is not None
        sums += part.sums
        kept.append(part._replace(sums=None))

    # Only the periods that a total has begun with are laid out by series.
    first = len(line.times) - len(grouping.begun)
    begun, recent = np.zeros((len(names), len(grouping.begun))), line.clock >= first
    begun[np.arange(first, len(line.times)) > line.ends[:, None]] = np.nan
    begun[line.series[recent], line.clock[recent] - first] = fit.sample.counts[line.periods[recent]]
    index = pd.MultiIndex.from_product(
        [[names[i] for i in series], grouping.starts], names=["series", grouping.starts.name]
    )
    each = request.table(np.concatenate([part.figures for part in kept]), grouping, begun[series], index)
    total = Paths(latest.times, sums[0], sums[1], any(part.uncertain for part in kept), [])
    peaks = np.concatenate([part.peaks for part in kept])
    fallbacks = [each for part in kept for each in part.fallbacks]
    return Together(each, total, request, behind, futures, peaks, fallbacks, _past_total(fit, line, series))


def _periods_behind(fit: Fitted, line: Timeline) -> Array:
    """A series whose rows go on without counts has stopped, like one whose rows end."""
    known, last_count = ~np.isnan(fit.sample.counts[line.periods]), np.zeros(len(line.ends), int)
    last_count[line.series[known]] = line.clock[known]
    silent = last_count.max() - last_count
    return np.where(silent > LATE_PERIODS, silent, line.ends.max() - line.ends)


def ensemble_for_many(fit: Fitted) -> Ensemble:
    ensemble = ensemble_of(fit)
    return ensemble._replace(members=ensemble.members[:MOST_MEMBERS])


def _past_total(fit: Fitted, line: Timeline, series: list[int]) -> pd.Series:
    included, counts = np.isin(line.series, series), fit.sample.counts[line.periods]
    begun = line.carried(fit.sample.counts)[1]
    total = np.bincount(line.clock, np.where(included & begun, counts, 0), len(line.times))
    total[line.ends[series].min() + 1 :] = np.nan
    return pd.Series(total, line.times)
