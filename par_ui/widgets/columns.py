"""What was understood of a table, beside a preview, with the controls that correct it."""

from dataclasses import replace
from typing import Any

import streamlit as st

from par_core.data.preparation import BUILT_KINDS, Built
from par_core.data.table import Table
from par_core.data.timeline import PERIODS
from par_core.errors import ChoiceNeeded
from par_ui.session import intake
from par_ui.session.intake import Draft
from par_ui.widgets import show
from par_ui.widgets.data_sources import ORDERS

PREVIEW_ROWS, PREVIEW_COLUMNS = 200, 30
ANSWERS: dict[str, dict[str, Any]] = {
    "day_first": {"The day comes first": True, "The month comes first": False},
    "decimal": {"The decimal mark is a point": ".", "The decimal mark is a comma": ","},
    "sum_duplicates": {"Sum the duplicates": True},
    "period": {f"Add up by {period}": period for period in PERIODS[:3]},
}
MARKS = {None: "Work it out", ".": "Point: 1,234.5", ",": "Comma: 1.234,5"}


def problem(draft: Draft) -> None:
    """Why the draft is not in use, with one-click answers where there are any."""
    show.error(f"{draft.problem} The earlier data are still in use.")
    with st.container(horizontal=True):
        if isinstance(draft.problem, ChoiceNeeded) and draft.table is not None:
            for label, value in ANSWERS[draft.problem.setting].items():
                st.button(
                    label, on_click=intake.change, kwargs={draft.problem.setting: value}, type="primary"
                )
        st.button("Dismiss", on_click=intake.discard, type="tertiary")


def editor(draft: Draft) -> None:
    if draft.table is not None:
        st.subheader("Columns", anchor=False)
        left, right = st.columns(2)
        with left:
            _roles(draft, draft.table)
        preview = draft.table.cells.iloc[:PREVIEW_ROWS, :PREVIEW_COLUMNS]
        right.dataframe(preview.rename_axis("Row"), alt="The file as it was read", height=400)
        with st.expander("Build covariates", expanded=bool(draft.preparation.built)):
            _builder(draft, draft.table)
        with st.expander("Periods, range and gaps"):
            _periods(draft)
    file = intake.file_behind(draft)
    if draft.table is not None or file:
        with st.expander("How the file is read"), st.container(horizontal=True):
            _reading(draft, file)


def _editing(draft: Draft, name: str) -> dict[str, Any]:
    value = getattr(draft.preparation, name)
    shown = list(value) if isinstance(value, tuple) else value
    return show.showing(f"column_{name}", shown, lambda new: intake.change(**{name: new}))


def _roles(draft: Draft, table: Table) -> None:
    names, file = table.columns, intake.file_behind(draft)
    if file and len(table.sheets) > 1:
        again = show.showing(
            "sheet", table.sheet, lambda sheet: intake.take_file(replace(file, sheet=sheet, header_row=None))
        )
        st.selectbox("Sheet", table.sheets, **again)
    st.multiselect(
        "Time",
        names,
        placeholder="Row order",
        help="One column, or a year with its week or month.",
        **_editing(draft, "time"),
    )
    st.multiselect(
        "Counts",
        names,
        placeholder="None: each row is one event",
        help="Choose several if each column is a series, or none to count dated events.",
        **_editing(draft, "count"),
    )
    st.multiselect(
        "Covariates",
        names,
        placeholder="None",
        help="Outside influences on the counts.",
        **_editing(draft, "covariates"),
    )
    optional: dict[str, Any] = {"options": names, "index": None, "placeholder": "None"}
    st.selectbox(
        "Series",
        help="The column that says which series a row belongs to.",
        **optional,
        **_editing(draft, "series"),
    )
    st.selectbox(
        "Exposure",
        help="What the counts grow in step with, such as population.",
        **optional,
        **_editing(draft, "exposure"),
    )


def _builder(draft: Draft, table: Table) -> None:
    built = draft.preparation.built
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind = st.selectbox(
            "Kind", list(BUILT_KINDS), format_func=BUILT_KINDS.__getitem__, key="build_kind", width=260
        )
        parts: dict[str, str] = {}
        if kind in ("step", "pulse"):
            st.text_input("At", placeholder="1983-02", key=parts.setdefault("of", "build_time"), width=160)
        if kind in ("lag", "indicators"):
            st.selectbox("Column", table.columns, key=parts.setdefault("of", "build_column"), width=220)
        if kind in ("lag", "season"):
            label = "Periods back" if kind == "lag" else "Harmonics"
            st.number_input(label, 1, 100, key=parts.setdefault("order", "build_order"), width=140)
        if kind == "pulse":
            st.number_input("Periods it lasts", 1, key=parts.setdefault("order", "build_length"), width=140)
        if kind == "season":
            st.number_input(
                "Cycle in periods",
                2.0,
                value=None,
                placeholder="A year",
                key=parts.setdefault("cycle", "build_cycle"),
                width=160,
            )

        def add() -> None:
            intake.change(
                built=(*built, Built(kind, **{part: st.session_state[key] for part, key in parts.items()}))
            )

        st.button("Add", on_click=add, key="build_add")
    with st.container(horizontal=True):
        for each in built:
            label = f"Remove: {BUILT_KINDS[each.kind].lower()} {each.of}" + f" ({each.order})" * (
                each.order > 1
            )
            without = {"built": tuple(other for other in built if other != each)}
            st.button(show.plain(label), on_click=intake.change, kwargs=without, key=f"remove {each}")
    show.caption(
        "Trends, waves, calendar indicators, steps and pulses carry on into forecasts by themselves."
    )


def _periods(draft: Draft) -> None:
    with st.container(horizontal=True):
        unchanged = "As in the file" if draft.preparation.count else "day"
        st.selectbox("Add up by", PERIODS, index=None, placeholder=unchanged, **_editing(draft, "period"))
        st.text_input(
            "From", value=None, placeholder="The start, or such as 1975-06", **_editing(draft, "start")
        )
        st.text_input("To", value=None, placeholder="The end", **_editing(draft, "end"))
    st.toggle(
        "Missing periods are zeros",
        help="Otherwise they are gaps, and rows whose earlier counts are unknown are left out of the fit.",
        **_editing(draft, "missing_as_zero"),
    )
    st.toggle("Sum rows with the same time", **_editing(draft, "sum_duplicates"))


def _reading(draft: Draft, file: intake.File | None) -> None:
    if draft.table is not None:
        st.selectbox(
            "Dates such as 01/02",
            list(ORDERS),
            format_func=ORDERS.__getitem__,
            placeholder=ORDERS[None],
            **_editing(draft, "day_first"),
        )
        st.selectbox(
            "Decimal mark",
            list(MARKS),
            format_func=MARKS.__getitem__,
            placeholder=MARKS[None],
            **_editing(draft, "decimal"),
        )
    if file:

        def again(name: str) -> dict[str, Any]:
            return show.showing(
                name, getattr(file, name), lambda new: intake.take_file(replace(file, **{name: new}))
            )

        st.number_input(
            "Row of column names",
            0,
            1000,
            None,
            placeholder="Work it out",
            help="0 if there is none.",
            **again("header_row"),
        )
        st.text_input(
            "Encoding",
            None,
            placeholder="Work it out",
            help="Such as utf-8, cp1252 or cp1250.",
            **again("encoding"),
        )
