"""Which counts?"""

import streamlit as st

from par_ui import navigation
from par_core.charts.series import counts_chart, small_multiples
from par_core.charts.tables import data_table
from par_core.diagnostics.findings import sample_findings
from par_core.prose.data import data_finding, preparation_sentence
from par_ui.session import intake, state
from par_ui.widgets import columns, data_sources, show

SHOWN_SERIES = 6

beside_title = navigation.begin("Data")
source, draft = state.source(), intake.draft()
data = source.dataset
show.finding(data_finding(data))
if source.scenario is None:
    with beside_title:
        navigation.link("diagnostics", "Next: check the model")
        navigation.link("forecast", "Or go straight to the forecast")

with st.container(key="controls-source"):
    first = {state.SIMULATED: "Simulate", state.OWN: "Upload"}.get(state.source_name(), "Examples")
    asked = st.query_params.get("panel")
    if asked in data_sources.PANELS and asked != st.session_state.get("panel_asked"):
        st.session_state["data_panel"] = asked
    st.session_state["panel_asked"] = asked  # it counts once, however long it stays in the address
    st.session_state.setdefault("data_panel", first)
    panel = st.segmented_control(
        "Source",
        list(data_sources.PANELS),
        key="data_panel",
        required=True,
        persist_state="session",
        label_visibility="collapsed",
    )
    data_sources.PANELS[panel or first]()

with st.container():
    if draft and draft.problem:
        columns.problem(draft)
        columns.editor(draft)
    elif source.table is not None:
        columns.doubts(source)

if source.is_panel:
    counts = {name: data.one(name).counts for name in data.series_names[:SHOWN_SERIES]}
    show.chart(small_multiples(counts, source.break_span), "The series")
    if len(data.series_names) > SHOWN_SERIES:
        show.caption(f"The first {SHOWN_SERIES} series. The Many series page has them all.")
else:
    show.chart(counts_chart(data.counts, source.break_span, height=310), "The counts", moving=True)

if source.table is not None:
    show.text(preparation_sentence(source))
    show.caption(" ".join([*(note for note in data.notes if note not in data.warnings), data.credit]))
with show.explained():
    show.findings(sample_findings(state.sample()))

if draft and not draft.problem:
    with st.container(key="controls-columns"):
        columns.editor(draft)
show.folded_table("The prepared data", lambda: data_table(data), "Data")
