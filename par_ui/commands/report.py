"""`parlab report`: the report of a saved analysis."""

import argparse
import sys

from par_core.api.loading import read_analysis
from par_core.data.writing import check_writable
from par_core.prose.outturn import outturn_sentence


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="SAVED.json", help="from Save the analysis, on the Report page")
    parser.add_argument("--data", metavar="NEWER.csv", help="a later file of the same counts, to use instead")
    parser.add_argument("--out", required=True, metavar="OUT.html|OUT.pptx", help="the brief, or slides")


def run(args: argparse.Namespace) -> int:
    from par_core.reporting.report import Report

    check_writable(args.out, source=args.file)
    if args.data is not None:
        check_writable(args.out, source=args.data)
    report = Report(read_analysis(args.file, args.data))
    report.write(args.out)
    print(report.brief.answer)
    if earlier := report.analysis.earlier:
        print(outturn_sentence(earlier.outturn(report.source.dataset)))
    print(report.brief.verdict)
    print(f"Wrote {args.out}", file=sys.stderr)
    return 0
