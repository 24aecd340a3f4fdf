"""`parlab monitor`: whether the latest counts are unusually high."""

import argparse
import json
from typing import Any

import pandas as pd

from par_core import Model, Monitor, monitor
from par_core.monitoring.alarms import FALSE_ALARMS, PERIODS
from par_ui.commands.model import add_holiday_arguments, holiday_fields
from par_ui.commands.reading import add_reading_arguments, read_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading_arguments(parser)
    add = parser.add_argument
    add(
        "--periods", type=int, default=PERIODS, metavar="N", help="the latest to judge (default: %(default)s)"
    )
    add(
        "--false-alarms",
        type=float,
        default=FALSE_ALARMS,
        metavar="SHARE",
        help="of ordinary periods that raise an alarm (default: %(default)s)",
    )
    add("--json", action="store_true", help="print the finding and every figure as JSON")
    add(
        "--fail-on-alarm",
        action="store_true",
        help="exit with status 1 if a series' latest count has an alarm",
    )
    add_holiday_arguments(add)
    add("--cycle", type=float, metavar="N", help="a season's length in periods, if there are no dates")


def run(args: argparse.Namespace) -> int:
    model = Model(cycle=args.cycle, **holiday_fields(args))
    source = read_source(args)
    status = monitor(source, args.periods, args.false_alarms, model=model)
    if args.json:
        print(json.dumps(_as_json(status, source.dataset.notes), allow_nan=False))
    else:
        print(status.summary(), *(f"Note: {note}" for note in source.dataset.notes), sep="\n")
    return 1 if args.fail_on_alarm and len(status.current) else 0


def _as_json(status: Monitor, notes: tuple[str, ...]) -> dict[str, Any]:
    return {
        "alarm": bool(len(status.current)),
        "sentence": status.sentence(),
        "false_alarms": status.false_alarms,
        "by_chance": status.by_chance,
        "notes": [*status.notes, *notes],
        "ranking": _records(status.ranking),
        "table": _records(status.table.rename_axis(["series", "time"] if status.names else "time")),
    }


def _records(table: pd.DataFrame) -> list[Any]:
    table = table.reset_index()
    for name in table.columns:
        if table[name].dtype.kind == "M":
            table[name] = table[name].astype(str).where(table[name].notna())
    return table.astype(object).where(table.notna(), None).to_dict("records")
