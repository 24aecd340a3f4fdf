"""How does the hybrid reach its estimates?"""

import streamlit as st

from par_ui import navigation
from par_core.charts.backfitting import backfitting_animation
from par_core.charts.tables import history_table
from par_core.models.methods import HYBRID_METHODS, METHODS
from par_core.prose.choice import borrowed
from par_core.prose.findings import backfitting_finding
from par_core.wording import readable
from par_ui.session import settings, state
from par_ui.widgets import advice, show

navigation.begin("Backfitting")
subject, method = state.subject(), settings.get("method")
shown_method = method if method in HYBRID_METHODS else settings.get("variant")
# The controls come last on the page but first in the script, so that they stay if the fit is refused.
lead = st.container()

with show.controls():
    st.selectbox(
        "Backfitting method",
        HYBRID_METHODS,
        format_func=settings.METHOD_LABELS.__getitem__,
        help=settings.METHOD_HELP,
        **show.showing(
            "variant_choice",
            shown_method,
            lambda new: settings.update(**{"method" if method in HYBRID_METHODS else "variant": new}),
        ),
    )
    settings.slider("df")
    settings.field("start")
show.caption(METHODS[shown_method].description)

fit = state.fit(method=shown_method, start_rho=settings.START_RHO[settings.get("start")])
names, covariate, lag = fit.sample.own_covariates, 0, 1
with show.controls("view"):
    series = show.series_picker("Series shown", fit.sample.series_names)
    if len(names) > 1:
        covariate = names.index(st.selectbox("Covariate shown", names, format_func=readable, width=260))
    if fit.design.p > 1:
        lag = st.selectbox("Lag shown", range(1, fit.design.p + 1), width=160)

with lead:
    show.finding(backfitting_finding(fit, subject.truth))
    animation = backfitting_animation(fit, subject.truth, subject.break_span, series, covariate, lag)
    show.chart(animation, "Backfitting, step by step")
    if state.is_recommended():
        show.caption(f"This page always shows the paper's estimator. {borrowed(fit)}")
    advice.past_the_edge([fit])
    show.cautions(fit)

show.estimates(fit, "Backfitting estimates")
every = st.expander("Every iteration", on_change="rerun")
if every.open:
    with every:
        show.table(history_table(fit), "Iterations")
