"""`parlab forecast`: forecast the counts in a file."""

import argparse
import sys
from dataclasses import replace

import pandas as pd

from par_core.api.views import forecast_of
from par_core.data.export import to_csv
from par_core.data.writing import check_writable
from par_core.forecasting.findings import forecast_findings
from par_core.forecasting.plan import Plan
from par_core.prose.assumptions import assumption_sentence
from par_core.prose.cautions import caveats_of, worded
from par_core.prose.choice import model_name
from par_core.prose.forecast import forecast_sentence
from par_core.wording import in_sentence
from par_ui.commands.model import add_model_arguments, model_of
from par_ui.commands.output import write_csv
from par_ui.commands.reading import add_reading_arguments, read_source

MOST_SENTENCES = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading_arguments(parser)
    add = parser.add_argument
    add("--steps", type=int, default=Plan.steps, metavar="N", help="periods ahead (default: %(default)s)")
    add("--level", type=float, default=Plan.level, metavar="L", help="of the interval (default: %(default)s)")
    add("--out", metavar="FILE.csv", help="default: print the CSV")
    add_model_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """The table goes to the output, and the sentences about it to stderr."""
    plan = Plan(args.steps, args.level)
    if args.out is not None:
        check_writable(args.out, source=args.file)
    source = read_source(args)
    fit = model_of(args, recommended=True).fit(source)
    tables, sentences, warnings = [], [], caveats_of(fit.fitted)
    for name in fit.fitted.sample.series_names or [None]:  # type: ignore[list-item]
        forecast = forecast_of(fit, replace(plan, series=name))
        table = forecast.summary.rename_axis(str(forecast.summary.index.name or "time")).round({"mean": 3})
        tables.append(table.assign(series=name)[["series", *table]] if name else table)
        sentences.append(forecast_sentence(forecast))
        warnings += worded(forecast_findings(forecast))
    said = [
        *source.dataset.notes,
        f"{fit.fitted.label}: {in_sentence(model_name(fit.fitted))}.",
        *sentences[:MOST_SENTENCES],
    ]
    said += [
        assumption_sentence(forecast.assumptions),
        *(f"Warning: {each}" for each in dict.fromkeys(warnings)),
    ]
    print(*filter(None, said), sep="\n", file=sys.stderr)
    write_csv(to_csv(pd.concat(tables).reset_index(allow_duplicates=True)), args.out)
    return 0
