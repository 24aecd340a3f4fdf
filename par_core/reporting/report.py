"""The report: sections of sentences, charts and tables, and the self-contained HTML file that holds them."""

import platform
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path

import pandas as pd

import par_core
from par_core.analysis.effects import Effects
from par_core.analysis.impact import Impact
from par_core.charts import base
from par_core.charts.backfitting import backfitting_animation
from par_core.charts.backtest import gaps_chart
from par_core.charts.base import Figure
from par_core.charts.comparison import estimates_chart
from par_core.charts.forecast import fan_chart, what_if_chart
from par_core.charts.impact import difference_chart, impact_chart
from par_core.charts.panel import own_rho_chart
from par_core.charts.seasons import seasons_chart
from par_core.charts.series import counts_chart
from par_core.charts.tables import TABLE_CSS, data_table, estimates_table, html_table
from par_core.data.timeline import period_name
from par_core.diagnostics.checks import Diagnosis
from par_core.diagnostics.pooling import own_rho
from par_core.errors import InputError
from par_core.evaluation.comparison import compare
from par_core.evaluation.estimators import ESTIMATORS
from par_core.evaluation.ranking import Backtest
from par_core.families import FAMILIES
from par_core.forecasting.forecast import Forecast
from par_core.forecasting.what_if import Alternative
from par_core.models.choice import ChosenFit
from par_core.models.corrected_fit import needs_correction
from par_core.models.methods import HYBRID_METHODS
from par_core.models.par_fit import PARFit
from par_core.prose.assumptions import assumption_sentence
from par_core.prose.backtest import backtest_description, backtest_verdict
from par_core.prose.cautions import too_narrow
from par_core.prose.checks import checks, checks_finding, meanings_table
from par_core.prose.comparison import comparison_caveats, comparison_verdict, errors_note, estimates_by_method
from par_core.prose.corrected import corrected_sentence
from par_core.prose.data import data_finding
from par_core.prose.equation import equation_text
from par_core.prose.findings import backfitting_finding, fit_finding
from par_core.prose.forecast import (
    forecast_cautions,
    forecast_figures,
    forecast_sentence,
    threshold_sentence,
    what_if_cautions,
    what_if_sentence,
    what_if_table,
)
from par_core.prose.impact import (
    NOT_ONLY_THE_EVENT,
    impact_cautions,
    impact_notes,
    impact_sentence,
    model_sentence,
    periods_table,
    placebo_sentence,
    totals_table,
    trend_sentence,
)
from par_core.prose.panel import series_table, sharing_finding
from par_core.prose.seasons import season_sentence
from par_core.reporting.script import reproducing_code
from par_core.workspace.event import Event
from par_core.workspace.saved import Analysis

MOST_ROWS = 60  # of a table in the HTML file; the workbook has them all


@dataclass
class Section:
    title: str
    sentences: list[str] = field(default_factory=list)
    charts: list[Figure] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    note: str = ""


class Report:
    """`fit_by` and `impact_of` may supply results that already exist, and `backtest` a finished backtest."""

    def __init__(
        self,
        analysis: Analysis,
        fit_by: Callable[[str], PARFit] | None = None,
        backtest: Backtest | None = None,
        impact_of: Callable[[Event], Impact] | None = None,
    ) -> None:
        self.analysis, self.subject, self.series = analysis, analysis.subject, analysis.series
        self.fit_by, self.backtest = fit_by or cache(analysis.fit), backtest
        self.fit = self.fit_by(analysis.model.method)
        self._impact_of = impact_of or (lambda event: event.impact_on(self.subject.data(self.series)))
        self.title = analysis.title.strip() or self.subject.dataset.name
        self.findings = [data_finding(self.subject.dataset), fit_finding(self.fit)]
        self.caveats = [*self.fit.caveats]
        self.sections: list[Section] = []
        parts = (
            self._fitted,
            self._corrected,
            self._impact,
            self._effects,
            self._forecast,
            self._panel,
            self._comparison,
            self._backfitting,
        )
        for part in (*parts, self._checks):
            try:
                self.sections.extend(part())
            except InputError as problem:
                self.caveats.append(str(problem))
        self.caveats = list(dict.fromkeys(self.caveats))

    def _fitted(self) -> Iterator[Section]:
        subject, fit = self.subject, self.fit
        chart = counts_chart(subject.data(self.series).counts, subject.break_span, [fit], series=self.series)
        sentences = [*subject.dataset.notes, *([f"The charts show {self.series}."] if self.series else [])]
        yield Section("The counts and the fit", sentences, [chart], note=subject.dataset.credit)
        tables = {"Estimates": estimates_table(fit, subject.truth)}
        yield Section(
            "Estimates", [equation_text(fit)], tables=tables, note=f"Standard errors: {fit.error_kind}."
        )

    def _corrected(self) -> Iterator[Section]:
        if needs_correction(self.fit):
            fit = self.fit.corrected()
            self.findings.append(corrected_sentence(self.fit))
            self.caveats += fit.warnings
            tables = {"Corrected estimates": estimates_table(fit, self.subject.truth)}
            note = f"Standard errors: {fit.error_kind}."
            yield Section("Corrected estimates", [corrected_sentence(self.fit)], tables=tables, note=note)

    @cached_property
    def impact(self) -> Impact | None:
        """Of the analysis's event, if it has one. Raises InputError if the data cannot answer it."""
        return self._impact_of(self.analysis.event) if self.analysis.event else None

    def _impact(self) -> Iterator[Section]:
        if result := self.impact:
            self.findings.append(impact_sentence(result))
            self.caveats += [NOT_ONLY_THE_EVENT, *impact_cautions(result)]
            sentences = [impact_sentence(result), trend_sentence(result), placebo_sentence(result)]
            yield Section(
                "Impact of the event",
                [*sentences, NOT_ONLY_THE_EVENT],
                [impact_chart(result), difference_chart(result)],
                {"Impact": totals_table(result), "Impact by period": periods_table(result)},
                " ".join([model_sentence(result), *impact_notes(result)]),
            )

    def _effects(self) -> Iterator[Section]:
        effects = Effects(self.fit, self.series, period_name(self.subject.data(self.series).counts.index))
        self.findings += effects.sentences()[:6]
        if effects.covariates:
            self.caveats.append(
                "The effects are links in the data. The model cannot show that they are causes."
            )
        yield Section("Effects", tables={"Effects": effects.table(effects.movable)})

    def _forecast(self) -> Iterator[Section]:
        plan = replace(self.analysis.plan, series=self.series)
        forecast, with_threshold = Forecast(self.fit, self.subject.dataset, plan), plan.threshold is not None
        sentences = [forecast_sentence(forecast), *([threshold_sentence(forecast)] if with_threshold else [])]
        self.findings += sentences
        self.caveats += forecast_cautions(forecast)
        chart, note = (
            fan_chart(forecast, with_threshold=with_threshold),
            assumption_sentence(forecast.assumptions),
        )
        yield Section("Forecast", sentences, [chart], {"Forecast": forecast_figures(forecast)}, note)
        if seasons := seasons_chart(self.fit):
            yield Section("Seasons", [season_sentence(self.fit)], [seasons])
        if plan.what_if:
            other = Alternative(forecast)
            self.findings.append(what_if_sentence(other))
            self.caveats += what_if_cautions(other)
            yield Section(
                "What if",
                [what_if_sentence(other)],
                [what_if_chart(other)],
                {"What if": what_if_table(other)},
            )

    def _panel(self) -> Iterator[Section]:
        if self.fit.sample.series_names:
            own = own_rho(self.fit)
            sentence, tables = (
                sharing_finding(self.fit, own),
                {"Series by series": series_table(self.fit, own)},
            )
            self.findings.append(sentence)
            yield Section("Many series", [sentence], [own_rho_chart(self.fit, own)], tables)

    def _comparison(self) -> Iterator[Section]:
        methods = [
            method
            for method in dict.fromkeys([self.fit.method, *self.analysis.compared])
            if method in ESTIMATORS
        ]
        both = compare(self.fit_by, methods, self.subject.truth, self.series)
        sentences = [comparison_verdict(both), *(f"{label}: {why}" for label, why in both.failures.items())]
        self.caveats += comparison_caveats(both, besides=self.fit.caveats)
        if both.fits:
            tables = {
                "Estimates by method": estimates_by_method(both),
                "Errors by method": both.performance(),
            }
            yield Section(
                "Comparison of methods", sentences, [estimates_chart(both)], tables, errors_note(both)
            )
        if test := self.backtest:
            self.findings.append(backtest_verdict(test))
            charts = [gaps_chart(test)] if len(test.gaps) else []
            yield Section(
                "Backtest",
                [backtest_verdict(test)],
                charts,
                {"Backtest": test.table()},
                backtest_description(test),
            )

    def _backfitting(self) -> Iterator[Section]:
        fit, subject = self.fit if self.fit.method in HYBRID_METHODS else self.fit_by("hybrid"), self.subject
        chart = backfitting_animation(fit, subject.truth, subject.break_span, self.series)
        yield Section(
            "How backfitting reached its estimates", [backfitting_finding(fit, subject.truth)], [chart]
        )

    def _checks(self) -> Iterator[Section]:
        diagnosis = Diagnosis(self.fit)
        self.findings.append(checks_finding(diagnosis))
        if diagnosis.residuals.overdispersed:  # the check says it in full
            repeated = too_narrow(self.fit)
            self.caveats = [caveat for caveat in self.caveats if caveat not in repeated]
        self.caveats += [check.caveat for check in checks(diagnosis).values() if not check.passed]
        yield Section("Checks", tables={"Checks": meanings_table(diagnosis)})

    @cached_property
    def settings(self) -> pd.DataFrame:
        options, packages = self.fit.options, ("numpy", "scipy", "pandas", "plotly")
        rows = {
            "Method": " ".join(
                [
                    f"{self.fit.label}.",
                    *(self.fit.reasons if isinstance(self.fit, ChosenFit) else [self.fit.description]),
                ]
            ),
            "Family": FAMILIES[options.family].label,
            "Lags (p)": str(self.fit.design.p),
            "Rows fitted": f"{self.fit.nobs:,}",
            "Outcome": self.fit.status,
            "Versions": f"PAR Lab {par_core.__version__}, Python {platform.python_version()}, "
            + ", ".join(f"{name} {version(name)}" for name in packages),
        }
        return pd.DataFrame({"Setting": list(rows), "Value": list(rows.values())})

    def tables(self, others: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        """Everything, for a workbook, with any other tables that the report does not have."""
        words = {
            "Findings": pd.DataFrame({self.title: [*filter(None, [self.analysis.notes]), *self.findings]}),
            "Caveats": pd.DataFrame({"Caveat": self.caveats}),
        }
        numbers = {name: table for section in self.sections for name, table in section.tables.items()}
        numbers |= {name: table for name, table in others.items() if name not in numbers}
        return {
            **words,
            **numbers,
            "Settings": self.settings,
            "Data": data_table(self.subject.dataset, self.fit),
        }

    def html(self) -> str:
        from jinja2 import Environment
        from plotly.offline import get_plotlyjs

        template = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
        return (
            Environment(autoescape=True)
            .from_string(template)
            .render(
                report=self,
                code=reproducing_code(self.analysis),
                today=date.today().isoformat(),
                table=lambda frame: html_table(frame.head(MOST_ROWS)),
                most_rows=MOST_ROWS,
                lettered=lambda chart: base.lettered(chart, 13),
                table_css=TABLE_CSS,
                scripts=f"{get_plotlyjs()}\n;{base.KEYBOARD}",
            )
        )
