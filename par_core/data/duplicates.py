"""Why two rows have one time, and what to ask about it."""

from typing import Any

import numpy as np
import pandas as pd

from par_core.data import keys
from par_core.data.findings import Finding, note, warning
from par_core.data.guessing import key_candidates
from par_core.data.periods import Records
from par_core.data.preparation import Preparation
from par_core.data.table import Table
from par_core.errors import ChoiceNeeded
from par_core.wording import counted

MOST_LABELS = 6  # offered as answers
ADD_UP = {"Sum the duplicates": {"sum_duplicates": True}}


def without_duplicates(records: Records, table: Table, choices: Preparation) -> tuple[Records, list[Finding]]:
    """One row for each time of each series, by the choices made. Asks if they do not settle it."""
    notes = []
    if _extra(records) and choices.drop_repeats and (copies := _copies(records, table)).any():
        records = records.take(~copies)
        rows = int(copies.sum())
        notes.append(
            note("repeats_dropped", f"Left out {counted(rows, 'row')} that repeated another.", rows=rows)
        )
    if not _extra(records):
        return records, notes
    categories = _categories(records, table, choices)
    if not choices.sum_duplicates:
        raise _question(records, table, choices, categories)
    rows = _extra(records)
    notes.append(
        note("duplicates_summed", f"Added {counted(rows, 'row')} to others of the same time.", rows=rows)
    )
    for name in categories:
        if (total := _total(records, table, name)) is not None:
            problem = (
                f"{total!r} in {name!r} is the total of the others, so adding up counts everything twice."
            )
            cure = "Keep only its rows, or leave them out."
            notes.append(warning("total_summed", problem, cure, column=name, total=total))
    return records.merged(records.firsts(records.times)), notes


def _extra(records: Records) -> int:
    return len(records.times) - len(records.firsts(records.times))


def _slots(records: Records) -> np.ndarray:
    """A number for each time of each series."""
    firsts = records.firsts(records.times)
    return np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(records.times)))


def _copies(records: Records, table: Table) -> np.ndarray:
    """Rows that repeat a whole row. If the rows of every time agree in all that is used, any but the first."""
    slots = _slots(records)
    later, values = np.diff(slots, prepend=-1) == 0, np.nan_to_num(records.values, nan=-np.inf)
    differs = np.r_[False, (values[1:] != values[:-1]).any(axis=1)]
    if not (later & differs).any():
        return later
    exact = pd.DataFrame(values).assign(slot=slots).duplicated().to_numpy()
    return exact & keys.is_copy(table.cells.iloc[records.rows], slots)


def _categories(records: Records, table: Table, choices: Preparation) -> list[str]:
    """The unused columns that tell the rows of one time apart."""
    used = {table.column(name).name for name in choices.columns}
    cells, slots = table.cells.iloc[records.rows], _slots(records)
    fresh = ~keys.is_copy(cells, slots)
    if not keys.repeats(slots[fresh]):
        return []
    words, numbers = key_candidates(
        cells[fresh], slots[fresh], [name for name in cells.columns if name not in used]
    )
    return keys.minimal_key(cells[fresh], slots[fresh], words + numbers, keys.repeats(slots[fresh]) / 10)


def _total(records: Records, table: Table, name: str) -> str | None:
    labels, names = pd.factorize(table.cells[name].iloc[records.rows])
    return keys.total_among(labels, list(names), records.times, records.values[:, 0])


def _question(records: Records, table: Table, choices: Preparation, categories: list[str]) -> ChoiceNeeded:
    row, extra = int((np.diff(_slots(records)) == 0).argmax()), _extra(records)
    cause = (
        f"Rows {records.lines[row]} and {records.lines[row + 1]} have the same time, {records.label(row)}"
        f"{f', and {extra - 1:,} more rows repeat a time' if extra > 1 else ''}."
    )
    copies = int(_copies(records, table).sum())
    if copies == extra or (copies > extra / 2 and not categories):
        return ChoiceNeeded(
            f"{cause} {'All' if copies == extra else 'Most'} of the repeats are identical, as after joining two "
            "tables. Keep one of each, unless they are separate counts to add up.",
            "drop_repeats",
            {"Keep one of each": {"drop_repeats": True}, **ADD_UP},
        )
    if not categories:
        cure = "Sum the duplicates, correct the times, or choose the column that names the series."
        return ChoiceNeeded(f"{cause} {cure}", "sum_duplicates", ADD_UP)

    name = categories[-1]
    totals = {each: _total(records, table, each) for each in categories}
    labels = sorted(table.cells[name].unique(), key=lambda label: label != totals[name])
    others = {column: values for column, values in choices.where if table.column(column).name != name}
    answers: dict[str, Any] = {
        f"Keep {name} = {label or '(empty)'}": {"where": {**others, name: label}}
        for label in labels[:MOST_LABELS]
    }
    if len(choices.count) == 1:
        answers[f"A series for each {name}"] = {"series": [*choices.series_columns, name]}
    cause += f" They differ in {name!r}, which has {keys.some(labels)}."
    if totals[name] is not None:
        cause += (
            f" {totals[name]!r} is the sum of the others, so adding them up would count everything twice."
        )
    if all(total is None for total in totals.values()):
        answers |= ADD_UP
    return ChoiceNeeded(f"{cause} Choose which rows to use.", "where", answers)
