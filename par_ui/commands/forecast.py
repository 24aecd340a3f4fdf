"""`parlab forecast`: forecast the counts in a file."""

import argparse
import sys
import warnings
from contextlib import closing
from dataclasses import replace

import pandas as pd

from par_core import Fit
from par_core.api.fit import horizon
from par_core.api.views import forecast_of
from par_core.data.export import to_csv
from par_core.data.writing import check_writable
from par_core.forecasting.findings import forecast_findings
from par_core.forecasting.forecast import SEED
from par_core.forecasting.grouping import TOTALS
from par_core.forecasting.plan import Plan
from par_core.forecasting.request import Request
from par_core.forecasting.totals import Totals
from par_core.progress import watched
from par_core.prose.assumptions import assumption_sentence
from par_core.prose.cautions import caveats_of, worded
from par_core.prose.choice import model_name
from par_core.prose.forecast import forecast_sentence
from par_core.prose.totals import totals_sentence
from par_core.wording import in_sentence
from par_ui.commands.model import add_model_arguments, model_of
from par_ui.commands.output import Bar, write_csv
from par_ui.commands.reading import add_reading_arguments, read_source

FEW_SERIES = 10  # each of so few gets a sentence, and the forecast that its own page shows
PATIENCE = 5  # seconds without a progress bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading_arguments(parser)
    add = parser.add_argument
    add("--steps", type=int, metavar="N", help="periods ahead (default: the file's planned rows, or 12)")
    add("--level", type=float, default=Plan.level, metavar="L", help="of the interval (default: %(default)s)")
    add("--quantiles", type=_numbers, default=(), metavar="Q,Q", help="more columns, such as 0.1,0.95")
    add("--by", choices=TOTALS, help="add the periods up into totals, with their own intervals")
    add("--total", action="store_true", help="with many series, add the rows of their total")
    add("--scheduler", metavar="ADDRESS", help="spread many series over this Dask cluster")
    add("--out", metavar="FILE.csv", help="default: print the CSV")
    add_model_arguments(parser)


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError("write numbers between commas, such as 0.1,0.95") from None


def run(args: argparse.Namespace) -> int:
    """The table goes to the output, and the sentences about it to stderr."""
    plan = Plan(Plan.steps if args.steps is None else args.steps, args.level)
    request = Request(args.level, args.quantiles, args.by)
    if args.out is not None:
        check_writable(args.out, source=args.file)
    model, source = model_of(args, recommended=True), read_source(args)
    with closing(Bar(PATIENCE)) as bar, watched(bar.show):
        fit = model.fit(source)
        plan = replace(plan, steps=horizon(fit, args.steps))
        if args.total or len(fit.fitted.sample.series_names or []) > FEW_SERIES:
            table, sentences, doubts = _all_at_once(fit, plan, args)
        else:
            table, sentences, doubts = _one_by_one(fit, plan, request)
    said = [*source.dataset.notes, f"{fit.fitted.label}: {in_sentence(model_name(fit.fitted))}.", *sentences]
    said += [f"Warning: {each}" for each in dict.fromkeys(caveats_of(fit.fitted) + doubts)]
    print(*filter(None, said), sep="\n", file=sys.stderr)
    write_csv(to_csv(table.round({"mean": 3}).reset_index(allow_duplicates=True)), args.out)
    return 0


def _one_by_one(fit: Fit, plan: Plan, request: Request) -> tuple[pd.DataFrame, list[str], list[str]]:
    names, tables, sentences, findings = fit.fitted.sample.series_names, [], [], []
    for name in names or [None]:  # type: ignore[list-item]
        forecast = forecast_of(fit, replace(plan, series=name))
        tables.append(request.of(forecast.paths, forecast.counts))
        if request.by in (None, "all"):
            sentences.append(forecast_sentence(forecast))
        else:
            sentences.append(totals_sentence(Totals(tables[-1], request, forecast.counts, name)))
        findings += forecast_findings(forecast)
    table = _by_time(pd.concat(tables, keys=names, names=["series"]) if names else tables[0])
    return table, [*sentences, assumption_sentence(forecast.assumptions)], worded(findings)


def _all_at_once(fit: Fit, plan: Plan, args: argparse.Namespace) -> tuple[pd.DataFrame, list[str], list[str]]:
    verb = fit.forecast_together if args.total else fit.forecast
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        table = verb(
            plan.steps, None, plan.level, SEED, quantiles=args.quantiles, by=args.by, scheduler=args.scheduler
        )
    return _by_time(table), [], [str(each.message) for each in caught if each.category is UserWarning]


def _by_time(table: pd.DataFrame) -> pd.DataFrame:
    """The time is the first column, and any series the second."""
    table = table.rename_axis([*table.index.names[:-1], str(table.index.names[-1] or "time")])
    return table.swaplevel() if table.index.nlevels > 1 else table
