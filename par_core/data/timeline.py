"""The rhythm of a series' times: which period each falls in, what that period spans, and what comes next."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.timetables import open_slots

DAY = 86_400
ONE_SECOND = np.timedelta64(1, "s")
ONE_DAY = np.timedelta64(1, "D")
ONE_WEEK = 7 * ONE_DAY
PERIODS = ("hour", "day", "week", "month", "quarter", "year")
NAMES = {
    ("second", 60): "minute",
    ("second", 3600): "hour",
    ("second", DAY): "day",
    ("second", 7 * DAY): "week",
    ("working day", 1): "working day",
    ("month", 1): "month",
    ("month", 3): "quarter",
    ("month", 12): "year",
}
MONDAY = 4 * DAY  # the first one after 1 January 1970
YEAR = 365.25 * DAY
DATED_BY = {"start": "Start", "end": "End"}
# The words by which a heading says which end of its period a date is.
HEADINGS = {
    "start": r"start|begin|commenc|\bw ?c\b|\bweek ?of\b",
    "end": r"\b(week|month|quarter|year|period)?end(ing|ed|s|date)|\bende?\b|\bw ?e\b|\bfin\b",
}


@dataclass(frozen=True)
class Calendar:
    """Period number n is labelled `origin + n · step` units after 1970, or after 0 for a plain index.

    Closed days and slots have no number. A moment in one counts as the next open period.
    """

    unit: str  # index, second, working day or month
    step: int = 1
    origin: int = 0
    weekmask: str = "1111100"  # the working days, from Monday
    day: int = 1  # of the month; 31 is its last
    weeks_a_year: int = 0  # 52 or 53 for weeks that start again each year, `origin` days after 1 January
    slots: tuple[int, ...] = ()  # under a day and not always open: the open steps of the week, from Monday
    dated_by_end: bool = False  # a label is in its period's last day or month, and not its first

    @property
    def name(self) -> str:
        if self.unit == "working day" and self.weekmask.count("1") < 5:
            return "open day"
        return NAMES.get((self.unit, self.step), "period")

    @property
    def length(self) -> float:
        """Of a period in seconds, on average."""
        return self.step * {"month": YEAR / 12, "working day": DAY}.get(self.unit, 1)

    @property
    def per_week(self) -> float:
        """How many open periods a week has."""
        if self.unit == "working day":
            return self.weekmask.count("1")
        return len(self.slots) or 7 * DAY / self.length

    @property
    def week(self) -> Array:
        """(7, periods in a day) which are open, for periods of a day or less."""
        if self.unit == "working day":
            return np.array([[day == "1"] for day in self.weekmask])
        every = np.arange(7 * DAY // self.step).reshape(7, -1)
        return np.isin(every, self.slots or every)

    @property
    def every_day(self) -> "Calendar":
        """With each time of day that is ever open, open on all days, so that its numbers cycle with the clock."""
        if not self.slots:
            return self
        return replace(self, slots=tuple(np.flatnonzero(np.tile(self.week.any(axis=0), 7)).tolist()))

    @property
    def has_two_ends(self) -> bool:
        """Whether it matters which end of a period its label is. Days and months are whole either way."""
        if self.unit == "month":
            return self.step > 1
        return self.unit == "second" and self.step > DAY and self.step % DAY == 0

    @property
    def _lag(self) -> np.timedelta64:
        """How long after the start of its period a label lies. For months, in whole months."""
        if self.unit == "month":
            return np.timedelta64(self.step - 1 if self.dated_by_end else 0, "M")
        if self.unit != "second" or self.step % DAY:
            return 0 * ONE_SECOND
        clock = 0 if self.weeks_a_year else self.origin % DAY
        return (clock + (self.step - DAY if self.dated_by_end else 0)) * ONE_SECOND

    def numbers(self, times: Array) -> Array:
        """Of the periods that hold these moments."""
        if self.unit == "index":
            return (times.astype(np.int64) - self.origin) // self.step
        if self.unit == "working day":
            return np.busday_count("1970-01-01", times.astype("M8[D]"), self.weekmask)
        times = times.astype("M8[M]" if self.unit == "month" else "M8[s]") + self._lag
        if self.weeks_a_year:
            week = np.clip((_day_of_year(times) - self.origin) // 7, 0, self.weeks_a_year - 1)
            return times.astype("M8[Y]").astype(np.int64) * self.weeks_a_year + week
        steps = (times.astype(np.int64) - self.origin) // self.step
        if not self.slots:
            return steps
        weeks, slot = np.divmod(steps - MONDAY // self.step, 7 * DAY // self.step)
        return weeks * len(self.slots) + np.searchsorted(self.slots, slot)

    def times(self, numbers: Array) -> Array:
        """The labels of these periods."""
        if self.weeks_a_year:
            years, week = np.divmod(numbers, self.weeks_a_year)
            return (years.astype("M8[Y]").astype("M8[D]") + (7 * week + self.origin) * ONE_DAY).astype(
                "M8[s]"
            )
        if self.unit == "working day":
            return np.busday_offset("1970-01-01", numbers, "forward", self.weekmask).astype("M8[s]")
        if self.slots:
            weeks, place = np.divmod(numbers, len(self.slots))
            numbers = (weeks * 7 * DAY + MONDAY) // self.step + np.array(self.slots)[place]
        units = numbers * self.step + self.origin
        if self.unit == "month":
            first, following = ((units + later).astype("M8[M]").astype("M8[D]") for later in (0, 1))
            return np.minimum(first + (self.day - 1) * ONE_DAY, following - ONE_DAY).astype("M8[s]")
        return units if self.unit == "index" else units.astype("M8[s]")

    def starts(self, labels: Array) -> Array:
        """The first moment of each label's period."""
        if self.unit == "index":
            return labels
        whole = {"month": "M8[M]", "working day": "M8[D]"}.get(self.unit, "M8[s]")
        return (labels.astype(whole) - self._lag).astype("M8[s]")

    def bounds(self, labels: Array) -> tuple[Array, Array]:
        """The first and the last moment of each label's period."""
        first = self.starts(labels)
        if self.unit == "index":
            return first, first + self.step - 1
        if self.slots or self.unit == "working day":
            return first, first + (int(self.length) - 1) * ONE_SECOND
        return first, self.starts(self.times(self.numbers(labels) + 1)) - ONE_SECOND

    def named(self, span: Array) -> int | None:
        """The period that a typed time, given by its first and last moment, is the label of, if any.

        So 2018 is the financial year that is labelled 2018, whichever months that has.
        """
        if self.unit == "index" or (span[1] - span[0]) / ONE_SECOND > 1.1 * self.length:
            return None
        labels = self.times(numbers := self.numbers(span))
        inside = numbers[(span[0] <= labels) & (labels <= span[1])]
        return int(inside[0]) if len(inside) else None

    def covering(self, span: Array) -> tuple[int, int]:
        """The first and the last period of a typed time. A closed time ends before it starts."""
        if (number := self.named(span)) is not None:
            return number, number
        first, last = self.numbers(span)
        is_closed = self.starts(self.times(np.array([last])))[0] > span[1]
        return int(first), int(last - is_closed)


def _day_of_year(times: Array) -> Array:
    """From 0."""
    return (times.astype("M8[D]") - times.astype("M8[Y]")).astype(np.int64)


def calendar_for(period: str) -> Calendar:
    """Weeks start on Monday."""
    unit, step = next(key for key, name in NAMES.items() if name == period)
    return Calendar(unit, step, MONDAY if period == "week" else 0)


def end_named(heading: Any) -> str | None:
    """Which end of each period a heading such as "Week ending" says that its dates are: "start" or "end"."""
    words = re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", str(heading)).lower()
    said = [end for end, pattern in HEADINGS.items() if re.search(pattern, words)]
    return said[0] if len(said) == 1 else None


def axis_name(heading: str, calendar: Calendar, times: Array) -> str:
    """The heading, or else a name from which `calendar_of` tells the end that dates these periods."""
    if not calendar.has_two_ends:
        return heading
    if infer_calendar(times, end_named(heading)).dated_by_end == calendar.dated_by_end:
        return heading
    return f"{calendar.name} {'ending' if calendar.dated_by_end else 'starting'}"


def infer_calendar(times: Array, dated_by: str | None = None, timetables: bool = True) -> Calendar:
    """The coarsest calendar on which these times all fall.

    Unless `dated_by` says "start" or "end", labels are starts, but for those at the end of a month or in the
    last month of a calendar quarter or year. Without `timetables`, only a weekend can be closed.
    """
    if not (times[1:] > times[:-1]).all():
        times = np.sort(pd.unique(times))  # several times faster than np.unique
    calendar = _rhythm(times)
    if calendar.has_two_ends:
        if calendar.unit == "month" and (calendar.origin, calendar.day) == (0, 1):
            return calendar  # as 2018 and 2018Q1 are dated, whatever their heading
        closes_quarter = calendar.step in (3, 6, 12) and calendar.origin == calendar.step - 1
        looks_so = calendar.unit == "month" and (calendar.day >= 26 or closes_quarter)
        return replace(calendar, dated_by_end=dated_by == "end" if dated_by else looks_so)
    if not timetables or calendar.unit != "second" or calendar.step < 60 or DAY % calendar.step:
        return calendar
    is_open = open_slots(calendar.numbers(times) - MONDAY // calendar.step, DAY // calendar.step)
    if is_open.all():
        return calendar
    if calendar.step == DAY:
        return _working_days(is_open)
    return replace(calendar, slots=tuple(np.flatnonzero(is_open).tolist()))


def _working_days(is_open: Array) -> Calendar:
    return Calendar("working day", weekmask="".join(str(int(day)) for day in is_open))


def _rhythm(times: Array) -> Calendar:
    def regular(unit: str, units: Array, lone: int, **more: Any) -> Calendar:
        step = int(np.gcd.reduce(np.diff(units))) or lone
        return Calendar(unit, step, int(units[0]) % step, **more)

    if times.dtype.kind != "M":
        return regular("index", times, 1)
    fixed = regular("second", times.astype("M8[s]").astype(np.int64), DAY)
    months, days = times.astype("M8[M]"), times.astype("M8[D]")
    gaps = np.diff(days).astype(int)
    if len(times) > 1 and gaps.min() >= 25 and (np.diff(months).astype(int) > 0).all():
        day = (days - months).astype(int) + 1
        if fixed.step % (7 * DAY) or (day == day[0]).all():
            return regular(
                "month",
                months.astype(np.int64),
                1,
                day=31 if day.min() >= 26 and day.max() == 31 else int(day.min()),
            )
    if fixed.step == DAY and len(times) >= 10:
        day = _day_of_year(times)
        if np.median(gaps) == 7 and (day % 7 == day[0] % 7).all():
            return Calendar("second", 7 * DAY, int(day[0] % 7), weeks_a_year=max(52, int(day.max()) // 7 + 1))
        seen = np.bincount((days.astype(int) + 3) % 7, minlength=7) > 0
        if 5 <= seen.sum() < 7:
            return _working_days(seen)
    return fixed


def _in_utc(index: pd.Index) -> bool:
    """Whether the periods are hours or the like, which run on evenly when the clocks change."""
    if not isinstance(index, pd.DatetimeIndex) or index.tz is None:
        return False
    utc, wall = (
        infer_calendar(_times_of(each)) for each in (index.tz_convert(None), index.tz_localize(None))
    )
    if wall.slots and len(wall.slots) <= utc.per_week:  # opening hours follow the clock
        return False
    return wall.unit == utc.unit == "second" and wall.step <= utc.step < DAY


def _times_of(index: pd.Index) -> Array:
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        naive = index.tz_convert(None) if _in_utc(index) else index.tz_localize(None)
        return np.unique(naive.to_numpy().astype("M8[s]"))
    rising = index.dtype.kind in "iu" and index.is_monotonic_increasing
    return np.unique(index.to_numpy(np.int64)) if rising else np.arange(len(index))


def wall_clock(dates: Any) -> Array:
    """The labels of a DatetimeIndex or a PeriodIndex as local times, without a zone."""
    stamps = dates.to_timestamp() if isinstance(dates, pd.PeriodIndex) else dates.tz_localize(None)
    return stamps.to_numpy("M8[s]")


def calendar_of(dates: Any) -> Calendar:
    """That of a DatetimeIndex or a PeriodIndex, on its `wall_clock`. The times may repeat, as a panel's do.

    The index's name says whether weeks are dated by their end, so that this goes wherever the counts go.
    """
    dated_by = "start" if isinstance(dates, pd.PeriodIndex) else end_named(dates.name)
    return infer_calendar(wall_clock(dates), dated_by)


def period_bounds(dates: Any, labels: Any = None) -> tuple[Array, Array]:
    """The first and the last moment of each period of these dates, or of other `labels`, such as future ones."""
    return calendar_of(dates).bounds(wall_clock(dates if labels is None else labels))


def future_times(index: pd.Index, steps: int) -> pd.Index:
    """The periods after the last. An index that is neither dates nor rising integers counts positions."""
    if isinstance(index, pd.PeriodIndex):
        return pd.period_range(index.max() + 1, periods=steps, name=index.name)
    times = _times_of(index)
    calendar = infer_calendar(times)
    future = pd.Index(calendar.times(calendar.numbers(times[-1:]) + np.arange(1, steps + 1)), name=index.name)
    if isinstance(index, pd.DatetimeIndex) and isinstance(future, pd.DatetimeIndex):
        if _in_utc(index):
            return future.tz_localize("UTC").tz_convert(index.tz).as_unit(index.unit)
        return future.tz_localize(
            index.tz, ambiguous=np.ones(steps, bool), nonexistent="shift_forward"
        ).as_unit(index.unit)
    return future


def period_name(index: pd.Index) -> str:
    return infer_calendar(_times_of(index[:2000])).name


def time_label(value: Any, index: pd.Index) -> str:
    if not isinstance(value, pd.Timestamp):
        return str(value)
    name = period_name(index[:60])
    if name in ("quarter", "year"):
        return f"{value.year} Q{value.quarter}" if name == "quarter" else str(value.year)
    if name == "month":
        return f"{value:%b %Y}"
    return f"{value.day} {value:%b %Y}" + (
        f" {value:%H:%M}" if value != value.normalize() or name == "hour" else ""
    )


def skipped_periods(index: pd.Index) -> int:
    times = _times_of(index)
    return int(np.ptp(infer_calendar(times).numbers(times))) + 1 - len(times)
