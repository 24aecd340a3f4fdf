"""The visitor's event. Each set of data keeps its own."""

from dataclasses import replace
from weakref import ref

import streamlit as st

from par_core import Impact
from par_core.analysis.impact import try_placebo_dates
from par_core.api import impact as impacts
from par_core.api.inputs import Inputs
from par_core.workspace.event import Event, marked_event
from par_ui.session import settings, state
from par_ui.session.scheduler import SCHEDULER


def _data() -> tuple[str, str]:
    return state.source_name(), state.source().dataset.name


def current(series: str | None) -> Event | None:
    """The one that was chosen, or else one that a covariate marks. A link's event is for the link's data."""
    before, kept = (
        st.session_state.setdefault("event_data", _data()),
        st.session_state.setdefault("events", {}),
    )
    if before != _data():
        kept[before] = settings.get("event"), settings.get("event_end")
        start, end = kept.get(_data(), ("", ""))
        settings.update(event=start, event_end=end, event_data=_data())
    start, end = settings.get("event"), settings.get("event_end")
    event = Event(start, end) if start else marked_event(state.source().data(series))
    if event is None:
        return None
    made_for, earlier = st.session_state.get("event_model", (None, None))
    if made_for == (ref(state.source()), series, event.start):
        event = replace(event, choice=earlier.choice, model=earlier.model, seed=earlier.seed)
    return replace(event, level=settings.get("event_interval") / 100)


def keep_model(event: Event, series: str | None) -> None:
    """The model of the periods before the event is saved with it, so that it reopens the same."""
    st.session_state["event_model"] = (ref(state.source()), series, event.start), event


def use(event: Event | None) -> None:
    """Call it from a widget's callback, once the event's data are current."""
    settings.update(
        event=event.start if event else "", event_end=event.end if event else "", event_data=_data()
    )
    if event:
        settings.update(event_interval=min(max(round(100 * event.level), 50), 99))


def impact_of(event: Event, series: str | None) -> Impact:
    result = state.latest(
        "impact", (event, series), lambda: impacts.impact_of(event, Inputs(state.source().data(series)))
    )
    keep_model(replace(event, choice=result.fitted.choice), series)
    return result


def run_placebos(result: Impact) -> None:
    try_placebo_dates(result, lambda: SCHEDULER.step_back("placebo"))
