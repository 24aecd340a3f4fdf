"""What is new, for the brief and the slides: a current alarm, and new counts against the saved forecast."""

from collections.abc import Iterator

from par_core.charts.alarms import alarm_chart
from par_core.charts.outturn import outturn_chart
from par_core.monitoring.alarms import Alarms, alarms_of
from par_core.prose import alarms as words
from par_core.prose.outturn import SAVED, outside_sentence, outturn_sentence
from par_core.reporting.points import Basis, Doubt, Item, Point
from par_core.reporting.results import Results


def alarm_point(alarms: Alarms) -> Point:
    context = words.chance_sentence(alarms) if alarms.names and alarms.stands_out else ""
    return Point(
        words.alarm_sentence(alarms),
        alarm_chart(alarms, height=300),
        context=context,
        method=[words.method_note(alarms), words.record_sentence(alarms)],
    )


def _event_comes_first(results: Results) -> bool:
    """An event that still lasts may be the alarm's cause."""
    event = results.analysis.event
    return bool(event and (results.analysis.is_impact or not event.end))


def leading_alarm(results: Results) -> Iterator[Item]:
    if _event_comes_first(results) or not (alarms := alarms_of(results.fit)):
        return
    if alarms.stands_out:
        yield alarm_point(alarms)
        yield Basis(words.NO_CAUSE)
        yield Doubt(words.UNKNOWN_END)
    if results.fit.converged:  # or else the failure is what the reader must hear
        yield from map(Doubt, words.alarm_doubts(alarms))


def alarm_after_event(results: Results) -> Iterator[Item]:
    """An event that raises the counts raises alarms too, so together they are one doubt and no second answer."""
    if not _event_comes_first(results) or not (alarms := alarms_of(results.fit)):
        return
    if not alarms.stands_out:
        yield from map(Doubt, words.alarm_doubts(alarms)[:1])
        return
    if not _event_explains(results, alarms):
        yield alarm_point(alarms)
    yield Doubt(words.BESIDE_AN_EVENT)


def _event_explains(results: Results, alarms: Alarms) -> bool:
    impact, event = results.sound_impact, results.analysis.event
    if not (impact and event and impact.clear and impact.total["estimate"] > 0) or event.end:
        return False
    return not alarms.names or set(alarms.current.index) <= set(event.only or [results.series])


def new_counts(results: Results) -> Iterator[Item]:
    if earlier := results.analysis.earlier:
        data = results.source.dataset
        outturn = earlier.outturn(data)
        chart = None if outturn.known.empty else outturn_chart(outturn, 300)
        yield Point(outturn_sentence(outturn), chart, context=outside_sentence(earlier, data), method=[SAVED])
