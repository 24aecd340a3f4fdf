"""What do I show the people who decide?"""

import streamlit as st

from par_ui import navigation
from par_core.data.export import to_workbook
from par_core.reporting.reading_code import table_file
from par_core.reporting.report import Report
from par_core.reporting.script import reproducing_code
from par_ui.session import events, state
from par_ui.session.analysis import current_analysis
from par_ui.widgets import backtest, saving, show

navigation.begin("Report")
lead = st.container()
with st.container(key="controls-words"):
    left, right = st.columns(2)
    left.text_input(
        "Title",
        key="report_title",
        placeholder=state.subject().dataset.name,
        persist_state="session",
        max_chars=300,
    )
    right.text_area(
        "Notes",
        key="report_notes",
        placeholder="Shown above the findings",
        persist_state="session",
        height=68,
    )
buttons, body = st.container(horizontal=True), st.container()

with body, show.explained():
    analysis = current_analysis()
    report = Report(
        analysis,
        lambda method: state.fit(analysis.series, method=method),
        backtest.finished(list(analysis.compared), analysis.series),
        lambda event: events.impact_of(event, analysis.series),
    )
    seen = dict(show.tables_seen())
    with lead:
        show.finding(report.findings[1])
    with buttons:
        show.download("Report (HTML)", report.html, "report.html", type="primary")
        show.download("All tables (workbook)", lambda: to_workbook(report.tables(seen)), "tables.xlsx")
    st.subheader(show.plain(report.title), anchor=False)
    for paragraph in analysis.notes.splitlines():
        show.caption(paragraph)
    st.markdown("\n".join(f"- {show.plain(sentence)}" for sentence in report.findings))
    show.chart(report.sections[0].charts[0], "Counts and fit")
    st.subheader("Caveats", anchor=False)
    st.markdown(
        "\n".join(f"- {show.plain(caveat)}" for caveat in report.caveats) or "No check raised a concern."
    )
    show.caption(f"The file also has: {', '.join(section.title.lower() for section in report.sections[1:])}.")
    with st.expander("Show the code"):
        st.code(reproducing_code(analysis), wrap_lines=True)
        if analysis.subject.table is not None:
            show.download("The table it reads", lambda: table_file(analysis.subject), "counts.csv")

with buttons:
    saving.buttons()
