"""The visitor's forecast choices, and the controls that edit them.

A plan is filed under the data and the series it was made for, so it comes back with them and is
never applied to others unless the visitor asks.
"""

from dataclasses import replace
from typing import Any, cast

import streamlit as st

from par_ui import settings, show, state
from par_core.analysis.assumptions import Assumptions
from par_core.analysis.outlook import Outlook
from par_core.analysis.plan import Plan, WhatIf, fingerprint
from par_core.analysis.what_if import suggested
from par_core.errors import InputError
from par_core.par_fit import PARFit
from par_core.wording import listed, readable

MOST_PLANS = 50


def _plans() -> dict[tuple[str, str | None], Plan]:
    return cast(dict[tuple[str, str | None], Plan], st.session_state.setdefault("plans", {}))


def _data() -> str:
    return state.remember("fingerprint", lambda: fingerprint(state.subject().dataset))


def _series(wanted: str | None) -> str | None:
    names = state.subject().dataset.series_names if state.subject().is_panel else [None]
    return wanted if wanted in names else names[0]


def current_plan() -> Plan:
    """The choices for the current data and the chosen series."""
    data, series = _data(), _series(st.session_state.get("series"))
    return replace(
        _plans().get((data, series), Plan(series=series, data=data)),
        steps=settings.get("steps"),
        level=settings.get("interval") / 100,
        repeat_seasons=settings.get("seasons"),
    )


def use_plan(plan: Plan) -> None:
    """Call it from a widget's callback, once the plan's data are current. For other data it only waits."""
    if plan.data in ("", _data()):
        plan = replace(plan, data=_data(), series=_series(plan.series))
        if plan.series is not None:
            st.session_state["series"] = plan.series
    interval = min(max(round(100 * plan.level), 50), 99)
    settings.update(steps=plan.steps, interval=interval, seasons=plan.repeat_seasons)
    _replace_values(plan)


def _keep(plan: Plan) -> None:
    plans = _plans()
    plans.pop((plan.data, plan.series), None)
    plans[plan.data, plan.series] = plan
    if len(plans) > MOST_PLANS:
        del plans[next(iter(plans))]


def _change(**changes: Any) -> None:
    _keep(replace(current_plan(), **changes))


def _replace_values(plan: Plan) -> None:
    """As `_keep`, and the table of future values forgets what was typed into it."""
    _keep(plan)
    st.session_state["future_edition"] = st.session_state.get("future_edition", 0) + 1


def fit_for(plan: Plan) -> PARFit:
    """The current model. The Kalman filter cannot pool a panel, so it is fitted to the plan's series alone."""
    return state.fit(plan.series if settings.get("method") == "kalman" else None)


def outlook() -> Outlook:
    """The current model's forecast under the current plan."""
    plan, latest = current_plan(), state.remember("outlook", dict[Any, Outlook])
    # Only the latest is kept: one for each edit would push the fits out of the cache.
    if (key := (state.model_key(), plan)) not in latest:
        made = Outlook(fit_for(plan), state.subject().dataset, plan)
        latest.clear()
        latest[key] = made
    return latest[key]


def offer_earlier_plan(plan: Plan) -> None:
    earlier = next(reversed(_plans().values()), None)
    if earlier is None or not earlier.choices or (plan.data, plan.series) in _plans():
        return
    moved = earlier.moved_to(state.subject().dataset, plan.series)
    with show.controls("earlier"):
        origin = "another series" if earlier.data == plan.data else "other data"
        show.caption(f"Not used here: the {listed(earlier.choices)} that you set for {origin}.")
        if moved.choices:
            st.button(f"Use the {listed(moved.choices)} here", on_click=_replace_values, args=(moved,))


def threshold_control(shown: Outlook) -> None:
    st.number_input(
        "Threshold",
        0.0,
        1e15,
        step=10.0 ** max(len(f"{shown.threshold:.0f}") - 2, 0),
        format="%.0f",
        width=170,
        help="It starts at a count that about one past period in ten exceeded.",
        **show.showing("threshold", shown.threshold, lambda value: _change(threshold=value)),
    )


def what_if_controls(shown: Outlook, what_if: WhatIf) -> None:
    def editing(part: str) -> dict[str, Any]:
        return show.showing(
            f"what_if_{part}",
            getattr(what_if, part),
            lambda new: _change(what_if=replace(what_if, **{part: new})),
        )

    def choose(name: str) -> None:
        _change(what_if=suggested(shown, name))

    def restate(relative: bool) -> None:
        """The same first value, said the other way."""
        baseline = float(
            shown.assumptions.exog[what_if.covariate].iloc[min(what_if.start, shown.plan.steps) - 1]
        )
        value = float(f"{what_if.value + (-baseline if relative else baseline):.6g}")
        _change(what_if=replace(what_if, relative=relative, value=value))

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
            _keep(assumed.plan_with(cells))

    def uploaded() -> None:
        from par_core.analysis.future_file import read_future

        if file := st.session_state[f"{key}-file"]:
            try:
                _replace_values(read_future(file.getvalue(), assumed))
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
                "Clear my values", on_click=_replace_values, args=(replace(plan, future=(), exposure=()),)
            )
