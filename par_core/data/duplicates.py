"""Why two rows have one time, and what to ask about it."""

from typing import Any

import numpy as np
import pandas as pd

from par_core.data import keys
from par_core.data.findings import Finding, note, warning
from par_core.data.guessing import SAMPLE_COLUMNS, key_candidates
from par_core.data.periods import Records
from par_core.data.preparation import Preparation
from par_core.data.running_totals import detect_running_totals
from par_core.data.table import Table
from par_core.errors import ChoiceNeeded
from par_core.wording import counted

MOST_LABELS = 5  # offered as answers
MOST_LINES = 200  # kinds of row, among which subtotals are looked for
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
    if not choices.sum_duplicates:
        raise _question(records, table, choices)
    rows = _extra(records)
    notes.append(
        note("duplicates_summed", f"Added {counted(rows, 'row')} to others of the same time.", rows=rows)
    )
    notes += _double_counts(records, table, choices)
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


def _categories(records: Records, table: Table, choices: Preparation) -> tuple[list[str], list[str]]:
    """The fewest unused columns that tell the rows of one time apart, if any do, and all that tell some apart."""
    used = {table.column(name).name for name in choices.columns}
    cells, slots = table.cells.iloc[records.rows], _slots(records)
    fresh = ~keys.is_copy(cells, slots)
    cells, slots = cells[fresh], slots[fresh]
    if not (repeats := keys.repeats(slots)):
        return [], []
    free = [name for name in cells.columns if name not in used]
    words, numbers = key_candidates(cells, slots, free)
    flags = [name for name in free[:SAMPLE_COLUMNS] if cells[name].isin(("0", "1")).all()]
    telling = [
        name
        for name in dict.fromkeys(words + numbers + flags)
        if cells[name].nunique() <= MOST_LINES and keys.repeats(keys.groups(cells, [name], slots)) < repeats
    ]
    return keys.minimal_key(cells, slots, words + numbers, repeats / 10), telling


def _labels(records: Records, table: Table, name: str) -> tuple[np.ndarray, list[str]]:
    labels, names = pd.factorize(table.cells[name].iloc[records.rows])
    return labels, list(names)


def _total(records: Records, table: Table, name: str) -> str | None:
    return keys.total_among(*_labels(records, table, name), records.times, records.values[:, 0])


def _double_counts(records: Records, table: Table, choices: Preparation) -> list[Finding]:
    """Why the rows of one time must not be added up. They are told apart by each column, and by their order."""
    key, telling = _categories(records, table, choices)
    cure, counts, slots = "Keep only the rows of one kind.", records.values[:, 0], _slots(records)
    for name in dict.fromkeys(key + telling):
        if (total := _total(records, table, name)) is not None and (
            name in key or keys.is_total_label(total)
        ):
            problem = (
                f"{total!r} in {name!r} is the total of the others, so adding up counts everything twice."
            )
            cure = "Keep only its rows, or leave them out."
            return [warning("total_summed", problem, cure, column=name, total=total)]
    places = np.arange(len(slots)) - records.firsts(records.times)[slots]
    splits = [_labels(records, table, name)[0] for name in telling] + [places]
    if any(keys.holds_subtotal(labels, slots, counts) for labels in splits if labels.max() < MOST_LINES):
        problem = "some rows are the sum of others of their time, so adding up counts those twice."
        return [warning("total_summed", problem, cure)]
    if _mix_running_totals(records, slots, splits):
        problem = "some rows are running totals and others are not, so their sum means nothing."
        return [warning("running_total_summed", problem, cure)]
    return []


def _mix_running_totals(records: Records, slots: np.ndarray, splits: list[np.ndarray]) -> bool:
    """Whether one kind of row only rises, beside a kind that does not, or the rows of a time only rise."""
    counts = records.values[:, 0]
    # Totals dated by the day they start from pile up at a few times, unlike places listed in order of size.
    piled = np.bincount(slots) > 12
    if 0 < piled.mean() < 0.5 and detect_running_totals(counts, slots)[0][piled].mean() > 0.8:
        return True
    for labels in splits:
        order = np.lexsort((labels, records.codes))
        lines = pd.factorize(records.codes[order] * (labels.max() + 1) + labels[order])[0]
        rising = detect_running_totals(counts[order], lines)[0] & (np.bincount(lines) >= 20)
        falls = np.r_[False, (np.diff(counts[order]) < 0) & (np.diff(lines) == 0)]
        running, falling = (
            np.bincount(labels[order], each) / np.bincount(labels) for each in (rising[lines], falls)
        )
        if running.max() > 0.8 and ((running < 0.2) & (falling > 0.15)).any():
            return True
    return False


def _question(records: Records, table: Table, choices: Preparation) -> ChoiceNeeded:
    """Its answers are yet to be tried, which rules out the sums that count anything twice."""
    row, extra = int((np.diff(_slots(records)) == 0).argmax()), _extra(records)
    cause = (
        f"Rows {records.lines[row]} and {records.lines[row + 1]} have the same time, {records.label(row)}"
        f"{f', and {extra - 1:,} more rows repeat a time' if extra > 1 else ''}."
    )
    copies = int(_copies(records, table).sum())
    key, telling = _categories(records, table, choices)
    if copies == extra or (copies > extra / 2 and not key):
        return ChoiceNeeded(
            f"{cause} {'All' if copies == extra else 'Most'} of the repeats are identical, as after joining two "
            "tables. Keep one of each, unless they are separate counts to add up.",
            "drop_repeats",
            {"Keep one of each": {"drop_repeats": True}, **ADD_UP},
        )
    if not key and (not telling or extra < len(records.times) / 5):
        cure = "Sum the duplicates, correct the times, or choose the column that names the series."
        return ChoiceNeeded(f"{cause} {cure}", "sum_duplicates", ADD_UP)

    def keep(name: str, label: str) -> dict[str, Any]:
        others = {column: values for column, values in choices.where if table.column(column).name != name}
        return {f"Keep {name} = {label or '(empty)'}": {"where": {**others, name: label}}}

    # Where no columns tell all rows apart, the trials show which of the simplest does most.
    names = key[-1:] or sorted(telling, key=lambda name: table.cells[name].nunique())[:2]
    answers: dict[str, Any] = {}
    differences = []
    for name in [*names, *(str(table.column(each).name) for each in choices.series_columns), *telling]:
        if (total := _total(records, table, name)) is not None:
            answers |= keep(name, total)
            break
    for name in names:
        labels = sorted(table.cells[name].unique(), key=lambda label: label != total)
        for label in labels[:MOST_LABELS]:
            answers |= keep(name, label)
        differences.append(f"in {name!r}, which has {keys.some(labels)}")
    cause += f" They differ {', and '.join(differences)}."
    if len(choices.count) == 1 and key:
        answers[f"A series for each {name}"] = {"series": [*choices.series_columns, name]}
    return ChoiceNeeded(f"{cause} Choose which rows to use.", "where", answers | ADD_UP)
