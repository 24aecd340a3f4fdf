"""The rhythm of a series' times: which period each falls in, and what comes next."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from par_core.arrays import Array

DAY = 86_400
ONE_SECOND = np.timedelta64(1, "s")
ONE_DAY = np.timedelta64(1, "D")
ONE_WEEK = 7 * ONE_DAY
PERIODS = ("day", "week", "month", "quarter", "year")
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


@dataclass(frozen=True)
class Calendar:
    """Period number n starts `origin + n · step` units after 1970, or after 0 for a plain index."""

    unit: str  # index, second, working day or month
    step: int = 1
    origin: int = 0
    weekmask: str = "1111100"
    day: int = 1  # of the month; 31 is its last
    weeks_a_year: int = 0  # 52 or 53 for weeks that start again each year, `origin` days after 1 January

    @property
    def name(self) -> str:
        return NAMES.get((self.unit, self.step), "period")

    def numbers(self, times: Array) -> Array:
        if self.weeks_a_year:
            week = np.clip((_day_of_year(times) - self.origin) // 7, 0, self.weeks_a_year - 1)
            return times.astype("M8[Y]").astype(np.int64) * self.weeks_a_year + week
        if self.unit == "working day":
            return np.busday_count("1970-01-01", times.astype("M8[D]"), self.weekmask)
        units = times if self.unit == "index" else times.astype("M8[M]" if self.unit == "month" else "M8[s]")
        return (units.astype(np.int64) - self.origin) // self.step

    def times(self, numbers: Array) -> Array:
        if self.weeks_a_year:
            years, week = np.divmod(numbers, self.weeks_a_year)
            return (years.astype("M8[Y]").astype("M8[D]") + (7 * week + self.origin) * ONE_DAY).astype(
                "M8[s]"
            )
        units = numbers * self.step + self.origin
        if self.unit == "working day":
            return np.busday_offset("1970-01-01", numbers, "forward", self.weekmask).astype("M8[s]")
        if self.unit == "month":
            first, following = ((units + later).astype("M8[M]").astype("M8[D]") for later in (0, 1))
            return np.minimum(first + (self.day - 1) * ONE_DAY, following - ONE_DAY).astype("M8[s]")
        return units if self.unit == "index" else units.astype("M8[s]")


def _day_of_year(times: Array) -> Array:
    """From 0."""
    return (times.astype("M8[D]") - times.astype("M8[Y]")).astype(np.int64)


def calendar_for(period: str) -> Calendar:
    """Weeks start on Monday."""
    unit, step = next(key for key, name in NAMES.items() if name == period)
    return Calendar(unit, step, MONDAY if period == "week" else 0)


def infer_calendar(times: Array) -> Calendar:
    """The coarsest calendar on which these sorted, distinct times all fall."""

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
            return Calendar("working day", weekmask="".join(str(int(day)) for day in seen))
    return fixed


def _in_utc(index: pd.Index) -> bool:
    """Whether the periods are hours or the like, which run on evenly when the clocks change."""
    if not isinstance(index, pd.DatetimeIndex) or index.tz is None:
        return False
    utc, wall = (
        infer_calendar(_times_of(each)) for each in (index.tz_convert(None), index.tz_localize(None))
    )
    return wall.unit == utc.unit == "second" and wall.step <= utc.step < DAY


def _times_of(index: pd.Index) -> Array:
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        naive = index.tz_convert(None) if _in_utc(index) else index.tz_localize(None)
        return np.unique(naive.to_numpy().astype("M8[s]"))
    rising = index.dtype.kind in "iu" and index.is_monotonic_increasing
    return np.unique(index.to_numpy(np.int64)) if rising else np.arange(len(index))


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
