"""Whether something is wrong now, as users meet it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from par_core.api.inputs import Inputs
from par_core.api.model import Model, require_model
from par_core.api.output import Path, as_plotly, file_name, notebook_html
from par_core.data.writing import check_writable
from par_core.monitoring.alarms import FALSE_ALARMS, PERIODS, Alarms
from par_core.prose import alarms as words

if TYPE_CHECKING:
    import plotly.graph_objects as go


def monitor(
    y: Any,
    periods: int = PERIODS,
    false_alarms: float = FALSE_ALARMS,
    *,
    exog: Any = None,
    exposure: Any = None,
    series: Any = None,
    holidays: str | None = None,
    model: Model | None = None,
) -> Monitor:
    """Say which of the latest counts are unusually high, each from its own period and earlier ones alone.

    The baseline allows for a trend, a drifting level, seasons, weekdays and hours. Past outbreaks and the
    latest periods do not drag it up.

    Args:
        y: The data, as for `Model.fit`. Each of many series is judged by itself.
        periods: How many of the latest periods to judge. It changes no period's verdict.
        false_alarms: The share of ordinary periods that raise an alarm, up to 0.2.
        exog: Covariates, with a row for each count.
        exposure: What the counts grow in step with.
        series: The name of each row's series, for many series in one column.
        holidays: The country or region whose public holidays to allow for, such as `US`.
        model: The calendar to allow for: its `trend`, `seasons`, `weekdays`, `hours`, `cycle`, `holidays` and
            `events`. Its other fields play no part.

    Returns:
        The expected count, the upper limit, a p-value and an alarm for each period.
    """
    model = require_model(model)
    if holidays is not None:
        model = Model(**model.given | {"holidays": holidays})
    return Monitor(Inputs(y, exog, exposure, series), periods, false_alarms, model)


class Monitor(Alarms):
    """The latest counts against their limits. `monitor` makes one.

    Attributes:
        table: By time, or by series and time: `observed`, `expected`, `upper`, `pvalue` and `alarm`. There is
            an alarm where the count is above `upper`, which is where `pvalue` is below `false_alarms`.
        ranking: Each series' latest count, the most unusual first: its `time` and the columns of `table`; `since`
            when an alarm has run, for how many `periods`, and its `excess` over the expected; and whether the
            count is unusually `low`. A series more than two periods behind the others is left out.
        current: The rows of `ranking` that have an alarm.
        by_chance: How many rows `current` would have on average if nothing were wrong.
    """

    def __init__(self, inputs: Inputs, periods: int, false_alarms: float, model: Model) -> None:
        super().__init__(inputs.record, periods, false_alarms, model)
        self._inputs = inputs

    @property
    def notes(self) -> list[str]:
        """What could not be judged, and what may hide an alarm."""
        return words.alarm_doubts(self) + words.alarm_notes(self)

    def sentence(self) -> str:
        """Return the finding in words."""
        return words.alarm_sentence(self)

    def summary(self) -> str:
        """Return the finding, the leading figures and how to read them, as text."""
        return words.alarm_summary(self)

    def plot(self, series: str | None = None) -> go.Figure:
        """Draw the counts against the limit.

        Args:
            series: Which of many. The default is the most unusual.

        Returns:
            A Plotly figure.
        """
        from par_core.charts.alarms import alarm_chart

        return as_plotly(alarm_chart(self, None if series is None else str(series), 380))

    def report(self, path: Path, *, title: str = "") -> None:
        """Write a one-page brief on the alarms, or its slides.

        Args:
            path: The file to write, such as `brief.html` or `slides.pptx`.
            title: The default is the name of the data.
        """
        from par_core.reporting.alarm_report import AlarmReport

        check_writable(name := file_name(path))
        AlarmReport(self._inputs.source, self, title).write(name)

    def __repr__(self) -> str:
        return f"<Monitor: {self.sentence()}>"

    def _repr_html_(self) -> str:
        return notebook_html(
            self.sentence(), words.context_sentences(self), words.leading_table(self), self.notes
        )
