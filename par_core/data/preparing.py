"""A Table and a Preparation to a Dataset."""

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data import periods
from par_core.data.covariates import OfTime, of_time, span_of
from par_core.data.dataset import Dataset
from par_core.data.layout import UNNAMED_COLUMN
from par_core.data.numbers import is_missing, parse_counts, parse_numbers
from par_core.data.periods import Records
from par_core.data.preparation import Preparation, require_covariates, require_series
from par_core.data.prices import trading_day_warnings
from par_core.data.table import Table, distinct, refuse, require_size
from par_core.data.timeline import Calendar, calendar_for
from par_core.data.times import parse_times
from par_core.errors import InputError
from par_core.wording import counted


def prepare(table: Table, choices: Preparation) -> Dataset:
    return _Preparing(table, choices).dataset()


class _Preparing:
    def __init__(self, table: Table, choices: Preparation) -> None:
        self.table, self.choices, self.notes = table, choices, list(table.notes)
        lagged, self.texts = (
            self._named(*(b.of for b in choices.built if b.kind == kind)) for kind in ("lag", "indicators")
        )
        self.time, self.counts = self._named(*choices.time), self._named(*choices.count)
        self.covariates = self._named(*choices.covariates)
        self.averaged = list(dict.fromkeys(self.covariates + lagged))
        roles = self.time + self.counts + self.covariates + self._named(choices.series, choices.exposure)
        if len(set(roles)) < len(roles):
            raise InputError(
                f"The column {next(n for n in roles if roles.count(n) > 1)!r} is chosen twice. Give it one use."
            )
        if not self.counts and not self.time:
            raise InputError(
                "No column of counts was found. Choose the count column, or the time of each event."
            )
        if len(self.counts) > 1 and choices.series:
            raise InputError("Choose either several count columns or a series column, not both.")
        require_size(len(table.cells) * max(len(self.counts), 1))
        self.series_names: list[str] = []
        self.levels: list[pd.Index] = []

    def _named(self, *names: str | None) -> list[str]:
        return list(dict.fromkeys(str(self.table.column(name).name) for name in names if name))

    def _series_codes(self) -> Array:
        if len(self.counts) > 1:
            self.series_names = sorted(self.counts)
            return np.repeat(np.searchsorted(self.series_names, self.counts), len(self.table.cells))
        if not self.choices.series:
            return np.zeros(len(self.table.cells), dtype=int)
        column = self.table.column(self.choices.series)
        if (column == "").any():
            refuse(column, column == "", "Name the series of every row.")
        codes, names = pd.factorize(column, sort=True)
        require_series(len(names))
        self.series_names = list(names)
        return codes

    def _records(self) -> Records:
        table, marks, rows = self.table, (self.table.decimal, self.choices.decimal), len(self.table.cells)
        codes, copies = self._series_codes(), max(len(self.counts), 1)
        labels = np.empty((rows, len(self.texts)), dtype=int)
        for position, name in enumerate(self.texts):
            labels[:, position], levels = pd.factorize(
                table.cells[name].mask(is_missing(table.cells[name])), sort=True
            )
            require_covariates(len(levels) - 1)
            self.levels.append(levels)
        if self.time:
            times, notes = parse_times([table.cells[name] for name in self.time], self.choices.day_first)
            self.notes += notes
        else:
            times = pd.Series(codes[:rows]).groupby(codes[:rows]).cumcount().to_numpy() + 1
            self.notes.append(
                "There is no time column, so the rows are taken as consecutive periods, oldest first."
            )
        exposure = np.ones(rows)
        if self.choices.exposure:
            exposure = parse_numbers(column := table.column(self.choices.exposure), *marks)
            if (exposure <= 0).any():
                refuse(
                    column, exposure <= 0, "An exposure must be above zero. Correct it, or empty the cell."
                )
        others = np.column_stack(
            [exposure, *(parse_numbers(table.cells[name], *marks) for name in self.averaged)]
        )
        counts = np.concatenate(
            [parse_counts(table.cells[name], *marks) for name in self.counts] or [np.ones(rows)]
        )
        times, lines = np.tile(times, copies), np.tile(table.cells.index.to_numpy(), copies)
        order = np.lexsort((times, codes))
        if self.counts and ((np.diff(order) < 0) & (np.diff(codes[order]) == 0)).any():
            self.notes.append("The rows were sorted, oldest first.")
        values = np.column_stack([counts, np.tile(others, (copies, 1))])
        return Records(codes, times, values, np.tile(labels, (copies, 1)), lines).take(order)

    def _in_range(self, records: Records) -> Records:
        kept = np.ones(len(records.times), dtype=bool)
        if self.choices.start:
            kept &= records.times >= span_of(self.choices.start, records.times)[0]
        if self.choices.end:
            kept &= records.times <= span_of(self.choices.end, records.times)[1]
        if not kept.any():
            raise InputError("No row lies in the chosen range of times. Widen it.")
        return records.take(kept)

    def _regular(self, records: Records) -> tuple[Records, Calendar]:
        choices, period = self.choices, self.choices.period
        if (period or not self.counts) and records.times.dtype.kind != "M":
            raise InputError(
                "Adding up by day, week or month needs dates. Choose a time column that has them."
            )
        if not self.counts:
            calendar = calendar_for(period := period or "day")
            self.notes.append(
                f"Each row was counted as one event, by {period}; a {period} without one is a zero. The first and "
                f"last {period} may be incomplete: leave them out with the range of times if so."
            )
            return periods.filled(periods.added_up(records, period), calendar, zeros=True, whole_span=True)[
                0
            ], calendar

        records, notes = periods.without_duplicates(records, choices.sum_duplicates)
        try:
            calendar = periods.regular_calendar(records)
        except InputError:
            if not period:
                raise
            records, calendar = periods.added_up(records, period), calendar_for(period)
            notes.append(
                f"Uneven times were added up by {period}. The first and last {period} may be incomplete."
            )
        records, added = periods.filled(records, calendar, choices.missing_as_zero)
        if added:
            outcome = "taken as zeros" if choices.missing_as_zero else "left as gaps, not taken as zeros"
            notes.append(f"The file skips {counted(added, calendar.name)}, {outcome}.")
        if period and period != calendar.name:
            records, more = periods.resampled(records, calendar, period)
            notes, calendar = notes + more, calendar_for(period)
        self.notes += notes
        return records, calendar

    def dataset(self) -> Dataset:
        records, calendar = self._regular(self._in_range(self._records()))
        numeric = dict(zip(self.averaged, records.values[:, 2:].T, strict=True))
        columns = {name: numeric[name] for name in self.covariates}
        from_time: OfTime = {}
        lagged: dict[str, tuple[Array, int]] = {}

        def add(name: str, values: Array) -> str:
            require_covariates(len(columns) + 1)
            name = distinct([*columns, name])[-1]
            columns[name] = values
            return name

        for built in self.choices.built:
            if built.kind == "lag":
                source = numeric[name := self._named(built.of or "?")[0]]
                earlier = pd.Series(source).groupby(records.codes).shift(built.order).to_numpy()
                lagged[add(f"{name}_lag_{built.order}", earlier)] = (source, built.order)
            elif built.kind == "indicators":
                position = self.texts.index(name := self._named(built.of or "?")[0])
                codes = records.labels[:, position]
                for level in np.unique(codes[codes >= 0])[1:]:
                    add(
                        f"{name}: {self.levels[position][level]}", np.where(codes < 0, np.nan, codes == level)
                    )
            else:
                for name, build in of_time(built, records.times, calendar).items():
                    from_time[add(name, build(records.times))] = build

        own_name = (
            len(self.time) == 1
            and not self.choices.period
            and self.counts
            and not self.time[0].startswith("Column ")
        )
        index = pd.Index(records.times, name=self.time[0] if own_name else calendar.name)
        count_name = self.counts[0] if len(self.counts) == 1 else "count" if self.counts else "events"
        counts = pd.Series(records.values[:, 0], index, name=count_name)
        exposure = series = None
        if self.choices.exposure:
            exposure = pd.Series(records.values[:, 1], index, name=self._named(self.choices.exposure)[0])
        if self.series_names:
            names = pd.array(self.series_names, dtype="str").take(records.codes)
            series = pd.Series(names, index, name=(self._named(self.choices.series) or ["series"])[0])
        doubts = trading_day_warnings(counts, exposure, series)
        notes, warnings = (*self.notes, *doubts), (*(n for n in self.notes if n == UNNAMED_COLUMN), *doubts)
        exog = pd.DataFrame(columns, index=index)
        return Dataset(
            self.table.name,
            counts,
            exog,
            exposure,
            series,
            notes,
            of_time=from_time,
            lagged=lagged,
            warnings=warnings,
        )
