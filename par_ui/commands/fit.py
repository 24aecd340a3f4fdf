"""`parlab fit`: fit the counts in a file."""

import argparse
import json
import math
import sys
from typing import Any

from par_core import Fit
from par_core.data.writing import check_writable
from par_core.diagnostics.checks import diagnosis_of
from par_core.prose.cautions import caveats_of
from par_core.prose.checks import checks_finding
from par_core.prose.data import data_finding, preparation_sentence
from par_core.wording import for_console
from par_ui.commands.model import add_model_arguments, model_of
from par_ui.commands.reading import add_reading_arguments, read_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading_arguments(parser)
    add = parser.add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--report", metavar="OUT.html|OUT.pptx", help="also write a self-contained report, or slides")
    add_model_arguments(parser)


def _as_json(fit: Fit, notes: tuple[str, ...]) -> str:
    def finite(value: float) -> float | None:
        return value if math.isfinite(value) else None

    printed: dict[str, Any] = {
        name: {key: finite(value) for key, value in getattr(fit, name).items()} for name in ("params", "bse")
    }
    printed |= {"llf": finite(fit.llf), "nobs": fit.nobs, "converged": fit.converged}
    sentences = {"warnings": caveats_of(fit.fitted), "notes": list(notes)}
    if fit.fitted.choice:
        sentences["reasons"] = fit.reasons
    return json.dumps(printed | {name: list(map(for_console, each)) for name, each in sentences.items()})


def run(args: argparse.Namespace) -> int:
    if args.report:
        check_writable(args.report, source=args.file)
    model, source = model_of(args, recommended=False), read_source(args)
    fit = model.fit(source)
    if args.report:
        fit.report(args.report, appendix=True)
        print(f"Wrote {args.report}", file=sys.stderr)
    if args.json:
        print(_as_json(fit, source.dataset.notes))
        return 0
    print(data_finding(source.dataset), preparation_sentence(source), *source.dataset.notes, "", sep="\n")
    if fit.fitted.choice:
        print(*fit.reasons, "", sep="\n")
    print(fit.summary())
    if (diagnosis := diagnosis_of(fit.fitted)).failed:
        pointer = "" if args.auto else " Add --auto for the recommended model."
        print(checks_finding(diagnosis) + pointer)
    return 0
