"""A file to a Dataset in one call."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

from par_core.data.dataset import Dataset
from par_core.data.guessing import guess
from par_core.data.preparation import Preparation, require_covariates, require_series
from par_core.data.preparing import prepare
from par_core.data.reader import Source, read_table
from par_core.data.table import Table
from par_core.errors import InputError

Names = str | Sequence[str]


def read_counts(
    source: Source,
    *,
    count: Names | None = None,
    covariates: Names = (),
    time: Names | None = None,
    series: str | None = None,
    exposure: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    **options: Any,
) -> Dataset:
    """Read a file of counts, given as a path or as bytes.

    The time, count and series columns are guessed unless named. The options are built, period, start,
    end, missing_as_zero, sum_duplicates, day_first and decimal. The result has `counts`, `exog`,
    `exposure` and `series` to pass to a model, `notes` on how it was read, and `future(steps)`.
    """
    require_covariates(0 if isinstance(covariates, str | None) else len(covariates))
    table = read_table(source, sheet=sheet, encoding=encoding, header_row=header_row)
    given = {"count": count, "covariates": covariates, "time": time, "series": series, "exposure": exposure}
    return prepare(table, completed(table, **given, **options))


def completed(table: Table, **choices: Any) -> Preparation:
    """The choices that are not None, and guesses for the rest."""
    if unknown := set(choices) - {field.name for field in fields(Preparation)}:
        raise InputError(f"There is no option {min(unknown)!r}. See help(read_counts).")
    choices = {name: value for name, value in choices.items() if value is not None}
    given = Preparation(**choices)
    if given.series:
        require_series(table.column(given.series).nunique())
    guessed = guess(table, [*given.count, *given.covariates, *filter(None, [given.exposure, given.series])])
    if "time" in choices and not given.count:
        guessed = replace(
            guessed, count=guess(table, [*given.time, *given.covariates]).count or guessed.count
        )
    if given.count:
        guessed = replace(guessed, period=None, series=guessed.series if len(given.count) == 1 else None)
    elif given.series and "count" not in choices:  # the series explain why the times repeat
        guessed = replace(
            guessed, count=guess(table, [*given.covariates, *filter(None, [given.exposure])]).count
        )
    if guessed.count:
        guessed = replace(guessed, period=None)
    return replace(guessed, **choices)
