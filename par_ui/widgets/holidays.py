"""Holidays and the visitor's own recurring events: the controls, a suggestion, and their effects."""

import streamlit as st

from par_core.analysis.holiday_effects import holiday_effects
from par_core.charts.holidays import holidays_chart
from par_core.data.timeline import calendar_of
from par_core.errors import InputError
from par_core.models.fitted import Fitted
from par_core.prose.holidays import effects_sentence, effects_table, suggestion_label, suggestion_sentence
from par_core.terms.events import LONGEST_NAME
from par_core.terms.holidays import resolution
from par_core.terms.regions import countries, region_name, regions
from par_core.wording import counted, first_few
from par_core.workspace.holiday_advice import Suggestion, suggested_holidays
from par_ui.session import models, state
from par_ui.widgets import show

NONE = ""


def _period() -> str | None:
    """What a holiday has its effect on. None for counts that can have none."""

    def find() -> str | None:
        times = state.source().dataset.counts.index
        if times.dtype.kind != "M":
            return None
        seen_by = resolution(calendar := calendar_of(times))
        return seen_by if seen_by in (None, "day") else calendar.name

    return state.remember("holiday period", find)


def are_possible() -> bool:
    """Or are in use, so that they can always be taken out."""
    return bool(_period() or models.occasions())


def country_control(place: str, width: int | None = None) -> None:
    """A country, and then any of its regions. `place` tells apart the copies on one page."""
    code = models.current().holidays or NONE
    names = {NONE: "None"} | dict(sorted(countries().items(), key=lambda item: item[1]))
    st.selectbox(
        "Public holidays",
        list(names),
        format_func=names.__getitem__,
        help="Each holiday's effect, with those of the days around it, is learnt from the past and carried into "
        "the forecast. Type to search.",
        width=width or "stretch",
        **show.showing(f"country_{place}", code[:2], models.use_holidays),
    )
    if code and (parts := regions(code[:2])):
        labels = {code[:2]: "The whole country"} | dict(sorted(parts.items(), key=lambda item: item[1]))
        st.selectbox(
            "Region",
            list(labels),
            format_func=labels.__getitem__,
            help="Adds the region's own holidays.",
            width=width or "stretch",
            **show.showing(f"region_{place}", code, models.use_holidays),
        )


def controls() -> None:
    """Drawn even when the fit fails, since they may be the cause."""
    if not are_possible():
        return
    model = models.current()
    in_use = [region_name(model.holidays)] if model.holidays else []
    if model.events:
        in_use.append(counted(len(model.events), "event"))
    label = f"Holidays: {' + '.join(in_use)}" if in_use else "Holidays and events"
    panel = st.popover(show.plain(label), icon=":material/event:", key="holidays_panel")
    with panel:
        country_control("page", 380)
        _events()


def _events() -> None:
    for place, (name, days) in enumerate(models.current().events or ()):
        with st.container(horizontal=True, vertical_alignment="center", width=380):
            show.text(f"{name}: {first_few(list(days), 3)}")
            st.button(
                "Remove",
                key=f"remove_event_{place}",
                on_click=models.remove_event,
                args=(name,),
                type="tertiary",
            )
    with st.form("new_event", border=False, width=380):
        st.text_input(
            "Your own recurring event",
            key="new_event_name",
            placeholder="Summer fair",
            max_chars=LONGEST_NAME,
        )
        st.text_input(
            "Its days, past and coming",
            key="new_event_days",
            placeholder="08-15, or 2024-11-29, 2025-11-28",
            help="08-15 is 15 August of every year, and 08-15..08-18 a run of days. For an event that moves, list "
            "its dates. A name that is already in use gets these days as well.",
        )
        st.form_submit_button("Add the event", on_click=_add_event)
    if problem := st.session_state.pop("new_event_problem", None):
        with st.container(width=380):
            show.error(problem)


def _add_event() -> None:
    try:
        models.add_event(st.session_state["new_event_name"], st.session_state["new_event_days"])
    except InputError as problem:
        st.session_state["new_event_problem"] = str(problem)
    else:
        st.session_state.update(new_event_name="", new_event_days="")


def offer(fit: Fitted) -> Suggestion | None:
    """A button for the holidays that match the unusual days, if there are any and they help."""
    if _period() != "day":
        return None
    suggestion = state.shared(("holidays", fit), lambda: suggested_holidays(fit))
    if suggestion:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                show.plain(suggestion_label(suggestion)),
                key="use_holidays",
                on_click=models.use_holidays,
                args=(suggestion.match.region,),
                type="primary",
            )
            show.caption(suggestion_sentence(suggestion))
    return suggestion


def effects(fit: Fitted) -> None:
    if not (fit.sample.terms.holidays or fit.sample.terms.events):
        return
    found, period = fit.remembered("holiday effects", lambda: holiday_effects(fit)), _period() or "period"
    if not found.empty:
        show.text(effects_sentence(found, period))
        show.chart(holidays_chart(found, fit.method, period), "Holiday effects")
        show.folded_table("Every holiday's effect", lambda: effects_table(found), "Holiday effects")
