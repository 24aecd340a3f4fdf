"""A searchable, sortable table with a row for each series, in which a click picks one."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

ROW_HEIGHT, MOST_ROWS = 35, 10


def searched(table: pd.DataFrame) -> pd.DataFrame:
    """A table that fits on the screen needs no search box."""
    if len(table) <= MOST_ROWS:
        return table
    text = st.text_input("Find a series", key="find_series", placeholder="Part of its name", width=260)
    return table[table["Series"].str.contains(text.strip(), case=False, regex=False)]


def draw(table: pd.DataFrame, name: str, on_pick: Callable[[str], object]) -> None:
    names = table["Series"].tolist()

    def pick() -> None:
        for row, _ in st.session_state["series_table"]["selection"]["cells"]:
            on_pick(names[row])

    numbers = {
        str(column): st.column_config.NumberColumn(format="localized")
        for column in table.select_dtypes("number")
    }
    st.dataframe(
        table,
        hide_index=True,
        height=3 + ROW_HEIGHT * (1 + min(max(len(table), 1), MOST_ROWS)),
        column_config=numbers,
        key="series_table",
        on_select=pick,
        selection_mode="single-cell",
        alt=name,
        placeholder="–",
    )
