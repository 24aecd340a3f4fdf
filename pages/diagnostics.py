"""Can I trust this fit?"""

import streamlit as st

from par_ui import navigation
from par_core.charts import diagnostics as charts
from par_core.diagnostics.checks import Diagnosis
from par_core.prose.checks import checks, checks_finding, checks_table
from par_ui.session import settings, state
from par_ui.widgets import breaks, show

navigation.begin("Diagnostics")
lead, actions = st.container(), st.container(horizontal=True, vertical_alignment="bottom")
with actions:
    series = show.series_picker(names=state.model().series_names)
fit = state.fit(series)
key = (state.model_key(), None if fit.pools else series)
diagnosis = state.remember(("diagnosis", key), lambda: Diagnosis(fit))
verdicts, residuals = checks(diagnosis), diagnosis.residuals
with lead:
    show.finding(checks_finding(diagnosis))
with actions:
    show.offer_wider_family(fit, type="primary")
    if diagnosis.best_order != fit.design.p:
        st.button(
            f"Use p = {diagnosis.best_order}", on_click=settings.update, kwargs={"p": diagnosis.best_order}
        )
show.cautions(fit)


def verdict(name: str) -> None:
    check = verdicts[name]
    mark = ":green[:material/check_circle:]" if check.passed else ":orange[:material/warning:]"
    st.markdown(f"{mark} {show.plain(check.verdict)} {'' if check.passed else show.plain(check.next_step)}")


def over_time() -> None:
    verdict("spread")
    show.chart(charts.residuals_chart(residuals, series), "Residuals over time")
    verdict("autocorrelation")
    show.chart(charts.autocorrelation_chart(residuals), "Autocorrelation of the residuals")


def distribution() -> None:
    verdict("calibration")
    show.chart(charts.pit_chart(residuals), "PIT histogram")
    verdict("frequencies")
    show.chart(charts.frequencies_chart(residuals), "Observed and expected counts")


def lags() -> None:
    verdict("line")
    show.chart(charts.spline_chart(fit, series), "The spline against the straight line")
    for name in ("agreement", "stationarity", "order"):
        verdict(name)
    show.table(diagnosis.orders, "Choice of lags")


VIEWS = {
    "Residuals": over_time,
    "Distribution": distribution,
    "Lags": lags,
    "Breaks": lambda: breaks.tab(fit, key),
}
for tab, view in zip(
    st.tabs(list(VIEWS), key="diagnostics_view", on_change="rerun"), VIEWS.values(), strict=True
):
    if tab.open:
        with tab, show.explained():
            view()

st.subheader("All checks", anchor=False)
show.table(checks_table(diagnosis), "Checks")
