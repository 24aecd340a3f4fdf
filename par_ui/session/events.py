"""The visitor's event. Each set of data keeps its own."""

from dataclasses import replace
from typing import Any
from weakref import ref

import streamlit as st

from par_core import Impact, Model
from par_core.analysis.controls import Controls
from par_core.analysis.impact import try_placebos
from par_core.analysis.treated import names_in, names_text
from par_core.api import impact as impacts
from par_core.api.inputs import Inputs
from par_core.workspace.event import Event, marked_event
from par_ui.session import models, settings, state
from par_ui.session.scheduler import SCHEDULER

TRENDS = {"auto": None, "yes": True, "no": False}
# The settings that belong to one set of data.
OWN = ("event", "event_end", "event_name", "event_trend", "treated", "with_controls", "controls")


def _data() -> tuple[str, str]:
    return state.source_name(), state.source().dataset.name


def _follow_the_data() -> None:
    """A link's event is for the link's data."""
    names = state.source().dataset.series_names
    if "event_data" not in st.session_state:
        st.session_state["event_data"] = _data()
        if (
            names and settings.get("event") and not settings.get("treated")
        ):  # links once meant the first series
            settings.update(treated=names_text(names[:1]), with_controls=False)
    before, kept = st.session_state["event_data"], st.session_state.setdefault("events", {})
    if before != _data():
        kept[before] = {name: settings.get(name) for name in OWN}
        settings.update(**kept.get(_data(), _defaults()), event_data=_data())


def _defaults() -> dict[str, Any]:
    return {name: settings.SETTINGS[name].default for name in OWN}


def chosen_series(setting: str) -> tuple[str, ...]:
    """Those of the `treated` or `controls` that the data have."""
    _follow_the_data()
    known = set(state.source().dataset.series_names)
    return tuple(dict.fromkeys(name for name in names_in(settings.get(setting), known) if name in known))


def untreated() -> tuple[str, ...]:
    treated = set(chosen_series("treated"))
    return tuple(name for name in state.source().dataset.series_names if name not in treated)


def _controls() -> tuple[str, ...] | Controls:
    """Unless some are chosen, all the series that were not treated."""
    if not settings.get("with_controls"):
        return ()
    rest = untreated()
    return outside_controls() or tuple(sorted(set(chosen_series("controls")) & set(rest))) or rest


def outside_controls() -> Controls | None:
    """Those that a saved analysis brought apart from its data."""
    source, controls = st.session_state.get("outside_controls", (None, None))
    return controls if source == ref(state.source()) else None


def times() -> tuple[str, str]:
    """The start and end that were chosen, or else those that a covariate marks. Empty if there are none."""
    treated = chosen_series("treated")
    if settings.get("event") or (state.source().is_panel and not treated):
        return settings.get("event"), settings.get("event_end")
    marked = marked_event(state.source().data(treated[0] if treated else None))
    return (marked.start, marked.end) if marked else ("", settings.get("event_end"))


def current() -> Event | None:
    """None until it has a start and, in a panel, a treated series."""
    (start, end), treated = times(), chosen_series("treated")
    if not start or (state.source().is_panel and not treated):
        return None
    calendar = {
        name: value for name, value in models.current().given.items() if name in ("holidays", "events")
    }
    model = Model(trend=TRENDS[settings.get("event_trend")], **calendar)
    event = Event(
        start,
        end,
        settings.get("event_interval") / 100,
        model=model,
        name=settings.get("event_name"),
        only=treated,
        controls=_controls(),
    )
    source, asked, earlier = st.session_state.get("event_model", (None, None, None))
    if source != ref(state.source()) or asked != _question(event):
        return event
    kept = ("choice", "model", "seed", "history", "widening")
    return replace(event, **{name: getattr(earlier, name) for name in kept})


def _question(event: Event) -> tuple[Any, ...]:
    """What the choice of a model rests on, apart from the data. Gaps during the event can rule out a control."""
    controls = event.controls if isinstance(event.controls, Controls) else frozenset(event.controls)
    calendar = [models.current().given.get(name) for name in ("holidays", "events")]
    return (
        event.start,
        event.end if controls else "",
        event.model.trend,
        frozenset(event.only),
        controls,
        calendar,
    )


def _keep_model(event: Event) -> None:
    """The model of the periods before the event is saved with it, so that it reopens the same."""
    st.session_state["event_model"] = ref(state.source()), _question(event), event


def use(event: Event | None, series: str | None) -> None:
    """Call it from a widget's callback, once the event's data and the model are current.

    `series` is the treated one of a panel, if the event names none.
    """
    settings.update(**_defaults(), event_data=_data())
    if event is None:
        return
    if state.source().is_panel and not event.only and series:
        event = replace(event, only=(series,))
    if isinstance(event.controls, Controls):
        settings.update(outside_controls=(ref(state.source()), event.controls))
    else:
        settings.update(controls=names_text(event.controls))
    settings.update(
        event=event.start,
        event_end=event.end,
        event_name=event.name,
        event_interval=min(max(round(100 * event.level), 50), 99),
        event_trend=next(code for code, trend in TRENDS.items() if trend is event.model.trend),
        treated=names_text(event.only),
        with_controls=bool(event.controls),
    )
    _keep_model(event)


def impact_of(event: Event) -> Impact:
    """The name changes no figure, so it is no part of what is cached, or shared between visitors."""
    unnamed = replace(event, name="")

    def measured() -> Impact:
        result = impacts.impact_of(unnamed, Inputs(state.source()))
        result.widening  # noqa: B018  (the slow part, which visitors can share)
        return result

    result = state.latest("impact", unnamed, measured)
    _keep_model(replace(event, choice=result.fitted.choice, widening=result.widening))
    return result.named(event.name)


def run_placebos(result: Impact) -> None:
    try_placebos(result, lambda: SCHEDULER.step_back("placebo"))
