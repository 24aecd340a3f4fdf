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
    FEWEST_SHARED,
    Controls,
    Synthetic,
    Tracking,
    synthetic_control,
    tracking_of,
)
from par_core.analysis.event import place_of
from par_core.arguments import random_generator
from par_core.arrays import Array
from par_core.data.timeline import time_label
from par_core.errors import InputError
from par_core.evaluation.selection import fit_specified
from par_core.forecasting.ensemble import ensemble_of, simulate
from par_core.forecasting.paths import Paths, path_count
from par_core.models.choice import Choice
from par_core.models.findings import Finding, note, warning
from par_core.models.fitted import Fitted
from par_core.models.sample import Record
from par_core.models.specification import RECOMMENDED, Specification
from par_core.models.validation import check_inputs
from par_core.progress import checkpoint
from par_core.wording import counted, named

FEWEST_BEFORE, MOST_AFTER = 20, 5000  # periods
LONGEST_HISTORY = 20_000  # periods; earlier ones are left out
FAULTS = {
    "short": f"under {FEWEST_SHARED} periods before the event",
    "empty": "only zeros before the event",
    "gaps": "too many gaps during the event",
}
PLACEBOS, CONTROL_PLACEBOS, PLACEBO_PATHS = 10, 12, 2000
# Each kind of placebo test may simulate this many periods in all, and a fit counts as a tenth of its history.
PLACEBO_BUDGET = 12_000
HEAD_START = 3  # a covariate that switches this few periods before the event still marks it
POOR_TRACKING = 2  # times the error of the treated series' own mean
WILDEST = 0.998  # the expected count takes no path above this quantile, so that one runaway cannot swamp it
BOUNDS = ["estimate", "lower", "upper"]
PLACEBO_COLUMNS = [*BOUNDS, "percent", "alarm"]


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
    _: KW_ONLY
    name: str = ""
    treated: tuple[str, ...] = ()  # the series that `record` adds up, if they have names
    controls: Controls | None = None
    others: Controls | None = None  # the rest of a panel, where there are no controls
    history: int | None = LONGEST_HISTORY

    def __post_init__(self) -> None:
        record, window = self.record, slice(self.first, self.stop)
        self.counts = pd.Series(record.counts, record.index[record.order], name=record.count_name)
        self.times, self.seen = self.counts.index[window], record.counts[window]
        self._require_periods()
        self.origin = max(self.first - (self.history or self.first), 0)  # the first period that is modelled
        self.unusable: dict[str, list[str]] = {}  # controls, by the reason
        self.used: Controls | None = None  # the other controls, from `origin` to `stop`
        self.synthetic: Synthetic | None = None
        if self.controls:
            self._weigh(self.controls)
        self.modelled = self._in_step_with(self.synthetic)
        before = self.modelled.part(np.arange(self.origin, self.first))
        usable = before.with_covariates(unmarked := [j for j, x in enumerate(record.x) if not self._marks(x)])
        self._kept = [unmarked[j] for j in usable.informative(1)]
        names = dict(enumerate(record.covariate_names))
        self.markers = [name for j, name in names.items() if j not in unmarked]
        self.unknowable = [names[j] for j in unmarked if j not in self._kept]
        try:
            self.fitted = fit_specified(self._wanted, before.with_covariates(self._kept), self.choice)
        except InputError as problem:
            raise InputError(f"The periods before the event cannot be modelled. {problem}") from None
        self.paths = self._without_event(self.fitted)
        self._tried: dict[
            int | str, list[Any]
        ] = {}  # by placebo start or control; empty where no test can be made

    @property
    def _wanted(self) -> Specification:
        """Controls need the log form, in which a change in them acts at once."""
        model = self.model
        if not self.controls:
            return model
        if model.family == "binomial":
            raise InputError("Controls do not go with the binomial family. Leave the family to be chosen.")
        if model.p == 0 or model.method not in (None, "mle"):
            return model
        return model.filled({"form": "log"})

    def _rates(self, periods: slice) -> Array:
        return self.record.counts[periods] / np.exp(self.record.log_exposure[periods])

    def _weigh(self, controls: Controls) -> None:
        """The history starts where the first control does."""
        periods = slice(self.origin, self.stop)
        controls, first = controls.part(periods=periods), self.first - self.origin
        self.unusable = controls.faults(self._rates(periods), first)
        used = controls.without({name for names in self.unusable.values() for name in names})
        if not used.names:
            why = "; ".join(f"{named(names)}: {FAULTS[fault]}" for fault, names in self.unusable.items())
            raise InputError(f"No control can be used ({why}). Choose other controls, or go without.")
        late = int((~np.isnan(used.rates)).any(axis=0).argmax())
        self.origin += late
        self.used = used.part(periods=slice(late, None))
        self.synthetic = synthetic_control(
            self._rates(slice(self.origin, self.stop)), self.used, first - late
        )

    def _in_step_with(self, synthetic: Synthetic | None) -> Record:
        """The record, with the synthetic control as part of its exposure."""
        if synthetic is None:
            return self.record
        offset = self.record.log_exposure.copy()
        offset[self.origin : self.stop] += np.log(synthetic.rate)
        return replace(self.record, log_exposure=offset, has_exposure=True)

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
        given = self.record.x[self._kept, window], self.modelled.log_exposure[window]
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
        return self.percent_of(self.total)

    def percent_of(self, total: pd.Series) -> pd.Series:
        return (100 * total / (self.observed - total)).rename("percent")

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
    def periods_before(self) -> int:
        """Those that the model was fitted on."""
        return self.first - self.origin

    @property
    def placebo_length(self) -> int:
        """As long as the event, if the history has room."""
        return max(min(len(self.times), self.periods_before // 4), 1)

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
        return int(np.clip(PLACEBO_BUDGET // (length + self.periods_before // 10), 1, most))

    @property
    def _placebo_starts(self) -> list[int]:
        length, earliest = self.placebo_length, self._earliest_placebo
        if (latest := self.first - length) < earliest:
            return []
        starts = np.linspace(latest, earliest, self._affordable(PLACEBOS, length))
        return list(dict.fromkeys(starts.round().astype(int).tolist()))

    def _at_date(self, first: int) -> Counterfactual:
        stop = first + self.placebo_length
        return replace(self, first=first, stop=stop, path_count=PLACEBO_PATHS, choice=None, others=None)

    @property
    def weights(self) -> pd.Series:
        """Each control's share in the synthetic control, the heaviest first."""
        if not (self.used and self.synthetic):
            return pd.Series(dtype=float, name="weight")
        weights = pd.Series(self.synthetic.weights, list(self.used.names), name="weight")
        return weights.sort_values(ascending=False, kind="stable")

    @cached_property
    def tracking(self) -> Tracking | None:
        """How well the controls followed the treated series before the event."""
        if self.synthetic is None:
            return None
        before = slice(self.origin, self.first)
        exposure = np.exp(self.record.log_exposure[before])
        return tracking_of(self.record.counts[before], exposure, self.synthetic.rate[: self.periods_before])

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
        return self._on_counts(self.used.counts[own], exposure, self.used.without({name}))

    def _on_counts(
        self, counts: Array, exposure: Array | None, controls: Controls | None = None
    ) -> Counterfactual:
        """The same event in other counts, which run from `origin` to `stop`."""
        record = check_inputs(
            pd.Series(counts, self.counts.index[self.origin : self.stop]), exposure=exposure
        )
        rows = self.periods_before, len(counts)
        return Counterfactual(
            record, *rows, self.level, self.seed, PLACEBO_PATHS, None, self.model, controls=controls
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

    def remarks(self) -> list[Finding]:
        """What was left out or filled in."""
        found = [note("marks_the_event", name=name) for name in self.markers]
        found += [note("no_effect_before", name=name) for name in self.unknowable]
        if missing := int(np.isnan(self.seen).sum()):
            found.append(note("event_counts_missing", periods=missing))
        if self.held_inputs:
            found.append(note("event_inputs_held", periods=self.held_inputs))
        found += [
            note("controls_left_out", names=names, why=FAULTS[why]) for why, names in self.unusable.items()
        ]
        if self.synthetic and self.synthetic.filled:
            found.append(note("control_gaps_filled", counts=self.synthetic.filled))
        if self.origin:
            limited = self.periods_before == self.history
            found.append(note("history_limited" if limited else "controls_start_late", periods=self.origin))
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
