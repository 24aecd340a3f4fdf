"""`parlab impact`: what an event changed."""

import argparse

from par_core import impact
from par_core.data.export import to_csv
from par_core.data.writing import check_writable
from par_core.errors import InputError
from par_core.prose.impact import periods_table
from par_ui.commands.model import add_model_arguments, model_of
from par_ui.commands.output import write_csv
from par_ui.commands.reading import add_reading_arguments, read_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading_arguments(parser)
    add = parser.add_argument
    add("--event", required=True, metavar="TIME", help="the event's first period, such as 1983-02")
    add("--until", metavar="TIME", help="its last period (default: the end of the data)")
    add("--only", metavar="NAME", help="which series, in a file of many")
    add("--level", type=float, default=0.9, metavar="L", help="of the intervals (default: %(default)s)")
    add("--seed", type=int, default=0, metavar="N", help="default: %(default)s")
    add("--out", metavar="FILE.csv", help="also write the figures for each period")
    add_model_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.out is not None:
        check_writable(args.out, source=args.file)
    data = read_source(args).dataset
    if args.only is not None:
        data = data.one(args.only)
    elif len(names := data.series_names) > 1:
        raise InputError(f"The file has {len(names):,} series. Choose one, as in --only {names[0]!r}.")
    result = impact(
        data, args.event, args.until, level=args.level, seed=args.seed, model=model_of(args, recommended=True)
    )
    print(result.summary(), *(f"Note: {note}" for note in data.notes), sep="\n")
    if args.out is not None:
        write_csv(to_csv(periods_table(result)), args.out)
    return 0
