"""Future covariates and exposures from a file."""

from io import StringIO

import numpy as np
import pandas as pd

from par_core.analysis.assumptions import Assumptions
from par_core.analysis.horizon import MAX_STEPS, future_numbers
from par_core.analysis.plan import Plan
from par_core.errors import InputError
from par_core.wording import listed, readable


def read_future(content: bytes, assumed: Assumptions) -> Plan:
    """The plan with a file's values: a row for each step, and columns named as in the data."""
    frame = _frame(content).rename(columns=_spelling)
    names = [name for name in assumed.values.columns if _spelling(name) in frame.columns]
    if not names:
        wanted = listed([repr(name) for name in assumed.values.columns])
        raise InputError(f"The file has none of the columns {wanted}. Name its columns in the first row.")
    if frame.columns.has_duplicates:
        raise InputError("Two columns of the file have the same name. Remove one.")
    if not 1 <= len(frame) <= MAX_STEPS:
        raise InputError(f"Give one row for each future period, from 1 to {MAX_STEPS:,} of them.")
    _require_future_times(frame, assumed)
    cells = future_numbers(frame[[_spelling(name) for name in names]].set_axis(names, axis=1))
    return assumed.plan_with({(names[j], step): float(value) for (step, j), value in np.ndenumerate(cells)})


def _frame(content: bytes) -> pd.DataFrame:
    text = content.decode("utf-8-sig", errors="replace")
    separator = max(",;\t", key=text.partition("\n")[0].count)
    try:
        decimal = "," if separator == ";" and "," in text else "."
        return pd.read_csv(StringIO(text), sep=separator, decimal=decimal, nrows=MAX_STEPS + 1)
    except ValueError:
        raise InputError("The file cannot be read as a table. Save it as CSV, with a row of names.") from None


def _spelling(name: object) -> str:
    return readable(str(name).strip()).casefold().replace("_", " ")


def _require_future_times(frame: pd.DataFrame, assumed: Assumptions) -> None:
    """Rows are taken in order, so a file that names other times, such as past ones, is refused."""
    times = assumed.values.index
    if times.name is None or _spelling(times.name) not in frame.columns:
        return
    given = frame[_spelling(times.name)].iloc[: len(times)]
    if isinstance(times, pd.DatetimeIndex):
        dates = pd.to_datetime(given.astype(str), format="ISO8601", errors="coerce", utc=True)
        wrong = dates.dt.tz_localize(None).to_numpy() != times[: len(given)].tz_localize(None).to_numpy()
    else:
        wrong = given.astype(str).to_numpy() != times[: len(given)].astype(str).to_numpy()
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(
            f"Row {row + 1} of the file is for {given.iloc[row]}, and that step of the forecast is "
            f"{str(times[row]).removesuffix(' 00:00:00')}. Correct the times, or remove their column."
        )
