"""What an event changed, as users meet it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from par_core.analysis.controls import Controls
from par_core.analysis.expectation import event_rows
from par_core.analysis.impact import Counterfactual
from par_core.analysis.treated import aligned, groups_of
from par_core.api.fit import Fit
from par_core.api.inputs import Inputs
from par_core.api.model import Model, require_model
from par_core.api.output import Path, as_plotly, notebook_html, write_analysis, write_report
from par_core.arguments import random_generator, require_level
from par_core.errors import InputError
from par_core.prose import impact as words
from par_core.workspace.data_source import record_of
from par_core.workspace.event import Event, require_name, time_text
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
    controls: Any = None,
    only: Any = None,
    trend: bool | None = None,
    name: str = "",
) -> Impact:
    """Compare the counts from an event on with those that the earlier periods led one to expect.

    Anything else that changed at that time is included in the result, unless the controls share it.

    Args:
        y: The treated series, as for `Model.fit`. A table's columns are added up. For a panel, see `only`.
        start: The event's first period: a label of the index, or any date in that period, year first.
        end: Its last period. The default is the last of the data.
        exog: Covariates for all periods. Give only those that the event did not itself change.
        exposure: What the counts grow in step with.
        level: How sure the intervals are.
        seed: The same seed gives the same figures.
        model: What to fit to the periods before the event. The default is the recommended model.
        controls: Counts that the event did not touch, matched to `y` by time: a Series, a table with a series
            in each column, or what `read_counts` returns. If `y` has many series, the names of some of them.
        only: The name of the treated series among many, or a list of names, whose counts are added up. The
            default with `controls` is every series that is not one.
        trend: Whether the earlier trend would have gone on. The default weighs both by how well they fit.
        name: What sentences call the event, such as "the smoking ban".

    Returns:
        Observed less expected counts, in total and by period.
    """
    require_level(level)
    random_generator(seed)
    require_name(name)
    model = require_model(model)
    if trend is not None:
        if model.trend not in (None, trend):
            raise InputError(f"trend is {trend!r}, but the model has trend={model.trend}. Give it only once.")
        model = replace(model, trend=trend)
    inputs = Inputs(y, exog, exposure)
    names = inputs.record.all_series or []
    if len(names) > 1 and only is None and controls is None and not isinstance(y, pd.DataFrame):
        inputs.require_one_series("impact", f"Name those that the event touched, as in only={names[0]!r}.")
    treated = () if only is None else _names(only, names)
    if treated is None or (only is not None and not treated):
        raise InputError("only must be the name of a series, or a list of names.")
    chosen = () if controls is None else _names(controls, names)
    groups = groups_of(inputs.record, treated, chosen or ())
    if chosen is None:
        try:
            outside = Inputs(controls).record
        except InputError as problem:
            raise InputError(f"The controls cannot be used. {problem}") from None
        groups = groups._replace(controls=aligned(outside, groups.record), others=None)
    first, stop = event_rows(groups.record, start, end)
    about: dict[str, Any] = {"level": level, "seed": seed, "model": model, "name": name, **groups._asdict()}
    return Impact(first=first, stop=stop, **about, inputs=inputs, named_controls=chosen or ())


def _names(given: Any, known: list[str]) -> tuple[str, ...] | None:
    """None if these are counts rather than names. Numbers are names if series have them."""
    if isinstance(given, str | int | np.integer):
        return (str(given),)
    if not isinstance(given, list | tuple | set | pd.Index | np.ndarray):
        return None
    names = tuple(map(str, sorted(given, key=str) if isinstance(given, set) else given))
    return names if all(isinstance(each, str) for each in given) or set(names) <= set(known) else None


def impact_of(
    event: Event, inputs: Inputs, series: str | None = None, saved: Analysis | None = None
) -> Impact:
    """`impact`, with the model that was chosen for the event before, if there is one."""
    named = () if isinstance(event.controls, Controls) else event.controls
    return Impact(
        **event.arguments(inputs.source.dataset, series), inputs=inputs, named_controls=named, saved=saved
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
        widened_by: How many times wider the total's interval is than the model's own, for its earlier misses.
        weights: Each control's share in what was expected, the heaviest first.
        tracking: How well the controls followed the treated series before the event: the `correlation`, and
            the mean `error` of a total over `length` periods, as a share. None without controls.
        control_placebos: As `placebos`, with each of the twelve heaviest controls in turn as the treated series.
    """

    inputs: Inputs
    named_controls: tuple[str, ...] = ()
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
        """Write a one-page brief on the impact as one self-contained file, or as slides.

        Args:
            path: The file to write, such as `brief.html` or `slides.pptx`.
            title: The default is the name of the data.
            appendix: Whether to add the technical appendix to a brief. The default is not to.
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
        times = groups_of(record_of(self.inputs.source.dataset), self.treated).record.clock[1]
        event = Event(
            time_text(times[self.first]),
            time_text(times[self.stop - 1]) if self.stop < len(times) else "",
            self.level,
            self.fitted.choice,
            self.model,
            self.seed or 0,
            self.name,
            self.treated,
            self.named_controls or self.controls or (),
            widening=self.widening,
        )
        return Analysis(self.inputs.source, self.model, event=event, sections=(), is_impact=True)

    def _repr_html_(self) -> str:
        return notebook_html(
            self.sentence(), words.impact_notes(self), words.totals_table(self), words.impact_cautions(self)
        )
