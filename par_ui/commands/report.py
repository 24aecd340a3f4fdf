"""`parlab report`: the report of a saved analysis."""

import argparse
import sys

from par_core.api.loading import read_analysis
from par_core.data.writing import check_writable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="SAVED.json", help="from Save the analysis, on the Report page")
    parser.add_argument("--out", required=True, metavar="OUT.html|OUT.pptx", help="the brief, or slides")


def run(args: argparse.Namespace) -> int:
    from par_core.reporting.report import Report

    check_writable(args.out, source=args.file)
    report = Report(read_analysis(args.file))
    report.write(args.out)
    print(report.brief.answer, report.brief.verdict, sep="\n")
    print(f"Wrote {args.out}", file=sys.stderr)
    return 0
