"""`parlab fit`: fit the counts in a file."""

import argparse
import json
import math
import sys
from pathlib import Path

from par_core.errors import InputError
from par_core.families import FAMILIES
from par_core.models.fit import Fit
from par_core.models.methods import METHODS, FitOptions
from par_core.prose.data import data_finding, preparation_sentence
from par_core.wording import for_console
from par_ui.commands.output import check_writable, write_whole
from par_ui.commands.reading import add_reading_arguments, read_subject


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading_arguments(parser)
    add = parser.add_argument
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
    subject = read_subject(args)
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
