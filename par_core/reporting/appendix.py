"""The technical appendix: for each choice that an author has, its sections of sentences, charts and tables."""

import platform
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import NamedTuple

import pandas as pd

from par_core.charts.backfitting import backfitting_animation
from par_core.charts.backtest import gaps_chart
from par_core.charts.base import Figure
from par_core.charts.comparison import estimates_chart
from par_core.charts.forecast import fan_chart, what_if_chart
from par_core.charts.impact import difference_chart
from par_core.charts.panel import own_rho_chart
from par_core.charts.seasons import seasons_chart
from par_core.charts.series import counts_chart
from par_core.charts.tables import estimates_table
from par_core.diagnostics.pooling import own_rho
from par_core.errors import InputError
from par_core.evaluation.comparison import compare
from par_core.evaluation.estimators import ESTIMATORS
from par_core.families import FAMILIES
from par_core.forecasting.findings import forecast_findings, what_if_findings
from par_core.models.corrected_fit import corrected, needs_correction
from par_core.models.findings import serious
from par_core.models.methods import HYBRID_METHODS
from par_core.prose import forecast as forecast_words
from par_core.prose import impact as impact_words
from par_core.prose import outlook as outlook_words
from par_core.prose.assumptions import assumption_sentence
from par_core.prose.backtest import backtest_description, backtest_verdict
from par_core.prose.cautions import caveats_of, warnings_of, worded
from par_core.prose.checks import checks_finding, meanings_table
from par_core.prose.choice import reasons
from par_core.prose.comparison import comparison_caveats, comparison_verdict, errors_note, estimates_by_method
from par_core.prose.corrected import corrected_sentence
from par_core.prose.data import data_finding
from par_core.prose.effects import effect_sentences, effects_table
from par_core.prose.equation import equation_text
from par_core.prose.headlines import backfitting_finding, fit_finding
from par_core.prose.panel import own_rho_note, series_table, sharing_finding
from par_core.prose.seasons import season_sentence
from par_core.reporting.results import Results
from par_core.reporting.script import reproducing_code
from par_core.version import __version__
from par_core.workspace.saved import Analysis


@dataclass
class Section:
    title: str
    sentences: list[str] = field(default_factory=list)
    charts: list[Figure] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    note: str = ""
    cautions: list[str] = field(default_factory=list)
    code: str = ""


def _model(results: Results) -> Iterator[Section]:
    source, fit, series = results.source, results.fit, results.series
    chart = counts_chart(results.data.counts, source.break_span, [fit], 300, series)
    sentences = [
        data_finding(source.dataset),
        *source.dataset.notes,
        *[f"The chart shows {series}."] * bool(series),
    ]
    yield Section("The counts and the fit", sentences, [chart])
    yield Section(
        "Estimates",
        [" ".join(reasons(fit)), fit_finding(fit), equation_text(fit)],
        tables={"Estimates": estimates_table(fit, source.truth)},
        note=f"Standard errors: {fit.error_kind}.",
        cautions=caveats_of(fit),
    )
    if needs_correction(fit):
        unbiased = corrected(fit)
        yield Section(
            "Corrected estimates",
            [corrected_sentence(fit)],
            tables={"Corrected estimates": estimates_table(unbiased, source.truth)},
            note=f"Standard errors: {unbiased.error_kind}.",
            cautions=[caution for caution in warnings_of(unbiased) if caution not in caveats_of(fit)],
        )


def _checks(results: Results) -> Iterator[Section]:
    diagnosis = results.diagnosis
    yield Section("Checks", [checks_finding(diagnosis)], tables={"Checks": meanings_table(diagnosis)})


def _impact(results: Results) -> Iterator[Section]:
    words, result = impact_words, results.impact
    assert result is not None
    yield Section(
        "Impact of the event",
        [words.impact_sentence(result), *words.trust_sentences(result)],
        [difference_chart(result, 260)],
        words.impact_tables(result),
        " ".join([words.model_sentence(result), *words.impact_notes(result), words.scope_sentence(result)]),
        words.impact_cautions(result),
    )


def _effects(results: Results) -> Iterator[Section]:
    effects = results.effects
    note = "The effects are links in the data. The model cannot show that they are causes."
    tables = {"Effects": effects_table(effects, effects.movable)}
    yield Section(
        "Effects", effect_sentences(effects), tables=tables, note=note if effects.covariates else ""
    )


def _forecast(results: Results) -> Iterator[Section]:
    words, forecast = forecast_words, results.forecast
    with_threshold = forecast.plan.threshold is not None
    yield Section(
        "Forecast",
        [
            words.forecast_sentence(forecast),
            *([words.threshold_sentence(forecast)] if with_threshold else []),
        ],
        [fan_chart(forecast, 280, with_threshold)],
        {"Forecast": words.forecast_figures(forecast)},
        assumption_sentence(forecast.assumptions),
        worded(serious(forecast_findings(forecast))),
    )
    if seasons := seasons_chart(results.fit, 200):
        yield Section("Seasons", [season_sentence(results.fit)], [seasons])
    if other := results.alternative:
        yield Section(
            "What if",
            [words.what_if_sentence(other)],
            [what_if_chart(other, 280)],
            {"What if": words.what_if_table(other)},
            cautions=worded(what_if_findings(other)),
        )


def _series(results: Results) -> Iterator[Section]:
    words, fit = outlook_words, results.fit
    if lagged := fit.autoregression:
        own = own_rho(lagged)
        yield Section(
            "What the series share",
            [sharing_finding(lagged, own)],
            [own_rho_chart(lagged, own)],
            {"Series by series": series_table(lagged, own)},
            own_rho_note(lagged, own),
        )
    if fit.converged:
        outlook, series_status = results.outlook, results.series_status
        yield Section(
            "Each series, and the total",
            [words.status_sentence(fit, series_status), words.total_sentence(outlook)],
            tables={
                "Where each series stands": words.status_table(fit, series_status, outlook),
                "Forecast of the total": words.total_table(outlook),
            },
            note=words.status_note(series_status, results.unit),
            cautions=worded(serious(outlook.findings())),
        )


def _comparison(results: Results) -> Iterator[Section]:
    fit = results.fit
    methods = [each for each in dict.fromkeys([fit.method, *results.analysis.compared]) if each in ESTIMATORS]
    both = compare(results.fit_by, methods, results.source.truth, results.series)
    if both.fits:
        errors = both.performance()
        yield Section(
            "Comparison of methods",
            [comparison_verdict(both), *(f"{label}: {why}" for label, why in both.failures.items())],
            [estimates_chart(both)],
            {"Estimates by method": estimates_by_method(both), "Errors by method": errors},
            errors_note(both),
            comparison_caveats(both, besides=caveats_of(fit)),
        )
    if test := results.backtest:
        charts = [gaps_chart(test)] if len(test.gaps) else []
        tables = {"Backtest": test.table()}
        yield Section("Backtest", [backtest_verdict(test)], charts, tables, backtest_description(test))


def _backfitting(results: Results) -> Iterator[Section]:
    own, source = results.fit.method in HYBRID_METHODS, results.source
    fit = (results.fit if own else results.fit_by("hybrid")).autoregression
    assert fit is not None
    yield Section(
        "How backfitting reaches its estimates",
        [backfitting_finding(fit, source.truth)],
        [backfitting_animation(fit, source.truth, source.break_span, results.series)],
        note="This is the hybrid method on the same counts. The brief rests on another fit." * (not own),
    )


def _code(results: Results) -> Iterator[Section]:
    fit, packages = results.fit, ("numpy", "scipy", "pandas", "plotly")
    rows = {
        "Method": fit.label,
        "Family": FAMILIES[fit.family].label,
        "Lags (p)": str(fit.design.p),
        "Rows fitted": f"{fit.nobs:,}",
        "Outcome": fit.status,
        "Versions": f"PAR Lab {__version__}, Python {platform.python_version()}, "
        + ", ".join(f"{name} {version(name)}" for name in packages),
    }
    tables = {"Settings": pd.DataFrame({"Setting": list(rows), "Value": list(rows.values())})}
    yield Section("To reproduce it", tables=tables, code=reproducing_code(results.analysis))


class Part(NamedTuple):
    label: str
    make: Callable[[Results], Iterator[Section]]
    applies: Callable[[Analysis], object] = lambda analysis: True

    def sections(self, results: Results) -> list[Section]:
        """If the data cannot answer, the last one says why."""
        made: list[Section] = []
        try:
            made.extend(self.make(results))
        except InputError as problem:
            made.append(Section(self.label, cautions=[str(problem)]))
        return made


# By the names of saved.SECTIONS.
PARTS = {
    "model": Part("Model and estimates", _model),
    "checks": Part("Checks", _checks),
    "impact": Part("Impact", _impact, lambda analysis: analysis.event),
    "effects": Part("Effects", _effects),
    "forecast": Part("Forecast", _forecast),
    "series": Part(
        "Many series", _series, lambda analysis: analysis.source.is_panel and analysis.model.pools
    ),
    "comparison": Part("Other methods", _comparison),
    "backfitting": Part("Backfitting", _backfitting),
    "code": Part("Settings and code", _code),
}


def on_offer(analysis: Analysis) -> list[str]:
    return [name for name, part in PARTS.items() if part.applies(analysis)]
