"""Can I trust this fit?"""

import streamlit as st

from par_ui import navigation
from par_core.charts import diagnostics as charts
from par_core.diagnostics.checks import diagnosis_of
from par_core.estimators.form import Additive
from par_core.prose.advice import no_remedy_sentence
from par_core.prose.checks import LIMITS, checks, checks_finding, meanings_table
from par_ui.session import models, state
from par_ui.widgets import advice, breaks, show

navigation.begin("Diagnostics")
lead = st.container()
series = show.series_picker(names=state.sample().series_names)
result = models.fit(series)
fit = result.fitted
key = (models.current(), None if fit.pools else series)
diagnosis = diagnosis_of(fit)
verdicts, residuals = checks(diagnosis), diagnosis.residuals
with lead:
    show.finding(checks_finding(diagnosis))
if diagnosis.failed and not advice.offer(fit) and diagnosis.failed[1:]:
    show.text(no_remedy_sentence(diagnosis))
show.cautions(fit)
advice.unusual(fit)
advice.unused_columns()
if fit.choice:
    why = st.expander("Why this model", key="why_this_model", on_change="rerun")
    if why.open:
        with why:
            st.markdown("\n".join(f"- {show.plain(reason)}" for reason in result.reasons))
            show.table(result.candidates, "Candidates")


def verdict(name: str) -> None:
    check = verdicts[name]
    mark = ":green[:material/check_circle:]" if check.passed else ":orange[:material/warning:]"
    if check.borderline:
        mark = ":gray[:material/info:]"
    st.markdown(f"{mark} {show.plain(check.caveat)}")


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
    if fit.autoregression and type(fit.design.form) is Additive and fit.design.p:
        show.chart(charts.spline_chart(fit.autoregression, series), "The spline against the straight line")
    for name in ("agreement", "stationarity", "order"):
        if name in verdicts:
            verdict(name)
    if "order" in verdicts:
        show.table(diagnosis.orders, "Choice of lags")


VIEWS = {
    "Residuals": over_time,
    "Distribution": distribution,
    "Lags": lags,
    "Breaks": lambda: breaks.tab(result, key),
}
for tab, view in zip(
    st.tabs(list(VIEWS), key="diagnostics_view", on_change="rerun"), VIEWS.values(), strict=True
):
    if tab.open:
        with tab, show.explained():
            view()

st.subheader("All checks", anchor=False)
show.table(meanings_table(diagnosis), "Checks")
show.caption(LIMITS)
