"""Columns that say what a row is about: filtering on them, finding them, and totals among their labels."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.preparation import Where
from par_core.data.table import Table, folded
from par_core.errors import InputError

TOTAL_LABEL = r"(grand )?(total|all|both|overall|world|insgesamt|gesamt|alle|tous|ensemble|todos)\b.*|t|00\+"
STRAY_REPEATS = 0.02  # the share of rows that may still repeat a time under a good key


def filtered(table: Table, where: Where) -> Table:
    """The rows that hold one of the wanted values in each named column, whatever its letter case."""
    for name, values in where:
        column = table.column(name)
        labels, kept = list(column.unique()), []
        present = set(labels)
        for value in values:
            found = (
                [value] if value in present else [each for each in labels if folded(each) == folded(value)]
            )
            if not found:
                raise InputError(f"No row has {value!r} in {column.name!r}. Choose from {some(labels)}.")
            kept += found
        table = replace(table, cells=table.cells[column.isin(kept).to_numpy()])
    return table


def some(labels: Sequence[str], most: int = 6) -> str:
    shown = ", ".join(repr(label[:40]) for label in labels[:most])
    return f"{shown}, …" if len(labels) > most else shown


def spelled_alike(labels: Sequence[str]) -> list[str]:
    """The first two labels that differ only in letter case, spaces, a last full stop or how a letter is encoded."""
    seen: dict[str, str] = {}
    for label in labels:
        if (
            first := seen.setdefault(folded(unicodedata.normalize("NFKC", label)).rstrip("."), label)
        ) != label:
            return [first, label]
    return []


def groups(cells: pd.DataFrame, names: Iterable[str], within: Array | None = None) -> Array:
    """A number from 0 for each distinct combination of these columns, inside the groups already made."""
    codes = np.zeros(len(cells), dtype=np.int64) if within is None else within
    for name in names:
        own, labels = pd.factorize(cells[name])
        codes = pd.factorize(codes * len(labels) + own)[0]
    return codes


def repeats(codes: Array) -> float:
    """The share of rows whose group came before."""
    return float(1 - (codes.max() + 1) / len(codes))


def is_copy(cells: pd.DataFrame, times: Array) -> Array:
    """Which rows say again what an earlier row said. A column that only numbers the rows is not compared."""
    codes = times
    for name in cells.columns:
        if repeats(codes) and not cells[name].is_unique:
            codes = groups(cells, [name], codes)
    return pd.Series(codes).duplicated().to_numpy()


def minimal_key(cells: pd.DataFrame, times: Array, candidates: Sequence[str], slack: float = 0) -> list[str]:
    """The fewest candidates, the earlier the better, under which no time repeats. Empty if there are none."""
    for name in candidates:
        if repeats(groups(cells, [name], times)) <= slack:
            return [name]
    chosen, codes = list[str](), times
    for name in candidates:
        if repeats(codes) > slack and repeats(finer := groups(cells, [name], codes)) < repeats(codes):
            chosen, codes = [*chosen, name], finer
    if repeats(codes) > slack:
        return []
    for name in chosen[::-1]:
        if repeats(groups(cells, rest := [other for other in chosen if other != name], times)) <= slack:
            chosen = rest
    return chosen


def total_among(labels: Array, names: Sequence[str], times: Array, counts: Array) -> str | None:
    """The label whose counts are the sum of the others' at nearly every time. `labels` index `names`.

    Published totals often hold a few cases of unknown age or place, so 3% is allowed. The largest label
    is also taken for the total if it calls itself one, since the others may overlap.
    """
    known, when = np.nan_to_num(counts), pd.factorize(times)[0]
    sizes = np.bincount(labels, known)
    near = np.flatnonzero(sizes >= 0.9 * sizes.max())[:50].tolist()  # such as last year's total beside it
    largest = next(
        (at for at in near if len(names[at]) > 1 and is_total_label(names[at])), int(sizes.argmax())
    )
    own = np.bincount(when, known * (labels == largest))
    rest = np.bincount(when, known) - own
    name, parts = names[largest], (sizes > 0).sum() - 1
    if is_total_label(name) and parts > (len(name) == 1):  # T beside F is no total
        return name
    complete = (own + rest > 0) & (np.bincount(when, np.isnan(counts)) == 0)
    telling = complete if complete.sum() >= 3 else own > 0  # some small part may always be suppressed
    if parts < 2 or telling.sum() < 3:
        return None
    return name if (np.abs(own - rest) <= 0.03 * own)[telling].mean() >= 0.9 else None


def is_total_label(label: str) -> bool:
    return bool(re.fullmatch(TOTAL_LABEL, folded(label)))


def holds_subtotal(labels: Array, slots: Array, counts: Array) -> bool:
    """Whether in nearly every slot one label's counts are about the sum of all others, or exactly that of a run."""
    early = slots < 300
    lines = np.zeros((labels.max() + 1, slots[early].max() + 1))
    np.add.at(lines, (labels[early], slots[early]), np.nan_to_num(counts[early]))
    lines = lines[(lines > 0).sum(axis=1) >= 5]
    running = np.vstack([np.zeros(lines.shape[1]), lines.cumsum(axis=0)])
    sizes = running.sum(axis=1)
    for at, own in enumerate(lines):
        if len(lines) > 2 and (np.abs(running[-1] - 2 * own) <= 0.03 * own)[own > 0].mean() >= 0.9:
            return True
        for low, high in np.argwhere(np.abs(sizes - sizes[:, None] - own.sum()) < 0.02 * own.sum())[:20]:
            rest = own - (running[high] - running[low])
            if high - low > 1 and not low <= at < high and (rest == 0)[own > 0].mean() >= 0.9:
                return True
    return False
