"""Times as people write them, to dates or a plain index."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from par_core.arrays import Array
from par_core.data.table import folded, matches, refuse, where
from par_core.data.timeline import infer_calendar
from par_core.errors import ChoiceNeeded

# How the months begin in English, German, French, Spanish, Italian, Dutch and Portuguese.
MONTHS = [
    "jan|jän|ene|gen", "feb|f[ée]v", "mar|mär|mrz|maa|mrt", "apr|avr|abr", "may|mai|mag|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|ao[uû]|ago", "sep|set", "oct|okt|ott|out", "nov", "d[ée]c|dez|dic",
]  # fmt: skip
_MONTH = rf"(?P<month>(?:{'|'.join(MONTHS)})[a-zäéûç]{{0,7}})\.?"
_LONE_MONTH = rf"(?:{'|'.join(MONTHS)})(?:uary?|ruary?|ch|il|[eyizt]|ust|t?ember|ober)?\.?"
_YEAR, _ANY_YEAR, _DAY = r"(?P<year>\d{4})", r"(?P<year>\d{4}|\d\d)", r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_CLOCK = r"(?:[t ,]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)? ?(?P<half>[ap]m)?"
_CLOCK += r"(?: ?(?:z|utc|gmt|[-+]\d\d:?\d\d))?)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
FORMS = [
    rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_CLOCK}",
    rf"(?P<first>\d\d?)[-/.](?P<other>\d\d?)[-/.]{_ANY_YEAR}{_CLOCK}",
    rf"{_YEAR} ?[-/m](?P<month>\d\d?)",
    rf"(?P<month>\d\d?)[-/]{_YEAR}",
    rf"{_YEAR}[- /]?q(?P<quarter>\d)",
    rf"q(?P<quarter>\d)[- /]?{_YEAR}",
    rf"{_YEAR}[- /]?k?w ?(?P<week>\d\d?)",
    rf"{_WEEKDAY}{_DAY}[- /]?{_MONTH}[- /,]*{_ANY_YEAR}{_CLOCK}",
    rf"{_WEEKDAY}{_MONTH} {_DAY},? {_YEAR}{_CLOCK}",
    rf"{_MONTH}[- /',]*{_ANY_YEAR}",
    rf"{_YEAR}[- /]?{_MONTH}(?:[- /]{_DAY})?",
]
PART_NAMES = {
    "year": r"(iso ?)?(year|yr|jahr|année|annee|año|anno|jaar)",
    "quarter": r"quarter|qtr|quartal|trimestre",
    "month": r"month|mon|monat|mois|mes|mese|maand",
    "week": r"(iso ?|epi ?)?(week|wk|woche|kw|semaine|semana)",
    "day": r"day|tag|jour|día|dia",
}
TIME_NAME = rf"\b(dates?|datum|fecha|time|timestamp|datetime|period|t|{'|'.join(PART_NAMES.values())})\b"
CENTURY_PIVOT = 50  # two-digit years below this are 20xx
HINT = "Write times such as 2011-01-31, 2011-01, 2011Q1 or 2011-W05, or choose another time column."

Parts = dict[str, Array]


def looks_like_time(cells: pd.Series) -> pd.Series:
    return matches(
        cells.str.lower(), re.sub(r"\?P<\w+>", "?:", "|".join([*FORMS, _LONE_MONTH, r"[qw]\d\d?"]))
    )


def part_named(column: str) -> str | None:
    return next((part for part, names in PART_NAMES.items() if re.fullmatch(names, folded(column))), None)


def parse_times(columns: list[pd.Series], day_first: bool | None) -> tuple[Array, list[str]]:
    """Dates or whole numbers, from one column or from a year column and finer ones, and notes."""
    if len(columns) > 1:
        return _from_columns(columns), []
    column = columns[0]
    codes, unique = pd.factorize(
        column.str.lower().str.replace("[ \t\u00a0]{2,}|[\t\u00a0]", " ", regex=True)
    )
    text = pd.Series(unique, dtype="str")

    def check(wrong: Array, cure: str = f"That is not a time. {HINT}") -> None:
        if wrong.any():
            refuse(column, wrong[codes], cure)

    numeric = matches(text, r"-?\d{1,15}([.,]\d+)?").to_numpy()
    if numeric.mean() > 0.5:
        check(~numeric)
        numbers = text.str.replace(",", ".", regex=False).to_numpy(object).astype(float)
        times, notes = _from_numbers(numbers, str(column.name), check)
        return times[codes], notes

    parts, matched = _parts(text)
    check(~matched)
    if "first" not in parts:
        times, notes = _assemble(parts), []
    else:
        readings = {
            order: _assemble(parts, order) for order in ([True, False] if day_first is None else [day_first])
        }
        order = _likelier(readings)
        if order is None:
            unclear = (readings[True] != readings[False])[codes]
            raise ChoiceNeeded(
                f"{where(column, unclear)} Nothing shows whether the day or the month comes first. Say which.",
                "day_first",
            )
        times, notes = readings[order], [f"Dates were read with the {'day' if order else 'month'} first."]
    check(np.isnat(times), "There is no such date. Correct it.")
    return times[codes], notes


def _parts(text: pd.Series) -> tuple[Parts, Array]:
    """Each named part of each time, NaN where its form has none."""
    parts: Parts = {}
    matched = np.zeros(len(text), dtype=bool)
    for form in FORMS:
        rows = np.flatnonzero(~matched)
        found = pc.extract_regex(pa.array(text.iloc[rows].array), f"^{form}$")
        hit = np.asarray(found.is_valid())
        for name in re.findall(r"\?P<(\w+)>", form) if hit.any() else ():
            values = pd.Series(pc.struct_field(found.filter(hit), name), dtype="str")
            parts.setdefault(name, np.full(len(text), np.nan))[rows[hit]] = _part_numbers(name, values)
        matched[rows[hit]] = True
    return parts, matched


def _part_numbers(part: str, values: pd.Series) -> Array:
    def number(text: str) -> float:
        if digits := re.fullmatch(r"(?:[qm]|k?w|week)? ?([0-9]{1,4})(?:\.0)?", text):
            value = int(digits[1])
            return value + (2000 if value < CENTURY_PIVOT else 1900) * (part == "year" and value < 100)
        if part == "half":
            return {"am": 0, "pm": 12}.get(text, np.nan)
        months = enumerate(MONTHS if part == "month" else [], start=1)
        return next((month for month, names in months if re.match(names, text)), np.nan)

    codes, unique = pd.factorize(values)
    return np.array([number(text.lower()) for text in unique], dtype=float)[codes]


def _assemble(parts: Parts, day_first: bool = True) -> Array:
    """Dates, NaT where the parts make none."""

    def part(name: str, default: float | Array) -> Array:
        values = parts.get(name, np.full(len(parts["year"]), np.nan))
        return np.where(np.isnan(values), default, values).astype(np.int64)

    day_name, month_name = ("first", "other") if day_first else ("other", "first")
    year, week = part("year", 0), part("week", -1)
    month, day = part("month", part(month_name, 3 * part("quarter", 1) - 2)), part("day", part(day_name, 1))
    months = (12 * (year - 1970) + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1)
    valid = (year >= 1000) & (year < 3000) & (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months)
    if (weekly := week >= 0).any():
        days = np.where(weekly, _week_starts(year, week, weekly & valid), days)
        valid &= ~weekly | ((week >= 1) & (week <= 53))
    hour, half, minute, second = part("hour", 0), part("half", -1), part("minute", 0), part("second", 0)
    valid &= (hour < 24) & (minute < 60) & (second < 61)
    seconds = 3600 * np.where(half < 0, hour, hour % 12 + half) + 60 * minute + second
    return np.where(valid, days.astype("M8[s]") + seconds, np.datetime64("NaT", "s"))


def _week_starts(year: Array, week: Array, usable: Array) -> Array:
    """Mondays of ISO weeks. Where a week 53 shows another numbering, the weeks are counted on from the first."""

    def week_one(years: Array) -> Array:
        fourth = (years - 1970).astype("M8[Y]").astype("M8[D]") + 3
        return fourth - (fourth.astype(np.int64) + 3) % 7

    starts = week_one(year) + 7 * (week - 1)
    if not (usable & (starts >= week_one(year + 1))).any():
        return starts
    first, long_years = year[usable].min(), np.unique(year[usable & (week == 53)])
    return week_one(np.array([first])) + 7 * (
        52 * (year - first) + np.searchsorted(long_years, year) + week - 1
    )


def _likelier(readings: dict[bool, Array]) -> bool | None:
    """The order that makes real dates, or else the only one that makes a series without gaps."""
    invalid = {order: int(np.isnat(times).sum()) for order, times in readings.items()}
    if len(readings) == 1 or any(invalid.values()) or (readings[True] == readings[False]).all():
        return min(invalid, key=invalid.__getitem__)
    filled = {}
    for order, times in readings.items():
        unique = np.unique(times)
        filled[order] = len(unique) / (np.ptp(infer_calendar(unique).numbers(unique)) + 1)
    best = max(filled, key=filled.__getitem__)
    return best if filled[best] > 0.8 and filled[not best] < 0.2 else None


def _from_numbers(numbers: Array, name: str, check: Callable[..., None]) -> tuple[Array, list[str]]:
    low, high, whole = numbers.min(), numbers.max(), numbers == np.floor(numbers)
    if whole.all() and low >= 18000101 and high <= 22001231:
        times = _assemble({"year": numbers // 10000, "month": numbers // 100 % 100, "day": numbers % 100})
        check(np.isnat(times), "There is no such date. Correct it.")
        return times, []
    if (
        whole.all()
        and low >= 180001
        and high <= 220053
        and (numbers % 100).min() >= 1
        and (numbers % 100).max() <= 53
    ):
        part = "month" if (numbers % 100).max() <= 12 else "week"
        return _assemble({"year": numbers // 100, part: numbers % 100}), []
    if low >= 1000 and high < 3000 and (part_named(name) == "year" or not whole.all()):
        months = np.rint(12 * numbers)  # R writes February 1969 as 1969.083
        check(np.abs(12 * numbers - months) > 0.07)
        return (months.astype(np.int64) - 12 * 1970).astype("M8[M]").astype("M8[s]"), []
    dated = re.search(r"date|datum|fecha|day|week|month|quarter|time", folded(name))
    if (
        low >= 10_000
        and high < 80_000
        and (dated or (len(numbers) > 1 and np.diff(np.sort(numbers)).min() >= 7))
    ):
        seconds = np.rint(numbers * 1440).astype(np.int64) * 60
        return np.datetime64("1899-12-30", "s") + seconds, [
            "The times were read as spreadsheet date numbers."
        ]
    if whole.all() and low >= 1e8 and high < 5e9 and dated:
        return numbers.astype(np.int64).astype("M8[s]"), ["The times were read as seconds since 1970."]
    check(~whole)
    return numbers.astype(np.int64), []


def _from_columns(columns: list[pd.Series]) -> Array:
    """Parts are told by their names. Without telling names they are the year, then the month or week, then the day."""
    parts: Parts = {}
    for position, column in enumerate(columns):
        part = part_named(str(column.name)) or ("year", "month", "day")[min(position, 2)]
        values = _part_numbers(part, column)
        if np.isnan(values).any():
            refuse(
                column, np.isnan(values), f"That is not a {part}. Correct it, or choose other time columns."
            )
        parts[
            "week" if part == "month" and len(columns) == 2 and np.quantile(values, 0.75) > 12 else part
        ] = values
    if "year" not in parts or len(parts) < len(columns) or ("week" in parts and len(parts) > 2):
        refuse(
            columns[0], [True], "Several time columns must be a year with a quarter, week or month (and day)."
        )
    times = _assemble(parts)
    if np.isnat(times).any():
        refuse(columns[-1], np.isnat(times), "With its year, that makes no date. Correct it.")
    return times
