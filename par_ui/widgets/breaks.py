"""The Breaks tab of the Diagnostics page."""

from collections.abc import Hashable

import streamlit as st

from par_core import Fit
from par_core.charts import diagnostics as charts
from par_core.charts.tables import estimates_table
from par_core.diagnostics.breaks import rolling_rho
from par_ui.session import state
from par_ui.widgets import show


def tab(fit: Fit, key: Hashable) -> None:
    rolling, above = rolling_rho(fit.fitted), st.container()
    scan = state.remembered(("break", key))
    if scan is None and st.button("Scan for a temporary change in ρ", type="primary"):
        with st.spinner("Comparing with series that have no break"):
            state.remember(("break", key), fit.find_break)
        st.rerun()
    joint = scan.joint() if scan and scan.found else None
    with above:
        show.text(
            scan.sentence()
            if scan
            else "ρ in a moving window of a fifth of the series. Some drift is chance."
        )
        show.chart(charts.rolling_chart(fit.fitted, rolling, joint.times if joint else None), "Rolling rho")
    if joint:
        show.cautions(joint.fitted)
        show.table(estimates_table(joint.fitted, state.source().truth), "Estimates with the break")
        show.caption(
            "A likelihood fit with one ρ inside the stretch and another outside it. "
            f"Standard errors: {joint.error_kind}."
        )
