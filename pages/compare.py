"""Hybrid or Kalman filter, and do they beat the simple models?"""

from dataclasses import replace
from functools import partial

import streamlit as st

from par_ui import navigation
from par_core.charts.comparison import break_chart, estimates_chart
from par_core.charts.series import counts_chart
from par_core.evaluation.comparison import compare
from par_core.models.corrected_fit import needs_correction
from par_core.models.methods import METHODS
from par_core.prose.breaks import break_note, break_verdict
from par_core.prose.choice import beside_recommended, borrowed
from par_core.prose.comparison import comparison_caveats, comparison_verdict, errors_note, estimates_by_method
from par_core.workspace.break_effect import break_effect
from par_ui.session import models, settings, state
from par_ui.widgets import advice, backtest, show

navigation.begin("Compare")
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
    series = show.series_picker("Series for the Kalman filter")
if series is not None:
    show.caption(
        f"The Kalman filter sees only {series}. The others fit all series, and are scored on that one."
    )

fit_by, effect = partial(models.fitted, series), None
if source.break_span is not None:
    key = ("break effect", models.current(), settings.get("df"), series, *methods)
    effect = state.remember(key, lambda: break_effect(source, fit_by, methods, series))
comparison = effect.broken if effect else compare(fit_by, methods, source.truth, series)
with lead:
    show.finding(break_verdict(effect) if effect else comparison_verdict(comparison))
for label, reason in comparison.failures.items():
    show.error(f"{label}: {reason}")

if comparison.fits:
    counts = source.data(series).counts
    # Its ρ means something else in another form, so it stands beside the methods only where fit is compared.
    beside = [models.recommended().fitted] if models.is_recommended() or source.scenario is None else []
    everyone = replace(comparison, fits=[*comparison.fits, *beside])
    show.chart(
        counts_chart(counts, source.break_span, [*beside, *comparison.fits], 320, series),
        "Fitted means over the data",
        moving=True,
    )
    show.let_it_be_drawn()
    if effect:
        show.chart(break_chart(effect), "Each estimate of rho with and without the break")
        show.table(effect.table(), "Effect of the break")
        show.caption(break_note(effect))
    if beside:
        show.text(beside_recommended(everyone))
    if models.is_recommended():
        show.caption(" ".join(["These are the paper's estimators.", *map(borrowed, comparison.fits)]))
    advice.at_the_boundary(comparison.fits)
    show.warnings(comparison_caveats(comparison))
    if "corrected" not in methods and any(map(needs_correction, comparison.fits)):
        more = {"methods": ",".join([*methods, "corrected"])}
        st.button("Add the corrected estimates", on_click=settings.update, kwargs=more, type="primary")
    st.subheader("Estimates, with 95% intervals", anchor=False)
    show.chart(estimates_chart(comparison), "Estimates of each method", moving=True)
    show.table(estimates_by_method(comparison), "Estimates by method")
    st.subheader("Errors and effort", anchor=False)
    show.table(everyone.performance(), "Errors by method")
    show.caption(errors_note(comparison))
    backtest.section([method for method in methods if method in METHODS], series)
