"""What was understood of a table, beside a preview, with the controls that correct it."""

from itertools import islice
from typing import Any

import streamlit as st

from par_core.data.guessing import count_alternatives
from par_core.data.preparation import BUILT_KINDS, NEGATIVE, Built
from par_core.data.table import Table
from par_core.data.timeline import DATED_BY, PERIODS
from par_core.data.weeks import WEEKS
from par_core.errors import MOST_ANSWERS, ChoiceNeeded
from par_core.limits import MAX_SERIES
from par_core.workspace.data_source import DataSource
from par_ui.session import intake, state
from par_ui.session.intake import Draft
from par_ui.widgets import show
from par_ui.widgets.data_sources import ORDERS

PREVIEW_ROWS, PREVIEW_COLUMNS = 200, 30
ANSWER_WIDTH = 340
MARKS = {None: "Work it out", ".": "Point: 1,234.5", ",": "Comma: 1.234,5"}
RUNNING = {None: "Ask if they seem so", True: "Yes", False: "No"}
ACROSS = {None: "Work it out", True: "Across the columns", False: "Down the rows"}


def problem(draft: Draft) -> None:
    """Why the draft is not in use, with one-click answers where there are any."""
    answers = draft.problem.answers if isinstance(draft.problem, ChoiceNeeded) else {}
    file = intake.file_behind(draft)
    if draft.table is None and not file:  # one of several price files
        answers = {}
    sentence = f"{draft.problem} The earlier data are still in use."
    if answers:
        show.warnings([sentence])
    else:
        show.error(sentence)
    outcomes = draft.problem.outcomes if isinstance(draft.problem, ChoiceNeeded) else {}
    for position, (label, choices) in enumerate(islice(answers.items(), MOST_ANSWERS)):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                show.plain(label),
                key=f"answer {label}",
                on_click=intake.answer,
                kwargs=dict(choices),
                type="secondary" if position else "primary",
                width=ANSWER_WIDTH,
            )
            if label in outcomes:
                show.caption(outcomes[label])
    st.button("Dismiss", on_click=intake.discard, type="tertiary")
    if file and len(answers) > MOST_ANSWERS and draft.table is None:
        another = show.showing("answer", None, lambda label: intake.change(**answers[label]))
        st.selectbox("Or another", list(answers)[MOST_ANSWERS:], index=None, **another)


def doubts(source: DataSource) -> None:
    """What may be wrong with the reading in use, each with the button that changes it."""
    table, chosen = source.table, source.preparation
    assert table is not None and chosen is not None
    close_choice = None
    if state.source_name() == state.OWN:
        close_choice = state.remember("count alternatives", lambda: count_alternatives(table, chosen))
    offers = dict(source.dataset.offers)
    warnings = list(source.dataset.warnings)
    if close_choice:
        for name in close_choice.figures["alternatives"]:
            offers[f"Count {name} instead"] = {
                "count": name,
                "period": chosen.period if chosen.count else None,
            }
        if close_choice.is_warning:
            warnings.append(str(close_choice))
    show.warnings(warnings)
    if close_choice and not close_choice.is_warning:
        show.caption(str(close_choice))
    if offers:
        with show.controls("-offers"):
            for label, changes in offers.items():
                st.button(
                    show.plain(label), key=f"offer {label}", on_click=intake.change, kwargs=dict(changes)
                )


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
        with st.expander("Keep only some rows", expanded=bool(draft.preparation.where)):
            _filter(draft, draft.table)
        with st.expander("Totals, corrections and repeats"):
            _corrections(draft)
        with st.expander("Periods, range and gaps"):
            _periods(draft)
    file = intake.file_behind(draft)
    if draft.table is not None or file:
        with st.expander("How the file is read"):
            _reading(draft, file)


def _editing(draft: Draft, name: str) -> dict[str, Any]:
    value = draft.preparation.series_columns if name == "series" else getattr(draft.preparation, name)
    shown = list(value) if isinstance(value, tuple) else value
    return show.showing(f"column_{name}", shown, lambda new: intake.change(**{name: new}))


def _roles(draft: Draft, table: Table) -> None:
    names, file = table.columns, intake.file_behind(draft)
    if file and len(table.members) > 1:
        again = show.showing(
            "member", table.member, lambda member: intake.change(member=member, sheet=None, header_row=None)
        )
        st.selectbox("File in the zip", table.members, **again)
    if file and len(table.sheets) > 1:
        again = show.showing("sheet", table.sheet, lambda sheet: intake.change(sheet=sheet, header_row=None))
        st.selectbox("Sheet", table.sheets, **again)
    st.multiselect(
        "Time",
        names,
        placeholder="Row order",
        help="One column, a year with its week or month, or a date with its hour.",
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
    st.multiselect(
        "Series",
        names,
        placeholder="None",
        help="The column that says which series a row belongs to. With several, each combination is a series.",
        **_editing(draft, "series"),
    )
    st.selectbox(
        "Exposure",
        names,
        index=None,
        placeholder="None",
        help="What the counts grow in step with, such as population.",
        **_editing(draft, "exposure"),
    )


def _choice(draft: Draft, name: str, label: str, options: dict[Any, str], help: str | None = None) -> None:
    st.selectbox(
        label,
        list(options),
        format_func=options.__getitem__,
        placeholder=options.get(None),
        help=help,
        **_editing(draft, name),
    )


def _filter(draft: Draft, table: Table) -> None:
    where = {str(table.column(name).name): kept for name, kept in draft.preparation.where}
    column = st.selectbox(
        "Column", table.columns, index=None, placeholder="Choose one", key="filter_column", width=260
    )
    for name in dict.fromkeys([*where, *filter(None, [column])]):

        def keep(values: list[str], name: str = name) -> None:
            intake.change(where={**where, name: values})

        kept = list(where.get(name, ()))
        st.multiselect(
            show.plain(f"Keep rows whose {name} is"),
            list(dict.fromkeys([*table.cells[name].unique()[:MAX_SERIES], *kept])),
            placeholder="Anything",
            **show.showing(f"filter {name}", kept, keep),
        )


def _corrections(draft: Draft) -> None:
    with st.container(horizontal=True):
        _choice(
            draft,
            "cumulative",
            "The counts are running totals",
            RUNNING,
            "The model gets what each period added.",
        )
        _choice(
            draft,
            "negative",
            "Negative counts",
            {None: "Ask", **NEGATIVE},
            "Agencies correct earlier figures this way.",
        )
    st.toggle("Keep one of each set of identical rows", **_editing(draft, "drop_repeats"))
    st.toggle("Sum rows with the same time", **_editing(draft, "sum_duplicates"))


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
            label = f"Remove: {BUILT_KINDS[each.kind].lower()} {each.of}"
            if each.order > 1:
                label += f" ({each.order})"
            without = {"built": tuple(other for other in built if other != each)}
            st.button(show.plain(label), on_click=intake.change, kwargs=without, key=f"remove {each}")
    show.caption(
        "Trends, waves, calendar indicators, steps and pulses carry on into forecasts by themselves."
    )


def _periods(draft: Draft) -> None:
    with st.container(horizontal=True):
        unchanged = "As in the file" if draft.preparation.count else "day"
        _choice(
            draft,
            "dated_by",
            "Periods are dated by their",
            {None: "Work it out", **DATED_BY},
            "Whether a date starts or ends its week, quarter or year. Events and holidays go by it.",
        )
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
    st.toggle("Empty cells among the counts are zeros", **_editing(draft, "empty_as_zero"))


def _reading(draft: Draft, file: intake.File | None) -> None:
    if draft.table is not None:
        with st.container(horizontal=True):
            _choice(draft, "day_first", "Dates such as 01/02", ORDERS)
            _choice(
                draft,
                "weeks",
                "Week numbers",
                WEEKS,
                "The CDC uses MMWR weeks; most of Europe uses ISO weeks.",
            )
            _choice(draft, "decimal", "Decimal mark", MARKS)
    if not file:
        return

    def again(name: str) -> dict[str, Any]:
        shown = show.showing(name, getattr(file, name), lambda new: intake.change(**{name: new}))
        return {"placeholder": "Work it out", **shown}

    with st.container(horizontal=True):
        st.selectbox("The times run", list(ACROSS), format_func=ACROSS.__getitem__, **again("across"))
        st.number_input(
            "Row of column names", 0, 1000, None, help="0 if there is none.", **again("header_row")
        )
        st.text_input("Encoding", None, help="Such as utf-8, cp1252 or cp1250.", **again("encoding"))
