"""A file or a DataFrame to a Dataset in one call."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import replace
from typing import Any

import pandas as pd

from par_core.data.advice import MOST_TRIED, Trial, settle, try_reading, with_trials
from par_core.data.dataset import Dataset, Origin
from par_core.data.findings import note
from par_core.data.guessing import ROLES, count_alternatives, roles_from_index
from par_core.data.preparation import Built, Preparation, require_covariates
from par_core.data.reader import Source, read_table, unpacked_size
from par_core.data.table import Table, folded
from par_core.errors import ChoiceNeeded, InputError

Names = str | Sequence[str]
FILE_OPTIONS = ("sheet", "encoding", "header_row", "member", "across")
TRIAL_BYTES = 10_000_000  # of a zip whose files are tried


def read_counts(
    source: Source,
    *,
    count: Names | None = None,
    covariates: Names = (),
    time: Names | None = None,
    series: Names | None = None,
    exposure: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    cumulative: bool | None = None,
    where: Mapping[str, Any] | None = None,
    negative: str | None = None,
    weeks: str | None = None,
    built: str | Sequence[str | tuple[Any, ...] | Built] = (),
    period: str | None = None,
    start: Any = None,
    end: Any = None,
    missing_as_zero: bool = False,
    empty_as_zero: bool = False,
    sum_duplicates: bool = False,
    drop_repeats: bool = False,
    day_first: bool | None = None,
    decimal: str | None = None,
    member: str | None = None,
    across: bool | None = None,
    dated_by: str | None = None,
    **unknown: Any,
) -> Dataset:
    """Read counts from a file, a DataFrame or a Series.

    The time, count and series columns are guessed unless named. Covariates never are. Names match
    whatever their letter case.

    The levels of a pandas index count as columns; unnamed ones are called "time", "year" or "series". Where
    the index holds the times, its other levels name the series. If it has no others and the columns are all
    equally like counts, each column is a series. A `PeriodIndex` is dated by its starts. Times with a zone become
    local times without one: standard time throughout, if the clocks change within an hourly or like series.
    Messages number the rows from 1.

    Args:
        source: A pandas DataFrame, long or wide; a Series of counts; or the path or bytes of a file (CSV,
            TSV, aligned text, xlsx, xls, ods, Parquet or Stata, which may be compressed).
        count: The column of counts. Several columns are a series each, and so are those that match a
            pattern such as "QTY_*". `[]` counts each row as one event.
        covariates: Columns of outside influences on the counts.
        time: The column of times, or several, such as a year and its week. `[]` takes the rows as
            consecutive periods.
        series: The column that names each row's series. With several, each combination is a series.
        exposure: The column that the counts grow in step with, such as population.
        sheet: The sheet of a workbook. By default, the first visible one that looks like data.
        encoding: The encoding of a text file, such as "cp1252". Detected by default.
        header_row: A file's row of column names, counted from 1, or 0 for none. Detected by default.
        cumulative: Whether the counts are running totals. By default it asks if they seem so.
        where: The rows to keep: a value, or a list of values, for each named column, as in `{"age": "all"}`.
        negative: Take negative counts as "missing" or as "zero". By default it asks.
        weeks: How weeks are numbered: "iso", "mmwr" or "january". Detected by default.
        built: Covariates to build: "trend", "weekday", "month", "season" (with two harmonics, "season:2";
            over a cycle of 12 periods, "season:2:12"), "step:1983-02", "pulse:1983-02" (lasting six periods,
            "pulse:1983-02:6"), "lag:price:2" or "indicators:weather". An entry may also be a tuple
            `(kind, time or column, order, cycle)`, cut short anywhere.
        period: Add the counts and exposures up by "hour", "day", "week", "month", "quarter" or "year", and
            average the covariates. Events are counted by day, unless their times are less precise.
        start: The first time to keep, such as "1975-06".
        end: The last time to keep. "1976" includes all of that year.
        missing_as_zero: Take the periods that have no row as zeros, and not as gaps.
        empty_as_zero: Take empty cells, dashes and NaN among the counts as zeros, and not as missing.
        sum_duplicates: Add up the rows of a series that have the same time.
        drop_repeats: Keep one of each set of identical rows.
        day_first: Whether 01/02/2011 is 1 February. By default it asks, unless the dates show which.
        decimal: The decimal mark of numbers that are written as text, "." or ",". Detected by default.
        member: The file to read inside a zip. By default it asks, if several may be tables.
        across: Whether the times run across the columns, so that the table must be unpivoted. Detected by
            default.
        dated_by: Whether each date is the "start" or the "end" of its week, quarter or year. By default it
            goes by a heading such as "Week ending", and by dates such as 31 December. Otherwise, the start.
        **unknown: Any other option is refused with an `InputError`.

    Returns:
        A `Dataset`, sorted and with a row for every period. Its `notes` say how the data were read.

    Raises:
        InputError: If the data cannot be read, or could mean two things. The message names the cause, and
            the cure or the arguments that settle it, each with what it would give.
    """
    if isinstance(covariates, Sized) and not isinstance(covariates, str):
        require_covariates(len(covariates))
    try:
        _, _, data = load(
            source,
            count=count,
            covariates=covariates,
            time=time,
            series=series,
            exposure=exposure,
            sheet=sheet,
            encoding=encoding,
            header_row=header_row,
            cumulative=cumulative,
            where=where,
            negative=negative,
            weeks=weeks,
            built=built,
            period=period,
            start=start,
            end=end,
            missing_as_zero=missing_as_zero,
            empty_as_zero=empty_as_zero,
            sum_duplicates=sum_duplicates,
            drop_repeats=drop_repeats,
            day_first=day_first,
            decimal=decimal,
            member=member,
            across=across,
            dated_by=dated_by,
            **unknown,
        )
    except ChoiceNeeded as question:
        question.args = (question.with_answers("Pass", _arguments),)
        raise
    return data


def _arguments(answer: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in answer.items())


def open_table(source: Source, **about_file: Any) -> Table:
    """As `read_table`, but each file of a small zip is tried before it is offered."""

    def attempt(answer: Mapping[str, Any]) -> Trial:
        try:
            return try_reading(read_table(source, **{**about_file, **answer}), {}, {})
        except InputError as problem:
            return Trial(f"stops: {problem}", works=False)

    try:
        return read_table(source, **about_file)
    except ChoiceNeeded as question:
        if len(question.answers) > MOST_TRIED or unpacked_size(source) > TRIAL_BYTES:
            raise
        raise with_trials(question, attempt) from None


def load(source: Source, commas: bool = False, **options: Any) -> tuple[Table, Preparation, Dataset]:
    """Each step of reading a file. Options that are None are guessed. With `commas`, "a,b" names two columns."""
    about_file = {name: options.pop(name, None) for name in FILE_OPTIONS}
    about_file["decimal"] = options.get("decimal")
    table = open_table(source, **about_file)
    # Whoever names a column that unpivoting took away means the table as it stands.
    if table.unpivoted and about_file["across"] is None and not _has(table, _roles(table, options, commas)):
        original = read_table(source, **about_file | {"across": False})
        table = original if _has(original, _roles(original, options, commas)) else table
    options |= _roles(table, options, commas)
    if isinstance(source, pd.Series) and options.get("count") is None and source.dtype.kind in "iufb":
        options["count"] = table.columns[-1]
    implied = roles_from_index(table, options) if table.index_columns else {}
    preparation, data = settle(table, options | implied)
    if "count" in implied:
        done = f"Each of the {len(implied['count']):,} columns was taken for a series of counts."
        data = replace(
            data, findings=(*data.findings, note("series_in_columns", done, columns=implied["count"]))
        )
    if options.get("count") is None and (finding := count_alternatives(table, preparation)):
        data = replace(data, findings=(*data.findings, finding))
    return table, preparation, replace(data, origin=Origin(table, preparation))


def _roles(table: Table, options: dict[str, Any], commas: bool) -> dict[str, Any]:
    """The columns that were named for each use."""
    roles = {role: options[role] for role in ROLES if options.get(role) is not None}
    for role, text in roles.items() if commas else ():
        if role != "exposure" and isinstance(text, str) and folded(text) not in map(folded, table.columns):
            roles[role] = [name.strip() for name in text.split(",") if name.strip()]
    return roles


def _has(table: Table, roles: dict[str, Any]) -> bool:
    names = [name for name in Preparation(**roles).columns if "*" not in name]
    return set(map(folded, names)) <= set(map(folded, table.columns))
