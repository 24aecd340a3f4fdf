"""The backtest section of the Compare page."""

from typing import Any

import streamlit as st

from par_core import Backtest, Model, backtest
from par_core.charts.backtest import gaps_chart
from par_core.evaluation.benchmarks import paper_estimators
from par_core.models.methods import METHODS
from par_core.prose.backtest import backtest_description, backtest_verdict
from par_ui.session import models, state
from par_ui.widgets import show

STEPS = 6


def _key(methods: list[str], series: str | None) -> tuple[object, ...]:
    return (
        "backtest",
        tuple(each for each in methods if each in METHODS),
        series if state.source().is_panel else None,
        models.current(),
    )


def finished(methods: list[str], series: str | None) -> Backtest | None:
    """The backtest of these methods on the current data and model, if the visitor has run it."""
    result: Backtest | None = state.remembered(_key(methods, series))
    return result


def _own_models(methods: list[str]) -> dict[str, Model]:
    """The visitor's model as it is, by each method."""
    found = paper_estimators(methods, models.current().autoregression())
    return {each.label: Model.of(each) for each in found}


def _run(methods: list[str], series: str | None) -> Backtest:
    entrants: Any = methods if models.is_recommended() else _own_models(methods)
    if models.is_recommended() and models.fixed():
        entrants = [*methods, models.current()]
    with st.spinner("Refitting every model at each origin"):
        return backtest(state.source(), steps=STEPS, models=entrants, only=series)


def section(methods: list[str], series: str | None) -> None:
    """In a panel, `series` is the one that is scored. None scores several."""
    st.subheader("Do they beat the simple models?", anchor=False)
    if finished(methods, series) is None:
        invitation = st.empty()
        with invitation.container():
            show.text(
                "A backtest refits each model on the past alone and scores its forecasts of the next "
                f"{STEPS} periods. The benchmarks are the recommended model, PEWMA, count regressions, "
                "ARIMA on log counts, "
                "the last value and the last season's."
            )
            wanted = st.button("Run the backtest", key="run_backtest", type="primary")
        if not wanted:
            return
        invitation.empty()
    with show.explained():
        result = state.shared(_key(methods, series), lambda: _run(methods, series))
        show.text(backtest_verdict(result))
        if len(result.gaps):
            show.chart(gaps_chart(result), "Backtest")
        show.table(result.table(), "Backtest")
        show.caption(backtest_description(result))
