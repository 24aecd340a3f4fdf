"""What do I show the people who decide?"""

from contextlib import suppress
from dataclasses import replace
from datetime import date

import streamlit as st

from par_ui import navigation
from par_core.data.export import to_workbook
from par_core.errors import InputError
from par_core.reporting.appendix import PARTS, on_offer
from par_core.reporting.reading_code import table_file
from par_core.reporting.report import Report
from par_core.reporting.script import reproducing_code
from par_core.workspace.saved import SECTIONS
from par_ui.session import events, models, plans, settings, state
from par_ui.session.analysis import current_analysis
from par_ui.widgets import backtest, saving, show

navigation.begin("Report")
lead, buttons = st.container(), st.container(horizontal=True)
with st.container(key="controls-words"):
    left, right = st.columns(2)
    left.text_input(
        "Title",
        key="report_title",
        placeholder=state.source().dataset.name,
        persist_state="session",
        max_chars=300,
    )
    right.text_area(
        "Notes",
        key="report_notes",
        placeholder="Printed at the foot of the brief",
        persist_state="session",
        height="content",
    )

with show.explained():
    analysis = current_analysis()
    offered = on_offer(analysis)
    with left, st.container(horizontal=True, vertical_alignment="center"):
        st.popover("Technical appendix").pills(
            "Add to the brief",
            offered,
            format_func=lambda name: PARTS[name].label,
            selection_mode="multi",
            wrap=True,
            **show.showing(
                "appendix",
                [name for name in offered if name in analysis.sections],
                lambda names: st.session_state.update(report_sections=names),
            ),
        )
        if analysis.event:
            st.checkbox(
                "Add the forecast",
                help="Otherwise the brief and the slides keep to the event.",
                **show.showing(
                    "with_forecast",
                    analysis.asks_for_forecast,
                    lambda wanted: st.session_state.update(report_forecast=wanted),
                ),
            )
    tested = backtest.finished(list(analysis.compared), analysis.series)
    if analysis.event:
        with suppress(InputError):  # the report explains it
            events.run_placebos(events.impact_of(analysis.event))

    def written() -> tuple[Report, str]:
        """Downloads are made outside the session, so all that needs it is worked out here."""
        report = Report(
            analysis,
            lambda method: models.fitted(analysis.series, method=method),
            tested,
            events.impact_of,
            plans.forecast,
        )
        return report, report.html(preview=True)

    personal = bool(analysis.title or analysis.notes or analysis.plan.choices)
    key = (date.today(), analysis, tested, *map(settings.get, settings.MODEL))
    report, preview = state.latest("report", key, written, personal)
    seen = dict(show.tables_seen())
    with lead:
        show.finding(report.brief.answer)
    with buttons:
        show.download("Report (HTML)", report.html, "report.html", type="primary")
        show.download("Slides (PowerPoint)", report.slides, "slides.pptx", type="primary")
        show.download(
            "All tables (workbook)",
            lambda: to_workbook(Report(replace(analysis, sections=SECTIONS), backtest=tested).tables(seen)),
            "tables.xlsx",
        )
    st.iframe(preview, alt="The report as it will be downloaded")
    with st.container(key="unseen"):  # a chart of Streamlit's own loads the Plotly that the preview borrows
        show.chart(report.brief.exhibits[0].chart or {}, "The brief's first chart")
    code = st.expander("Show the code", key="show_code", on_change="rerun")
    if code.open:
        with code:
            st.code(reproducing_code(analysis), wrap_lines=True)
            if analysis.source.table is not None:
                show.download("The table it reads", lambda: table_file(analysis.source), "counts.csv")

with buttons:
    saving.buttons()
