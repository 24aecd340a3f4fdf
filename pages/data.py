"""Which counts?"""

import streamlit as st

from par_ui import navigation
from par_core.charts.series import counts_chart, small_multiples
from par_core.charts.tables import data_table
from par_core.diagnostics.findings import sample_findings
from par_core.prose.data import data_finding, preparation_sentence
from par_ui.session import intake, state
from par_ui.widgets import alarms, columns, data_sources, saving, show

SHOWN_SERIES = 6

beside_title = navigation.begin("Data")
source, draft, awaited = state.source(), intake.draft(), data_sources.awaited()
data = source.dataset
show.finding(awaited or data_finding(data))

with st.container(key="controls-source"):
    data_sources.draw()
    with st.container(horizontal=True):
        saving.opener()
        if source.scenario is None:
            saving.newer_file()
            alarms.link("See the latest alarms")

with st.container():
    if draft and draft.problem:
        columns.problem(draft)
        columns.editor(draft)
    elif source.table is not None:
        columns.doubts(source)


def preview() -> None:
    saving.new_counts()
    if source.is_panel:
        counts = {name: data.one(name).counts for name in data.series_names[:SHOWN_SERIES]}
        show.chart(small_multiples(counts, source.break_span), "The series")
        if len(data.series_names) > SHOWN_SERIES:
            show.caption(f"The first {SHOWN_SERIES} series. The Many series page has them all.")
    else:
        show.chart(counts_chart(data.counts, source.break_span, height=310), "The counts", moving=True)
    with beside_title:
        navigation.link("diagnostics", "Next: check the model")
        if source.scenario is None:
            navigation.link("forecast", "Or go straight to the forecast")

    if source.table is not None:
        show.text(preparation_sentence(source))
        show.caption(" ".join([*(note for note in data.notes if note not in data.warnings), data.credit]))
    with show.explained():
        show.findings(sample_findings(state.sample()))

    if draft and not draft.problem:
        with st.container(key="controls-columns"):
            columns.editor(draft)
    show.folded_table("The prepared data", lambda: data_table(data), "Data")


if not awaited:
    preview()
