"""The Breaks tab of the Diagnostics page."""

from collections.abc import Hashable

import streamlit as st

from par_core.charts import diagnostics as charts
from par_core.charts.tables import estimates_table
from par_core.diagnostics.breaks import rolling_rho
from par_core.models.fit import Fit
from par_ui.session import state
from par_ui.widgets import show


def tab(fit: Fit, key: Hashable) -> None:
    rolling, above = rolling_rho(fit), st.container()
    scan = state.remembered(("break", key))
    if scan is None and st.button("Scan for a temporary change in ρ", type="primary"):
        with st.spinner("Comparing with series that have no break"):
            state.remember(("break", key), fit.find_break)
        st.rerun()
    with above:
        show.text(
            scan.sentence()
            if scan
            else "ρ in a moving window of a fifth of the series. Some drift is chance."
        )
        show.chart(
            charts.rolling_chart(fit, rolling, scan.times if scan and scan.found else None), "Rolling rho"
        )
    if scan and scan.found:
        refit = state.remember(("refit", key), scan.refit)
        show.text(f"Without that stretch, ρ is {refit.rho.sum():.3f} instead of {fit.rho.sum():.3f}.")
        show.cautions(refit)
        show.table(estimates_table(refit, state.subject().truth), "Estimates without the break")
