"""What the brief and the slides say. To add a finding, write a topic that yields a Point, and list it in TOPICS."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from par_core.analysis.holiday_effects import holiday_effects
from par_core.charts.base import Figure
from par_core.charts.effects import response_chart
from par_core.charts.forecast import fan_chart, threshold_chart, what_if_chart
from par_core.charts.impact import impact_chart, running_total_chart, tracking_chart
from par_core.charts.panel import outlook_chart
from par_core.charts.seasons import seasons_chart
from par_core.charts.series import counts_chart
from par_core.charts.totals import totals_chart
from par_core.data.guessing import count_alternatives
from par_core.data.timeline import calendar_of
from par_core.diagnostics.findings import all_findings, check_findings
from par_core.diagnostics.unusual import unusual_periods
from par_core.errors import InputError
from par_core.forecasting.findings import forecast_findings, what_if_findings
from par_core.forecasting.plan import Plan
from par_core.prose import brief as words
from par_core.prose import impact as impact_words
from par_core.prose import trust
from par_core.prose.assumptions import assumption_sentence
from par_core.prose.choice import reasons
from par_core.prose.effects import effect_sentence
from par_core.prose.forecast import proviso, threshold_sentence, what_if_sentence
from par_core.prose.holidays import effects_sentence, effects_table
from par_core.prose.outlook import status_note, status_sentence, status_table
from par_core.prose.seasons import season_sentence, trend_sentence
from par_core.prose.totals import enough_sentence, totals_note, totals_sentence
from par_core.reporting.alarms import alarm_after_event, leading_alarm, new_counts
from par_core.reporting.points import Basis, Doubt, Item, Point, doubts_in
from par_core.reporting.results import Results
from par_core.terms.holidays import resolution
from par_core.wording import readable


def _simulated_break(results: Results) -> Iterator[Item]:
    if results.source.break_span is not None:
        yield Doubt(trust.BREAK)


def _event(results: Results) -> Iterator[Item]:
    try:
        result = results.impact
    except InputError:
        yield Doubt(trust.NO_EVENT)
        return
    if result is None:
        return
    if not result.fitted.converged:
        yield Doubt(impact_words.impact_sentence(result))
        return
    yield Point(
        impact_words.impact_sentence(result),
        impact_chart(result),
        context=words.event_sentence(result),
        figures=words.impact_figures(result),
        method=[impact_words.model_sentence(result), *impact_words.impact_notes(result)],
    )
    if len(result.times) > 1:
        yield Point(
            words.running_total_sentence(result),
            running_total_chart(result),
            method=[words.RUNNING_TOTAL, *impact_words.trust_sentences(result)],
        )
    if result.used:
        method = [impact_words.control_placebo_sentence(result)]
        yield Point(impact_words.tracking_sentence(result), tracking_chart(result), method=method, minor=True)
    yield from map(Doubt, trust.impact_doubts(result))
    yield from map(Basis, trust.impact_record(result))


def _outlook(results: Results) -> Iterator[Item]:
    """Beside an impact, a forecast that nobody asked for is left out. A doubt about its model is still told."""
    if results.analysis.asks_for_forecast or not results.sound_impact:
        yield from _forecast(results)
    elif doubts := doubts_in(_forecast(results)):
        yield Doubt(trust.of_the_other_model(doubts) if results.fit.converged else trust.OTHER_MODEL_FAILED)


def _forecast(results: Results) -> Iterator[Item]:
    fit = results.fit
    if not fit.converged:
        yield fit.status_finding()
        return
    yield from all_findings(fit)
    yield from check_findings(fit)
    yield from _surprises(results)
    try:
        yield from _totals(results)
        yield from _panel(results) if fit.sample.series_names else _one_series(results)
        yield from _questions(results)
    except InputError:
        yield Doubt(trust.PART_MISSING)
        return
    yield Basis(trust.record(results.diagnosis, results.unit))
    if results.backtest and (lost := trust.beaten(results.backtest, fit.method)) is not None:
        yield (Doubt if lost else Basis)(trust.backtest_sentence(lost))


def _surprises(results: Results) -> Iterator[Item]:
    """Those that Diagnostics points out, unless the event accounts for them."""
    if results.diagnosis.wider_family:  # ordinary counts would look unusual
        return
    stretches = [each for each in unusual_periods(results.fit) if not each.is_running]  # which has led
    if event := results.sound_impact:
        stretches = [each for each in stretches if each.times[0] not in event.times]
    if stretches:
        yield Doubt(trust.surprise_sentence(stretches[0], results.fit.sample.index))


def _totals(results: Results) -> Iterator[Item]:
    """They come before the forecast, since the author asked for them."""
    if totals := results.totals:
        too_narrow = results.diagnosis.residuals.overdispersed
        yield Point(
            totals_sentence(totals, with_intervals=not too_narrow),
            totals_chart(totals, results.fit.method),
            note=totals_note(totals),
            figures=words.total_figures(totals, too_narrow),
            method=[words.TOTALS],
        )


def _ahead(results: Results, ahead: words.Ahead, chart: Figure, assumed: str) -> Point:
    context = [words.earlier_sentence(ahead)]
    if (enough := results.analysis.plan.enough) != Plan.enough:
        context.append(enough_sentence(ahead.paths, enough, ahead.unit))
    return Point(
        words.ahead_sentence(ahead),
        chart,
        context=" ".join(filter(None, context)),
        figures=words.ahead_figures(ahead, bool(season_sentence(results.fit))),
        method=[words.simulation_sentence(ahead), assumed, *reasons(results.fit)],
    )


def _one_series(results: Results) -> Iterator[Item]:
    forecast = results.forecast
    ahead = words.Ahead(
        forecast.paths,
        forecast.plan.level,
        forecast.labels,
        forecast.counts,
        words.subject_of(results.data, results.series),
        proviso(forecast.assumptions),
        results.diagnosis.residuals.overdispersed,
    )
    chart = fan_chart(forecast, with_threshold=forecast.plan.threshold is not None)
    yield _ahead(results, ahead, chart, assumption_sentence(forecast.assumptions))
    yield from new_counts(results)
    yield from forecast_findings(forecast)


def _panel(results: Results) -> Iterator[Item]:
    fit, outlook, status = results.fit, results.outlook, results.series_status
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
    chart = outlook_chart(
        outlook.past_total, together.total.summary(together.level), fit, together.level, 300
    )
    yield _ahead(results, ahead, chart, assumption_sentence(outlook.assumptions))
    yield from new_counts(results)
    yield from outlook.findings()
    table, note = words.series_figures(status_table(fit, status, outlook), status, results.unit)
    yield Point(
        status_sentence(fit, status), table=table, note=note, method=[status_note(status, results.unit)]
    )

    # The Forecast page shows one series, and may warn of what the total hides.
    with suppress(InputError):
        of_total = {each.kind for each in outlook.findings()}
        own = [each for each in forecast_findings(results.forecast) if each.kind not in of_total]
        yield from (Doubt(f"{results.series}: {each}") for each in doubts_in(own))


def _questions(results: Results) -> Iterator[Item]:
    """Those that the author asked of the forecast."""
    if results.analysis.plan.threshold is not None:
        forecast = results.forecast
        yield Point(
            threshold_sentence(forecast), threshold_chart(forecast), method=[words.CHANCES], minor=True
        )
    if other := results.alternative:
        yield Point(what_if_sentence(other), what_if_chart(other), method=[words.WHAT_IF, trust.NO_CAUSE])
        yield from what_if_findings(other)
        yield Basis(trust.NO_CAUSE)


def _background(results: Results) -> Iterator[Item]:
    """What drives the counts. Beside an event's impact it would distract, or give a second answer."""
    fit = results.fit
    if not fit.converged or results.sound_impact:
        return
    if seasons := seasons_chart(fit):
        yield Point(season_sentence(fit), seasons, method=[words.SEASONS])
    yield from _holidays(results)
    if trend := trend_sentence(fit):
        counts = results.data.counts
        if fit.sample.series_names:
            name = f"{readable(counts.name)}, all series"
            every = results.source.dataset.counts.groupby(level=0)
            counts = every.sum(min_count=len(fit.sample.series_names)).rename(name)
        yield Point(trend, counts_chart(counts), method=[words.TREND], minor=True)
    if results.diagnosis.residuals.overdispersed:  # chance would pass for a link
        return
    with suppress(InputError):  # the doubts say why there are no effects
        effects = results.effects
        clear = words.clear_links(effects)
        for name in clear[: words.MOST_EFFECTS]:
            method = [effect_sentence(effects, name), trust.NO_CAUSE]
            yield Point(
                words.link_sentence(effects, name), response_chart(effects, name), method=method, minor=True
            )
            yield Basis(trust.NO_CAUSE)
        if unclear := [name for name in effects.movable if name not in clear]:
            method = [effect_sentence(effects, name) for name in unclear]
            chart = response_chart(effects, unclear[0])
            yield Point(words.no_link_sentence(unclear), chart, method=method, minor=True)


def _holidays(results: Results) -> Iterator[Item]:
    fit = results.fit
    if not (fit.sample.terms.holidays or fit.sample.terms.events):
        return
    found = fit.remembered("holiday effects", lambda: holiday_effects(fit))
    if not found.empty:
        period = "day" if resolution(calendar_of(results.data.counts.index)) == "day" else results.unit
        largest = found.loc[found["effect"].abs().nlargest(words.MOST_HOLIDAYS).index]
        yield Point(
            effects_sentence(found, period), table=effects_table(largest), method=[words.HOLIDAYS], minor=True
        )


def _data(results: Results) -> Iterator[Item]:
    source, data = results.source, results.source.dataset
    yield from map(Doubt, trust.data_doubts(data))
    if source.table is not None and source.preparation is not None:
        choice = count_alternatives(source.table, source.preparation)
        if choice and choice.is_warning and choice.kind not in {each.kind for each in data.findings}:
            yield Doubt(trust.other_counts_sentence(choice.figures["alternatives"]))
    if gaps := trust.gaps_sentence(data):
        yield Basis(gaps)


Topic = Callable[[Results], Iterator[Item]]
# The first point is the answer.
TOPICS: tuple[Topic, ...] = (
    _simulated_break,
    leading_alarm,
    _event,
    alarm_after_event,
    _outlook,
    _background,
    _data,
)
