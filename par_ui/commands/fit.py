"""`parlab fit`: fit the counts in a file."""

import argparse
import json
import math
import sys
from pathlib import Path

from par_core.data.load import completed
from par_core.data.reader import read_table
from par_core.errors import ChoiceNeeded, InputError
from par_core.families import FAMILIES
from par_core.models.fit import Fit
from par_core.models.methods import METHODS, FitOptions
from par_core.prose.findings import data_finding, preparation_sentence
from par_core.wording import for_console
from par_core.workspace.subject import Subject
from par_ui.commands.output import check_writable, write_whole

FLAGS = {
    "day_first": "--day-first or --month-first",
    "decimal": "--decimal",
    "sum_duplicates": "--sum-duplicates or --series",
    "period": "--period",
}


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="CSV, TSV, text, xlsx, xls, ods or Parquet")
    add("--count", metavar="C", help="the count column (guessed); A,B for a series in each column")
    add("--covariates", metavar="A,B", default="", help="covariate columns (none unless named)")
    add("--time", metavar="T", help="the time column (guessed), or several, such as year,week")
    add("--series", metavar="S", help="the column that names each series (guessed)")
    add("--exposure", metavar="E", help="the exposure column")
    add("-p", type=int, default=1, metavar="N", help="the number of lags (default: 1)")
    add(
        "--method",
        choices=METHODS,
        default="hybrid",
        help=f"default: hybrid. {METHODS['hybrid'].description}",
    )
    add("--family", choices=FAMILIES, default="poisson")
    add("--robust", action="store_true", help="standard errors that are robust to overdispersion")
    add("--json", action="store_true", help="print one JSON object")
    add("--report", metavar="OUT.html", help="also write a self-contained report")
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


def _subject(args: argparse.Namespace) -> Subject:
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


def _as_json(fit: Fit, notes: tuple[str, ...]) -> str:
    def finite(value: float) -> float | None:
        return value if math.isfinite(value) else None

    numbers = {name: {k: finite(v) for k, v in getattr(fit, name).items()} for name in ("params", "bse")}
    rest = {"llf": finite(fit.llf), "nobs": fit.nobs, "converged": fit.converged}
    prose = {"warnings": list(map(for_console, fit.caveats)), "notes": list(map(for_console, notes))}
    return json.dumps({**numbers, **rest, **prose})


def run(args: argparse.Namespace) -> int:
    if args.report:
        if Path(args.report).resolve() == Path(args.file).resolve():
            raise InputError("The report would overwrite the data. Give it another name.")
        check_writable(args.report)
    subject = _subject(args)
    options = FitOptions(args.method, args.family, "robust" if args.robust else "model")
    fit = subject.model(args.p).fit(**options._asdict())
    if args.report:
        from par_core.reporting.report import Report
        from par_core.workspace.saved import Analysis

        write_whole(args.report, Report(Analysis(subject, args.p, options)).html())
        print(f"Wrote {args.report}", file=sys.stderr)
    if args.json:
        print(_as_json(fit, subject.dataset.notes))
    else:
        print(
            data_finding(subject.dataset),
            preparation_sentence(subject),
            *subject.dataset.notes,
            "",
            fit.summary(),
            sep="\n",
        )
    return 0
