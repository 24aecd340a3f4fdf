"""Years and week numbers to the day on which each week starts."""

import re

import numpy as np

from par_core.arrays import Array
from par_core.data.findings import Finding, note
from par_core.data.timeline import ONE_DAY, ONE_WEEK, infer_calendar

WEEKS = {
    "auto": "Work it out",
    "iso": "ISO, from Monday",
    "mmwr": "MMWR, from Sunday",
    "january": "From 1 January",
}
NOTES = {
    "mmwr": "The weeks were read as MMWR weeks, which start on Sunday, as ISO weeks do not fit them.",
    "january": "The weeks were taken to restart each 1 January, as ISO and MMWR weeks do not fit them.",
    "named_mmwr": "The weeks were read as MMWR weeks, which start on Sunday.",
    "counted": "The week numbers fit no calendar, so they were counted on from the first.",
    "zero": "Week 0 was taken as the end of the week that began in December.",
    "years": "Weeks were moved to the year that the order of the rows shows.",
}
MONDAY, SUNDAY = 0, 6
NO_DAY = np.datetime64("NaT", "D")
NEARLY_COMPLETE = 0.02  # the share of skipped weeks up to which a skipped week 53 is evidence


def week_starts(year: Array, week: Array, numbering: str, spelling: str = "") -> tuple[Array, list[Finding]]:
    """The days, NaT where there is no such week, and notes. Rows are in the file's order.

    "auto" takes the first numbering that has all of the file's weeks, unless a later one closes gaps in a
    file that is otherwise complete. `spelling` is the column's name and first cell, which may name one.
    """
    possible = (year >= 1000) & (year < 3000) & (week >= (numbering != "auto")) & (week <= 53)
    if not possible.all():
        return np.where(possible, _new_year(year), NO_DAY), []
    if numbering == "iso":
        return counted_on(year, week), []
    if (week == 0).any():  # as strftime numbers them: week 1 starts on the year's first Monday, or Sunday
        days = [
            _on_or_before(_new_year(year) + 6 * ONE_DAY, day) + ONE_WEEK * (week - 1)
            for day in (MONDAY, SUNDAY)
        ]
        return min(days, key=_skipped), [_note("zero")]
    own = _week_years(year, week)
    readings = {
        "iso": _four_day_rule(own, week, MONDAY),
        "mmwr": _four_day_rule(own, week, SUNDAY),
        "january": _from_january(year, week, own),
    }
    if numbering == "auto" and "mmwr" in spelling:
        return readings["mmwr"], [_note("named_mmwr")]
    if numbering != "auto":
        return readings[numbering], []
    fitting = {name: days for name, days in readings.items() if not np.isnat(days).any()}
    if "iso" not in fitting:
        fitting["counted"] = counted_on(own, week)
    chosen, fullest = next(iter(fitting)), min(fitting, key=lambda name: _skipped(fitting[name]))
    said_iso = chosen == "iso" and re.search(r"iso|kw|woche|\d-w\d", spelling)
    if not said_iso and _skipped(fitting[fullest]) <= NEARLY_COMPLETE * len(np.unique(fitting[fullest])):
        chosen = fullest
    notes = [] if chosen == "iso" else [_note(chosen)]
    if chosen != "january" and (own != year).any():
        notes.append(_note("years"))
    return fitting[chosen], notes


def _note(reading: str) -> Finding:
    return note("week_numbers", NOTES[reading], reading=reading)


def counted_on(year: Array, week: Array) -> Array:
    """Mondays of ISO weeks. Where a week 53 shows another numbering, the weeks are counted on from the first."""
    starts = _four_day_rule(year, week, MONDAY)
    if not np.isnat(starts).any():
        return starts
    first, long_years = year.min(keepdims=True), np.unique(year[week == 53])
    return _week_one(first, MONDAY) + ONE_WEEK * (
        52 * (year - first) + np.searchsorted(long_years, year) + week - 1
    )


def _new_year(year: Array) -> Array:
    return (year - 1970).astype("M8[Y]").astype("M8[D]")


def _on_or_before(days: Array, weekday: int) -> Array:
    return days - (days.astype(np.int64) + 3 - weekday) % 7 * ONE_DAY


def _week_one(year: Array, weekday: int) -> Array:
    return _on_or_before(_new_year(year) + 3 * ONE_DAY, weekday)


def _four_day_rule(year: Array, week: Array, weekday: int) -> Array:
    """ISO and MMWR agree that week 1 is the first with four days in the year."""
    starts = _week_one(year, weekday) + ONE_WEEK * (week - 1)
    return np.where(starts < _week_one(year + 1, weekday), starts, NO_DAY)


def _from_january(year: Array, week: Array, own: Array) -> Array:
    """Such weeks may carry the ISO number of their first day, so that 1 January is in week 52 or 53."""
    opens_year = own < year
    if not opens_year.any():
        return _new_year(own) + ONE_WEEK * (week - 1)
    behind = _week_one(year, MONDAY) > _new_year(year)
    return _new_year(year) + ONE_WEEK * np.where(opens_year, 0, np.where(own > year, 52, week - 1 + behind))


def _skipped(days: Array) -> int:
    unique = np.unique(days)
    return int(np.ptp(infer_calendar(unique).numbers(unique))) + 1 - len(unique)


def _week_years(year: Array, week: Array) -> Array:
    """The year that each week's number belongs to, where the file gives its date's year, or its season's."""
    starts = np.r_[True, (np.diff(year) != 0) | (np.diff(week) != 0)]
    rising, falling = ((np.diff(week[starts]) == step).sum() for step in (1, -1))
    if max(rising, falling) < 0.7 * starts.sum():  # the rows are in no order
        return year
    order = slice(None, None, 1 if rising > falling else -1)
    y, w = year[starts][order], week[starts][order]
    same_year = np.diff(y) == 0
    wraps = same_year & (w[:-1] >= 52) & (w[1:] == 1)
    goes_on = same_year & (np.diff(w) > 0) & (np.diff(w) < 10)
    season_starts = w[1:][(np.diff(y) == 1) & (np.diff(w) == 1) & (w[1:] > 9) & (w[1:] < 50)]
    if wraps.any() and (len(season_starts) or (same_year.all() and w[-1] < w[0] < 50)):
        return year + (week < np.r_[season_starts, w[0]][0])
    january = np.r_[wraps, False] & ~np.r_[False, goes_on]
    december = np.r_[False, wraps] & ~np.r_[goes_on, False] & ~np.r_[False, january[:-1]]
    return (y - january + december)[order][np.cumsum(starts) - 1]
