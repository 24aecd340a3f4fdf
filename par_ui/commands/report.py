"""`parlab report`: the report of a saved analysis."""

import argparse
import sys
from pathlib import Path

from par_core.errors import InputError
from par_ui.commands.output import check_writable, write_whole


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="SAVED.json", help="from Save the analysis, on the Report page")
    parser.add_argument("--out", required=True, metavar="OUT.html", help="the self-contained file to write")


def run(args: argparse.Namespace) -> int:
    from par_core.reporting.report import Report
    from par_core.workspace.saved import Analysis

    check_writable(args.out, source=args.file)
    try:
        content = Path(args.file).read_bytes()
    except OSError as problem:
        raise InputError(f"Cannot open {args.file!r}: {problem.strerror}. Check its name.") from None
    report = Report(Analysis.from_json(content))
    write_whole(args.out, report.html())
    print(report.brief.answer, report.brief.verdict, sep="\n")
    print(f"Wrote {args.out}", file=sys.stderr)
    return 0
