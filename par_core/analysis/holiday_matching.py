"""Whose public holidays match the unusual days of some counts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.timeline import DAY, calendar_of, wall_clock
from par_core.models.sample import Record
from par_core.progress import checkpoint
from par_core.terms.regions import sovereign_countries, year_of

YEARS, WEEKS_AROUND = 4, 3  # looked at, and either side of a day for its usual count
FEWEST_DAYS, FEWEST_UNUSUAL = 120, 3
UNUSUAL = 3.0  # robust standard deviations
FINALISTS = 15
# In log-likelihood. The first allows for having tried some 250 calendars.
CONVINCING, CLOSE = 12.0, 3.0
# These have a head start, and a close call goes to the first.
# The regions keep holidays that their countries' own lists lack.
WIDELY_USED = (
    "US", "GB-ENG", "DE", "FR", "IT", "ES", "CA-ON", "AU-NSW", "BR", "MX", "JP", "IN", "CN", "NL", "PL", "SE",
    "GB-SCT",
)  # fmt: skip


class Match(NamedTuple):
    region: str
    days: Array  # the unusual days that are its holidays
    names: list[str]  # of those holidays, the most often unusual first
    is_shared: bool  # whether other countries' holidays match about as well


def matching_holidays(record: Record) -> Match | None:
    """None unless the counts are daily or finer, and their unusual days fall on one calendar's holidays."""
    if record.dates is None or calendar_of(record.dates).length > DAY:
        return None
    scores = _day_scores(record).dropna()
    dates = pd.DatetimeIndex(scores.index)
    # The rest of the year's last week is quiet whether or not it is a holiday, and would favour odd calendars.
    scores = scores[(dates.month < 12) | (dates.day < 24) | (dates.day == 25)]
    days, unusual = scores.index.to_numpy("M8[D]"), scores.abs().to_numpy() > UNUSUAL
    if len(days) < FEWEST_DAYS or unusual.sum() < FEWEST_UNUSUAL:
        return None
    # Calendars are slow to work out, so all of them meet only the calendar year with the most unusual days.
    years = days.astype("M8[Y]")
    heat = years == max(np.unique(years), key=lambda year: unusual[years == year].sum())
    ranked = sorted(sovereign_countries(), key=lambda code: -_evidence(code, days[heat], unusual[heat]))
    evidence = {code: _evidence(code, days, unusual) for code in (*WIDELY_USED, *ranked[:FINALISTS])}
    evidence = {code: value - (0 if code in WIDELY_USED else CLOSE) for code, value in evidence.items()}
    if (most := max(evidence.values())) < CONVINCING:
        return None
    best, *others = (code for code, value in evidence.items() if value >= most - CLOSE)
    named = pd.Series(_holidays(best, days))
    named = named[np.isin(named.index.to_numpy("M8[D]"), days[unusual])]
    is_shared = any(code[:2] != best[:2] for code in others)
    return Match(best, named.index.to_numpy("M8[D]"), list(named.value_counts().index), is_shared)


def _day_scores(record: Record) -> pd.Series:
    """Each day's total against the same weekday in the weeks around it, in robust standard deviations."""
    assert record.dates is not None
    by_day = pd.Series(record.counts).groupby(wall_clock(record.dates).astype("M8[D]")).agg(["sum", "count"])
    by_day = by_day.asfreq("D").iloc[-365 * YEARS :]
    total, rows = (by_day[name].to_numpy(float) for name in ("sum", "count"))
    is_whole = (rows > 0) & (rows >= 0.9 * _around(rows).median(axis=1).to_numpy())
    total = np.where(is_whole, total, np.nan)
    usual = _around(total).median(axis=1).to_numpy()
    # Square roots even out Poisson noise, and the divisor the noise that grows with the level.
    change = pd.Series(np.where(usual > 0, 2 * (np.sqrt(total) - np.sqrt(usual)), np.nan), by_day.index)
    relative = (change / np.sqrt(np.maximum(usual, 1))).abs()
    spread = 1.4826 * relative.groupby(np.arange(len(total)) % 7).transform("median") * np.sqrt(usual)
    return change / np.maximum(spread, 1)


def _around(values: Array) -> pd.DataFrame:
    weeks = [week for week in range(-WEEKS_AROUND, WEEKS_AROUND + 1) if week]
    return pd.DataFrame({week: pd.Series(values).shift(7 * week) for week in weeks})


def _holidays(region: str, days: Array) -> dict[np.datetime64, str]:
    """Those on working days, where a holiday shows."""
    checkpoint()
    years = [year_of(region, int(year) + 1970) for year in np.unique(days.astype("M8[Y]")).astype(int)]
    return {
        np.datetime64(day): name
        for year in years
        for day, name, _ in year.holidays
        if day.weekday() not in year.weekend
    }


def _evidence(region: str, days: Array, unusual: Array) -> float:
    return _agreement(np.isin(days, np.array(list(_holidays(region, days)), "M8[D]")), unusual)


def _agreement(holiday: Array, unusual: Array) -> float:
    """The log-likelihood ratio for holidays being unusual more often than other days."""
    if not holiday.any() or unusual[holiday].mean() <= unusual.mean():
        return 0.0
    return _likelihood(unusual[holiday]) + _likelihood(unusual[~holiday]) - _likelihood(unusual)


def _likelihood(flags: Array) -> float:
    counts = np.bincount(flags)
    counts = counts[counts > 0]
    return float(counts @ np.log(counts / counts.sum()))
