"""What is this?"""

import streamlit as st

from par_ui import navigation
from par_core import auto_fit
from par_core.api.views import forecast_of
from par_core.charts.base import Figure
from par_core.charts.forecast import fan_chart
from par_core.charts.series import counts_chart
from par_core.data.bundled import EXAMPLES
from par_core.diagnostics.findings import all_findings, fit_findings
from par_core.forecasting.plan import Plan
from par_core.models.findings import serious
from par_core.prose.cautions import worded
from par_core.prose.forecast import forecast_sentence
from par_core.prose.headlines import fit_finding
from par_ui.session import models, state
from par_ui.widgets import saving, show

EXAMPLE, HEIGHT = "road_deaths", 280


def real_answer() -> tuple[str, Figure, list[str]]:
    roads = state.example(EXAMPLE)
    forecast = forecast_of(auto_fit(roads), Plan())
    return (
        forecast_sentence(forecast),
        fan_chart(forecast, HEIGHT),
        worded(serious(all_findings(forecast.fit))),
    )


navigation.begin("PAR Lab: what drives a series of counts?")
method, answers = st.columns(2, border=True)

with method:
    st.subheader("See the method work", anchor=False)
    with st.container(horizontal=True, key="method"):
        navigation.link("backfitting", "Watch backfitting")
        navigation.link("learn", "Open the lessons")
    source = state.source()
    with show.explained():
        series = source.dataset.series_names[0] if source.is_panel else None
        fit = models.fitted(series)
        series = fit.sample.series_names[0] if fit.sample.series_names else series
        show.finding(fit_finding(fit))
        counts = fit.sample.observed(series)
        show.chart(
            counts_chart(counts, source.break_span, [fit], HEIGHT, series), "Counts and fit", moving=True
        )
        show.findings(fit_findings(fit))
        show.caption(
            f"{source.dataset.name}{f', {series}' * bool(series)}. "
            "Each count is part carry-over from the last (ρ) and part outside influence (δ)."
            + " Move ρ and watch the fit follow."
            * bool(source.scenario)
        )

with answers:
    st.subheader("Get an answer", anchor=False)
    with st.container(horizontal=True, key="answers"):
        navigation.link("data", "Bring your data")
        if st.button("Open this example"):
            state.use_example(EXAMPLE)
            st.switch_page("pages/forecast.py")
        saving.opener(stay=False)
    sentence, chart, caveats = state.for_everyone("start", real_answer)
    show.finding(sentence, key="example")
    show.chart(chart, "Forecast of road deaths")
    show.warnings(caveats)
    show.caption(f"{EXAMPLES[EXAMPLE].description} {EXAMPLES[EXAMPLE].credit}")
