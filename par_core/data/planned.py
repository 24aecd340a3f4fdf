"""Where a file's counts end. The rows after that are unreported periods, or with covariates, the plan."""

from dataclasses import replace

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data import periods
from par_core.data.findings import Finding, note
from par_core.data.periods import Records
from par_core.data.timeline import Calendar, time_label
from par_core.wording import counted, first_few


def through_last(records: Records, marked: Array) -> Array:
    """Which rows are no later than the last marked one of their series."""
    firsts = records.firsts(records.codes)
    last = np.maximum.reduceat(np.where(marked, np.arange(len(marked)), -1), firsts)
    last = np.repeat(last, np.diff(firsts, append=len(marked)))
    return (last >= 0) & (records.times <= records.times[last])


def with_plan(
    past: Records, rows: Records, fine: Calendar | None, calendar: Calendar
) -> tuple[Records, Array]:
    """The regular `past` followed by the plan in the file's `rows`, and which of those are the past.

    The rows are on the `fine` calendar, or uneven, and are added up to the periods of `calendar`.
    """
    starts = rows.times if fine is None else fine.starts(rows.times)
    numbers, ends = calendar.numbers(starts), _last_numbers(past, calendar, rows.codes.max() + 1)
    kept = numbers > ends[rows.codes]
    if fine is not None:
        kept &= fine.starts(fine.times(fine.numbers(rows.times))) <= rows.times  # not at a closed time
        # Part of a period would understate its exposure.
        following = calendar.numbers(fine.starts(fine.times(fine.numbers(rows.times) + 1)))
        kept &= through_last(rows, following > numbers)
    plan = replace(rows, times=calendar.times(numbers)).take(kept)
    if len(plan.codes):
        plan = plan.merged(plan.firsts(plan.times))
        plan.values[plan.values[:, 1] == 0, 1] = np.nan
        plan = plan.take(through_last(plan, carries_inputs(plan)))
    both = Records(*map(np.concatenate, zip(vars(past).values(), vars(plan).values(), strict=True)))
    both = periods.filled(both.take(np.argsort(both.codes, kind="stable")), calendar, zeros=False)[0]
    return both, calendar.numbers(both.times) <= ends[both.codes]


def carries_inputs(records: Records) -> Array:
    """Which rows have an exposure or any covariate."""
    return np.asarray(np.hstack([~np.isnan(records.values[:, 1:]), records.labels >= 0]).any(axis=1))


def _last_numbers(past: Records, calendar: Calendar, series: int) -> Array:
    """Of each series' last period. One without counts has no end, and so no plan."""
    ends, lasts = np.full(series, np.iinfo(np.int64).max), np.flatnonzero(np.diff(past.codes, append=-1))
    ends[past.codes[lasts]] = calendar.numbers(past.times[lasts])
    return ends


def steps_planned(planned: pd.DataFrame | None, times: pd.Index) -> int:
    """How many periods a plan covers after the last of these times."""
    if planned is None:
        return 0
    coming = planned.index.unique(-1)
    return int((coming > times.max()).sum())


def plan_of(planned: pd.DataFrame | None, series: str | None) -> pd.DataFrame | None:
    """One series' rows, by time."""
    if planned is None or planned.index.nlevels == 1:
        return planned
    return pd.DataFrame(planned.loc[series]) if series in planned.index else None


def end_notes(
    past: Records, later: Records, calendar: Calendar, names: list[str], plan: int
) -> list[Finding]:
    """Where the counts end, if the file goes on with the `later` rows. `plan` periods of those are planned."""
    notes, end, axis = [], past.times.max(), pd.Index(np.unique(past.times[:2000]))
    beyond = int(np.diff(calendar.numbers(np.array([end, later.times.max()])))[0])
    if beyond > 0:
        when = time_label(pd.Index([end])[0], axis)
        done = f"The counts end {'with period' if calendar.unit == 'index' else 'at'} {when}. "
        if plan:
            done += f"The file's values for the next {counted(plan, calendar.name)} are the plan for the forecast."
        else:
            done += f"Left out {counted(beyond, calendar.name)} after that, with no count in the file."
        notes.append(note("counts_end", done, end=when, periods=beyond, planned=plan))
    cut, present = np.unique(later.codes), np.unique(past.codes)
    if empty := [names[code] for code in np.setdiff1d(cut, present)]:
        done = f"Left out {first_few(list(map(repr, empty)))}, which had no counts."
        notes.append(note("empty_series", done, series=empty))
    lasts = np.flatnonzero(np.diff(past.codes, append=-1))
    if len(early := lasts[np.isin(past.codes[lasts], cut) & (past.times[lasts] < end)]):
        stopped = [names[code] for code in past.codes[early]]
        labels = [time_label(time, axis) for time in pd.Index(past.times[early[:5]])]
        each = [f"{name!r} at {label}" for name, label in zip(stopped, labels, strict=False)]
        done = f"Some series end early, with only empty cells after: {first_few(each + stopped[5:])}."
        notes.append(note("series_end_early", done, series=stopped))
    return notes
