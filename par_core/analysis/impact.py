"""What an event changed: the counts seen, less those expected from the periods before it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from par_core.analysis.event import place_of
from par_core.arguments import random_generator
from par_core.arrays import Array
from par_core.data.timeline import time_label
from par_core.errors import InputError
from par_core.evaluation.selection import fit_specified
from par_core.forecasting.ensemble import ensemble_of, simulate
from par_core.forecasting.paths import Paths, path_count
from par_core.models.choice import Choice
from par_core.models.findings import Finding, warning
from par_core.models.fitted import Fitted
from par_core.models.sample import Record
from par_core.models.specification import RECOMMENDED, Specification
from par_core.wording import counted

FEWEST_BEFORE, MOST_AFTER = 20, 5000  # periods
PLACEBOS, PLACEBO_PATHS = 10, 2000
HEAD_START = 3  # a covariate that switches this few periods before the event still marks it
WILDEST = 0.998  # the expected count takes no path above this quantile, so that one runaway cannot swamp it
BOUNDS = ["estimate", "lower", "upper"]


def event_rows(record: Record, start: Any, end: Any) -> tuple[int, int]:
    """The first, and the one after the last."""
    times = record.index[record.order]
    if not len(times):
        raise InputError("There are no counts. Give a series with periods before and after the event.")
    first = place_of(start, times, "event's start")
    last = len(times) - 1 if end is None else place_of(end, times, "event's end", last=True)
    if last < first:
        raise InputError(
            f"The event ends ({end}) before it starts ({start}). Swap the two, or leave the end out."
        )
    return first, last + 1


def can_start(record: Record) -> Array:
    """(T,) whether a period has enough history for an event to start in it."""
    return np.cumsum(record.complete) - record.complete >= FEWEST_BEFORE


@dataclass(eq=False, repr=False)
class Counterfactual:
    """`total` and `percent` have an estimate, lower and upper. `table` has them by period, and running.

    `trends` and `placebos` say how far to trust them, and are computed when first asked for.
    """

    record: Record
    first: int
    stop: int
    level: float
    seed: int | None
    path_count: int | None = None
    choice: Choice | None = None  # made earlier, on the same periods
    model: Specification = RECOMMENDED

    def __post_init__(self) -> None:
        record, window = self.record, slice(self.first, self.stop)
        self.counts = pd.Series(record.counts, record.index[record.order], name=record.count_name)
        self.times, self.seen = self.counts.index[window], record.counts[window]
        self._require_periods()
        before = record.part(np.arange(self.first))
        usable = before.with_covariates(unmarked := [j for j, x in enumerate(record.x) if not self._marks(x)])
        self._kept = [unmarked[j] for j in usable.informative(1)]
        names = dict(enumerate(record.covariate_names))
        self.markers = [name for j, name in names.items() if j not in unmarked]
        self.unknowable = [names[j] for j in unmarked if j not in self._kept]
        try:
            self.fitted = fit_specified(self.model, before.with_covariates(self._kept), self.choice)
        except InputError as problem:
            raise InputError(f"The periods before the event cannot be modelled. {problem}") from None
        self.paths = self._without_event(self.fitted)
        self._tried: dict[int, list[Any]] = {}  # by placebo start; empty where the test cannot be made

    def _require_periods(self) -> None:
        when = time_label(self.times[0], self.counts.index)
        if not (possible := can_start(self.record))[self.first]:
            earliest = time_label(self.counts.index[int(possible.argmax())], self.counts.index)
            history = counted(int(self.record.complete[: self.first].sum()), "complete period")
            raise InputError(
                f"Too little history: the event has {history} before it, and at least {FEWEST_BEFORE} are needed to "
                f"know what to expect. Add earlier periods{f', or choose {earliest} or later' * bool(possible.any())}."
            )
        if len(self.times) > MOST_AFTER:
            raise InputError(
                f"The event covers {len(self.times):,} periods; the limit is {MOST_AFTER:,}. "
                "Give it an earlier end, or add the counts up to a coarser period."
            )
        if np.isnan(self.seen).all():
            raise InputError(f"Every count from {when} to the event's end is missing. Choose other times.")

    def _marks(self, x: Array) -> bool:
        """Whether a covariate keeps one value until the event, and leaves it then or during it."""
        earlier, later = (
            part[~np.isnan(part)] for part in np.split(x[: self.stop], [self.first - HEAD_START])
        )
        return bool(len(earlier) and np.ptp(earlier) == 0 and (later != earlier[0]).any())

    def _without_event(self, fit: Fitted) -> Paths:
        window = slice(self.first, self.stop)
        given = self.record.x[self._kept, window], self.record.log_exposure[window]
        future = fit.sample.future(0, self.times, *given)
        return simulate(fit, future, self.path_count or path_count(fit, future), random_generator(self.seed))

    def _spread(self, counts: Array) -> Array:
        """The lower and upper (2, ...) of paths (..., D)."""
        return np.quantile(counts, [(1 - self.level) / 2, (1 + self.level) / 2], axis=-1)

    def _table(self, paths: Paths) -> pd.DataFrame:
        counts, known = paths.counts, ~np.isnan(self.seen)
        highest = np.maximum(np.quantile(counts, WILDEST, axis=1, keepdims=True), 1)
        expected, (low, high) = np.minimum(counts, highest).mean(axis=1), self._spread(counts)
        columns = {"observed": self.seen, "expected": expected, "expected_lower": low, "expected_upper": high}
        columns |= dict(zip(BOUNDS, self.seen - np.array([expected, high, low]), strict=True))
        # A period whose count is missing adds nothing to either side.
        low, high = self._spread(np.cumsum(counts * known[:, None], axis=0))
        running = np.nancumsum(self.seen) - np.array([np.cumsum(expected * known), high, low])
        columns |= dict(zip(("total", "total_lower", "total_upper"), running, strict=True))
        return pd.DataFrame(columns, index=self.times)

    @cached_property
    def table(self) -> pd.DataFrame:
        return self._table(self.paths)

    @property
    def total(self) -> pd.Series:
        return pd.Series(self.table.iloc[-1, -3:].to_numpy(), BOUNDS, name="total")

    @property
    def observed(self) -> float:
        return float(np.nansum(self.seen))

    @property
    def percent(self) -> pd.Series:
        """Of the count expected without the event. Infinite where that is zero."""
        return (100 * self.total / (self.observed - self.total)).rename("percent")

    @property
    def clear(self) -> bool:
        """Whether the total's interval leaves out zero."""
        return not self.total["lower"] <= 0 <= self.total["upper"]

    @property
    def held_inputs(self) -> int:
        """The event's periods in which a covariate or the exposure is missing."""
        inputs = self.record.x[self._kept].sum(axis=0) + self.record.log_exposure
        return int(np.isnan(inputs[self.first : self.stop]).sum())

    @cached_property
    def trends(self) -> pd.DataFrame:
        """The total under the best model without a trend, and with one, and each kind's share of the answer."""
        rows = {}
        for candidate in self.fitted.choice.candidates if self.fitted.choice else ():
            if candidate.converged and (trend := bool(candidate.model.terms.trend)) not in rows:
                with suppress(InputError):
                    fit = candidate.model.fit(self.fitted.sample)
                    if fit.converged and _has_trend(fit) == trend:
                        members = ensemble_of(self.fitted).members
                        share = sum(each.weight for each in members if _has_trend(each.fit) == trend)
                        rows[trend] = [*self._table(self._without_event(fit)).iloc[-1, -3:], float(share)]
        found = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="trend"), [*BOUNDS, "weight"])
        return found.sort_index()

    @property
    def placebo_length(self) -> int:
        """As long as the event, if the history has room."""
        return max(min(len(self.times), self.first // 4), 1)

    @property
    def _earliest_placebo(self) -> int:
        return max(int(can_start(self.record).argmax()), self.first // 2)

    @property
    def placebos_apart(self) -> float:
        """How many of the tests there is room for without overlap."""
        return (self.first - self._earliest_placebo) / self.placebo_length

    @cached_property
    def placebos(self) -> pd.DataFrame:
        """The whole analysis again at placebo dates in the later half of the history, by their start."""
        try_placebo_dates(self)
        rows = {first: row for first, row in sorted(self._tried.items()) if row}
        columns = [*BOUNDS, "percent", "alarm"]
        return pd.DataFrame(list(rows.values()), self.counts.index[list(rows)], columns)

    @property
    def alarms_too_often(self) -> bool:
        """Whether so many false alarms have less than one chance in ten, were the intervals right."""
        from scipy.special import betainc

        if not (alarms := self.placebos["alarm"]).any():
            return False
        # Tests that overlap raise their alarms together, so they count as fewer. This is the binomial's tail.
        tests = min(len(alarms), self.placebos_apart)
        raised = tests * alarms.mean()
        return bool(betainc(raised, tests - raised + 1, 1 - self.level) < 0.1)

    def findings(self) -> list[Finding]:
        """What weakens the result, without the placebo tests."""
        found = [] if self.fitted.converged else [self.fitted.status_finding()]
        if len(self.times) > self.first:
            found.append(warning("long_extrapolation"))
        if not self.paths.uncertain:
            found.append(warning("estimates_taken_as_known", status=self.fitted.status_code))
        return found

    def __repr__(self) -> str:
        estimate, lower, upper = self.total
        return f"<Impact: {estimate:+,.1f} ({lower:+,.1f} to {upper:+,.1f}) over {counted(len(self.times), 'period')}>"


def try_placebo_dates(result: Counterfactual, pause: Callable[[], None] = lambda: None) -> None:
    """Those not tried yet, with a pause before each. Threads that share a result share the work."""
    length, earliest, tried = result.placebo_length, result._earliest_placebo, result._tried
    latest = result.first - length
    for first in np.linspace(latest, earliest, PLACEBOS * (latest >= earliest)).round().astype(int).tolist():
        if first not in tried:
            pause()
        if first not in tried:
            try:
                test = replace(
                    result, first=first, stop=first + length, path_count=PLACEBO_PATHS, choice=None
                )
                tried[first] = [*test.total, test.percent["estimate"], test.clear]
            except InputError:
                tried[first] = []


def _has_trend(fit: Fitted) -> bool:
    return any(term.kind == "trend" for term in fit.sample.calendar.values())
