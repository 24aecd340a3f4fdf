"""The Impact page's view of an event."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from par_core import Impact
from par_core.analysis.event import place_of
from par_core.analysis.treated import names_text
from par_core.charts import impact as charts
from par_core.charts.series import counts_chart
from par_core.data.timeline import time_label
from par_core.errors import InputError
from par_core.prose import impact as describe
from par_core.workspace.event import time_text
from par_ui.session import events, settings, state
from par_ui.widgets import show

MOST_BUTTONS = 12  # series; more go in a list
MOST_LISTED = 1500  # periods in a list; any other can be typed


def view() -> None:
    headline, event = st.empty(), events.current()
    _questions()
    if event is None:
        with headline:
            show.finding(_request())
        show.chart(counts_chart(_counts()), "The counts")
        return
    with headline, st.spinner("Working out what to expect without the event"):
        result = events.impact_of(event)
    show.chart(charts.impact_chart(result, 320), "Seen against expected")
    # The headline waits for the placebo tests, which take a while.
    with headline, st.spinner("Trying the same test where nothing happened"):
        events.run_placebos(result)
    with headline:
        show.finding(describe.impact_sentence(result))
    show.findings(result.findings())
    show.text(" ".join([describe.model_sentence(result), *describe.impact_notes(result)]))
    show.text(describe.scope_sentence(result))
    show.chart(charts.difference_chart(result), "Difference and running total")
    show.table(describe.totals_table(result), "Impact")
    st.subheader("How far to trust it", anchor=False)
    if result.used:
        _controls(result)
    show.text(describe.trend_sentence(result))
    if widened := describe.widening_sentence(result):
        show.text(widened)
    _placebos(result)
    show.folded_table("Period by period", lambda: describe.periods_table(result), "Impact by period")


def _request() -> str:
    if state.source().is_panel and not events.chosen_series("treated"):
        when = "" if settings.get("event") else ", and when did it start"
        return f"Which series did the event touch{when}? The others can serve as controls."
    return "When did the event start? Choose its first period to see what it changed."


def _counts() -> pd.Series:
    """Of the treated series, or else of all."""
    data, treated = state.source().dataset, events.chosen_series("treated")
    if data.series is None:
        return data.counts
    counts = data.counts[data.series.isin(treated).to_numpy()] if treated else data.counts
    return counts.groupby(level=0).sum(min_count=len(treated) or 1)


def _controls(result: Impact) -> None:
    show.text(describe.tracking_sentence(result))
    show.chart(charts.tracking_chart(result), "The treated series and the controls")
    show.text(describe.control_placebo_sentence(result))
    if len(result.control_placebos):
        show.chart(charts.control_placebo_chart(result), "The same test on each control")
    show.folded_table("Control by control", lambda: describe.controls_table(result), "Controls")


def _placebos(result: Impact) -> None:
    show.text(describe.placebo_sentence(result))
    if len(result.placebos):
        show.chart(charts.placebo_chart(result), "The same test at placebo dates")
        show.folded_table("Date by date", lambda: describe.placebo_table(result), "Placebo dates")


def _questions() -> None:
    if state.source().is_panel or events.outside_controls():
        with show.controls("-series"):
            _pick_series()
    with show.controls():
        _pick_times()
        settings.field("event_name", placeholder="the event", width=160)
        settings.field("event_trend", width=260)
        settings.field("event_interval", width=130)


def _pick_series() -> None:
    names, treated = state.source().dataset.series_names, events.chosen_series("treated")
    if names:
        setting, value = settings.SETTINGS["treated"], _showing("treated", treated)
        if len(names) <= MOST_BUTTONS:
            st.pills(
                setting.label,
                names,
                selection_mode="multi",
                format_func=show.plain,
                help=setting.help,
                wrap=True,
                **value,
            )
        else:
            st.multiselect(setting.label, names, help=setting.help, width=420, **value)
    rest = events.untreated()
    if events.outside_controls():
        settings.field("with_controls")
    elif treated and rest and settings.field("with_controls"):
        setting = settings.SETTINGS["controls"]
        chosen = tuple(name for name in events.chosen_series("controls") if name not in treated)
        st.multiselect(
            setting.label,
            rest,
            help=setting.help,
            placeholder=f"All the other series ({len(rest):,})",
            width=300,
            **_showing("controls", () if len(chosen) == len(rest) else chosen),
        )


def _showing(setting: str, names: tuple[str, ...]) -> dict[str, Any]:
    return show.showing(
        f"{setting}_choice", list(names), lambda new: settings.update(**{setting: names_text(new)})
    )


def _pick_times() -> None:
    index = state.source().dataset.counts.index
    times = state.shared(
        "periods", lambda: index.unique().sort_values() if state.source().is_panel else index
    )

    def listed() -> dict[str, str]:
        places = np.unique(np.linspace(0, len(times) - 1, MOST_LISTED).round().astype(int))
        return {time_text(time): time_label(time, times) for time in times[places]}

    labels, both = (
        state.shared("period labels", listed),
        dict(zip(("event", "event_end"), events.times(), strict=True)),
    )
    for name, value in both.items():
        setting, is_end = settings.SETTINGS[name], name == "event_end"
        with suppress(InputError):  # the page explains it
            value = value and time_text(times[place_of(value, times, name, last=is_end)])
        options = {"": "Not over yet"} | labels if is_end else labels
        if value and value not in options:
            options = {value: value} | options
        st.selectbox(
            setting.label,
            list(options),
            format_func=lambda code, options=options: options.get(code, code),
            help=setting.help,
            placeholder="Choose or type",
            accept_new_options=True,
            width=165,
            **show.showing(
                f"{name}_choice", value if value in options else None, partial(_change, both, name)
            ),
        )


def _change(both: dict[str, str], name: str, time: str | None) -> None:
    settings.update(**both | {name: (time or "")[:200]})
