"""A Table and a Preparation to a Dataset."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data import keys, periods, planned
from par_core.data.covariate_columns import CovariateColumns
from par_core.data.covariates import span_of
from par_core.data.dataset import Dataset
from par_core.data.duplicates import without_duplicates
from par_core.data.events import precision
from par_core.data.findings import note, warning
from par_core.data.guessing import SAMPLE_COLUMNS
from par_core.data.numbers import cell_notes, is_missing, is_suppressed, parse_counts, parse_numbers
from par_core.data.periods import Records
from par_core.data.preparation import NEGATIVE, Preparation, require_covariates, require_series
from par_core.data.prices import trading_day_warnings
from par_core.data.running_totals import detect_running_totals, differenced, likelier_growth
from par_core.data.table import Table, distinct, refuse, require_size, where
from par_core.data.timeline import DAY, Calendar, axis_name, calendar_for, end_named, infer_calendar
from par_core.data.times import are_week_numbers, parse_times
from par_core.data.timetables import timetable_in_words
from par_core.errors import ChoiceNeeded, InputError
from par_core.wording import counted

EMPTY = ("", "-", "–", "—")  # statistics offices write a dash for none
RUNNING = {"They are running totals": True, "They are counts for each period": False}
SMALL_COUNT = 2  # where counts get this low, some would be 0


def prepare(table: Table, choices: Preparation) -> Dataset:
    return _Preparing(table, choices).dataset()


class _Preparing:
    def __init__(self, table: Table, choices: Preparation) -> None:
        self.unfiltered = table
        self.table = table = keys.filtered(table, choices.where)
        self.choices = choices
        self.findings = list(table.findings)
        lagged = self._named(*(built.of for built in choices.built if built.kind == "lag"))
        self.texts = self._named(*(built.of for built in choices.built if built.kind == "indicators"))
        self.time, self.counts = self._named(*choices.time), self._named(*choices.count)
        self.covariates = self._named(*choices.covariates)
        self.averaged = list(dict.fromkeys(self.covariates + lagged))
        self.keys = self._named(*choices.series_columns)
        roles = self.time + self.counts + self.covariates + self.keys + self._named(choices.exposure)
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
        self.offers: dict[str, dict[str, Any]] = {}

    def _note(self, kind: str, done: str, **figures: Any) -> None:
        self.findings.append(note(kind, done, **figures))

    def _warn(self, kind: str, problem: str, cure: str = "", **figures: Any) -> None:
        self.findings.append(warning(kind, problem, cure, **figures))

    def _named(self, *names: str | None) -> list[str]:
        return list(dict.fromkeys(str(self.table.column(name).name) for name in names if name))

    def _series_codes(self) -> Array:
        if len(self.counts) > 1:
            self.series_names = sorted(self.counts)
            return np.repeat(np.searchsorted(self.series_names, self.counts), len(self.table.cells))
        if not self.keys:
            return np.zeros(len(self.table.cells), dtype=int)
        combinations = keys.groups(self.table.cells, self.keys)
        require_series(combinations.max() + 1)
        parts = self.table.cells[self.keys].iloc[np.unique(combinations, return_index=True)[1]]
        labels = np.array(distinct([" / ".join(filter(None, row)) for row in parts.to_numpy()]), dtype=object)
        if (unnamed := labels == "").any():
            refuse(self.table.cells[self.keys[0]], unnamed[combinations], "Name the series of every row.")
        names, order = np.unique(labels, return_inverse=True)
        self.series_names = list(names)
        if alike := keys.spelled_alike(self.series_names):
            self._warn(
                "similar_names",
                f"{keys.some(alike)} were kept as separate series.",
                "Check their spelling.",
                series=alike,
            )
        if self.time and set(names) == set(map(str, range(1, 25))):
            self._warn(
                "hours_or_series",
                f"{self.keys[0]!r} runs from 1 to 24.",
                "If those are hours and not series, add it to the time columns.",
                column=self.keys[0],
            )
        return order[combinations]

    def _records(self) -> tuple[Records, Array]:
        """With whether each row has a count, if only a suppressed one."""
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
            columns = [table.cells[name] for name in self.time]
            times, notes = parse_times(columns, self.choices.day_first, self.choices.weeks)
            self.findings += notes
        else:
            times = pd.Series(codes[:rows]).groupby(codes[:rows]).cumcount().to_numpy() + 1
            self._note(
                "no_time_column",
                "There is no time column, so the rows are taken as consecutive periods, oldest first.",
            )
        used, exposure = self._in_range(times), np.full(rows, np.nan)
        if self.choices.exposure:
            exposure = parse_numbers(column := table.column(self.choices.exposure), *marks)
            if (wrong := (exposure < 0) & used).any():
                refuse(column, wrong, "An exposure cannot be negative. Correct it, or empty the cell.")
        others = np.column_stack(
            [exposure, *(parse_numbers(table.cells[name], *marks) for name in self.averaged)]
        )
        counts, reported = self._counts(used, times) if self.counts else (np.ones(rows), np.ones(rows, bool))
        for name in self._named(self.choices.exposure) + self.averaged:
            self.findings += cell_notes(table.cells[name][used], are_counts=False)
        times, lines = np.tile(times, copies), np.tile(table.cells.index.to_numpy(), copies)
        order = np.lexsort((times, codes))
        if self.counts and ((np.diff(order) < 0) & (np.diff(codes[order]) == 0)).any():
            self._note("sorted", "The rows were sorted, oldest first.")
        values = np.column_stack([counts, np.tile(others, (copies, 1))])
        positions = np.tile(np.arange(rows), copies)
        records = Records(codes, times, values, np.tile(labels, (copies, 1)), lines, positions)
        return records.take(order), reported[order]

    def _counts(self, used: Array, times: Array) -> tuple[Array, Array]:
        """Of every count column, end to end, and which were reported. Notes are about the `used` rows."""
        columns = [self.table.cells[name] for name in self.counts]
        marks = (self.table.decimal, self.choices.decimal)
        counts = np.concatenate([parse_counts(column, *marks) for column in columns])
        cells = pd.concat(columns).rename(self.counts[0] if len(columns) == 1 else "counts")
        used, empty = np.tile(used, len(columns)), cells.isin(EMPTY).to_numpy()
        if empty.any():
            empty = empty & np.tile(self._through_last_report(times), len(columns))
        self.findings += cell_notes(cells[used], are_counts=True)
        many = int((empty & used).sum())
        blanks = counted(many, "empty cell")
        if many and self.choices.empty_as_zero:
            self._note("empty_as_zero", f"Took {blanks} as zeros.", cells=many)
        elif many and not (counts == 0).any() and (counts <= SMALL_COUNT).any():
            self._warn(
                "empty_or_zero",
                f"the counts have {blanks} and small numbers but no 0, so the empty cells may be zeros. "
                "They were taken as missing, which overstates the level if they are.",
                cells=many,
            )
            self.offers["Empty cells are zeros"] = {"empty_as_zero": True}
        counts = np.where(empty & bool(self.choices.empty_as_zero), 0, counts)
        reported = ~np.isnan(counts)
        reported[~reported] = is_suppressed(cells[~reported]).to_numpy()
        return counts, reported

    def _through_last_report(self, times: Array) -> Array:
        """The rows up to the last time at which any series has a count, even one that `where` leaves out."""
        cells = (self.unfiltered if self.time else self.table).cells
        reports = ~np.all([is_missing(cells[name]) for name in self.counts], axis=0)
        if len(cells) > len(times):
            own, reporting = map(
                pd.MultiIndex.from_frame, (self.table.cells[self.time], cells[self.time][reports])
            )
            reports = own.isin(reporting)
        return times <= times[reports].max() if reports.any() else np.ones(len(times), dtype=bool)

    @cached_property
    def _numbered_weeks(self) -> bool:
        return bool(self.time) and are_week_numbers([self.table.cells[name] for name in self.time])

    def _dated_by(self, times: Array) -> str | None:
        """Which end of its period each of the file's times is, if the user or the heading says."""
        said = self.choices.dated_by or end_named(" ".join(self.time))
        if said == "end" and self._numbered_weeks and infer_calendar(times).name == "week":
            return "start"  # the reader dated these itself
        return said

    def _in_range(self, times: Array) -> Array:
        """The periods that start in the chosen range, or that its ends name."""
        kept, start, end = np.ones(len(times), dtype=bool), self.choices.start, self.choices.end
        if not (start or end):
            return kept
        calendar = infer_calendar(times, self._dated_by(times))
        starts = calendar.starts(times) if self.counts else times
        for text, side, within in ((start, 0, np.greater_equal), (end, 1, np.less_equal)):
            if text:
                span = np.array(span_of(text, times))
                named = calendar.named(span) if calendar.length > DAY else None
                kept &= (
                    within(starts, span[side]) if named is None else within(calendar.numbers(times), named)
                )
        if not kept.any():
            raise InputError("No row lies in the chosen range of times. Widen it.")
        return kept

    def _chosen(self, records: Records) -> Array:
        """The rows in range. Running totals also need the time before, to tell what the first one added."""
        kept = self._in_range(records.times)
        earlier = records.times[records.times < records.times[kept].min()]
        if self.choices.cumulative and len(earlier):
            kept |= records.times == earlier.max()
        return kept

    def _without_negatives(self, records: Records, differences: bool = False) -> Records:
        negative = records.values[:, 0] < 0
        if not negative.any():
            return records
        at, many = int(negative.argmax()), int(negative.sum())
        if self.choices.negative is None:
            name = self.series_names[records.codes[at]] if len(self.counts) > 1 else self.counts[0]
            cause = f"{where(self.table.cells[name].iloc[records.rows[[at]]], [True])} " + (
                f"The running total falls there, at {records.label(at)}"
                if differences
                else "Counts cannot be negative"
            )
            if many > 1:
                cause += f", and the column has {many - 1:,} more like it"
            raise ChoiceNeeded.among(
                f"{cause}. Agencies correct earlier figures this way. Say how to take negative counts.",
                "negative",
                {label: value for value, label in NEGATIVE.items()},
            )
        values = records.values.copy()
        values[negative, 0] = 0 if self.choices.negative == "zero" else np.nan
        self._note(
            "negative_counts",
            f"Took {counted(many, 'negative count')} as {self.choices.negative}.",
            counts=many,
        )
        return replace(records, values=values)

    def _per_period(self, records: Records, calendar: Calendar | None) -> Records:
        """Running totals become counts. Without a calendar the times are uneven, and about to be added up."""
        if self.choices.cumulative is None:
            yearly = calendar is not None and calendar.name == "year"
            rising = records.values[:, 0], records.codes, self.counts[0]
            each, most = detect_running_totals(*rising)
            if most and not likelier_growth(*rising, yearly):
                raise ChoiceNeeded.among(
                    f"The counts in {keys.some(self.counts, 3)} hardly ever fall, as if they were running totals. A "
                    "model needs what each period added. Say whether they are running totals.",
                    "cumulative",
                    RUNNING,
                )
            doubted = np.flatnonzero(each & (np.bincount(records.codes) > 20))
            if names := self.counts if most else [self.series_names[code] for code in doubted]:
                self._warn(
                    "seldom_falls",
                    f"{keys.some(names)} hardly ever falls.",
                    "Check that it is no running total.",
                    series=names,
                )
            if most:
                self.offers |= {label: {"cumulative": answer} for label, answer in RUNNING.items()}
        if not self.choices.cumulative:
            return records
        follows = np.ones(len(records.times), dtype=bool)
        if calendar and not self.choices.missing_as_zero:
            follows[1:] = np.diff(calendar.numbers(records.times)) == 1
        records = differenced(records, follows)
        self._note(
            "differenced",
            "The running totals were turned into what each period added, which is unknown for the file's first "
            "period and after a gap.",
        )
        return self._without_negatives(records.take(self._in_range(records.times)), differences=True)

    def _regular(self, records: Records) -> tuple[Records, Calendar | None, Calendar]:
        """With the calendar of the file's own rows, if they are even, and that of the result."""
        choices, period = self.choices, self.choices.period
        if (period or not self.counts) and records.times.dtype.kind != "M":
            raise InputError(
                "Adding up by day, week or month needs dates. Choose a time column that has them."
            )
        if not self.counts:
            calendar = calendar_for(period := period or "day")
            if len(steps := np.diff(records.times).astype(int)) >= 10 and 0 < steps.max() < 1.2 * steps.min():
                self._warn(
                    "even_events",
                    "these events are evenly spaced.",
                    "Check that no column of counts is missing.",
                )
            self._note(
                "events_counted",
                f"Each row was counted as one event, by {period}; a {period} without one is a zero. The first and "
                f"last {period} may be incomplete: leave them out with the range of times if so.",
                period=period,
            )
            if period == "week" == precision(records.times):  # the file's weeks may start on any day
                calendar = infer_calendar(records.times, self._dated_by(records.times))
                records = records.merged(records.firsts(records.times))
            else:
                records = periods.added_up(records, period)
            records, _ = periods.filled(records, calendar, zeros=True, whole_span=True)
            return records, None, calendar

        records, notes = without_duplicates(self._without_negatives(records), self.table, choices)
        if not period and (daily := periods.without_drift(records)):
            records = daily
            notes.append(
                note(
                    "clock_ignored",
                    "The clock times wander but no day has two rows, so only the dates were used.",
                )
            )
        own = self._own_calendar(records)
        records = self._per_period(records, own)
        self._warn_of_totals(records)
        if own:
            calendar = own
            self._note_dating(own)
        else:
            assert period
            records, calendar = periods.added_up(records, period), calendar_for(period)
            done = f"Uneven times were added up by {period}. The first and last {period} may be incomplete."
            notes.append(note("uneven_times", done, period=period))
        records, added = periods.filled(records, calendar, choices.missing_as_zero)
        if calendar.slots or calendar.name == "open day":
            done = f"The file has rows only {timetable_in_words(calendar.week)}. Other times were taken as closed: "
            notes.append(note("timetable", done + "they are neither gaps nor forecast."))
        if added:
            outcome = "taken as zeros" if choices.missing_as_zero else "left as gaps, not taken as zeros"
            done = f"The file skips {counted(added, calendar.name)}, {outcome}."
            notes.append(note("skipped_periods", done, periods=added))
        if period and period != calendar.name:
            records, more = periods.resampled(records, calendar, period)
            notes += more
            open_days = calendar.slots and period == "day"
            calendar = infer_calendar(records.times) if open_days else calendar_for(period)
        self.findings += notes
        return records, own, calendar

    def _note_dating(self, calendar: Calendar) -> None:
        """Which end was taken, where a reader could have taken the other."""
        unit, end = calendar.name, "end" if calendar.dated_by_end else "start"
        is_said = self.choices.dated_by or end_named(" ".join(self.time))
        is_plain = calendar.unit == "month" or calendar.weeks_a_year or self._numbered_weeks
        if not calendar.has_two_ends or (is_plain and end == "start"):
            return
        done = f"Each date was taken as the {end} of its {unit}."
        if not is_said and not is_plain:
            done += " If they are week endings, choose to date the periods by their end."
        self._note("dated_by", done, dated_by=end)

    def _own_calendar(self, records: Records) -> Calendar | None:
        """None if the times are uneven, and a period to add them up by is chosen."""
        dated_by = self._dated_by(records.times)
        # Whoever adds up uneven times, or takes missing ones as zeros, has said what an absent row means.
        try:
            calendar = periods.regular_calendar(records, dated_by, timetables=False)
        except InputError:
            return None if self.choices.period else periods.regular_calendar(records, dated_by)
        if not self.choices.missing_as_zero:
            calendar = infer_calendar(records.times, dated_by)
        # Weeks that restart each January are uneven to someone who asks for ISO weeks.
        return (
            None
            if calendar.weeks_a_year and self.choices.period and self.choices.weeks == "iso"
            else calendar
        )

    def _warn_of_totals(self, records: Records) -> None:
        times, counts = records.times, records.values[:, 0]
        if len(self.counts) > 1 and (
            total := keys.total_among(records.codes, self.series_names, times, counts)
        ):
            self._warn_of_total(
                total, {"count": [name for name in self.counts if name != total]}, {"count": total}
            )
        for key in self.keys + self._groupings(records):
            labels, names = pd.factorize(self.table.cells[key])
            if total := keys.total_among(labels[records.rows], list(names), times, counts):
                others = {name: kept for name, kept in self.choices.where if self._named(name) != [key]}
                without = {"where": {**others, key: [name for name in names if name != total]}}
                alone = {
                    "where": {**others, key: total},
                    "series": [name for name in self.keys if name != key],
                }
                self._warn_of_total(total, without, alone)

    def _groupings(self, records: Records) -> list[str]:
        """The other columns that sort the series into a few groups, as where one code stands for region and sex."""
        cells, firsts = self.table.cells, records.rows[records.firsts(records.codes)]
        return [
            name
            for name in cells.columns[:SAMPLE_COLUMNS]
            if self.keys
            and name not in self.keys
            and 2 < cells[name].iloc[firsts].nunique() <= len(firsts) / 2
            and cells[name].array.take(firsts[records.codes]).equals(cells[name].array.take(records.rows))
        ]

    def _warn_of_total(self, total: str, without: dict[str, Any], alone: dict[str, Any]) -> None:
        self._warn(
            "total_series",
            f"{total!r} is the sum of the other series, so a fit to them all counts everything twice.",
            "Leave it out, or fit it alone.",
            total=total,
        )
        self.offers |= {f"Leave out {total}": without, f"Keep only {total}": alone}

    def dataset(self) -> Dataset:
        rows, reported = self._records()
        chosen = self._chosen(rows)
        rows, reported = rows.take(chosen), reported[chosen]
        is_counted = planned.through_last(rows, reported) if reported.any() else ~reported
        past, own, calendar = self._regular(rows if is_counted.all() else rows.take(is_counted))
        self._without_unexposed(past, calendar)
        later = rows.take(~is_counted)
        records, is_past = past, np.ones(len(past.codes), dtype=bool)
        if planned.carries_inputs(later).any():
            rows = without_duplicates(rows, self.table, self.choices)[0]
            records, is_past = planned.with_plan(past, rows, own, calendar)
        if len(later.codes):
            steps = len(np.unique(records.times[records.times > past.times.max()]))
            later = later if own is None else replace(later, times=own.starts(later.times))
            self.findings += planned.end_notes(past, later, calendar, self.series_names, steps)
        return self._assembled(records, is_past, calendar)

    def _without_unexposed(self, records: Records, calendar: Calendar) -> None:
        if (unexposed := records.values[:, 1] == 0).any():
            records.values[unexposed, :2] = np.nan
            many = int(unexposed.sum())
            self._note(
                "no_exposure",
                f"Took {counted(many, calendar.name)} with no exposure as missing.",
                periods=many,
            )

    def _covariates(self, records: Records, is_past: Array, calendar: Calendar) -> CovariateColumns:
        columns = CovariateColumns(records, is_past)
        numeric = dict(zip(self.averaged, records.values[:, 2:].T, strict=True))
        for name in self.covariates:
            columns.add(name, numeric[name])
        for built in self.choices.built:
            if built.kind == "lag":
                name = self._named(built.of or "?")[0]
                columns.add_lag(name, numeric[name], built.order)
            elif built.kind == "indicators":
                position = self.texts.index(name := self._named(built.of or "?")[0])
                columns.add_indicators(name, records.labels[:, position], self.levels[position])
            else:
                columns.add_of_time(built, calendar)
        return columns

    def _assembled(self, records: Records, is_past: Array, calendar: Calendar) -> Dataset:
        columns = self._covariates(records, is_past, calendar)
        own_name = (
            len(self.time) == 1
            and not self.choices.period
            and self.counts
            and not self.time[0].startswith("Column ")
        )
        heading = self.time[0] if own_name else calendar.name
        index = pd.Index(records.times, name=axis_name(heading, calendar, records.times))
        count_name = self.counts[0] if len(self.counts) == 1 else "count" if self.counts else "events"
        counts = pd.Series(records.values[:, 0], index, name=count_name)
        exposure = series = None
        if self.choices.exposure:
            exposure = pd.Series(records.values[:, 1], index, name=self._named(self.choices.exposure)[0])
        if self.series_names:
            names = pd.array(self.series_names, dtype="str").take(records.codes)
            series = pd.Series(names, index, name=" / ".join(self.keys) or "series")
        exog, plan = pd.DataFrame(columns.values, index=index), None
        if not is_past.all():
            plan = pd.concat([exog.drop(columns=list(columns.of_time)), exposure], axis=1)
            plan = (plan if series is None else plan.set_index([series, index]))[~is_past]
            counts, exog = counts[is_past], exog[is_past]
            exposure, series = (None if part is None else part[is_past] for part in (exposure, series))
        findings = (*self.findings, *columns.findings, *trading_day_warnings(counts, exposure, series))
        return Dataset(
            self.table.name,
            counts,
            exog,
            exposure,
            series,
            findings,
            of_time=columns.of_time,
            lagged=columns.lagged,
            offers=self.offers,
            planned=plan,
        )
