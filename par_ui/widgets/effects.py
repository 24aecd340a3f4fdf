"""The Impact page's view of the covariates' effects."""

import streamlit as st

from par_core.analysis.effects import Effects
from par_core.charts.effects import response_chart
from par_core.data.timeline import period_name
from par_core.prose.cautions import too_narrow
from par_core.prose.effects import effect_sentence, shock_sentence
from par_core.wording import readable
from par_ui.session import state
from par_ui.widgets import advice, show


def view() -> None:
    top, controls = st.container(), show.controls()
    with controls:
        series = show.series_picker()
    fit, unit = state.fit(series), period_name(state.source().data(series).counts.index)
    show.cautions(fit)
    if state.source().is_panel and fit.sample.series_names is None:
        show.caption("The Kalman filter cannot pool series, so it was fitted to this one alone.")
    if too_narrow(fit) or not fit.converged:
        advice.offer(fit)
    effects = state.remember(("effects", state.model_key(), series), lambda: Effects(fit, series, unit))
    with controls:
        chosen = st.selectbox(
            "Response to",
            [*effects.movable, ""],
            format_func=lambda name: readable(name) or "A one-off shock",
            key="response_to",
            persist_state="session",
            width=260,
        )
    lead = effect_sentence(effects, chosen) if chosen else shock_sentence(effects)
    with top:
        show.finding(lead)
        show.chart(response_chart(effects, chosen or None, 320), "Response over time")
    for sentence in effects.sentences():
        if sentence != lead:
            show.text(sentence)
    show.table(effects.table(effects.movable), "Effects")
    show.caption(
        "Changes in the count take the other covariates at their means. These are links in the data, and "
        f"need not be causes. Standard errors: {fit.error_kind}."
    )
