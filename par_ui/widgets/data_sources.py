"""The ways to get data: the panels at the top of the Data page."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from par_core.data.bundled import EXAMPLES
from par_core.data.prices import PAPER_FIGURES
from par_core.limits import MAX_FILE_BYTES
from par_core.studies.scenario import Change, Scenario
from par_ui.session import intake, settings, state
from par_ui.widgets import show

MEGABYTES = MAX_FILE_BYTES // 1024**2
ORDERS = {None: "Work it out", True: "Day first", False: "Month first"}
_BASE = Scenario(level_sd=settings.SETTINGS["level_sd"].default)
PRESETS = {
    "Moderate carry-over (Tables 2-4)": _BASE,
    "Weak carry-over, uniform covariate (Tables 5-7)": replace(_BASE, rho=0.2, covariate="uniform"),
    "Nearly non-stationary, ρ = 0.95 (Tables 2-4)": replace(_BASE, rho=0.95),
    "Large counts (Tables 8-10)": replace(_BASE, rho=0.2, covariate="poisson"),
    "A temporary break (Tables 12-13)": replace(_BASE, rho=0.2, delta=0.25, length=300, change=Change()),
    "Twenty short series (Table 14)": replace(_BASE, length=50, n_series=20),
}


def _then_discard(action: Any, *arguments: Any) -> None:
    action(*arguments)
    intake.discard()


def simulate() -> None:
    seed = settings.get("seed")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        current = next((name for name, preset in PRESETS.items() if preset == state.source().scenario), None)
        st.selectbox(
            "A case from the paper",
            list(PRESETS),
            placeholder="Choose one, or use the controls in the sidebar",
            **show.showing(
                "preset", current, lambda name: _then_discard(state.use_scenario, PRESETS[name], seed)
            ),
        )
        another = {"seed": (seed + 1) % 10**9, "source": state.SIMULATED}
        st.button("Draw another sample", on_click=settings.update, kwargs=another)


def examples() -> None:
    with st.container(horizontal=True):
        for name, example in EXAMPLES.items():
            kind: Any = "primary" if state.source_name() == name else "secondary"
            st.button(example.title, on_click=_then_discard, args=(state.use_example, name), type=kind)
    if state.source_name() in EXAMPLES:
        show.caption(EXAMPLES[state.source_name()].description)


def _file(upload: Any) -> intake.File:
    return intake.File(upload.getvalue(), upload.name)


def upload() -> None:
    def take() -> None:
        if st.session_state["upload"]:
            intake.take_file(_file(st.session_state["upload"]))

    st.file_uploader(
        "CSV, text, xlsx, xls, ods, Parquet or Stata, zipped or not, as you got it",
        key="upload",
        max_upload_size=MEGABYTES,
        on_change=take,
    )


def paste() -> None:
    text = st.text_area(
        "Copy cells from a spreadsheet and paste them here", key="pasted", persist_state="session"
    )
    st.button("Read the pasted cells", on_click=lambda: _take_pasted(st.session_state.get("pasted", text)))


def _take_pasted(text: str) -> None:
    intake.take_file(intake.File(text.encode(errors="replace"), "Pasted data"))


def prices() -> None:
    def count() -> None:
        markets, covariate = st.session_state["price_files"], st.session_state["price_covariate"]
        if markets:
            intake.take_prices(
                list(map(_file, markets)), covariate and _file(covariate), st.session_state["price_order"]
            )

    show.text(
        "This is the paper's application, for trying on other markets: it counts the days of each month on which "
        "a market closed above its open. Each file needs a date, an Open and a Close. For other counts, use Upload."
    )
    shared: dict[str, Any] = {"max_upload_size": MEGABYTES, "on_change": count}
    left, right = st.columns(2)
    left.file_uploader(
        "Daily prices: a file for each market", accept_multiple_files=True, key="price_files", **shared
    )
    right.file_uploader("A daily or monthly covariate, if wanted", key="price_covariate", **shared)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.button("Try the S&P 500 and NASDAQ", on_click=_then_discard, args=(state.use_example, "markets"))
        with st.popover("The paper's figures"):
            show.caption(
                "Section 7 fits four Asian markets over 2011-16. Its Shanghai counts are close to the number of "
                "trading days, so expect other figures from the same markets."
            )
            show.table(
                pd.DataFrame(PAPER_FIGURES.items(), columns=["Figure", "The paper"]).astype(str), "Section 7"
            )
        st.selectbox(
            "Dates such as 01/02",
            list(ORDERS),
            format_func=ORDERS.__getitem__,
            key="price_order",
            on_change=count,
            width=180,
        )


PANELS = {"Simulate": simulate, "Examples": examples, "Upload": upload, "Paste": paste, "Prices": prices}
INVITATIONS = {
    "Upload": "Upload a table of counts over time, or a list of dated events.",
    "Paste": "Paste a table of counts over time, or a list of dated events.",
    "Prices": "Turn daily market prices into monthly counts.",
}


def _panel() -> str:
    asked = st.query_params.get("panel")
    if asked in PANELS and asked != st.session_state.get("panel_asked"):
        st.session_state["data_panel"] = asked
    st.session_state["panel_asked"] = asked  # it counts once, however long it stays in the address
    first = {state.SIMULATED: "Simulate", state.OWN: "Upload"}.get(state.source_name(), "Examples")
    return str(st.session_state.setdefault("data_panel", first) or first)


def awaited() -> str | None:
    """What the open panel asks for, while simulated counts stand in for it. They are then kept out of sight."""
    if state.source_name() != state.SIMULATED or settings.get("present"):
        return None
    return INVITATIONS.get(_panel())


def draw() -> None:
    panel = _panel()
    st.segmented_control(
        "Source",
        list(PANELS),
        key="data_panel",
        required=True,
        persist_state="session",
        label_visibility="collapsed",
    )
    PANELS[panel]()
