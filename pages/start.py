"""What is this?"""

import streamlit as st

from par_ui import navigation
from par_core.charts.series import counts_chart
from par_core.prose.findings import fit_finding
from par_ui.session import state
from par_ui.widgets import show

navigation.begin("PAR Lab: what drives a series of counts?")
subject = state.subject()
with show.explained():
    series = subject.dataset.series_names[0] if subject.is_panel else None
    fit = state.fit(series)
    series = fit.sample.series_names[0] if fit.sample.series_names else series
    show.finding(fit_finding(fit))
    show.chart(
        counts_chart(fit.sample.observed(series), subject.break_span, [fit], 290, series), "Counts and fit"
    )
    show.warnings(fit.warnings)
    hint = (
        "Move ρ in the controls and watch the fit follow." if subject.scenario else f"{subject.dataset.name}."
    )
    show.caption(
        f"Each count is part carry-over from the last (ρ) and part outside influence (δ). {hint}"
        + (f" The chart shows {series}." if series else "")
    )

WAYS_IN = [
    (
        "Explore",
        "Upload counts, check the fit and forecast.",
        {"data": "Bring your data", "compare": "Compare methods"},
    ),
    (
        "Teach",
        "Show an estimator at work, step by step.",
        {"learn": "Open the lessons", "backfitting": "Watch backfitting"},
    ),
    (
        "Present",
        "Give the findings in plain words.",
        {"report": "Build a report", "forecast": "See what comes next"},
    ),
]
for column, (title, purpose, links) in zip(st.columns(3, border=True, gap="small"), WAYS_IN, strict=True):
    with column.container(gap="xxsmall"):
        st.markdown(f"**{title}.** {purpose}")
        st.space("xsmall")
        for name, label in links.items():
            st.page_link(f"pages/{name}.py", label=label, icon=":material/arrow_forward:")
