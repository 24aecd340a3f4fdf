"""The counts to expect without an event, from the periods before it and any controls."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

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
from par_core.forecasting.ensemble import simulate
from par_core.forecasting.paths import Paths, path_count
from par_core.models.choice import Choice
from par_core.models.findings import Finding, note
from par_core.models.fitted import Fitted
from par_core.models.sample import Record
from par_core.models.specification import RECOMMENDED, Specification
from par_core.wording import counted, named

FEWEST_BEFORE, MOST_AFTER = 20, 5000  # periods
LONGEST_HISTORY = 20_000  # periods; earlier ones are left out
FAULTS = {
    "short": f"under {FEWEST_SHARED} periods before the event",
    "empty": "only zeros before the event",
    "gaps": "too many gaps during the event",
}
HEAD_START = 3  # a covariate that switches this few periods before the event still marks it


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
class Expectation:
    """`fitted` is the model of the periods from `origin` to `first`, and `paths` its counts from there to `stop`."""

    record: Record
    first: int
    stop: int
    level: float
    seed: int | None
    path_count: int | None = None
    choice: Choice | None = None  # made earlier, on the same periods
    model: Specification = RECOMMENDED
    _: KW_ONLY
    controls: Controls | None = None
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
            # The level form lets a trend fade, which would hide how much the answer turns on one.
            before = before.with_covariates(self._kept)
            self.fitted = fit_specified(self._wanted, before, self.choice, tries_level=False)
        except InputError as problem:
            raise InputError(f"The periods before the event cannot be modelled. {problem}") from None
        self.paths = self._without_event(self.fitted)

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

    @property
    def observed(self) -> float:
        return float(np.nansum(self.seen))

    @property
    def periods_before(self) -> int:
        """Those that the model was fitted on."""
        return self.first - self.origin

    @property
    def held_inputs(self) -> int:
        """The event's periods in which a covariate or the exposure is missing."""
        inputs = self.record.x[self._kept].sum(axis=0) + self.record.log_exposure
        return int(np.isnan(inputs[self.first : self.stop]).sum())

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
