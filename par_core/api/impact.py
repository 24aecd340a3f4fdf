"""What an event changed, as users meet it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from par_core.analysis.impact import Counterfactual, event_rows
from par_core.api.fit import Fit
from par_core.api.inputs import Inputs
from par_core.api.model import Model, require_model
from par_core.api.output import Path, as_plotly, notebook_html, write_analysis, write_report
from par_core.arguments import random_generator, require_level
from par_core.prose import impact as words
from par_core.workspace.event import Event, time_text
from par_core.workspace.saved import SECTIONS, Analysis

if TYPE_CHECKING:
    import plotly.graph_objects as go


def impact(
    y: Any,
    start: Any,
    end: Any = None,
    exog: Any = None,
    exposure: Any = None,
    level: float = 0.9,
    seed: int | None = 0,
    *,
    model: Model | None = None,
) -> Impact:
    """Compare the counts from an event on with those that the earlier periods led one to expect.

    Anything else that changed at that time is included in the result.

    Args:
        y: One series, as for `Model.fit`.
        start: The event's first period: a label of the index, or any date in that period, year first.
        end: Its last period. The default is the last of the data.
        exog: Covariates for all periods. Give only those that the event did not itself change.
        exposure: What the counts grow in step with.
        level: How sure the intervals are.
        seed: The same seed gives the same figures.
        model: What to fit to the periods before the event. The default is the recommended model.

    Returns:
        Observed less expected counts, in total and by period.
    """
    require_level(level)
    random_generator(seed)
    inputs = Inputs(y, exog, exposure)
    inputs.require_one_series("impact", "Choose one with data.one(name).")
    rows = event_rows(inputs.record, start, end)
    return Impact(inputs.record, *rows, level, seed, model=require_model(model), inputs=inputs)


def impact_of(event: Event, inputs: Inputs, saved: Analysis | None = None) -> Impact:
    """`impact`, with the model that was chosen for the event before, if there is one."""
    rows = event_rows(inputs.record, event.start, event.end or None)
    return Impact(
        inputs.record,
        *rows,
        event.level,
        event.seed,
        None,
        event.choice,
        event.model,
        inputs=inputs,
        saved=saved,
    )


@dataclass(eq=False, repr=False, kw_only=True)
class Impact(Counterfactual):
    """What an event changed. `impact` makes one.

    Attributes:
        total: Observed less expected: `estimate`, `lower` and `upper`.
        percent: The same, as a percentage of the expected.
        clear: Whether the total's interval leaves out zero.
        table: By period: `observed`; `expected`, `expected_lower` and `expected_upper`; the difference as
            `estimate`, `lower` and `upper`; and its running `total`, `total_lower` and `total_upper`.
        trends: The total under the best model without a trend and with one, and the `weight` of each.
        placebos: The total at earlier placebo dates, and whether it raised an `alarm`.
    """

    inputs: Inputs
    saved: Analysis | None = None

    @property
    def fit(self) -> Fit:
        """The model of the periods before the event."""
        return Fit(self.fitted, Inputs.of(self.fitted.sample.record), self.model)

    @property
    def notes(self) -> list[str]:
        """What was left out, and any doubt about the model."""
        return words.impact_notes(self) + words.impact_cautions(self)

    def sentence(self) -> str:
        """Return the finding in words. It runs the placebo tests first."""
        return words.impact_sentence(self)

    def summary(self) -> str:
        """Return the finding, its figures and how far to trust it, as text."""
        return words.impact_summary(self)

    def plot(self) -> go.Figure:
        """Return a Plotly figure of the counts against those expected without the event."""
        from par_core.charts.impact import impact_chart

        return as_plotly(impact_chart(self, 380))

    def report(self, path: Path, *, title: str | None = None, appendix: bool | None = None) -> None:
        """Write a one-page brief on the impact, as one self-contained file.

        Args:
            path: The file to write, such as `brief.html`.
            title: The default is the name of the data.
            appendix: Whether to add the technical appendix. The default is not to.
        """
        analysis = self._analysis()
        if title is not None:
            analysis = replace(analysis, title=title)
        if appendix is not None:
            analysis = replace(analysis, sections=SECTIONS if appendix else ())
        write_report(path, analysis, impact=self)

    def save(self, path: Path) -> None:
        """Save the data, the event and its model, for `load`, `parlab report` or the dashboard.

        Args:
            path: The file to write, such as `analysis.json`.
        """
        write_analysis(path, self._analysis())

    def _analysis(self) -> Analysis:
        if self.saved:
            return self.saved
        times = self.inputs.source.dataset.counts.index
        end = time_text(times[self.stop - 1]) if self.stop < len(times) else ""
        event = Event(
            time_text(times[self.first]), end, self.level, self.fitted.choice, self.model, self.seed or 0
        )
        return Analysis(self.inputs.source, self.model, event=event, sections=(), is_impact=True)

    def _repr_html_(self) -> str:
        return notebook_html(
            self.sentence(), words.impact_notes(self), words.totals_table(self), words.impact_cautions(self)
        )
