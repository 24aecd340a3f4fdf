"""The flags that read a file, for every command that takes one."""

import argparse

from par_core.data.load import completed
from par_core.data.reader import read_table
from par_core.errors import ChoiceNeeded, InputError
from par_core.workspace.subject import Subject

FLAGS = {
    "day_first": "--day-first or --month-first",
    "decimal": "--decimal",
    "sum_duplicates": "--sum-duplicates or --series",
    "period": "--period",
}


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="CSV, TSV, text, xlsx, xls, ods or Parquet")
    add("--count", metavar="C", help="the count column (guessed); A,B for a series in each column")
    add("--covariates", metavar="A,B", default="", help="covariate columns (none unless named)")
    add("--time", metavar="T", help="the time column (guessed), or several, such as year,week")
    add("--series", metavar="S", help="the column that names each series (guessed)")
    add("--exposure", metavar="E", help="the exposure column")
    add = parser.add_argument_group("reading the file").add_argument
    add("--sheet", help="of a workbook")
    add("--encoding", help="of a text file (detected)")
    add("--header-row", type=int, metavar="N", help="the row of column names (detected); 0 for none")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or , (detected)")
    add("--day-first", action="store_const", const=True, help="01/02/2011 is 1 February")
    add("--month-first", action="store_const", const=False, dest="day_first", help="01/02/2011 is 2 January")
    add("--events", action="store_true", help="each row is one event")
    add("--period", help="add up by day, week, month, quarter or year")
    add("--start", help="the first time to use")
    add("--end", help="the last time to use")
    add("--missing-as-zero", action="store_true", help="periods that the file skips are zeros")
    add("--sum-duplicates", action="store_true", help="add up rows with the same time")


def read_subject(args: argparse.Namespace) -> Subject:
    table = read_table(args.file, sheet=args.sheet, encoding=args.encoding, header_row=args.header_row)
    plain = (
        "series",
        "exposure",
        "period",
        "start",
        "end",
        "missing_as_zero",
        "sum_duplicates",
        "day_first",
        "decimal",
    )
    choices = {name: getattr(args, name) for name in plain}
    for name in ("count", "covariates", "time"):
        text = getattr(args, name)
        choices[name] = text if text is None or text in table.columns else _names(text)
    if args.events:
        choices["count"] = ()
    try:
        return Subject.prepared(table, completed(table, **choices), table.name)
    except ChoiceNeeded as problem:
        raise InputError(f"{problem} Use {FLAGS[problem.setting]}.") from None
