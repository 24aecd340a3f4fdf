"""A sortable table of a panel's series, which leads to each one's chart."""

import pandas as pd
import streamlit as st

from par_core.analysis.outlook import Outlook
from par_core.charts.panel import outlook_chart
from par_core.charts.series import small_multiples
from par_core.data.export import to_csv
from par_core.models.fitted import Fitted
from par_ui.session import settings
from par_ui.widgets import series_table, show

PER_PAGE = 6


def draw(table: pd.DataFrame, fit: Fitted, outlook: Outlook | None) -> None:
    names = table["Series"].tolist()

    series_table.draw(
        series_table.searched(table), "Where each series stands", lambda name: settings.update(series=name)
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if st.session_state.get("series") not in names:
            st.session_state["series"] = names[0]
        help_text = "Click a row of the table, or type a name here. A column's heading sorts the table."
        name = st.selectbox(
            "Chart of", names, key="series", persist_state="session", width=260, help=help_text
        )
        show.download(
            "Download CSV", lambda: to_csv(table), "series.csv", key="download-series", type="tertiary"
        )
    ahead = outlook.of(name) if outlook else None
    level = settings.get("interval") / 100
    show.chart(
        outlook_chart(fit.sample.observed(name), ahead, fit, level, 300), "One series and its forecast"
    )


def side_by_side(fit: Fitted, span: pd.Index | None) -> None:
    names, first = fit.sample.series_names or [], 0
    if len(names) > PER_PAGE:
        first = st.selectbox(
            "Series shown",
            range(0, len(names), PER_PAGE),
            format_func=lambda i: f"{i + 1} to {min(i + PER_PAGE, len(names))} of {len(names):,}",
            width=260,
        )
    counts = {name: fit.sample.observed(name) for name in names[first : first + PER_PAGE]}
    show.chart(small_multiples(counts, span, fit), "Each series with its fit")
