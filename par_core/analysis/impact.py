"""What an event changed: the counts seen, less those expected from the periods before it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from par_core.analysis.controls import (
    Controls,
)
from par_core.analysis.expectation import Expectation, can_start
from par_core.analysis.widening import Widening, standard_miss
from par_core.arrays import Array
from par_core.errors import InputError
from par_core.forecasting.ensemble import ensemble_of
from par_core.forecasting.paths import Paths
from par_core.models.findings import Finding, warning
from par_core.models.fitted import Fitted
from par_core.models.validation import check_inputs
from par_core.progress import checkpoint
from par_core.wording import counted

PLACEBOS, CONTROL_PLACEBOS, PLACEBO_PATHS = 10, 12, 2000
REFITS, REFIT_PATHS = 8, 400  # for the widening
# Each kind of placebo test may simulate this many periods in all, and a fit counts as a tenth of its history.
PLACEBO_BUDGET = 5000
LONGEST_TEST = 1000  # periods, at an earlier date
POOR_TRACKING = 2  # times the error of the treated series' own mean
WILDEST = 0.998  # the expected count takes no path above this quantile, so that one runaway cannot swamp it
BOUNDS = ["estimate", "lower", "upper"]
PLACEBO_COLUMNS = [*BOUNDS, "percent", "alarm"]


@dataclass(eq=False, repr=False)
class Counterfactual(Expectation):
    """`total` and `percent` have an estimate, lower and upper. `table` has them by period, and running.

    `trends` and `placebos` say how far to trust them, and are computed when first asked for.
    """

    _: KW_ONLY
    name: str = ""
    treated: tuple[str, ...] = ()  # the series that `record` adds up, if they have names
    others: Controls | None = None  # the rest of a panel, where there are no controls
    borrowed: Widening | None = None  # a saved one, or for a placebo test the event's own

    def __post_init__(self) -> None:
        super().__post_init__()
        # By placebo start or control. Empty where the test cannot be made.
        self._tried: dict[int | str, list[Any]] = {}

    @cached_property
    def widening(self) -> Widening:
        """From the misses of models chosen and fitted at dates in the last two thirds of the history."""
        if self.borrowed:
            return self.borrowed
        earliest = max(int(can_start(self.record).argmax()), self.origin + self.periods_before // 3)
        length = max(min(len(self.times), self.periods_before // 3, self.first - earliest, LONGEST_TEST), 1)
        apart = (self.first - earliest) / length
        starts, misses = self._starts(earliest, length, min(int(apart) + 1, REFITS)), []
        given: dict[str, Any] = {"model": self.model, "controls": self.controls, "history": self.history}
        for done, first in enumerate(starts):
            checkpoint(done / len(starts))
            with suppress(InputError):
                test = Expectation(self.record, first, first + length, self.level, 0, REFIT_PATHS, **given)
                misses.append(
                    standard_miss(test.observed, test.paths.counts[~np.isnan(test.seen)].sum(axis=0))
                )
        return Widening(tuple(misses), apart, len(self.times))

    @property
    def widened_by(self) -> float:
        """The width of the total's interval over that of the model's own."""
        low, high = self._spread(self.paths.counts[~np.isnan(self.seen)].sum(axis=0))
        return float((self.total["upper"] - self.total["lower"]) / (high - low)) if high > low else 1.0

    def _spread(self, counts: Array) -> Array:
        """The lower and upper (2, ...) of paths (..., D)."""
        return np.quantile(counts, [(1 - self.level) / 2, (1 + self.level) / 2], axis=-1).clip(min=0)

    def _table(self, paths: Paths) -> pd.DataFrame:
        counts, known = paths.counts, ~np.isnan(self.seen)
        highest = np.maximum(np.quantile(counts, WILDEST, axis=1, keepdims=True), 1)
        expected = np.minimum(counts, highest).mean(axis=1)
        counts = self.widening.applied(counts, known, expected)
        low, high = self._spread(counts)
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
    def percent(self) -> pd.Series:
        """Of the count expected without the event. Infinite where that is zero."""
        return self.percent_of(self.total)

    def percent_of(self, total: pd.Series) -> pd.Series:
        return (100 * total / (self.observed - total)).rename("percent")

    @property
    def clear(self) -> bool:
        """Whether the total's interval leaves out zero."""
        return not self.total["lower"] <= 0 <= self.total["upper"]

    @cached_property
    def trends(self) -> pd.DataFrame:
        """The total under the best model without a trend, and with one, and each kind's share of the answer."""
        rows = {}
        for candidate in self.fitted.choice.candidates if self.fitted.choice else ():
            checkpoint()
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
    def turns_on_trend(self) -> bool:
        """Whether a trend decides if there is a clear change, or which way it goes."""
        trends = self.trends
        verdicts = (trends["lower"] > 0).astype(int) - (trends["upper"] < 0)
        return verdicts.nunique() == 2

    @property
    def placebo_length(self) -> int:
        """As long as the event, if the history has room."""
        return max(min(len(self.times), self.periods_before // 4, LONGEST_TEST), 1)

    @property
    def _earliest_placebo(self) -> int:
        return max(int(can_start(self.record).argmax()), self.origin + self.periods_before // 2)

    @property
    def placebos_apart(self) -> float:
        """How many of the tests there is room for without overlap."""
        return (self.first - self._earliest_placebo) / self.placebo_length

    @cached_property
    def placebos(self) -> pd.DataFrame:
        """The whole analysis again at placebo dates in the later half of the history, by their start."""
        try_placebos(self, dates_only=True)
        starts = [first for first in sorted(self._placebo_starts) if self._tried[first]]
        return pd.DataFrame(
            [self._tried[first] for first in starts], self.counts.index[starts], PLACEBO_COLUMNS
        )

    def _affordable(self, most: int, length: int) -> int:
        """How many tests of this length the budget allows."""
        return min(PLACEBO_BUDGET // (length + self.periods_before // 10), most)

    @property
    def _placebo_starts(self) -> list[int]:
        return self._starts(self._earliest_placebo, self.placebo_length, PLACEBOS)

    @property
    def _placebo_paths(self) -> int:
        return min(PLACEBO_PATHS, self.paths.counts.shape[1])

    def _starts(self, earliest: int, length: int, most: int) -> list[int]:
        """Of stretches that end before the event, evenly spread."""
        if (latest := self.first - length) < earliest:
            return []
        starts = np.linspace(latest, earliest, max(self._affordable(most, length), min(most, 1)))
        return list(dict.fromkeys(starts.round().astype(int).tolist()))

    def _at_date(self, first: int) -> Counterfactual:
        rows: dict[str, Any] = {"first": first, "stop": first + self.placebo_length}
        return replace(
            self, **rows, path_count=self._placebo_paths, choice=None, others=None, borrowed=self.widening
        )

    @property
    def _placebo_controls(self) -> list[str]:
        """A control is tested against the others, so one alone cannot be."""
        names = list(self.weights.index)
        return names[: self._affordable(CONTROL_PLACEBOS, len(self.times))] if len(names) > 1 else []

    @cached_property
    def control_placebos(self) -> pd.DataFrame:
        """The whole analysis again with each control as the treated series, and the others as its controls."""
        try_placebos(self)
        names = [name for name in self._placebo_controls if self._tried[name]]
        return pd.DataFrame(
            [self._tried[name] for name in names], pd.Index(names, name="control"), PLACEBO_COLUMNS
        )

    @property
    def control_totals(self) -> pd.Series:
        """Each control's count during the event."""
        assert self.used is not None
        return pd.Series(np.nansum(self.used.counts[:, self.periods_before :], axis=1), list(self.used.names))

    def _on_control(self, name: str) -> Counterfactual:
        assert self.used is not None
        own = self.used.names.index(name)
        exposure = None if self.used.exposure is None else self.used.exposure[own]
        others = self.used.without({name})
        return self._on_counts(self.used.counts[own], exposure, controls=others, borrowed=self.widening)

    def _on_counts(self, counts: Array, exposure: Array | None, **more: Any) -> Counterfactual:
        """The same event in other counts, which run from `origin` to `stop`."""
        record = check_inputs(
            pd.Series(counts, self.counts.index[self.origin : self.stop]), exposure=exposure
        )
        rows = self.periods_before, len(counts)
        return Counterfactual(
            record, *rows, self.level, self.seed, self._placebo_paths, model=self.model, **more
        )

    @cached_property
    def elsewhere(self) -> Counterfactual | None:
        """The same analysis on the total of a panel's other series, where they are not controls."""
        if self.others is None:
            return None
        with suppress(InputError):
            others = self.others.part(periods=slice(self.origin, self.stop))
            return self._on_counts(*others.total(self.periods_before))
        return None

    @property
    def others_moved(self) -> bool:
        """Whether they changed clearly, or else by at least half of the treated series' clear change."""
        if self.elsewhere is None or not self.elsewhere.fitted.converged:
            return False
        own, theirs = self.percent["estimate"], self.elsewhere.percent["estimate"]
        return bool(self.elsewhere.clear or (self.clear and theirs / own >= 0.5))

    @property
    def alarms_too_often(self) -> bool:
        """Whether so many false alarms have less than one chance in ten, were the intervals right."""
        # Tests that overlap raise their alarms together, so they count as fewer.
        return self._too_many(self.placebos["alarm"], min(len(self.placebos), self.placebos_apart))

    @property
    def controls_disagree(self) -> bool:
        """The same, of the tests on the controls."""
        return self._too_many(self.control_placebos["alarm"], len(self.control_placebos))

    def _too_many(self, alarms: pd.Series, tests: float) -> bool:
        from scipy.special import betainc

        if not alarms.any():
            return False
        raised = tests * alarms.mean()
        return bool(betainc(raised, tests - raised + 1, 1 - self.level) < 0.1)  # the binomial's tail

    def named(self, name: str) -> Self:
        """The same result under another name. The two share their placebo tests."""
        if name == self.name:
            return self
        for slow in ("table", "trends", "elsewhere"):
            getattr(self, slow)
        other = copy(self)
        other.name = name
        return other

    def findings(self) -> list[Finding]:
        """What weakens the result, without the placebo tests."""
        found = [] if self.fitted.converged else [self.fitted.status_finding()]
        if len(self.times) > self.periods_before:
            found.append(warning("long_extrapolation"))
        if not self.paths.uncertain:
            found.append(warning("estimates_taken_as_known", status=self.fitted.status_code))
        if self.tracking and self.tracking.error > POOR_TRACKING * self.tracking.error_alone:
            found.append(warning("poor_controls", error=self.tracking.error, alone=self.tracking.error_alone))
        if self.elsewhere and self.others_moved:
            found.append(warning("others_moved", percent=float(self.elsewhere.percent["estimate"])))
        return found

    def __repr__(self) -> str:
        estimate, lower, upper = self.total
        return f"<Impact: {estimate:+,.1f} ({lower:+,.1f} to {upper:+,.1f}) over {counted(len(self.times), 'period')}>"


def try_placebos(
    result: Counterfactual, pause: Callable[[], None] = lambda: None, dates_only: bool = False
) -> None:
    """Those not tried yet, with a pause before each. Threads that share a result share the work."""
    tests: list[int | str] = [*result._placebo_starts, *([] if dates_only else result._placebo_controls)]
    for done, key in enumerate(tests):
        if key not in result._tried:
            checkpoint(done / len(tests))
            pause()
        if key not in result._tried:
            try:
                test = result._at_date(key) if isinstance(key, int) else result._on_control(key)
                result._tried[key] = [*test.total, test.percent["estimate"], test.clear]
            except InputError:
                result._tried[key] = []


def _has_trend(fit: Fitted) -> bool:
    return any(term.kind == "trend" for term in fit.sample.calendar.values())
