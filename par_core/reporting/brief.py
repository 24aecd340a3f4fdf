"""Page one: the answer, a few figures, at most two exhibits, and how far to trust them."""

from contextlib import suppress
from typing import NamedTuple

import pandas as pd

from par_core.analysis.impact import Counterfactual
from par_core.charts.base import Figure
from par_core.charts.forecast import fan_chart, what_if_chart
from par_core.charts.impact import impact_chart
from par_core.charts.panel import outlook_chart
from par_core.charts.seasons import seasons_chart
from par_core.charts.series import counts_chart
from par_core.diagnostics.findings import all_findings, check_findings
from par_core.errors import InputError
from par_core.forecasting.findings import forecast_findings, what_if_findings
from par_core.models.findings import Finding, Severity
from par_core.prose import brief as words
from par_core.prose import trust
from par_core.prose.cautions import worded_plainly
from par_core.prose.forecast import proviso, threshold_sentence, what_if_sentence
from par_core.prose.impact import impact_sentence
from par_core.prose.outlook import status_sentence, status_table
from par_core.prose.seasons import season_sentence, trend_sentence
from par_core.reporting.results import Results

MOST_EXHIBITS = 2


class Point(NamedTuple):
    sentence: str
    chart: Figure | None = None
    table: pd.DataFrame | None = None
    note: str = ""
    context: str = ""  # a second, lesser sentence


class Brief:
    """The first finding is the answer: an event's impact if there is one, or else the forecast."""

    def __init__(self, results: Results) -> None:
        self.results, self.fit = results, results.fit
        self.figures: list[words.KeyFigure] = []
        self._found: list[Point] = []
        self._doubts: list[str] = []  # these weaken the answer
        self._basis: list[str] = []  # and these only say what it rests on
        self._event()
        self._model(with_background=not self._found)
        answered = bool(self._found)
        found = self._found or [
            Point(trust.NO_ANSWER, counts_chart(results.data.counts), note=results.series or "")
        ]
        shown = [each for each in found if each.chart or each.table is not None][:MOST_EXHIBITS]
        self.answer, self.exhibits = found[0].sentence, shown
        self.points = [each.sentence for each in found if not any(each is other for other in shown)]
        data = results.source.dataset
        self.verdict = trust.verdict(answered, [*self._doubts, *data.warnings])
        simulated = [trust.SIMULATED] * (results.source.scenario is not None)
        self.trust = list(dict.fromkeys([*simulated, *self._doubts, *trust.data_doubts(data), *self._basis]))
        self.scope = words.scope_line(data)

    def _event(self) -> None:
        try:
            result = self.results.impact
        except InputError:
            self._doubts.append(trust.NO_EVENT)
            return
        if result and result.fitted.converged:
            self._impact(result)
        elif result:
            self._doubts.append(impact_sentence(result))

    def _impact(self, result: Counterfactual) -> None:
        self._found.append(
            Point(impact_sentence(result), impact_chart(result), context=words.event_sentence(result))
        )
        self.figures = words.impact_figures(result)
        self._doubts += trust.impact_doubts(result)
        self._basis += trust.impact_record(result)

    def _model(self, with_background: bool) -> None:
        results, fit = self.results, self.fit
        if not fit.converged:
            self._weigh([fit.status_finding()])
            return
        self._weigh(all_findings(fit) + check_findings(fit))
        try:
            self._panel() if fit.sample.series_names else self._forecast()
            self._questions()
        except InputError:
            self._doubts.append("Part of the forecast could not be made from these data and assumptions.")
            return
        self._basis += [trust.record(results.diagnosis, results.unit)]
        if results.backtest and (lost := trust.beaten(results.backtest, fit.method)) is not None:
            (self._doubts if lost else self._basis).append(trust.backtest_sentence(lost))
        if with_background:
            self._background()

    def _background(self) -> None:
        """What drives the counts. Beside an event's impact it would distract, or give a second answer."""
        if seasons := seasons_chart(self.fit):
            self._found.append(Point(season_sentence(self.fit), seasons))
        if trend := trend_sentence(self.fit):
            self._found.append(Point(trend))
        if self.results.diagnosis.residuals.overdispersed:  # chance would pass for a link
            return
        with suppress(InputError):  # the doubts say why there are no effects
            self._found += map(Point, words.link_sentences(self.results.effects))
            self._basis += [trust.NO_CAUSE] * bool(words.clear_links(self.results.effects))

    def _ahead(self, ahead: words.Ahead, chart: Figure, findings: list[Finding]) -> None:
        self._found.append(Point(words.ahead_sentence(ahead), chart, context=words.earlier_sentence(ahead)))
        self.figures = self.figures or words.ahead_figures(ahead, bool(season_sentence(self.fit)))
        self._weigh(findings)

    def _weigh(self, findings: list[Finding]) -> None:
        self._doubts += worded_plainly(each for each in findings if each.severity > Severity.NOTE)
        self._basis += worded_plainly(each for each in findings if each.severity == Severity.NOTE)

    def _forecast(self) -> None:
        results, forecast = self.results, self.results.forecast
        ahead = words.Ahead(
            forecast.paths,
            forecast.plan.level,
            forecast.labels,
            forecast.counts,
            words.subject_of(results.data, results.series),
            proviso(forecast.assumptions),
            results.diagnosis.residuals.overdispersed,
        )
        self._ahead(
            ahead,
            fan_chart(forecast, with_threshold=forecast.plan.threshold is not None),
            forecast_findings(forecast),
        )

    def _panel(self) -> None:
        results, fit, outlook = self.results, self.fit, self.results.outlook
        together, data = outlook.together, results.source.dataset
        assert data.series is not None
        names = together.each.index.unique(0)
        # Only periods in which every series has a count can be compared with the total.
        past = data.counts[data.series.isin(names).to_numpy()].groupby(level=0).sum(min_count=len(names))
        ahead = words.Ahead(
            together.total,
            together.level,
            outlook.labels,
            past.reindex(outlook.past_total.index),
            words.subject_of(data, "all series together"),
            proviso(outlook.assumptions),
            results.diagnosis.residuals.overdispersed,
        )
        summary = together.total.summary(together.level)
        self._ahead(
            ahead, outlook_chart(outlook.past_total, summary, fit, together.level, 300), outlook.findings()
        )
        table, note = words.series_figures(
            status_table(fit, results.series_status, outlook), results.series_status, results.unit
        )
        self._found.append(Point(status_sentence(fit, results.series_status), table=table, note=note))

    def _questions(self) -> None:
        """Those that the author asked of the forecast."""
        if self.results.analysis.plan.threshold is not None:
            self._found.append(Point(threshold_sentence(self.results.forecast)))
        if other := self.results.alternative:
            self._found.append(Point(what_if_sentence(other), what_if_chart(other)))
            self._weigh(what_if_findings(other))
            self._basis.append(trust.NO_CAUSE)
