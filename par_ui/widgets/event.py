"""The Impact page's view of an event."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from par_core import Impact
from par_core.analysis.event import place_of
from par_core.charts import impact as charts
from par_core.data.timeline import time_label
from par_core.errors import InputError
from par_core.prose import impact as describe
from par_core.workspace.event import Event, time_text, trial_event
from par_ui.session import events, settings, state
from par_ui.widgets import show

MOST_LISTED = 1500  # periods in a list; any other can be typed


def view() -> None:
    lead, controls = st.container(), show.controls()
    with controls:
        series = show.series_picker()
        counts, chosen = state.source().data(series).counts, events.current(series)
        event = chosen or replace(trial_event(counts), level=settings.get("event_interval") / 100)
        _pick(event, counts.index)
        settings.field("event_interval", width=150)
    with lead:
        headline = st.empty()
        result = events.impact_of(event, series)
        show.chart(charts.impact_chart(result, 320), "Seen against expected")
    # The headline waits for the tests at placebo dates, which take a while and are wasted on a trial date.
    if chosen:
        with headline, st.spinner("Trying the same test at earlier placebo dates"):
            events.run_placebos(result)
    with headline:
        show.finding(describe.impact_sentence(result) if chosen else describe.trial_sentence(result))
    show.warnings(describe.impact_cautions(result))
    show.text(" ".join([describe.model_sentence(result), *describe.impact_notes(result)]))
    show.text(describe.NOT_ONLY_THE_EVENT)
    show.chart(charts.difference_chart(result), "Difference and running total")
    show.table(describe.totals_table(result), "Impact")
    st.subheader("How far to trust it", anchor=False)
    show.text(describe.trend_sentence(result))
    if chosen:
        _placebos(result)
    else:
        st.button("Use this date, and test it at earlier placebo dates", on_click=events.use, args=(event,))
    show.folded_table("Period by period", lambda: describe.periods_table(result), "Impact by period")


def _placebos(result: Impact) -> None:
    show.text(describe.placebo_sentence(result))
    if len(result.placebos):
        show.chart(charts.placebo_chart(result), "The same test at placebo dates")
        show.folded_table("Date by date", lambda: describe.placebo_table(result), "Placebo dates")


def _pick(event: Event, times: pd.Index) -> None:
    def listed() -> dict[str, str]:
        places = np.unique(np.linspace(0, len(times) - 1, MOST_LISTED).round().astype(int))
        return {time_text(time): time_label(time, times) for time in times[places]}

    labels = state.shared(("periods", times[0], times[-1]), listed)
    for name, field in (("event", "start"), ("event_end", "end")):
        value, setting = getattr(event, field), settings.SETTINGS[name]
        with suppress(InputError):  # the page explains it
            value = value and time_text(times[place_of(value, times, field, last=field == "end")])
        options = {"": "Not over yet"} | labels if field == "end" else labels
        options = options if value in options else {value: value} | options
        st.selectbox(
            setting.label,
            list(options),
            format_func=lambda code, options=options: options.get(code, code),
            help=setting.help,
            accept_new_options=True,
            width=200,
            **show.showing(f"{name}_choice", value, partial(_change, event, field)),
        )


def _change(event: Event, field: str, time: str | None) -> None:
    events.use(replace(event, **{field: (time or "")[:200]}))  # type: ignore[arg-type]
