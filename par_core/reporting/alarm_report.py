"""A brief on alarms alone, which needs no forecasting model."""

from collections.abc import Iterator
from functools import cached_property

from par_core.monitoring.alarms import Alarms
from par_core.prose import alarms as words
from par_core.prose.trust import data_doubts
from par_core.reporting.alarms import alarm_point
from par_core.reporting.brief import Brief
from par_core.reporting.points import Basis, Doubt, Item, Point
from par_core.reporting.report import Report
from par_core.reporting.results import Results
from par_core.workspace.data_source import DataSource
from par_core.workspace.saved import Analysis

MOST_ROWS = 6


class AlarmReport(Report):
    def __init__(self, source: DataSource, alarms: Alarms, title: str = "") -> None:
        self.analysis = Analysis(source, compared=(), title=title, sections=())
        self.source, self.series, self.alarms = source, None, alarms

    @cached_property
    def brief(self) -> Brief:
        return Brief(self, [self._topic])

    @property
    def checks(self) -> list[str]:
        return [words.record_sentence(self.alarms)]

    def _topic(self, _: Results) -> Iterator[Item]:
        alarms = self.alarms
        yield alarm_point(alarms)
        table = words.leading_table(alarms).head(MOST_ROWS).drop(columns="p-value")
        yield Point(words.record_sentence(alarms), table=table, method=[words.method_note(alarms)])
        yield from map(Doubt, [*words.alarm_doubts(alarms), *data_doubts(self.source.dataset)])
        if alarms.stands_out:  # an alarm is there to be looked into
            yield Doubt(words.NO_CAUSE)
        yield from map(Basis, [words.method_note(alarms), words.NO_CAUSE, *words.alarm_notes(alarms)])
