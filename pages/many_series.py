"""Which series are moving, and what is expected in total?"""

import streamlit as st

from par_ui import navigation
from par_core.analysis.series_status import series_status_of
from par_core.charts.panel import outlook_chart
from par_core.data.export import to_csv
from par_core.data.timeline import period_name
from par_core.models.findings import serious
from par_core.prose import outlook as words
from par_core.prose.assumptions import assumption_sentence
from par_core.prose.headlines import fit_finding
from par_ui.session import plans, settings, state
from par_ui.widgets import advice, alarms, panel_sample, series_status, sharing, show

navigation.begin("Many series")
lead = st.container()
source = state.source() if state.source().is_panel else panel_sample.offer()
each, total = st.container(), st.container()
result = sharing.overridden(sharing.current_fit(source))
fit = result.fitted

now, outlook = state.shared(("series status", fit), lambda: series_status_of(fit)), None
with total:
    st.subheader("What is expected in total?", anchor=False)
    with show.explained():
        outlook = plans.outlook(result)
        level = outlook.together.level
        summary = outlook.together.total.summary(level)
        show.chart(outlook_chart(outlook.past_total, summary, fit, level, 320), "The total's forecast")
        advice.with_offers(serious(outlook.findings()))
    with show.controls():
        settings.field("steps", width=150)
        if shown := outlook:
            show.download(
                "Download every series' forecast",
                lambda: to_csv(words.forecasts_table(shown)),
                "forecasts.csv",
            )
    if outlook and (assumed := assumption_sentence(outlook.assumptions)):
        show.caption(assumed)

with lead:
    if source is state.source():
        alarms.banner(fit)
    answers = [words.status_sentence(fit, now), words.total_sentence(outlook) if outlook else ""]
    show.finding(" ".join(answers) if fit.converged else fit_finding(fit))

with each:
    show.cautions(fit)
    series_status.draw(words.status_table(fit, now, outlook), fit, outlook)
    show.caption(words.status_note(now, period_name(fit.sample.observed().index)))
    if (grid := st.expander("The series side by side, with their fits", key="grid", on_change="rerun")).open:
        with grid:
            series_status.side_by_side(fit, source.break_span)

sharing.section(result, with_story=state.source_name() == "markets" and source is state.source())
