"""Checked input, and the rows of it that a model can use."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.dataset import EXPOSURE, OfTime
from par_core.data.indexes import Dates, as_dates
from par_core.data.planned import plan_of, steps_planned
from par_core.errors import InputError
from par_core.estimators.design import Design
from par_core.estimators.form import Form
from par_core.estimators.groups import Groups
from par_core.limits import MAX_LAGGED_COUNTS
from par_core.models.calendar import closures_of, moments, prior_spreads
from par_core.terms.calendar import NO_TERMS, Term, Terms, wall_clock
from par_core.terms.closures import ALWAYS_OPEN, Closures
from par_core.terms.future import Continuation, continued

PARAMETER_NAME = re.compile(r"const|const\[.*\]|rho\d+(_break)?|alpha|omega", re.DOTALL)
SPARE_ROWS = 5  # usable rows needed beyond one for each parameter


@dataclass(frozen=True)
class Record:
    """T periods, with each series' together and oldest first. NaN is missing."""

    counts: Array  # (T,)
    x: Array  # (k, T)
    log_exposure: Array  # (T,)
    codes: Array  # (T,) positions in `all_series`
    order: Array  # (T,) the user's row for each period
    index: (
        pd.Index
    )  # of the user's rows, or its level of times, with dates as pandas' own; then any skipped years
    labels: pd.Index  # the user's index as it was given
    count_name: str
    covariate_names: list[str]
    all_series: list[str] | None  # None for a single series
    has_exposure: bool
    series_column: Any  # the name of the column that named the series, if it had one
    terms: Terms = field(default=NO_TERMS, kw_only=True)
    calendar: dict[str, Term] = field(default_factory=dict, kw_only=True)  # the last of the covariates
    # Of the user's covariates, how those that the reader built go on: by the time, or by series after the last row.
    of_time: OfTime = field(default_factory=dict, kw_only=True)
    known_ahead: dict[str, Array] = field(default_factory=dict, kw_only=True)  # (series, lag)
    closures: Closures | None = field(default=None, kw_only=True)  # None until they have been looked for
    planned: pd.DataFrame | None = field(default=None, kw_only=True)  # as a Dataset's, with EXPOSURE

    @property
    def planned_steps(self) -> int:
        """How many periods after the last count the file plans for. 0 without a plan."""
        return steps_planned(self.planned, self.index)

    @property
    def own_covariates(self) -> list[str]:
        """Those that the user gave."""
        return self.covariate_names[: len(self.covariate_names) - len(self.calendar)]

    @property
    def free_covariates(self) -> int:
        """How many come before the holidays and events, whose priors let them overlap and need no rows."""
        return len(self.covariate_names) - sum(term.is_occasion for term in self.calendar.values())

    @property
    def record(self) -> "Record":
        return Record(**{each.name: getattr(self, each.name) for each in fields(Record)})

    @property
    def complete(self) -> Array:
        """(T,) whether a period has its count, covariates and exposure."""
        return ~np.isnan(self.counts + self.x.sum(axis=0) + self.log_exposure)

    @property
    def open(self) -> Array:
        """The periods that are not in a slot of the week in which their series is always zero."""
        if self.closures is None or self.closures.periods is None:
            return np.arange(len(self.counts))
        return np.flatnonzero(~self.closures.periods)

    def part(self, kept: Array, **changes: Any) -> "Record":
        """Some of the periods, by mask or position."""
        arrays = {name: getattr(self, name)[..., kept] for name in ("counts", "x", "log_exposure", "codes")}
        index = self.index[self.order[kept]]
        return replace(
            self.record,
            **arrays,
            index=index,
            labels=index,
            order=np.arange(len(index)),
            known_ahead={},
            planned=self._planned_after(kept, changes.get("all_series", self.all_series) is None),
            closures=self.closures and self.closures.part(kept),
            **changes,
        )

    def _planned_after(self, kept: Array, alone: bool) -> pd.DataFrame | None:
        """The plan, for a part that ends where its series do."""
        if self.planned is None:
            return None
        rows = np.arange(len(self.codes))[kept]
        codes = np.unique(self.codes[rows])
        if not len(codes) or not np.isin(np.searchsorted(self.codes, codes, "right") - 1, rows).all():
            return None
        return plan_of(self.planned, self.all_series[codes[0]]) if alone and self.all_series else self.planned

    def with_covariates(self, kept: list[int]) -> "Record":
        names = [self.covariate_names[j] for j in kept]
        calendar = {name: term for name, term in self.calendar.items() if name in names}
        return replace(self.record, x=self.x[kept], covariate_names=names, calendar=calendar)

    @property
    def dates(self) -> Dates | None:
        """(T,) each period's date, if the index holds dates or years of any kind."""
        only_rows = self.all_series is not None and self.index.dtype.kind in "iu" and self.index.is_unique
        return None if only_rows else as_dates(self.index[self.order])

    @property
    def clock(self) -> tuple[Array, pd.Index]:
        """Each period's place (T,) among the times that the series share, and those times."""
        times = self.index[self.order]
        if self.all_series is None:
            return np.arange(len(times)), times
        if isinstance(times, Dates) or not self.index.is_unique:  # or else they only label the rows
            places, shared = pd.factorize(times, sort=True)
            if rises(places, self.codes):  # which the week of the year does not
                return places, shared
        places = np.arange(len(times)) - np.searchsorted(self.codes, self.codes)
        return places, pd.Index(np.unique(places) + 1)

    def informative(self, p: int) -> list[int]:
        """The covariates that vary apart from the levels and from each other, on the usable rows."""
        rows = self.usable_rows(p)
        if not len(rows):
            return []
        groups, x = Groups(np.unique(self.codes[rows], return_counts=True)[1]), self.x[:, rows]
        x = x - groups.spread(x[:, groups.starts])
        return independent(
            (x - groups.spread(groups.mean(x))) / np.maximum(np.abs(x).max(axis=1), 1e-300)[:, None]
        )

    def usable_rows(self, p: int, lagged_covariates: bool = False) -> Array:
        """Complete periods whose p earlier counts, or with `lagged_covariates` whole periods, are known.

        Closed periods are passed over, as rows and as lags.
        """
        periods = self.open
        usable, codes, length = self.complete[periods], self.codes[periods], len(periods)
        if length <= p:
            return np.arange(0)
        as_lag = usable if lagged_covariates else ~np.isnan(self.counts[periods])
        usable = usable[p:] & (codes[p:] == codes[: length - p])
        for lag in range(1, p + 1):
            usable &= as_lag[p - lag : length - lag]
        return periods[np.flatnonzero(usable) + p]


def rises(places: Array, codes: Array) -> bool:
    """Whether each period is later than the one before it in its series."""
    return bool((np.diff(places)[np.diff(codes) == 0] > 0).all())


class Future(NamedTuple):
    """The periods after one series ends."""

    series: int
    times: pd.Index  # (steps,)
    x: Array  # (the user's covariates, steps)
    log_exposure: Array  # (steps,) minus infinity where the series is closed
    made: tuple[Continuation, ...] = ()  # how each covariate, and then any exposure, came about


@dataclass(frozen=True)
class Sample(Record):
    design: Design  # a batch of one
    series_names: list[str] | None  # those that are fitted
    left_out: int  # rows lost to missing values, beyond the first p of each series
    set_aside: dict[str, str]  # series name: why
    periods: Array  # (N, 2) where each fitted series starts and stops among the T

    @property
    def covariate_labels(self) -> list[str]:
        """The covariates' names as parameters, changed only where one would be taken for another."""
        labels = []
        for name in self.covariate_names:
            label = name
            while (
                PARAMETER_NAME.fullmatch(label)
                or label in self.design.form.names
                or (label != name and label in self.covariate_names)
            ):
                label += " (covariate)"
            labels.append(label)
        return labels

    @property
    def level_labels(self) -> list[str]:
        return ["const"] if self.series_names is None else [f"const[{name}]" for name in self.series_names]

    @property
    def usable(self) -> Array:
        """(n,) the user's row for each usable row."""
        return self.order[self.design.rows]

    def position(self, series: str | None) -> int:
        """Which of the fitted series this is. None, or any name for a single series, is the first."""
        if series is None or self.series_names is None:
            return 0
        if series not in self.series_names:
            why = (
                f"{self.set_aside[series]}, so it was not fitted"
                if series in self.set_aside
                else "is unknown"
            )
            raise InputError(f"The series {series!r} {why}. Choose another.")
        return self.series_names.index(series)

    def rows_of(self, series: str | None) -> Array:
        """The user's rows of one series, usable or not."""
        return self.order[slice(*self.periods[self.position(series)])]

    def observed(self, series: str | None = None) -> pd.Series:
        counts = self.design.counts[0, slice(*self.periods[self.position(series)])]
        return pd.Series(counts, index=self.index[self.rows_of(series)], name=self.count_name)

    def with_form(self, form: Form) -> "Sample":
        if form.p == self.design.p:
            return self if form == self.design.form else replace(self, design=replace(self.design, form=form))
        return sample_of(self, form)

    def future(self, series: int, times: pd.Index, x: Array, log_exposure: Array) -> Future:
        """With what is NaN in these filled in by the one rule."""
        first, stop = self.periods[series]
        code = self.codes[first]
        plan = plan_of(self.planned, self.all_series[code] if self.all_series else None)
        planned = (
            {} if plan is None else dict(zip(plan.columns, plan.reindex(times).to_numpy().T, strict=True))
        )
        made = [
            continued(self.x[j, first:stop], x[j], self._built(name, code, times), planned=planned.get(name))
            for j, name in enumerate(self.own_covariates)
        ]
        x = np.array([each.values for each in made]).reshape(len(made), len(times))
        closed = np.where(self.closed_at(series, times), -np.inf, 0.0)
        if not self.has_exposure:
            return Future(series, times, x, closed, tuple(made))
        log_exposure = np.where(log_exposure == -np.inf, np.nan, log_exposure)
        past = np.exp(self.log_exposure[first:stop])
        sizes = continued(past, np.exp(log_exposure), planned=planned.get(EXPOSURE))
        log_exposure = np.where(np.isnan(log_exposure), np.log(sizes.values), log_exposure)
        return Future(series, times, x, log_exposure + closed, (*made, sizes))

    def closed_at(self, series: int, times: pd.Index) -> Array:
        """Which of these times are in a slot of the week in which the series is always zero."""
        code = int(self.codes[self.periods[series, 0]])
        if self.closures is None or code not in self.closures.slots:
            return np.zeros(len(times), dtype=bool)
        return self.closures.at(code, wall_clock(as_dates(times)))

    def _built(self, name: str, code: int, times: pd.Index) -> Array | None:
        if name in self.of_time:
            return self.of_time[name](times.to_numpy())
        if name in self.known_ahead:
            return np.r_[self.known_ahead[name][code], np.full(len(times), np.nan)][: len(times)]
        return None

    def covariates_for(self, future: Future) -> Array:
        """(k, steps), with the calendar terms continued, scaled as in the design."""
        x = future.x
        if self.calendar:
            last = moments(self)[self.periods[future.series, 1] - 1]
            times = (
                wall_clock(as_dates(future.times))
                if last.dtype.kind == "M"
                else last + np.arange(1, x.shape[1] + 1)
            )
            x = np.vstack([x, *(term.at(times) for term in self.calendar.values())])
        return (x - self.design.centre.T) / self.design.scale.T

    def aligned(self, values: Array, name: str) -> pd.Series:
        """Values for the usable rows (n,) on the user's index, NaN elsewhere."""
        full = np.full(len(self.index), np.nan)
        full[self.usable] = values
        return pd.Series(full[: len(self.labels)], index=self.labels, name=name)


def sample_of(record: Record, form: Form, rows: Array | None = None) -> Sample:
    """On these rows, or else on every one that the form can use."""
    record = record.record
    if record.closures is None and rows is None and (closures := closures_of(record)).slots:
        # The user's own covariates may need the closed periods, as an indicator of Sunday does.
        with suppress(InputError):
            return sample_of(replace(record, closures=closures), form)
    p, counts, codes = form.p, record.counts, record.codes
    names = record.covariate_names[: record.free_covariates]
    if len(counts) * p > MAX_LAGGED_COUNTS:
        raise InputError(
            f"{len(counts):,} rows times {p} lags is over the limit of {MAX_LAGGED_COUNTS:,}. "
            f"Lower p to {MAX_LAGGED_COUNTS // len(counts)}, or use fewer rows."
        )
    rows, series_names = record.usable_rows(p) if rows is None else rows, record.all_series
    opened = record.open
    set_aside: dict[str, str] = {}
    has_terms = len(names) > len(record.own_covariates)
    if series_names is None:
        _require_rows(len(rows), p + len(names) + 1, p, has_terms)
        if fault := _fault(counts, rows, opened, p):
            raise InputError(
                f"{record.count_name!r} {fault}, so there is nothing to model. Choose another count column."
            )
        groups, periods = Groups(np.array([len(rows)])), np.array([[0, len(counts)]])
    else:
        own_rows = np.split(rows, np.searchsorted(codes[rows], np.arange(1, len(series_names))))
        faults = [_fault(counts, own, opened, p) for own in own_rows]
        set_aside = {name: fault for name, fault in zip(series_names, faults, strict=True) if fault}
        kept = np.array([not fault for fault in faults])
        if not kept.any():
            name, fault = next(iter(set_aside.items()))
            raise InputError(f"No series can be fitted: {name!r}, for one, {fault}. Check the series column.")
        series_names = [name for name in series_names if name not in set_aside]
        ends = np.searchsorted(codes, np.arange(len(kept) + 1))
        rows, periods = rows[kept[codes[rows]]], np.column_stack([ends[:-1], ends[1:]])[kept]
        groups = Groups(np.array([len(own) for own in own_rows])[kept])
        _require_rows(len(rows), p + len(names) + groups.count, p, has_terms)

    design = Design.build(counts[None], record.x[None], form, record.log_exposure, rows, groups)
    if len(opened) < len(counts):
        design = replace(design, open=opened)
    if idle := idle_terms(design, names, len(record.own_covariates)):
        return sample_of(record.with_covariates([j for j in range(design.k) if j not in idle]), form, rows)
    left_out = int(np.diff(design.place(periods)).sum()) - p * groups.count - len(rows)
    if record.terms.shrunk or len(names) < design.k:
        design = replace(
            design, prior=(prior_spreads(record) * design.scale[0]) ** -2, steadied=record.terms.shrunk
        )
    given = {each.name: getattr(record, each.name) for each in fields(Record)}
    return Sample(
        **given | {"closures": record.closures or ALWAYS_OPEN},
        design=design,
        series_names=series_names,
        left_out=left_out,
        set_aside=set_aside,
        periods=periods,
    )


def _require_rows(usable: int, parameters: int, p: int, has_terms: bool) -> None:
    if usable < parameters + SPARE_ROWS:
        raise InputError(
            f"Too few rows: {usable} have a count, its covariates and {p} earlier count{'s' * (p > 1)}, and "
            f"this model needs {parameters + SPARE_ROWS}. Add rows, lower p or use fewer "
            f"{'calendar terms' if has_terms else 'covariates'}."
        )


def _fault(counts: Array, rows: Array, opened: Array, p: int) -> str | None:
    """Why a series cannot be fitted, as the rest of a sentence."""
    if len(rows) < p + 1 + SPARE_ROWS:
        return f"is too short ({len(rows)} usable rows, {p + 1 + SPARE_ROWS} needed)"
    now, before = counts[rows], counts[opened[np.searchsorted(opened, rows) - 1]]
    for values in (now, before) if p else (now,):
        if values.min() == values.max():
            apart = "" if (now == before).all() else " apart from one end"
            return ("is all zeros" if values[0] == 0 else f"is constant at {values[0]:g}") + apart
    return None


def independent(x: Array) -> list[int]:
    """The centred covariates (k, n) that are no combination of those before them."""
    left, kept = x @ x.T, []
    for j, size in enumerate(left.diagonal().copy()):
        if left[j, j] > 1e-10 * size and size > 1e-12:
            kept.append(j)
            left = left - np.outer(left[j], left[j] / left[j, j])
    return kept


def idle_terms(design: Design, names: list[str], own: int) -> list[int]:
    """The calendar terms that are constant, or a combination of the levels and the covariates before them.

    One of the user's `own` covariates that is so is refused.
    """
    x, groups = design.regressors[0, : len(names)], design.groups
    x = x - groups.spread(groups.mean(x))
    kept = independent(x)
    for j, name in enumerate(names[:own]):
        if x[j] @ x[j] <= 1e-12 or design.scale[0, j] < 1e-13 * abs(design.centre[0, j]):
            where = "on the usable rows" if groups.count == 1 else "within every series"
            raise InputError(f"The covariate {name!r} is constant {where}, like the level. Remove it.")
        if j not in kept:
            shares = np.linalg.lstsq(x[:j].T, x[j])[0]
            others = ", ".join(repr(names[i]) for i in np.flatnonzero(np.abs(shares) > 1e-5))
            raise InputError(f"The covariate {name!r} is collinear with {others}. Remove one of them.")
    return [j for j in range(own, len(names)) if j not in kept]
