"""Future covariates and exposures from a file."""

import pandas as pd

from par_core.data.numbers import parse_numbers
from par_core.data.reader import read_table
from par_core.data.table import Table, folded, refuse
from par_core.data.times import parse_times
from par_core.errors import InputError
from par_core.forecasting.assumptions import Assumptions
from par_core.forecasting.inputs import MAX_STEPS
from par_core.forecasting.plan import Plan
from par_core.wording import listed


def read_future(content: bytes, assumed: Assumptions) -> Plan:
    """The plan with a file's values: a row for each step, and columns named as in the data."""
    table = read_table(content)
    present = set(map(folded, table.columns))
    names = [name for name in assumed.values.columns if folded(name) in present]
    if not names:
        wanted = listed([repr(name) for name in assumed.values.columns])
        raise InputError(f"The file has none of the columns {wanted}. Name its columns in the first row.")
    if len(table.cells) > MAX_STEPS:
        raise InputError(f"Give one row for each future period, and at most {MAX_STEPS:,} of them.")
    if folded(assumed.values.index.name) in present:
        _require_future_times(table, assumed)
    columns = {name: parse_numbers(table.column(name), table.decimal).tolist() for name in names}
    return assumed.plan_with(
        {(name, step): value for name in names for step, value in enumerate(columns[name])}
    )


def _require_future_times(table: Table, assumed: Assumptions) -> None:
    """Rows are taken in order, so a file that names other times, such as past ones, is refused."""
    times = assumed.values.index
    column = table.column(str(times.name)).iloc[: len(times)]
    given, expected = pd.Index(parse_times([column], None)[0]), times[: len(column)]
    if isinstance(expected, pd.DatetimeIndex):
        expected = expected.tz_localize(None)
    if (wrong := given != expected).any():
        step = assumed.labels[int(wrong.argmax())]
        refuse(
            column, wrong, f"That step of the forecast is {step}. Correct the times, or remove their column."
        )
