"""`parlab impact`: what an event changed."""

import argparse

from par_core import impact
from par_core.analysis.treated import names_in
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
    add("--only", metavar="A,B", help="the series that it touched, in a file of many; they are added up")
    add("--controls", metavar="C,D", help="series that it did not touch, to compare them with")
    add("--name", default="", metavar="TEXT", help="what to call it, such as 'the smoking ban'")
    add("--level", type=float, default=0.9, metavar="L", help="of the intervals (default: %(default)s)")
    add("--seed", type=int, default=0, metavar="N", help="default: %(default)s")
    add("--out", metavar="FILE.csv", help="also write the figures for each period")
    add_model_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.out is not None:
        check_writable(args.out, source=args.file)
    data = read_source(args).dataset
    names = data.series_names
    if args.only is None and args.controls is None and len(names) > 1:
        raise InputError(
            f"The file has {len(names):,} series. Name those that the event touched, as in --only {names[0]!r}."
        )
    result = impact(
        data,
        args.event,
        args.until,
        level=args.level,
        seed=args.seed,
        model=model_of(args, recommended=True),
        only=_series(args.only, "--only", names),
        controls=_series(args.controls, "--controls", names),
        name=args.name,
    )
    print(result.summary(), *(f"Note: {note}" for note in data.notes), sep="\n")
    if args.out is not None:
        write_csv(to_csv(periods_table(result)), args.out)
    return 0


def _series(text: str | None, flag: str, known: list[str]) -> tuple[str, ...] | None:
    if text is None:
        return None
    if not (names := names_in(text, set(known))):
        raise InputError(f"{flag} names no series. List them between commas, or leave it out.")
    return names
