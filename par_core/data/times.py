"""Times as people write them, to dates or a plain index."""

import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from par_core.arrays import Array
from par_core.data.findings import Finding, note
from par_core.data.table import folded, forward_filled, matches, refuse, where, words_of
from par_core.data.timeline import DAY, ONE_DAY, ONE_SECOND, infer_calendar
from par_core.data.weeks import counted_on, week_starts
from par_core.errors import ChoiceNeeded

# How the months begin in English, German, French, Spanish, Italian, Dutch and Portuguese.
MONTHS = [
    "jan|jän|ene|gen", "feb|f[ée]v", "mar|mär|mrz|maa|mrt", "apr|avr|abr", "may|mai|mag|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|ao[uû]|ago", "sep|set", "oct|okt|ott|out", "nov", "d[ée]c|dez|dic",
]  # fmt: skip
_MONTH = rf"(?P<month>(?:{'|'.join(MONTHS)})[a-zäéûç]{{0,7}})\.?"
# Without a year beside it, only a month's whole name tells it from a word such as market.
_MONTH_NAMES = """
    january february march april june july august sept september october november december
    januar jänner februar märz juni juli oktober dezember januari februari maart augustus
    janv janvier f[ée]vr f[ée]vrier mars avril juill juillet ao[uû]t septembre octobre novembre d[ée]cembre
    enero febrero marzo abril mayo junio julio agosto sep?tiembre octubre noviembre diciembre
    gennaio febbraio aprile maggio giugno luglio settembre ottobre dicembre
    janeiro fevereiro março maio junho julho setembro outubro novembro dezembro
"""
_LONE_MONTH = rf"(?:{'|'.join(MONTHS + _MONTH_NAMES.split())})\.?"
_YEAR, _ANY_YEAR, _DAY = r"(?P<year>\d{4})", r"(?P<year>\d{4}|\d\d)", r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_CLOCK = r"(?:[t ,]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)? ?(?P<half>[ap]m)?"
_CLOCK += r"(?: ?(?:z|utc|gmt|[-+]\d\d:?\d\d))?)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_WEEK = r"(?:k?w|wk|week|woche|semaine|semana)[ _.]?"
YEAR = r"(1[89]|20)\d\d"
LONE_PARTS = {
    "month": rf"{_LONE_MONTH}|m(0\d|1[012])",
    "quarter": r"q[1-4]",
    "week": rf"{_WEEK}\d\d?",
}
SEASON = r"(1[89]|20)\d\d ?[-/–] ?(\d\d)?\d\d"  # or a financial year
# What publishers put after a time: 2020 [YR2020], 2021 (p), 2021p, 2021*, or the last day of its span.
REMARK = (
    r"(?i)( ?\[.*\]| ?\((.{1,3}|(prov|prelim|revis|estim|note).*)\)|[*†‡¹²³⁰⁴-⁹]+| (-|–|to) \S{8,10})$"
    r"|(\d{4}) ?[pre]$"
)
# A time of day, or the start of a span such as 08:00-09:00.
TIME_OF_DAY = (
    r"(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d))?|\.0| ?h)? ?(?P<half>[ap]m)?(?: ?[-–].*)?"
)
FORMS = [
    rf"{_YEAR}[-/.m](?P<month>\d\d?)[-/.d](?P<day>\d\d?){_CLOCK}",
    rf"(?P<first>\d\d?)[-/.](?P<other>\d\d?)[-/.]{_ANY_YEAR}{_CLOCK}",
    rf"{_YEAR} ?[-/m_](?P<month>\d\d?)",
    rf"(?P<month>\d\d?)[-/]{_YEAR}",
    rf"{_YEAR}[- /]?[qtk](?P<quarter>\d)",
    rf"[qtk](?P<quarter>\d)[- /]?{_YEAR}",
    rf"(?P<quarter>\d)\.? ?(?:q|quartal)[- /]?{_YEAR}",
    rf"{_YEAR}[- /_,]*{_WEEK}(?P<week>\d\d?)",
    rf"{_WEEK}(?P<week>\d\d?)[- /_,]+{_YEAR}",
    rf"{_WEEKDAY}{_DAY}[- /]?{_MONTH}[- /,]*{_ANY_YEAR}{_CLOCK}",
    rf"{_WEEKDAY}{_MONTH} {_DAY},? {_YEAR}{_CLOCK}",
    rf"{_MONTH}[- /',]*{_ANY_YEAR}",
    rf"{_YEAR}[- /]?{_MONTH}(?:[- /]{_DAY})?",
]
PART_NAMES = {
    "year": r"(iso ?|epi ?|mmwr ?|melde)?(year|yr|jahr|année|annee|año|ano|anno|jaar|år|vuosi|rok)",
    "quarter": r"quarter|qtr|quartal|trimestre",
    "month": r"month|mon|mnth|monat|mois|mes|mese|maand",
    "week": r"(iso ?|epi ?|mmwr ?|melde|kalender)?(week|wk|woche|kw|semaine|semana|settimana|vecka|u[gk]e|viikko)"
    r"( ?of ?year| ?(no|nr|num|number))?",
    "day": r"day|tag|jour|día|dia",
    "hour": r"(hour|hr|stunde|heure|hora|uur)( ?of ?day| ending| beginning)?",
    "minute": r"minute",
}
# The values that bear out a name which only mentions a part, such as "Week of death".
PART_VALUES = {
    "year": YEAR,
    "quarter": r"q?[1-4]",
    "month": r"0?[1-9]|1[012]",
    "week": rf"({_WEEK})?([0-4]?\d|5[0-3])",
    "hour": r"[01]?\d|2[0-4]",
}
_DATE_PARTS = "|".join(names for part, names in PART_NAMES.items() if part not in ("hour", "minute"))
TIME_NAME = rf"\b(dates?|datum|fecha|time|timestamp|datetime|period|t|{_DATE_PARTS})\b"
CLOCK_NAMES = ("time", "h", "he")  # HE is the hour ending
PART_ROWS = 20_000  # that show which part a column holds
CENTURY_PIVOT = 50  # two-digit years below this are 20xx
HINT = "Write times such as 2011-01-31, 2011-01, 2011Q1 or 2011-W05, or choose another time column."
NO_WEEK = "Its year has no such week. Correct it, or choose another numbering of the weeks."

Parts = dict[str, Array]


def looks_like_date(cells: pd.Series) -> pd.Series:
    """A time that includes its year."""
    return matches(cells.str.lower(), re.sub(r"\?P<\w+>", "?:", "|".join(FORMS)))


def looks_like_time(cells: pd.Series) -> pd.Series:
    return looks_like_date(cells) | matches(cells.str.lower(), rf"{_LONE_MONTH}|[qw]\d\d?")


def part_named(column: str) -> str | None:
    return next((part for part, names in PART_NAMES.items() if re.fullmatch(names, folded(column))), None)


def without_remarks(cells: pd.Series) -> pd.Series:
    return cells.str.replace(REMARK, r"\5", regex=True)


def are_seasons(cells: pd.Series) -> bool:
    """Years such as 2011-12 or 2011/2012."""
    if not matches(cells, SEASON).all():
        return False
    return bool(((cells.str[:4].astype(int) + 1) % 100 == cells.str[-2:].astype(int)).all())


def part_held(column: pd.Series) -> str | None:
    """The part of a time that a column holds: by its name, its labels, or a word of its name and its values."""
    if part := part_named(str(column.name)):
        return part
    words = words_of(column.name)
    labels = pd.Series(column.head(PART_ROWS).unique(), dtype="str").str.lower()
    for part in ("month", "quarter"):
        if len(labels) >= 4 and matches(labels, LONE_PARTS[part]).all():
            return part
    for part, form in PART_VALUES.items():
        said = re.search(rf"\b({PART_NAMES[part]})\b", words) or (
            (part == "year" and words.startswith("column ")) or (part == "hour" and words in CLOCK_NAMES)
        )
        # A few bad cells do not hide it, so that they are reported.
        if said and matches(column.head(PART_ROWS).str.lower(), rf"({form})(\.0)?").mean() > 0.9:
            # Unlike "cases this week", a part of the time moves on by one. A file may have a year or two only.
            steps = np.diff(_part_numbers(part, column.head(PART_ROWS)))
            by_one, moves = max((steps == 1).sum(), (steps == -1).sum()), (steps != 0).sum()
            if by_one >= (0.5 * moves if part == "year" else max(0.7 * moves, 3)):
                return part
    return None


def is_clock(column: pd.Series, sure: bool = False) -> bool:
    """Whether it holds hours or times of day. Without a name to say so, 1 to 24 is not `sure`: it may number places."""
    cells = column.head(400)
    if matches(cells, r"\d\d?(:\d\d.*| ?[aApP][mM])").mean() > 0.5:
        return True
    labels = {cell.lstrip("0") or "0" for cell in cells}
    days = [range(24), range(0, 2400, 100), range(100, 2500, 100)]
    if not sure:
        days.append(range(1, 25))
    if any(labels == set(map(str, hours)) for hours in days):
        return True
    # Under a bare "time", numbers that stop at 12 could be months.
    is_vague = words_of(column.name) in CLOCK_NAMES and not (column == "13").any()
    return not is_vague and part_held(column) == "hour"


def parse_times(
    columns: list[pd.Series], day_first: bool | None, weeks: str = "iso"
) -> tuple[Array, list[Finding]]:
    """Dates or whole numbers, and notes. Several columns are a year and finer parts, or a day and its hour."""
    minutes = [column for column in columns if part_named(str(column.name)) == "minute"]
    for clock in (column for column in columns if len(columns) > 1 and is_clock(column)):
        if others := [column for column in columns if not any(column is used for used in (clock, *minutes))]:
            return _with_clock(*parse_times(others, day_first, weeks), clock, minutes)
    if len(columns) > 1:
        return _from_columns(columns, weeks)
    column = columns[0]
    if matches(
        column, r"[12]\d{3}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.0+)?)?)?"
    ).all():  # the usual case, at speed
        with suppress(pa.ArrowInvalid):  # a date that does not exist is named below
            return np.array(
                pc.utf8_slice_codeunits(pa.array(column.array), 0, 19).cast(pa.timestamp("s"))
            ), []
    codes, unique = pd.factorize(
        column.str.lower().str.replace("[ \t\u00a0]{2,}|[\t\u00a0]", " ", regex=True)
    )
    text = without_remarks(pd.Series(unique, dtype="str"))

    def check(wrong: Array, cure: str = f"That is not a time. {HINT}") -> None:
        if wrong.any():
            refuse(column, wrong[codes], cure)

    def by_week(year: Array, week: Array) -> tuple[Array, list[Finding]]:
        days, notes = week_starts(
            year[codes].astype(int), week[codes].astype(int), weeks, _spelling([column])
        )
        if np.isnat(days).any():
            refuse(column, np.isnat(days), NO_WEEK)
        return days.astype("M8[s]"), notes

    numeric = matches(text, r"-?\d{1,15}([.,]\d+)?").to_numpy()
    if numeric.mean() > 0.5:
        check(~numeric)
        numbers = text.str.replace(",", ".", regex=False).to_numpy(object).astype(float)
        year, part = np.divmod(numbers, 100)
        if matches(text, r"(1[89]|2[01])\d\d(0[1-9]|[1-4]\d|5[0-3])([.,]0+)?").all():
            if part.max() > 12 or _are_weeks(year, part, column, weeks):
                return by_week(year, part)
            return _assemble({"year": year, "month": part})[codes], []
        times, notes = _from_numbers(numbers, str(column.name), check)
        return times[codes], notes

    if weeks != "iso" and len(text) > 2 and are_seasons(text):
        notes = [note("financial_years", "Years such as 2011-12 were dated by the year they start in.")]
        return _assemble({"year": text.str[:4].to_numpy(float)})[codes], notes
    parts, matched = _parts(text)
    check(~matched)
    if "quarter" in parts:
        check(np.isnan(parts["quarter"]), "Other rows are quarters. Keep the rows of one kind of period.")
    if "week" in parts and not np.isnan(parts["week"]).any():
        return by_week(parts["year"], parts["week"])
    if matches(text, r"\d{4}[-/_]\d\d?|\d\d?[-/]\d{4}").all():
        year, part = parts["year"], parts["month"]
        if _are_weeks(year, part, column, weeks):
            return by_week(year, part)
    if "first" not in parts:
        times, notes = _assemble(parts), []
    else:
        readings = {
            order: _assemble(parts, order) for order in ([True, False] if day_first is None else [day_first])
        }
        order = _likelier(readings)
        if order is None:
            unclear = (readings[True] != readings[False])[codes]
            raise ChoiceNeeded.among(
                f"{where(column, unclear)} Nothing shows whether the day or the month comes first. Say which.",
                "day_first",
                {"The day comes first": True, "The month comes first": False},
            )
        times, notes = (
            readings[order],
            [
                note(
                    "date_order",
                    f"Dates were read with the {'day' if order else 'month'} first.",
                    day_first=order,
                )
            ],
        )
    check(np.isnat(times), "There is no such date. Correct it.")
    return times[codes], notes


def are_week_numbers(columns: list[pd.Series]) -> bool:
    """Whether weekly times were written as years and weeks, and not as days."""
    if len(columns) > 1:
        return len(columns) == 2 and not any(map(is_clock, columns))
    forms = [re.sub(r"\?P<\w+>", "?:", form) for form in FORMS if "<week>" in form]
    forms.append(r"\d{4} ?[-/_]\d\d?|\d\d?[-/]\d{4}|\d{6}([.,]0+)?")
    return bool(matches(without_remarks(columns[0].head(1).str.lower()), "|".join(forms)).all())


def _spelling(columns: list[pd.Series]) -> str:
    return " ".join(f"{column.name} {column.iloc[0]}" for column in columns).lower()


def _are_weeks(year: Array, number: Array, column: pd.Series, weeks: str) -> bool:
    """Whether 2020-03 is a week. A lone 13 among years of months is a slip."""
    beyond, one_year = len(np.unique(number[number > 12])), np.ptp(year) == 0
    said = weeks != "iso" and (weeks != "auto" or re.search("week|woche|semaine|semana", folded(column.name)))
    return bool(beyond > 1 or (one_year and (said or (beyond and number.max() == 13))))


def _with_clock(
    days: Array, notes: list[Finding], clock: pd.Series, minutes: list[pd.Series]
) -> tuple[Array, list[Finding]]:
    if days.dtype.kind != "M":
        refuse(clock, [True], "An hour needs a date beside it. Choose other time columns.")
    codes, unique = pd.factorize(clock.str.lower())
    text = pd.Series(unique, dtype="str")
    if matches(text, r"\d{1,4}").all() and matches(text, r"\d{3,4}").any():  # 930 is 9:30
        text = text.str.zfill(4).str.replace(r"(\d\d)$", r":\1", regex=True)
    parts, matched = _parts(text, [TIME_OF_DAY])
    seconds = _seconds(parts) if matched.any() else np.zeros(len(text), dtype=int)
    if (wrong := ~matched | (seconds > DAY)).any():
        refuse(clock, wrong[codes], "That is not a time of day. Write such as 14 or 14:30.")
    if seconds.max() == DAY and seconds.min() > 0:
        seconds = seconds - seconds.min()
        notes = [*notes, note("hours_ending", "The hours run up to 24, so each is dated by its start.")]
    seconds = seconds[codes]
    for column in minutes:
        if (wrong := ~matches(column, r"[0-5]?\d").to_numpy()).any():
            refuse(column, wrong, "That is not a minute. Correct it, or choose other time columns.")
        seconds = seconds + 60 * column.astype(int).to_numpy()
    return days.astype("M8[D]").astype("M8[s]") + seconds * ONE_SECOND, notes


def _seconds(parts: Parts) -> Array:
    """Since midnight."""
    hour, minute, second = (np.nan_to_num(parts[name]) for name in ("hour", "minute", "second"))
    hour = np.where(np.isnan(parts["half"]), hour, hour % 12 + parts["half"])
    return (3600 * hour + 60 * minute + second).astype(np.int64)


def _parts(text: pd.Series, forms: list[str] = FORMS) -> tuple[Parts, Array]:
    """Each named part of each time, NaN where its form has none."""
    parts: Parts = {}
    matched = np.zeros(len(text), dtype=bool)
    for form in forms:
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
        if digits := re.fullmatch(rf"(?:[qm]|{_WEEK})? ?([0-9]{{1,4}})(?:\.0)?", text):
            value = int(digits[1])
            if part == "year" and value < 100:
                return value + (2000 if value < CENTURY_PIVOT else 1900)
            return value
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
    days = months.astype("M8[D]") + (day - 1) * ONE_DAY
    valid = (year >= 1000) & (year < 3000) & (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months)
    valid &= (week < 0) | ((week >= 1) & (week <= 53))
    if (weekly := valid & (week > 0)).any():  # among other forms of time
        days[weekly] = counted_on(year[weekly], week[weekly])
    valid &= (part("hour", 0) < 24) & (part("minute", 0) < 60) & (part("second", 0) < 61)
    seconds = _seconds(parts) if "hour" in parts else 0
    return np.where(valid, days.astype("M8[s]") + seconds * ONE_SECOND, np.datetime64("NaT", "s"))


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


def _from_numbers(numbers: Array, name: str, check: Callable[..., None]) -> tuple[Array, list[Finding]]:
    low, high, whole = numbers.min(), numbers.max(), numbers == np.floor(numbers)
    if whole.all() and low >= 18000101 and high <= 22001231:
        times = _assemble({"year": numbers // 10000, "month": numbers // 100 % 100, "day": numbers % 100})
        check(np.isnat(times), "There is no such date. Correct it.")
        return times, []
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
        return np.datetime64("1899-12-30", "s") + seconds * ONE_SECOND, [
            note("spreadsheet_dates", "The times were read as spreadsheet date numbers.")
        ]
    if whole.all() and low >= 1e8 and high < 5e9 and dated:
        return numbers.astype(np.int64).astype("M8[s]"), [
            note("unix_times", "The times were read as seconds since 1970.")
        ]
    check(~whole)
    return numbers.astype(np.int64), []


def _from_columns(columns: list[pd.Series], weeks: str) -> tuple[Array, list[Finding]]:
    """Parts that `part_held` cannot tell are the year, then the month or week, then the day."""
    parts: Parts = {}
    seasons = are_seasons(columns[0])
    for position, column in enumerate(columns):
        part = part_held(column) or ("year", "month", "day")[min(position, 2)]
        # A year may be given once for the rows below it.
        cells = forward_filled(column.str[:4] if seasons else column) if part == "year" else column
        values = _part_numbers(part, cells)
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
    if seasons:
        parts["year"] = _years_of_seasons(parts, columns)
    if "week" in parts:
        times, notes = week_starts(
            parts["year"].astype(int), parts["week"].astype(int), weeks, _spelling(columns)
        )
    else:
        times, notes = _assemble(parts), []
    if np.isnat(times).any():
        cure = NO_WEEK if "week" in parts else "With its year, that makes no date. Correct it."
        refuse(columns[-1], np.isnat(times), cure)
    return times.astype("M8[s]"), notes


def _years_of_seasons(parts: Parts, columns: list[pd.Series]) -> Array:
    """The calendar years. The order of the last season's rows shows which month or week opens one."""
    start, finer = parts["year"], parts.get("week", parts.get("month"))
    if finer is not None:
        steps = np.diff(finer[np.argsort(start, kind="stable")])
        rising, falling = (steps == 1).sum(), (steps == -1).sum()
        opening = finer[start == start.max()][0 if rising >= falling else -1]
        if opening > 1 and max(rising, falling) > 0.7 * (steps != 0).sum():
            return start + (finer < opening)
    refuse(
        columns[0], [True], "Nothing shows when such a year begins. Add a column of dates or calendar years."
    )
