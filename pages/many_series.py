"""Which series are moving, what is expected in total, and what do they share?"""

from functools import partial

import streamlit as st

from par_ui import navigation
from par_core.analysis.outlook import LEVEL
from par_core.analysis.series_status import series_status_of
from par_core.api.views import outlook_of
from par_core.charts.panel import bootstrap_chart, levels_chart, outlook_chart, own_rho_chart
from par_core.data.export import to_csv
from par_core.data.timeline import period_name
from par_core.diagnostics import pooling
from par_core.models.findings import serious
from par_core.prose import outlook as words
from par_core.prose.assumptions import assumption_sentence
from par_core.prose.markets import market_story
from par_core.prose.panel import model_sentences, own_rho_note, series_table, sharing_finding
from par_ui.session import settings, state
from par_ui.widgets import panel_sample, series_status, sharing, show

navigation.begin("Many series")
lead = st.container()
source = state.source() if state.source().is_panel else panel_sample.offer()
result = sharing.current_fit(source)
total, each = st.container(), st.container()
st.subheader("What do they share?", anchor=False)
shared = st.container()
result = sharing.overridden(result)
assert result.fitted.autoregression is not None
fit = result.fitted.autoregression

own = state.shared(("own rho", fit), lambda: pooling.own_rho(fit))
now, steps, outlook = (
    state.shared(("series status", fit), lambda: series_status_of(fit)),
    settings.get("total_steps"),
    None,
)
with total, show.explained():
    outlook = state.latest("outlook", (fit, steps), lambda: outlook_of(result, steps))
with lead:
    answers = [words.status_sentence(fit, now), words.total_sentence(outlook) if outlook else ""]
    show.finding(" ".join(answers * fit.converged + [sharing_finding(fit, own, with_test=False)]))

with total:
    if state.source_name() == "markets" and source is state.source():
        with st.container(border=True):
            for paragraph in market_story(fit, own):
                show.text(paragraph)
    show.cautions(fit)
    st.subheader("What is expected in total?", anchor=False)
    if outlook:
        ahead = outlook.together.total
        show.chart(
            outlook_chart(outlook.past_total, ahead.summary(LEVEL), fit, LEVEL, 320), "The total's forecast"
        )
        show.findings(serious(outlook.findings()))
    with show.controls():
        settings.field("total_steps", width=150)
        if outlook:
            every = words.forecasts_table(outlook)
            show.download("Download every series' forecast", lambda: to_csv(every), "forecasts.csv")
    if outlook:
        show.folded_table(
            "The total, period by period", partial(words.total_table, outlook), "Forecast of the total"
        )
        if assumed := assumption_sentence(outlook.assumptions):
            show.caption(assumed)

with each:
    st.subheader("Which series are moving?", anchor=False)
    show.caption(words.status_note(now, period_name(fit.sample.observed().index)))
    series_status.draw(words.status_table(fit, now, outlook), fit, outlook)
    if (grid := st.expander("The series side by side, with their fits", key="grid", on_change="rerun")).open:
        with grid:
            series_status.side_by_side(fit, source.break_span)

with shared:
    show.text(" ".join([*model_sentences(fit), words.comovement_sentence(fit) * (len(own.rho) > 1)]))
    if own.pvalue < 0.05 and not fit.model.sharing.owns_rho:
        sharing.offer_pooling(result)
left, right = st.columns(2)
with left:
    show.chart(own_rho_chart(fit, own), "Each series' own rho")
    show.caption(own_rho_note(fit, own))
with right:
    show.chart(levels_chart(fit, pooling.levels(fit)), "Levels with intervals")
show.table(series_table(fit, own), "Series by series")
if fit.zero_counts:
    show.caption(f"MAPE leaves out the {fit.zero_counts:,} zero counts, where it is undefined.")

if fit.settings:
    st.subheader("How much does ρ depend on which series are in?", anchor=False)
    draws = state.remember(("resampled", fit), lambda: pooling.bootstrap_rho(fit))
    show.chart(bootstrap_chart(fit, draws), "Bootstrap distribution of rho")
    show.caption(
        "Each resample draws the series with replacement and pools their spline slopes. "
        "Backfitting takes the mean as ρ."
    )
show.estimates(fit, "Panel estimates")
