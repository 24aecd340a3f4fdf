"""`parlab fit`: fit the counts in a file."""

import argparse
import json
import math
import sys

from par_core.diagnostics.checks import Diagnosis
from par_core.models.choice import ChosenFit
from par_core.models.fitted import Fitted
from par_core.prose.checks import checks_finding
from par_core.prose.data import data_finding, preparation_sentence
from par_core.wording import for_console
from par_ui.commands.model import add_model_arguments, fitted
from par_ui.commands.output import check_writable, write_whole
from par_ui.commands.reading import add_reading_arguments, read_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading_arguments(parser)
    add = parser.add_argument
    add("--auto", action="store_true", help="fit the recommended model, and say why it was chosen")
    add("--json", action="store_true", help="print one JSON object")
    add("--report", metavar="OUT.html", help="also write a self-contained report")
    add_model_arguments(parser)


def _as_json(fit: Fitted, notes: tuple[str, ...]) -> str:
    def finite(value: float) -> float | None:
        return value if math.isfinite(value) else None

    numbers = {name: {k: finite(v) for k, v in getattr(fit, name).items()} for name in ("params", "bse")}
    rest = {"llf": finite(fit.llf), "nobs": fit.nobs, "converged": fit.converged}
    prose = {"warnings": list(map(for_console, fit.caveats)), "notes": list(map(for_console, notes))}
    prose |= {"reasons": list(map(for_console, fit.reasons))} if isinstance(fit, ChosenFit) else {}
    return json.dumps({**numbers, **rest, **prose})


def _advice(fit: Fitted) -> list[str]:
    diagnosis = Diagnosis(fit)
    pointer = "" if isinstance(fit, ChosenFit) else " Add --auto for the recommended model."
    return [checks_finding(diagnosis) + pointer] if diagnosis.failed else []


def run(args: argparse.Namespace) -> int:
    if args.report:
        check_writable(args.report, source=args.file)
    source = read_source(args)
    fit = fitted(source, args, recommended=args.auto)
    if args.report:
        from par_core.reporting.report import Report
        from par_core.workspace.saved import Analysis

        write_whole(
            args.report,
            Report(Analysis(source, fit.choice if isinstance(fit, ChosenFit) else fit.model)).html(),
        )
        print(f"Wrote {args.report}", file=sys.stderr)
    if args.json:
        print(_as_json(fit, source.dataset.notes))
    else:
        print(
            data_finding(source.dataset),
            preparation_sentence(source),
            *source.dataset.notes,
            "",
            *([*fit.reasons, ""] if isinstance(fit, ChosenFit) else []),
            fit.summary(),
            *_advice(fit),
            sep="\n",
        )
    return 0
