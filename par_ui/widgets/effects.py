"""The Impact page's view of the covariates' effects."""

import streamlit as st

from par_core import Effects
from par_core.charts.effects import response_chart
from par_core.data.timeline import period_name
from par_core.prose.effects import clearest_first, effect_sentences, effects_finding, shock_sentence
from par_core.wording import readable
from par_ui.session import models, state
from par_ui.widgets import advice, show


def view() -> None:
    top, controls = st.container(), show.controls()
    with controls:
        series = show.series_picker()
    fit, unit = models.fit(series), period_name(state.source().data(series).counts.index)
    show.cautions(fit.fitted)
    if state.source().is_panel and fit.fitted.sample.series_names is None:
        show.caption("The Kalman filter cannot pool series, so it was fitted to this one alone.")
    advice.offer_if_unsound(fit.fitted)
    effects = state.remember(("effects", models.current(), series), lambda: Effects(fit, series, unit))
    covariates = clearest_first(effects)
    chosen = ""
    if covariates:
        with controls:
            chosen = st.selectbox(
                "Response to",
                [*covariates, ""],
                format_func=lambda name: readable(name) or "A one-off shock",
                key="response_to",
                width=260,
            )
    lead = effects_finding(effects, chosen or next(iter(covariates), None))
    said = [lead]
    with top:
        show.finding(lead)
        if not chosen:
            said.append(shock_sentence(effects))
            show.text(said[-1])
        show.chart(response_chart(effects, chosen or None, 320), "Response over time")
    for sentence in effect_sentences(effects):
        if sentence not in said:
            show.text(sentence)
    show.table(effects.table(effects.movable), "Effects")
    show.caption(
        "Changes in the count take the other covariates at their means. These are links in the data, and "
        f"need not be causes. Standard errors: {fit.error_kind}."
    )
