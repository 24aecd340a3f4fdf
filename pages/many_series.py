"""What do the series share, and where do they differ?"""

import streamlit as st

from par_ui import navigation
from par_core.charts.panel import bootstrap_chart, levels_chart, own_rho_chart
from par_core.charts.series import small_multiples
from par_core.diagnostics import pooling
from par_core.models.methods import METHODS
from par_core.prose.panel import series_table, sharing_finding
from par_ui.session import settings, state
from par_ui.widgets import panel_sample, show

PER_PAGE = 6

navigation.begin("Many series")
lead = st.container()
subject = state.subject() if state.subject().is_panel else panel_sample.offer()
options = state.options()
if not METHODS[options.method].pools:
    options = state.options(method="hybrid")
    st.info(
        "The Kalman filter has no many-series form, so this page uses the hybrid. Compare runs it on one series."
    )
key = (settings.get("p"), options)
if subject is state.subject():
    fit = state.fit(method=options.method)
else:
    fit = state.remember(("sample panel", key), lambda: subject.model(key[0]).fit(**options._asdict()))
own = state.remember(("own rho", key), lambda: pooling.own_rho(fit))
with lead:
    show.finding(sharing_finding(fit, own))

names = fit.sample.series_names or []
first = 0
if len(names) > PER_PAGE:
    starts = range(0, len(names), PER_PAGE)
    first = st.selectbox(
        "Series shown",
        starts,
        format_func=lambda i: f"{i + 1} to {min(i + PER_PAGE, len(names))} of {len(names):,}",
        width=260,
    )
counts = {name: fit.sample.observed(name) for name in names[first : first + PER_PAGE]}
show.chart(small_multiples(counts, subject.break_span, fit), "Each series with its fit")
show.cautions(fit)

left, right = st.columns(2)
with left:
    st.subheader("Do they share one ρ?", anchor=False)
    show.chart(own_rho_chart(fit, own), "Each series' own rho")
    show.caption("Own values and the test allow for overdispersion. A cross marks a fit on a boundary.")
with right:
    st.subheader("Where does each settle?", anchor=False)
    show.chart(levels_chart(fit, pooling.levels(fit)), "Levels with intervals")

st.subheader("How much does ρ depend on which series are in?", anchor=False)
show.chart(bootstrap_chart(fit, pooling.bootstrap_rho(fit)), "Bootstrap distribution of rho")
show.caption(
    "Each resample draws the series with replacement and pools their spline slopes. Backfitting takes the mean as ρ."
)

st.subheader("Series by series", anchor=False)
show.table(series_table(fit, own), "Series by series")
if fit.zero_counts:
    show.caption(f"MAPE leaves out the {fit.zero_counts:,} zero counts, where it is undefined.")
show.estimates(fit, "Panel estimates")
