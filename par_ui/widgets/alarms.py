"""Alarms on the pages: their own view, and the banner that leads to it."""

from typing import TYPE_CHECKING

import streamlit as st

from par_core.charts.alarms import alarm_chart
from par_core.models.fitted import Fitted
from par_core.monitoring.alarms import Alarms, alarms_of
from par_core.prose import alarms as words
from par_ui.session import models, plans, settings, state
from par_ui.widgets import forecast_controls, saving, show

if TYPE_CHECKING:
    from par_ui.widgets.forecast_views import Places

VIEW = "Alarms"


def current() -> Alarms | None:
    return alarms_of(models.fitted(plans.current_plan().series))


def _open() -> None:
    settings.update(question=VIEW)
    forecast_controls.choose_series(None)  # of many series, the most unusual


def link(label: str, key: str | None = None) -> None:
    """A button that opens the view from another page."""
    if st.button(label, key=key, on_click=_open):
        st.switch_page("pages/forecast.py")


def banner(fit: Fitted, on_forecast: bool = False) -> None:
    """Only for an alarm that the number of series does not explain."""
    alarms = alarms_of(fit)
    if not (alarms and alarms.stands_out):
        return
    message, button = st.columns([5, 1], vertical_alignment="center")
    message.warning(show.plain(words.alarm_sentence(alarms)), icon=":material/notifications_active:")
    with button:
        if on_forecast:
            st.button("See the alarm", on_click=_open)
        else:
            link("See the alarm")


def view(places: "Places") -> None:
    if (alarms := current()) is None:
        with places.top:
            show.finding(words.CANNOT_JUDGE)
        return
    series = None if places.of_total or not alarms.names else plans.current_plan().series
    with places.top:
        show.finding(
            words.alarm_sentence(alarms) if series is None else words.series_sentence(alarms, series)
        )
        show.chart(alarm_chart(alarms, series, 340), "Counts against the limit")
    if state.source().table is not None:
        with places.controls:
            saving.newer_file()
            saving.save_button()
    said = words.context_sentences(alarms) if series is None else [words.record_sentence(alarms, series)]
    show.text(" ".join(said))
    show.warnings(words.alarm_doubts(alarms))
    show.caption(" ".join([words.method_note(alarms), *words.alarm_notes(alarms)]))
    with places.numbers:
        if alarms.names and series is None:
            show.table(words.ranking_table(alarms), "Alarms")
        saving.new_counts(series)
        if series is not None or not alarms.names:
            show.folded_table("Period by period", lambda: words.periods_table(alarms, series), "Alarms")
