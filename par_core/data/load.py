"""A file to a Dataset in one call."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from par_core.data.dataset import Dataset, Origin
from par_core.data.guessing import count_alternatives, guess
from par_core.data.preparation import Preparation, require_covariates
from par_core.data.preparing import prepare
from par_core.data.reader import Source, read_table
from par_core.data.table import Table, folded
from par_core.errors import ChoiceNeeded

Names = str | Sequence[str]
FILE_OPTIONS = ("sheet", "encoding", "header_row", "member", "across")
ROLES = ("time", "count", "covariates", "series", "exposure")
MOST_ANSWERS = 8  # spelled out in a message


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
    **options: Any,
) -> Dataset:
    """Read a file of counts, given as a path or as bytes.

    The time, count and series columns are guessed unless named. `where` keeps the rows that have a value,
    or one of a list, in each named column. `cumulative` says whether the counts are running totals,
    `negative` is "missing" or "zero", and `weeks` is "iso", "mmwr" or "january". The other options are
    built, period, start, end, missing_as_zero, empty_as_zero, sum_duplicates, drop_repeats, day_first,
    decimal, member and across. The result has `counts`, `exog`, `exposure` and `series` to pass to a
    model, `notes` on how it was read, and `future(steps)`.
    """
    require_covariates(0 if isinstance(covariates, str | None) else len(covariates))
    options |= {
        "count": count,
        "covariates": covariates,
        "time": time,
        "series": series,
        "exposure": exposure,
    }
    options |= {"cumulative": cumulative, "where": where, "negative": negative, "weeks": weeks}
    try:
        return load(source, sheet=sheet, encoding=encoding, header_row=header_row, **options)[2]
    except ChoiceNeeded as question:
        calls = [", ".join(f"{k}={v!r}" for k, v in each.items()) for each in question.answers.values()]
        question.args = (f"{question} Pass {' or '.join(calls[:MOST_ANSWERS])}.",)
        raise


def load(source: Source, commas: bool = False, **options: Any) -> tuple[Table, Preparation, Dataset]:
    """Each step of reading a file. Options that are None are guessed. With `commas`, "a,b" names two columns."""
    about_file = {name: options.pop(name, None) for name in FILE_OPTIONS}
    table = read_table(source, **about_file)
    # Whoever names a column that unpivoting took away means the table as it stands.
    if table.unpivoted and about_file["across"] is None and not _has(table, _roles(table, options, commas)):
        original = read_table(source, **about_file | {"across": False})
        table = original if _has(original, _roles(original, options, commas)) else table
    options |= _roles(table, options, commas)
    preparation = guess(table, **options)
    data = prepare(table, preparation)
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
    return set(map(folded, Preparation(**roles).columns)) <= set(map(folded, table.columns))
