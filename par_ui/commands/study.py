"""`parlab study`: run one of the paper's studies."""

import argparse
import sys

from par_core.data.writing import check_writable
from par_core.evaluation.estimators import ESTIMATORS
from par_core.studies.presets import PRESETS
from par_core.studies.runner import run_study
from par_core.studies.study import DEFAULT_SEED, PAPER_REPLICATES
from par_core.wording import counted
from par_ui.commands.output import Bar, write_csv


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("study", choices=PRESETS, help="single series, structural change or many series")
    add("--methods", metavar="A,B", help=f"from {', '.join(ESTIMATORS)} (default: hybrid and the paper's)")
    add("--replicates", type=int, default=PAPER_REPLICATES, metavar="N", help="default: %(default)s")
    add("--seed", type=int, default=DEFAULT_SEED, metavar="N", help="default: %(default)s")
    add("--intervals", action="store_true", help="also measure the coverage of 95%% intervals (slower)")
    add("--jobs", type=int, metavar="N", help="local processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add("--out", metavar="FILE.csv", help="default: print the CSV")


def run(args: argparse.Namespace) -> int:
    if args.out is not None:
        check_writable(args.out)
    methods = (
        None if args.methods is None else [name.strip() for name in args.methods.split(",") if name.strip()]
    )
    bar = Bar()
    try:
        result = run_study(
            args.study,
            methods,
            args.replicates,
            args.seed,
            intervals=args.intervals,
            jobs=args.jobs,
            scheduler=args.scheduler,
            progress=lambda done, total: bar.show(done / total, f"{done:,}/{total:,} fits, "),
        )
    finally:
        bar.close()
    for method, outcome, fits in result.failures.itertuples(index=False):
        print(f"Left out of the means: {counted(fits, f'{method} fit')} that {outcome}.", file=sys.stderr)
    write_csv(result.to_csv(), args.out)
    return 0
