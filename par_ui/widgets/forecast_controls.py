"""The controls that edit a forecast's plan."""

from dataclasses import replace
from typing import Any

import streamlit as st

from par_core.errors import InputError
from par_core.forecasting.assumptions import Assumptions
from par_core.forecasting.forecast import Forecast
from par_core.forecasting.plan import Plan, WhatIf
from par_core.forecasting.what_if import suggested
from par_core.wording import listed, readable
from par_ui.session import models, plans, settings, state
from par_ui.widgets import show


def choose_series(name: str | None) -> None:
    """None is the total."""
    settings.update(one_series=name is not None)
    if name is not None:
        settings.update(series=name)


def series_or_total(with_total: bool, total: str = "All series together") -> bool:
    """A panel opens on its total, unless the plan holds choices for one series. Returns whether it is in view."""
    plan = plans.current_plan()
    if not (with_total and state.source().is_panel and models.current().pools):
        show.series_picker()
        return False
    of_total = not st.session_state.get("one_series", bool(plan.choices) or not plan.repeat_seasons)
    names = state.source().dataset.series_names
    while total in names:
        total += " (total)"
    chosen = show.showing(
        "series_choice",
        total if of_total else plan.series,
        lambda name: choose_series(None if name == total else name),
    )
    st.selectbox("Series", [total, *names], width=220, **chosen)
    return of_total


def future_values(assumed: Assumptions) -> None:
    if not assumed.values.columns.empty:
        editor = st.expander("Future values of the covariates", key="future_values", on_change="rerun")
        if editor.open:
            with editor:
                values_editor(assumed)
    offer_earlier_plan(assumed.plan)


def offer_earlier_plan(plan: Plan) -> None:
    earlier = next(reversed(plans.filed().values()), None)
    if earlier is None or not earlier.choices or (plan.data, plan.series) in plans.filed():
        return
    moved = earlier.moved_to(state.source().dataset, plan.series)
    with show.controls("earlier"):
        origin = "another series" if earlier.data == plan.data else "other data"
        show.caption(f"Not used here: the {listed(earlier.choices)} that you set for {origin}.")
        if moved.choices:
            st.button(f"Use the {listed(moved.choices)} here", on_click=plans.replace_values, args=(moved,))


def threshold_control(shown: Forecast) -> None:
    st.number_input(
        "Threshold",
        0.0,
        1e15,
        step=10.0 ** max(len(f"{shown.threshold:.0f}") - 2, 0),
        format="%.0f",
        width=170,
        help="It starts at a count that about one past period in ten exceeded.",
        **show.showing("threshold", shown.threshold, lambda value: plans.change(threshold=value)),
    )


def what_if_controls(shown: Forecast, what_if: WhatIf) -> None:
    def editing(part: str) -> dict[str, Any]:
        return show.showing(
            f"what_if_{part}",
            getattr(what_if, part),
            lambda new: plans.change(what_if=replace(what_if, **{part: new})),
        )

    def choose(name: str) -> None:
        plans.change(what_if=suggested(shown, name))

    def restate(relative: bool) -> None:
        """The same first value, said the other way."""
        baseline = float(
            shown.assumptions.exog[what_if.covariate].iloc[min(what_if.start, shown.plan.steps) - 1]
        )
        value = float(f"{what_if.value + (-baseline if relative else baseline):.6g}")
        plans.change(what_if=replace(what_if, relative=relative, value=value))

    names, step = shown.assumptions.covariates, abs(float(suggested(shown, what_if.covariate).value)) or 1.0
    chosen = show.showing("what_if_covariate", what_if.covariate, choose)
    st.selectbox("What if", names, format_func=readable, width=220, **chosen)
    how, words = show.showing("what_if_relative", what_if.relative, restate), ("is set to", "moves by")
    st.selectbox("Change", [True, False], format_func=words.__getitem__, width=140, **how)
    st.number_input("Value", step=step, format="%g", width=150, **editing("value"))
    st.number_input(
        "From step", 1, 1000, width=130, help="1 is the first period of the forecast.", **editing("start")
    )


def values_editor(assumed: Assumptions) -> None:
    """The future covariates and exposure, to type over or upload."""
    plan, names = assumed.plan, list(assumed.values.columns)
    key = f"future-{plan.data}-{plan.series}-{st.session_state.get('future_edition', 0)}"

    def typed() -> None:
        rows = st.session_state[key]["edited_rows"]
        cells = {(names[int(j)], int(step)): value for step, row in rows.items() for j, value in row.items()}
        with show.explained():
            plans.keep(assumed.plan_with(cells))

    def uploaded() -> None:
        from par_core.forecasting.assumptions_file import read_future

        if file := st.session_state[f"{key}-file"]:
            try:
                plans.replace_values(read_future(file.getvalue(), assumed))
            except InputError as problem:
                st.session_state["future_problem"] = str(problem)

    show.caption("Type over any value. Clear a cell to go back to its default.")
    columns = {
        str(j): st.column_config.NumberColumn(readable(name), format="%.6g") for j, name in enumerate(names)
    }
    tidy = assumed.values.mask(
        assumed.values.abs() < 1e-12 * assumed.past.abs().max(), 0
    )  # sin π is not 1e-16
    st.data_editor(
        tidy.set_axis(list(columns), axis=1).set_axis(assumed.labels),
        column_config=columns,
        disabled=["_index"],
        key=key,
        on_change=typed,
        alt="Future values",
    )
    st.file_uploader(
        "Or upload them",
        key=f"{key}-file",
        on_change=uploaded,
        help="A CSV file or workbook with a row for each future period, and columns named as in your data.",
    )
    if problem := st.session_state.pop("future_problem", None):
        show.error(problem)
    with st.container(horizontal=True, vertical_alignment="center"):
        if assumed.seasonal:
            settings.field("seasons")
        if plan.future or plan.exposure:
            st.button(
                "Clear my values",
                on_click=plans.replace_values,
                args=(replace(plan, future=(), exposure=()),),
            )
