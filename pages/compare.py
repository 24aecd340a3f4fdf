"""Hybrid or Kalman filter, and do they beat the simple models?"""

from dataclasses import replace

import streamlit as st

from par_ui import navigation
from par_core.charts.comparison import estimates_chart
from par_core.charts.series import counts_chart
from par_core.evaluation.comparison import compare
from par_core.prose.choice import beside_recommended, borrowed
from par_core.prose.comparison import comparison_caveats, comparison_verdict, errors_note, estimates_by_method
from par_ui.session import settings, state
from par_ui.widgets import advice, backtest, show

navigation.begin("Compare")
subject, lead = state.subject(), st.container()

with show.controls():
    methods = st.multiselect(
        "Methods",
        list(settings.METHOD_LABELS),
        format_func=settings.METHOD_LABELS.__getitem__,
        help=settings.METHOD_HELP,
        **show.showing(
            "compared", settings.compared_methods(), lambda new: settings.update(methods=",".join(new))
        ),
    )
    series = show.series_picker("Series for the Kalman filter")
if series is not None:
    show.caption(
        f"The Kalman filter sees only {series}. The others fit all series, and are scored on that one."
    )

comparison = compare(
    lambda method: state.fit(series, method=method),
    methods,
    subject.truth,
    series,
)
with lead:
    show.finding(comparison_verdict(comparison))
for label, reason in comparison.failures.items():
    show.error(f"{label}: {reason}")

if comparison.fits:
    counts = subject.data(series).counts
    # Its ρ means something else in another form, so it stands beside the methods only where fit is compared.
    beside = [state.recommended()] if state.is_recommended() or subject.scenario is None else []
    everyone = replace(comparison, fits=[*comparison.fits, *beside])
    show.chart(
        counts_chart(counts, subject.break_span, everyone.fits, 320, series), "Fitted means over the data"
    )
    if beside:
        show.text(beside_recommended(everyone))
    if state.is_recommended():
        show.caption(" ".join(["These are the paper's estimators.", *map(borrowed, comparison.fits)]))
    advice.past_the_edge(comparison.fits)
    show.warnings(comparison_caveats(comparison))
    st.subheader("Estimates, with 95% intervals", anchor=False)
    show.chart(estimates_chart(comparison), "Estimates of each method")
    show.table(estimates_by_method(comparison), "Estimates by method")
    st.subheader("Errors and effort", anchor=False)
    show.table(everyone.performance(), "Errors by method")
    show.caption(errors_note(comparison))
    backtest.section(methods, series)
