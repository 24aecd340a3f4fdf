"""An analysis carried over to newer counts."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from par_core.data.dataset import Dataset
from par_core.data.load import load
from par_core.data.reader import Source, read_table
from par_core.data.table import Table, require_size
from par_core.data.timeline import period_name, time_label
from par_core.errors import InputError
from par_core.forecasting.plan import Plan
from par_core.models.fitted import Fitted
from par_core.workspace.data_source import DataSource
from par_core.workspace.earlier_forecast import EarlierForecast
from par_core.workspace.saved import Analysis

MOST_SHEETS = 20
SAME_DATA = 0.5  # the share of counts that must agree, for a sheet to be taken without trying the others


def read_newer(old: DataSource, file: Source, name: str | None = None) -> DataSource:
    """Read as the old one was, to its end. A file of later periods alone is added to the old rows."""
    if old.table is None or old.preparation is None:
        exposure = None if old.dataset.exposure is None else old.dataset.exposure.name
        table, preparation, _ = load(file, covariates=list(old.dataset.exog.columns), exposure=exposure)
        return DataSource.prepared(table, preparation, name or table.name)
    found: list[tuple[float, DataSource]] = []
    problems = []
    for table in _readings(file, name, old.preparation.decimal):
        try:
            new = _prepared(old, table)
        except InputError as problem:
            problems.append(problem)
            continue
        found.append((_agreement(old.dataset, new.dataset), new))
        if found[-1][0] >= SAME_DATA:
            break
    if not found:
        raise InputError(f"The newer file cannot be read as the earlier one was. {problems[0]}")
    return max(found, key=lambda each: each[0])[1]


def _readings(file: Source, name: str | None, decimal: str | None) -> Iterator[Table]:
    """A saved analysis does not know which sheet its table was on, or whether it was unpivoted."""
    first = read_table(file, name, decimal=decimal)
    yield first
    others: list[dict[str, Any]] = [{"across": not first.unpivoted}]
    others += [{"sheet": sheet} for sheet in first.sheets[:MOST_SHEETS] if sheet != first.sheet]
    others += [{"member": member} for member in first.members[:MOST_SHEETS] if member != first.member]
    for options in others:
        with suppress(InputError):
            yield read_table(file, name, decimal=decimal, **options)


def _prepared(old: DataSource, table: Table) -> DataSource:
    assert old.table is not None
    assert old.preparation is not None
    preparation, data = replace(old.preparation, end=None), old.dataset
    name = table.name if data.name == old.table.name else data.name

    def appended() -> DataSource | None:
        assert old.table is not None
        if not preparation.time or set(table.columns) != set(old.table.columns):
            return None
        cells = pd.concat(
            [old.table.cells, table.cells.set_axis(table.cells.index + old.table.cells.index.max())]
        )
        with suppress(InputError):
            require_size(*cells.shape)
            both = DataSource.prepared(replace(table, cells=cells), preparation, name, data.credit)
            if _last(both.dataset) > _last(data) and _agreement(data, both.dataset, before=_last(data)) == 1:
                return both
        return None

    try:
        new = DataSource.prepared(table, preparation, name, data.credit)
    except InputError:
        if both := appended():  # a few rows may be too few to read by themselves
            return both
        raise
    if _is_dated(new.dataset) == _is_dated(data) and new.dataset.counts.index.min() >= _last(data):
        return appended() or new
    return new


def _is_dated(data: Dataset) -> bool:
    return isinstance(data.counts.index, pd.DatetimeIndex | pd.PeriodIndex)


def _last(data: Dataset) -> Any:
    return data.counts.dropna().index.max()


def _agreement(old: Dataset, new: Dataset, before: Any = None) -> float:
    """The share of the old counts that the new data repeat."""

    def keyed(data: Dataset) -> pd.Series:
        names = [""] * len(data.counts) if data.series is None else data.series.to_numpy()
        return data.counts.set_axis(pd.MultiIndex.from_arrays([names, data.counts.index])).dropna()

    known = keyed(old)
    if before is not None:
        known = known[known.index.get_level_values(1) < before]
    return float((keyed(new).reindex(known.index) == known).mean())


def carried_over(analysis: Analysis, new: DataSource, fit: Fitted | None = None) -> Analysis:
    """With its title, model and settings. Whatever the model leaves to the data is chosen again.

    `fit` is the analysis's own, if it exists already.
    """
    old, data = analysis.source.dataset, new.dataset
    _require_newer(old, data)
    new.sample()
    earlier = None
    with suppress(InputError):  # there was no forecast to keep
        earlier = EarlierForecast.of(
            fit or analysis.fit(), old, replace(analysis.plan, series=analysis.series)
        )
    times = data.counts.index.unique()
    passed = int((times > old.counts.index.max()).sum())
    series = analysis.plan.series if analysis.plan.series in data.series_names else None
    return replace(
        analysis,
        source=new,
        plan=_moved_on(analysis.plan.moved_to(data, series), passed),
        choice=None,
        event=analysis.event and replace(analysis.event, choice=None, widening=None),
        earlier=earlier,
    )


def _require_newer(old: Dataset, new: Dataset) -> None:
    cure = "Choose a later file of the same counts, or start a new analysis with this one."
    if new.counts.isna().all():
        raise InputError(f"The newer file has no counts. {cure}")
    if (old.series is None) != (new.series is None) or (
        old.series_names and not set(old.series_names) & set(new.series_names)
    ):
        raise InputError(f"The newer file does not have the series of the analysis. {cure}")
    before, now = (data.counts.index.unique().sort_values() for data in (old, new))
    kinds = [
        (type(times) if times.dtype.kind not in "iu" else int, getattr(times, "tz", None))
        for times in (before, now)
    ]
    if kinds[0] != kinds[1]:
        raise InputError(f"The newer counts do not have the same kind of times as the analysis. {cure}")
    if len(now) > 1 and period_name(before) != period_name(now):
        raise InputError(
            f"The newer file counts by the {period_name(now)}, and the analysis by the {period_name(before)}. {cure}"
        )
    if _last(new) < _last(old):
        ends = [time_label(_last(data), before) for data in (new, old)]
        raise InputError(f"This file ends at {ends[0]}, before the analysis does ({ends[1]}). {cure}")


def _moved_on(plan: Plan, periods: int) -> Plan:
    """Future values and a what-if were given by step, and stay with their dates."""
    return replace(
        plan,
        future=tuple((name, values[periods:]) for name, values in plan.future),
        exposure=plan.exposure[periods:],
        what_if=plan.what_if and replace(plan.what_if, start=max(plan.what_if.start - periods, 1)),
    )
