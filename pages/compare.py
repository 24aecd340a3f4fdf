"""Hybrid or Kalman filter, and do they beat the simple models?"""

from dataclasses import replace
from functools import partial

import streamlit as st

from par_ui import navigation
from par_core.charts.comparison import break_chart, estimates_chart
from par_core.charts.series import counts_chart
from par_core.evaluation.comparison import compare
from par_core.models.corrected_fit import needs_correction
from par_core.models.findings import Severity
from par_core.models.methods import METHODS
from par_core.prose.breaks import break_note, break_verdict
from par_core.prose.choice import beside_recommended, borrowed
from par_core.prose.comparison import comparison_caveats, comparison_verdict, errors_note, estimates_by_method
from par_core.workspace.break_effect import break_effect
from par_ui.session import models, settings, state
from par_ui.widgets import advice, backtest, share, show

with navigation.begin("Compare"):
    share.button()
source, lead = state.source(), st.container()

with show.controls():
    methods = st.multiselect(
        "Methods",
        list(settings.ESTIMATOR_LABELS),
        format_func=settings.ESTIMATOR_LABELS.__getitem__,
        help=settings.ESTIMATOR_HELP,
        **show.showing(
            "compared", settings.compared_methods(), lambda new: settings.update(methods=",".join(new))
        ),
    )
    series = show.series_picker("Series shown", state.sample().series_names)
if series is not None and "kalman" in methods:
    show.caption(
        f"The Kalman filter sees only {series}. The others fit all series, and are scored on that one."
    )
elif series is not None:
    show.caption(f"The methods fit all series, and are scored on {series}.")

fit_by, effect = partial(models.fitted, series), None
if source.break_span is not None:
    key = ("break effect", models.current(), settings.get("df"), series, *methods)
    effect = state.remember(key, lambda: break_effect(source, fit_by, methods, series))
comparison = effect.broken if effect else compare(fit_by, methods, source.truth, series)
with lead:
    show.finding(break_verdict(effect) if effect else comparison_verdict(comparison))
for label, reason in comparison.failures.items():
    show.error(f"{label}: {reason}")


def offer(method: str, label: str) -> None:
    if method not in methods:
        more = {"methods": ",".join([*methods, method])}
        st.button(label, on_click=settings.update, kwargs=more, type="primary")


if comparison.fits:
    st.markdown("**Estimates, with 95% intervals**")
    show.chart(estimates_chart(comparison), "Estimates of each method, with 95% intervals", moving=True)
    show.let_it_be_drawn()
    with st.container():  # always there, so that the chart below keeps its place
        advice.at_the_boundary(comparison.fits)
        show.warnings(comparison_caveats(comparison, severities=(Severity.WARNING, Severity.FAILURE)))
        if any(map(needs_correction, comparison.fits)):
            offer("corrected", "Add the corrected estimates")
    if effect and effect.is_real:
        offer("joint", "Add the joint fit, which looks for the break")
        show.chart(break_chart(effect), "Each estimate of ρ with and without the break")
        show.table(effect.table(), "Effect of the break")
        show.caption(break_note(effect))

    counts = source.data(series).counts
    # Its ρ means something else in another form, so it stands beside the methods only where fit is compared.
    beside = [models.recommended().fitted] if models.is_recommended() or source.scenario is None else []
    everyone = replace(comparison, fits=[*comparison.fits, *beside])
    show.chart(
        counts_chart(counts, source.break_span, [*beside, *comparison.fits], 260, series),
        "Fitted means over the data",
        moving=True,
    )
    if beside:
        show.text(beside_recommended(everyone))
    if models.is_recommended():
        show.caption(" ".join(["These are the paper's estimators.", *map(borrowed, comparison.fits)]))
    st.subheader("The estimates in figures", anchor=False)
    show.table(estimates_by_method(comparison), "Estimates by method")
    if notes := comparison_caveats(comparison, severities=(Severity.NOTE,)):
        show.caption(" ".join(notes))
    st.subheader("Errors", anchor=False)
    show.table(everyone.performance(), "Errors by method")
    show.caption(errors_note(comparison))
    backtest.section([method for method in methods if method in METHODS], series)
