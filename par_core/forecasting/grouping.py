"""Future periods added up by week, month, quarter or year."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from par_core.arguments import require_choice
from par_core.arrays import Array
from par_core.data.indexes import as_dates
from par_core.data.timeline import calendar_for, calendar_of, future_times, period_name, wall_clock
from par_core.errors import InputError

DAYS = {"day": 1, "week": 7, "month": 31, "quarter": 92, "year": 366}  # the most that each can have
TOTALS = (*DAYS, "all")


class Grouping(NamedTuple):
    """The G totals that a forecast's steps add up to."""

    by: str | None
    starts: pd.Index  # (G,) the start of each
    ends: Array  # (G,) the step after each one's last
    begun: pd.Index  # the past periods that belong to the first
    first_is_cut: bool = False  # the data start inside it
    last_is_cut: bool = False  # the forecast ends inside it

    @classmethod
    def of(cls, past: pd.Index, times: pd.Index, by: str | None) -> Self:
        """With None, each step stands alone. "all" is the sum of the steps, without anything already seen."""
        if by is None:
            return cls(None, times, np.arange(1, len(times) + 1), past[:0])
        require_choice("kind of total", by, TOTALS)
        if by == "all":
            return cls(by, times[:1], np.array([len(times)]), past[:0])
        if by not in possible_totals(past):
            if as_dates(past) is None:
                raise InputError(
                    f'Totals by {by} need dates, and these counts have none. Use "all" for one total.'
                )
            raise InputError(
                f"These counts are by {period_name(past)}, so they have no totals by {by}. Add up by a longer period."
            )
        numbers, calendar = _numbers(past, len(times) + 1, by), calendar_for(by)
        earlier, coming = numbers[1 : len(past) + 1], numbers[len(past) + 1 :]
        groups, starts = np.unique(coming[:-1], return_index=True)
        index = pd.DatetimeIndex(calendar.times(groups), name=by)
        ends = np.append(starts[1:], len(times))
        return cls(
            by, index, ends, past[earlier == groups[0]], numbers[0] == groups[0], coming[-1] == groups[-1]
        )

    def added_up(self, values: Array) -> Array:
        """(steps, ...) to (G, ...)."""
        return values if self.by is None else np.add.reduceat(values, np.r_[0, self.ends[:-1]])

    def seen(self, counts: Array) -> tuple[Array, Array]:
        """From the counts (..., periods) of `begun`: what each total (..., G) already has, and if it is partial."""
        seen, partial = (
            np.zeros((*counts.shape[:-1], len(self.ends))),
            np.zeros((*counts.shape[:-1], len(self.ends)), bool),
        )
        seen[..., 0] = np.nansum(counts, axis=-1)
        partial[..., 0] = np.isnan(counts).any(axis=-1) | self.first_is_cut
        partial[..., -1] |= self.last_is_cut
        return seen, partial


def possible_totals(past: pd.Index) -> list[str]:
    """The periods that are at least as long as those of these times."""
    if (dates := as_dates(past)) is None or len(dates) < 2:
        return []
    step = np.median(np.diff(wall_clock(dates[-60:]))) / np.timedelta64(1, "D")
    return [by for by, days in DAYS.items() if step <= days]


def usual_total(past: pd.Index) -> str | None:
    """What people most often add such periods up by."""
    longer = [by for by in possible_totals(past) if by != period_name(past)]
    if "day" in longer:
        return "day"
    return next((by for by in ("month", "year") if by in longer), None)


def past_totals(past: pd.Series, by: str) -> pd.Series:
    """Those of whole periods without a gap, by their start."""
    numbers = _numbers(past.index, 1, by)
    groups = pd.Series(past.to_numpy(float)).groupby(numbers[1:-1])
    totals = groups.sum().where(groups.count() == groups.size()).drop(numbers[[0, -1]], errors="ignore")
    return pd.Series(
        totals.to_numpy(),
        pd.DatetimeIndex(calendar_for(by).times(totals.index.to_numpy()), name=by),
        name=past.name,
    )


def steps_through(past: pd.Index, by: str, most: int) -> int | None:
    """The steps that reach the end of the first period that has not begun, if that many are allowed."""
    numbers = _numbers(past, most + 1, by)
    last, coming = numbers[len(past)], numbers[len(past) + 1 :]
    wanted = coming[(coming > last).argmax()]
    return int((coming <= wanted).sum()) if last < wanted < coming[-1] else None


def _numbers(past: pd.Index, steps: int, by: str) -> Array:
    """Which total each period belongs to: the one before the past, the past, and then the steps.

    A week that straddles two months goes to the one that has most of its days.
    """
    dates = as_dates(past)
    assert dates is not None
    clock, coming = wall_clock(dates), wall_clock(future_times(dates, steps))
    own = calendar_of(dates)
    times = own.starts(np.concatenate([own.times(own.numbers(clock[:1]) - 1), clock, coming]))
    if own.name == "week":
        times = times + np.timedelta64(3, "D")
    return calendar_for(by).numbers(times)
