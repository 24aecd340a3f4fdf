"""Every series of a panel forecast at once, and their total, from joint paths."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from par_core.arguments import require_level
from par_core.arrays import Array
from par_core.errors import InputError
from par_core.forecasting.ensemble import Ensemble, Member, ensemble_of
from par_core.forecasting.inputs import FutureInputs
from par_core.forecasting.paths import Paths, path_count, ranked, require_countable
from par_core.models.fitted import Fitted
from par_core.models.panel_simulator import PanelSimulator, following, past_inputs
from par_core.models.sample import Future
from par_core.models.spillover import Timeline, timeline_of

LATE_PERIODS = 6  # a series that ends at most this much before the last is late, and any other has stopped
MOST_SIMULATORS = 400  # series times pooled models
MOST_PATHS_IN_ALL, FEWEST_PATHS = 1_000_000, 200

# For a series, and how many periods it ends before the last: its future from there on.
Futures = Callable[[int, int], Future]


class Together(NamedTuple):
    each: pd.DataFrame  # mean, median, lower and upper, by series and time
    total: Paths
    level: float
    behind: Array  # (N,) how many periods each series ends before the last
    futures: list[Future]  # of those included

    @property
    def included(self) -> Array:
        return np.flatnonzero(self.behind <= LATE_PERIODS)

    def table(self) -> pd.DataFrame:
        """Every series, then the total."""
        name = "Total"
        while name in self.each.index.unique(0):
            name += " (all series)"
        return pd.concat([self.each, pd.concat({name: self.total.summary(self.level)}, names=["series"])])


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


def forecast_together(fit: Fitted, futures_of: Futures, level: float, rng: np.random.Generator) -> Together:
    require_level(level)
    if not (names := fit.sample.series_names):
        raise InputError("There is only one series, so there is no total to forecast. Use forecast().")
    ends = timeline_of(fit.sample).ends
    behind = ends.max() - ends
    futures = [
        futures_of(series, late) for series, late in enumerate(behind.tolist()) if late <= LATE_PERIODS
    ]
    latest, series = min(futures, key=lambda future: len(future.times)), [future.series for future in futures]
    paths = min(path_count(fit, latest, len(series)), max(MOST_PATHS_IN_ALL // len(series), FEWEST_PATHS))
    most = MOST_SIMULATORS // fit.design.groups.count  # a large panel follows fewer of the pooled models
    ensemble = Ensemble(ensemble_of(fit).members[:most] if most > 1 else [Member(1.0, fit)])
    panels = [PanelSimulator(member, futures, size, rng) for member, size in ensemble.shares(paths)]

    figures = np.empty((len(series), len(latest.times), 4))
    totals = np.empty((2, len(latest.times), paths))
    for t in range(len(latest.times)):
        parts = []
        for panel in panels:
            require_countable([mean for _, mean in panel.predict()])
            parts.append((panel.draw(fit.comovement.draw(panel.paths, rng, series), rng), panel.see()))
        both: Array = np.concatenate(parts, axis=2)
        counts, expected = both
        totals[:, t], figures[:, t, 0] = both.sum(axis=1), expected.mean(axis=1)
        figures[:, t, 1:] = ranked(np.sort(counts), 0.5, (1 - level) / 2, (1 + level) / 2)
    index = pd.MultiIndex.from_product(
        [[names[i] for i in series], latest.times], names=["series", latest.times.name]
    )
    each = pd.DataFrame(figures.reshape(-1, 4), index, ["mean", "median", "lower", "upper"])
    uncertain = any(simulator.uncertain for simulator in panels[0].simulators)
    return Together(each, Paths(latest.times, totals[0], totals[1], uncertain, []), level, behind, futures)
