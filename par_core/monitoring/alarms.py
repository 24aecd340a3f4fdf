"""Which of the latest periods are unusually high, and where each series stands now."""

from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd

from par_core.arguments import require_number, require_whole
from par_core.arrays import Array
from par_core.data.timeline import period_name
from par_core.errors import InputError
from par_core.limits import MAX_ROWS
from par_core.models.fitted import Fitted
from par_core.models.sample import Record
from par_core.models.specification import RECOMMENDED, Specification
from par_core.monitoring.judging import FEWEST_PAST, Judge, Judged

PERIODS, FALSE_ALARMS = 52, 0.01
LATE = 2  # a series whose last count is further behind the others' has no present state
LONGEST_RUN = 400  # how far back an alarm is followed, beyond the periods that were asked for
FEW_BY_CHANCE = 0.25  # up to so many, any alarm stands out
FALSE_LEADS, FALSE_LOWS = 0.05, 0.01  # false discovery rates among the series
GLANCE_COUNTS = 20_000  # judged for a page or a brief


class Alarms:
    """Of the model, only the calendar terms matter."""

    def __init__(
        self,
        record: Record,
        periods: int = PERIODS,
        false_alarms: float = FALSE_ALARMS,
        model: Specification = RECOMMENDED,
    ) -> None:
        require_whole("periods", periods, 1, MAX_ROWS)
        expected = "a share above 0 and up to 0.2, such as 0.01"
        require_number("false_alarms", false_alarms, lambda v: 0 < v <= 0.2, expected)
        self.record, self.false_alarms, self.model = record, float(false_alarms), model
        self.names = record.all_series
        self._places, self.times = named_clock(record)
        if np.isnan(record.counts).all():
            raise InputError(f"{record.count_name!r} has no counts. Choose another count column.")
        self._last = int(self._places[~np.isnan(record.counts)].max())
        self.periods = min(int(periods), self._last + 1)
        self._age = self._last - self._places
        self.judge = Judge(record, model)
        self.judged = Judged(*np.full((4, len(record.counts)), np.nan))
        self._add(self._age < max(self.periods, LATE + 1))
        if np.isnan(self.judged.high).all():
            raise InputError(
                "There are too few counts to say what is usual: a period is judged against at least "
                f"{FEWEST_PAST} earlier ones, not counting the latest few. Add earlier periods."
            )

    def _add(self, wanted: Array) -> None:
        rows = np.flatnonzero(wanted & (self._age >= 0))
        for whole, part in zip(self.judged, self.judge.as_they_came(rows, self.false_alarms), strict=True):
            whole[rows] = part

    def _frame(self, rows: Array) -> pd.DataFrame:
        observed, judged = self.record.counts[rows], self.judged
        columns = {"observed": observed, "expected": judged.expected[rows], "upper": judged.upper[rows]}
        return pd.DataFrame({**columns, "pvalue": judged.high[rows], "alarm": observed > judged.upper[rows]})

    @cached_property
    def unit(self) -> str:
        dates = self.record.dates
        return period_name(self.times if dates is None else dates.unique().sort_values())

    @property
    def latest(self) -> object:
        """The last period that has a count."""
        return self.times[self._last]

    @cached_property
    def table(self) -> pd.DataFrame:
        rows = np.flatnonzero((self._age >= 0) & (self._age < self.periods))
        index = self.times[self._places[rows]]
        if self.names:
            series = np.array(self.names, dtype=object)[self.record.codes[rows]]
            index = pd.MultiIndex.from_arrays([series, index], names=["series", index.name])
        return self._frame(rows).set_axis(index)

    @cached_property
    def _now(self) -> Array:
        """The row of each series' present count, for those that have one."""
        rows = np.flatnonzero((self._age <= LATE) & ~np.isnan(self.judged.high))
        return rows[np.diff(self.record.codes[rows], append=-1) != 0]

    def _runs(self) -> tuple[Array, Array, Array]:
        """For `_now`: the first row of the alarm, its periods and its excess. A gap does not end one."""
        codes, counts, reach = self.record.codes, self.record.counts, max(self.periods, LATE + 1)
        while True:
            alarm = counts > self.judged.upper
            quiet = np.where(counts <= self.judged.upper, np.arange(len(codes)), -1)
            last_quiet = np.maximum.accumulate(quiet)[self._now]
            origins = np.searchsorted(codes, codes[self._now])
            unended = (last_quiet < origins) & (self._age[origins] >= reach)
            if not unended.any() or reach >= self.periods + LONGEST_RUN:
                break
            self._add(
                np.isin(codes, codes[self._now[unended]]) & (self._age >= reach) & (self._age < 2 * reach + 8)
            )
            reach = 2 * reach + 8
        start, stop = np.maximum(last_quiet + 1, origins), self._now + 1
        so_far = np.r_[0, np.cumsum(alarm)]
        excess = np.where(alarm, counts - self.judged.expected, 0)
        first = np.minimum(np.searchsorted(so_far, so_far[start] + 1) - 1, self._now)
        totals = np.array([excess[slice(*ends)].sum() for ends in zip(start, stop, strict=True)])
        return first, so_far[stop] - so_far[start], totals

    @cached_property
    def ranking(self) -> pd.DataFrame:
        first, periods, excess = self._runs()
        now = self._frame(self._now)
        now.insert(0, "time", self.times[self._places[self._now]])
        since = pd.Series(self.times[self._places[first]])
        now["since"] = (since.astype("Int64") if since.dtype.kind in "iu" else since).where(periods > 0)
        now["periods"], now["excess"] = periods, excess
        now["low"] = discoveries(self.judged.low[self._now], FALSE_LOWS)
        names = np.array(self.names or [self.record.count_name], dtype=object)[self.record.codes[self._now]]
        now.index = pd.Index(names, name="series")
        return now.sort_values(["alarm", "pvalue"], ascending=[False, True], kind="stable")

    @property
    def current(self) -> pd.DataFrame:
        return self.ranking[self.ranking["alarm"]]

    @property
    def by_chance(self) -> float:
        return self.false_alarms * len(self._now)

    @property
    def stands_out(self) -> bool:
        """Whether there is an alarm now that the number of series does not explain."""
        from scipy.special import bdtrc

        if not (count := len(self.current)):
            return False
        if self.by_chance <= FEW_BY_CHANCE or not self.names:
            return True
        # Twice the rate, since a small error in it would show among thousands of series.
        too_many = bdtrc(count - 1, len(self._now), 2 * self.false_alarms) < FALSE_LEADS
        return bool(too_many or discoveries(self.ranking["pvalue"].to_numpy(), FALSE_LEADS).any())

    def of_series(self, name: str | None) -> pd.DataFrame:
        """Its rows of `table`, by time."""
        if not self.names:
            return self.table
        if name not in self.names:
            raise InputError(f"There is no series {name!r}. Choose another.")
        return self.table[self.table.index.get_level_values(0) == name].droplevel(0)

    def counts_of(self, name: str | None) -> pd.Series:
        rows = (self.record.codes == (self.names.index(str(name)) if self.names else 0)) & (self._age >= 0)
        return pd.Series(
            self.record.counts[rows], self.times[self._places[rows]], name=self.record.count_name
        )


def named_clock(record: Record) -> tuple[Array, pd.Index]:
    """Its times keep the index's name, which says whether weeks are dated by their end. Several levels give rows."""
    places, times = record.clock
    if times.nlevels > 1:
        return places, pd.RangeIndex(1, len(times) + 1)
    return places, times.rename(record.index.name)


def judge_of(fit: Fitted) -> Judge:
    """Of a fit's data. It takes from the model only what counts cannot show, so that every page agrees."""
    sample, terms = fit.sample, fit.sample.terms
    own = sample.with_covariates(list(range(len(sample.own_covariates))))
    return Judge(own, Specification(cycle=terms.cycle, holidays=terms.holidays, events=terms.events or None))


def alarms_of(fit: Fitted) -> Alarms | None:
    """For pages and briefs. None if the data are too short to judge, or too large."""

    def look() -> Alarms | None:
        judge = judge_of(fit)
        periods = np.clip(GLANCE_COUNTS // len(judge.record.all_series or [""]), 4, PERIODS)
        with suppress(InputError):
            return Alarms(judge.record, int(periods), FALSE_ALARMS, judge.model)
        return None

    return fit.remembered("alarms", look)


def discoveries(pvalues: Array, false_share: float) -> Array:
    """Those that stand out, by Benjamini and Hochberg's rule: among many, some always would."""
    ordered = np.sort(pvalues[~np.isnan(pvalues)])
    passed = ordered[ordered <= false_share * np.arange(1, len(ordered) + 1) / max(len(ordered), 1)]
    return pvalues <= passed.max(initial=-1)
