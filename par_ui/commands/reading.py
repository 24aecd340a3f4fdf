"""The flags that read a file, for every command that takes one."""

import argparse
import shlex
from collections.abc import Mapping
from typing import Any

from par_core.data.load import load
from par_core.data.preparation import BUILT_FORMS, NEGATIVE
from par_core.data.timeline import DATED_BY
from par_core.data.weeks import WEEKS
from par_core.errors import ChoiceNeeded, InputError
from par_core.workspace.data_source import DataSource

# The flags that are passed on as they are.
PLAIN = (
    "sheet", "encoding", "header_row", "member", "across", "exposure", "period", "start", "end", "cumulative",
    "negative", "weeks", "missing_as_zero", "empty_as_zero", "sum_duplicates", "drop_repeats", "day_first", "decimal",
    "built", "dated_by",
)  # fmt: skip


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="CSV, TSV, text, xlsx, xls, ods, Parquet or Stata; it may be zipped")
    add("--count", metavar="C", help="the count column (guessed); A,B or 'QTY_*' for a series in each column")
    add("--covariates", metavar="A,B", default="", help="covariate columns (none unless named)")
    add("--time", metavar="T", help="the time column (guessed), or several, such as year,week")
    add("--series", metavar="S", help="the column that names each series (guessed), or several")
    add("--exposure", metavar="E", help="the exposure column")
    add(
        "--built",
        action="append",
        metavar="KIND",
        help="build a covariate, such as season:2, step:1983-02 or lag:price:2; repeat it for more. "
        f"The kinds are {', '.join(BUILT_FORMS.values())}",
    )
    add = parser.add_argument_group("reading the file").add_argument
    either = argparse.BooleanOptionalAction
    add("--where", action="append", metavar="COLUMN=VALUE", help="keep only such rows; repeat it for more")
    add("--cumulative", action=either, help="whether the counts are running totals (asked if they seem so)")
    add("--negative", choices=NEGATIVE, help="what to take negative counts for")
    add("--weeks", choices=WEEKS, help="how the weeks are numbered (detected)")
    add("--dated-by", choices=DATED_BY, help="which end of its period each date is (detected, else start)")
    add("--across", action=either, help="whether the times run across the columns (detected)")
    add("--sheet", help="of a workbook")
    add("--member", metavar="NAME", help="the file to read inside a zip")
    add("--encoding", help="of a text file (detected)")
    add("--header-row", type=int, metavar="N", help="the row of column names (detected); 0 for none")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or , (detected)")
    add("--day-first", action="store_const", const=True, help="01/02/2011 is 1 February")
    add("--month-first", action="store_const", const=False, dest="day_first", help="01/02/2011 is 2 January")
    add("--events", action="store_true", help="each row is one event")
    add("--period", help="add up by hour, day, week, month, quarter or year")
    add("--start", help="the first time to use")
    add("--end", help="the last time to use")
    add("--missing-as-zero", action="store_true", help="periods that the file skips are zeros")
    add("--empty-as-zero", action="store_true", help="empty cells among the counts are zeros")
    add("--sum-duplicates", action="store_true", help="add up rows with the same time")
    add("--drop-repeats", action="store_true", help="keep one of each set of identical rows")


def read_source(args: argparse.Namespace) -> DataSource:
    choices = {name: getattr(args, name) for name in PLAIN} | {"where": _conditions(args.where or [])}
    choices |= {name: getattr(args, name) for name in ("count", "covariates", "time", "series")}
    if args.events:
        choices["count"] = ()
    try:
        table, preparation, data = load(args.file, commas=True, **choices)
    except ChoiceNeeded as question:
        raise InputError(question.with_answers("Use", _flags)) from None
    return DataSource(data, table=table, preparation=preparation)


def _conditions(texts: list[str]) -> dict[str, list[str]]:
    where: dict[str, list[str]] = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--where {text} names no value. Write it such as --where age=all.")
        where.setdefault(name.strip(), []).append(value.strip())
    return where


def _flags(answer: Mapping[str, Any]) -> str:
    """An answer to the reader's question, as it is typed."""
    words = []
    for name, value in answer.items():
        flag = name.replace("_", "-")
        if name == "where":
            for column, kept in value.items():
                for each in [kept] if isinstance(kept, str) else kept:
                    words += ["--where", f"{column}={each}"]
        elif name == "count" and not value:
            words.append("--events")
        elif value is True:
            words.append(f"--{flag}")
        elif value is False:
            words.append("--month-first" if name == "day_first" else f"--no-{flag}")
        else:
            words += [f"--{flag}", value if isinstance(value, str) else ",".join(value)]
    return shlex.join(words)
