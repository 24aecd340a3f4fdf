"""How does the hybrid reach its estimates?"""

import streamlit as st

from par_ui import navigation
from par_core.charts.backfitting import backfitting_animation
from par_core.charts.tables import history_table
from par_core.errors import InputError
from par_core.models.methods import HYBRID_METHODS, METHODS
from par_core.models.par_fit import PARFit
from par_core.prose.choice import borrowed
from par_core.prose.headlines import backfitting_finding
from par_core.prose.narration import NO_POOR_GUESS
from par_core.terms.covariates import is_wave
from par_core.wording import readable
from par_core.workspace.first_guess import from_a_poor_guess
from par_ui.session import models, settings, state
from par_ui.widgets import advice, show

start, starts = settings.get("start"), settings.SETTINGS["start"]
# Not `show.controls`: the start is part of the show.
with navigation.begin("Backfitting"):
    st.segmented_control(
        starts.label,
        list(dict.fromkeys(["poor", "auto", start])),  # a link may name another
        format_func=dict(starts.choices or {}).__getitem__,
        required=True,
        label_visibility="collapsed",
        **show.showing("start_choice", start, lambda new: settings.update(start=new)),
    )
source, method = state.source(), settings.get("method")
shown_method = method if method in HYBRID_METHODS else settings.get("variant")


def method_controls() -> None:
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
    show.caption(METHODS[shown_method].description)


def fitted_from(guess: float | None) -> PARFit:
    found = models.fitted(method=shown_method, start_rho=guess).autoregression
    assert found is not None
    return found


try:
    fit = played = fitted_from(settings.START_RHO.get(start))
    if start == "poor":
        played = from_a_poor_guess(fit, fitted_from)
except InputError:
    method_controls()  # one of them may be the cure
    raise
names, lag = fit.sample.own_covariates, 1
# A sine and its cosine make sense only together.
covariate = len(names) if names[1:] and is_wave(fit.design.regressors[0, 0]) else 0
lead, below = st.container(gap="xsmall", key="show"), st.container()
with show.controls("view"):
    series = show.series_picker("Series shown", fit.sample.series_names)
    if len(names) > 1:
        views = [*map(readable, names), "All, against time"]
        covariate = st.selectbox(
            "Covariate shown", range(len(views)), covariate, views.__getitem__, width=260
        )
    if fit.design.p > 1:
        lag = st.selectbox("Lag shown", range(1, fit.design.p + 1), width=160)

with lead:
    show.finding(backfitting_finding(played, source.truth))
    against = covariate if covariate < len(names) else None
    animation = backfitting_animation(played, source.truth, source.break_span, series, against, lag)
    show.chart(animation | {"autoplay": True, "suspense": played.converged}, "Backfitting, step by step")
    show.let_it_be_drawn()
    if start == "poor" and played is fit:
        show.caption(NO_POOR_GUESS)
    if models.is_recommended():
        show.caption(f"This page always shows the paper's estimator. {borrowed(fit)}")
    advice.at_the_boundary([fit])
    show.cautions(fit)
with below:
    method_controls()

show.estimates(fit, "Backfitting estimates")
show.folded_table("Every iteration", lambda: history_table(played), "Iterations")
