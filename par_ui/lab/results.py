"""The Simulation lab's views of a study."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd
import streamlit as st

from par_core.charts import studies as charts
from par_core.charts.base import Figure
from par_core.evaluation.estimators import ESTIMATORS
from par_core.prose import studies as describe
from par_core.prose.studies import FIGURES, SYMBOLS
from par_core.studies.presets import PRESETS, settings_of
from par_core.studies.scenario import Scenario
from par_core.studies.summary import StudyResult
from par_core.wording import listed
from par_ui.session import settings, state
from par_ui.widgets import show

MAPPED = [name for name in FIGURES if name not in ("rho_mean", "delta_mean", "rho_median", "delta_median")]


@dataclass(frozen=True)
class Views:
    scenarios: Sequence[Scenario]
    running: bool = False

    @cached_property
    def planned(self) -> pd.DataFrame:
        return pd.DataFrame(map(settings_of, self.scenarios))

    @cached_property
    def keys(self) -> list[str]:
        return describe.varying(self.scenarios)

    def before_a_run(self, paper: pd.DataFrame | None) -> None:
        if paper is None:
            table = describe.readable_table(self.planned, list(dict.fromkeys(["rho", *self.keys])), {})
            show.table(table, "Scenarios of the grid")
            self._pick_scenario(_row())
        else:
            self._map(paper, published=True)

    def results(self, result: StudyResult) -> None:
        views = {
            "Map": lambda: self._map(result.summary),
            "Distributions": lambda: self._distributions(result),
        }
        if result.summary["share"].notna().any():
            views["Effect of a break"] = lambda: self._break(result)
        if result.study.preset:
            views["Beside the paper"] = lambda: self._beside_paper(result, result.study.preset or "")
        views["Table"] = lambda: self._table(result)
        tabs = st.tabs(list(views), key=f"lab_view_{settings.get('study')}", on_change="rerun")
        for tab, view in zip(tabs, views.values(), strict=True):
            if tab.open:
                with tab:
                    view()
        if note := describe.failure_note(result):
            show.warnings([note])
        file = f"study-{result.study.preset or 'grid'}.csv"
        show.download("Download the results as CSV", result.to_csv, file, key="download-study")

    def _map(self, summary: pd.DataFrame, published: bool = False) -> None:
        known = [name for name in MAPPED if name in summary and summary[name].notna().any()]
        known.sort(key=lambda name: not name.endswith("coverage"))
        row = _row()
        with row:
            figure = _pick("Show", "lab_figure", {name: FIGURES[name] for name in known}, 260)
        self._pick_scenario(row)
        chart = charts.scenario_map(summary, self.planned, self.keys, figure, published)
        self._clickable(chart, "Map of scenarios and methods")
        show.caption(
            ("These are the paper's own figures. " if published else "") + "Paler is better. The paper "
            "calls the mean absolute error “relative bias”; bias here keeps its sign."
        )

    def _distributions(self, result: StudyResult) -> None:
        position = self._pick_scenario(_row())
        fits = result.fits.query("scenario == @position and outcome == 'converged'")
        if fits.empty:
            show.text("This scenario has no converged fits so far. Choose another.")
            return
        truth = self.planned.loc[position, list(SYMBOLS)].dropna()
        for column, (name, value) in zip(st.columns(len(truth)), truth.items(), strict=True):
            with column:
                show.chart(
                    charts.distribution_chart(fits, str(name), value), f"Sampling distribution of {name}"
                )
        parts = ("mean", "median", "sd", "coverage")
        shown = (*(f"{name}_{part}" for name in SYMBOLS for part in parts), "failed")
        rows = result.summary[result.summary["scenario"] == position]
        show.table(describe.readable_table(rows, [], {name: FIGURES[name] for name in shown}), "One scenario")

    def _break(self, result: StudyResult) -> None:
        show.chart(charts.break_chart(result.summary), "Bias by size and share of the break")
        show.caption(
            "Bias is measured from the ρ outside the break. Each point averages the scenarios with a break "
            "of that size and share; the map has them one by one."
        )

    def _beside_paper(self, result: StudyResult, preset: str) -> None:
        both = result.beside_published()
        if both.empty:
            wanted = listed([f"“{ESTIMATORS[method].label}”" for method in PRESETS[preset].published_as])
            show.text(f"The paper's figures belong to {wanted}, which this run did not include.")
            return
        with _row():
            method = _pick(
                "Method", "lab_method", {name: ESTIMATORS[name].label for name in both["method"]}, 260
            )
            name = _pick(
                "Parameter", "lab_parameter", {n: s for n, s in SYMBOLS.items() if f"{n}_gap" in both}, 120
            )
        show.caption("Bars are 95% Monte Carlo intervals.")
        own = both[both["method"] == method]
        self._clickable(charts.published_chart(own, self.keys, name), "Our bias beside the published one")
        figures = {
            f"{name}_mean": f"Our mean {SYMBOLS[name]}",
            f"{name}_error": "Our Monte Carlo error",
            f"{name}_mean_paper": "Published",
            f"{name}_error_paper": "Its Monte Carlo error",
            f"{name}_gap": "Gap in published SDs",
            "converged_pct": "Converged (%)",
            "converged_pct_paper": "Published converged (%)",
        }
        show.table(
            describe.readable_table(own.drop(columns="method"), self.keys, figures), "Beside the paper"
        )

    def _table(self, result: StudyResult) -> None:
        table = describe.readable_table(result.summary, self.keys, {"replicates": "Samples", **FIGURES})
        st.dataframe(table, hide_index=True, alt="Every figure of the study", placeholder="–")
        if zeros := int(result.summary.groupby("scenario")["zero_counts"].max().sum()):
            show.caption(f"MAPE leaves out the {zeros:,} zero counts, where it is undefined.")

    def _pick_scenario(self, row: Any) -> int:
        """With its button, this is the keyboard's way to what a click on a chart does."""
        names = [describe.scenario_name(each, self.keys) for each in self.planned.to_dict("records")]
        with row:
            position = names.index(
                _pick("Scenario", "lab_scenario", dict(zip(names, names, strict=True)), 360)
            )
            st.button("Open a sample in Backfitting", on_click=self._open, args=(position,))
        return position

    def _clickable(self, chart: Figure, name: str) -> None:
        if self.running:  # each new result makes the chart a new widget, which would lose a click
            show.chart(chart, name)
            return
        # The browser remembers a chart's selection, and a second click on that point would only clear it.
        key = f"{name} {st.session_state.get('lab_opened', 0)}"

        def clicked() -> None:
            for point in st.session_state[key]["selection"]["points"][:1]:
                if "customdata" in point:
                    self._open(int(point["customdata"]))

        show.chart(chart, name, key=key, on_select=clicked, selection_mode="points")
        show.caption("Click a scenario in the chart to open one sample of it in Backfitting.")

    def _open(self, position: int) -> None:
        state.use_scenario(self.scenarios[position], settings.get("study_seed"))
        st.session_state.update(lab_opening=True, lab_opened=st.session_state.get("lab_opened", 0) + 1)


def sample_chosen() -> bool:
    """A callback cannot change the page, so it leaves word here."""
    return "lab_opening" in st.session_state


def open_sample(after: float) -> None:
    time.sleep(after)
    del st.session_state["lab_opening"]
    st.switch_page("pages/backfitting.py")


def _row() -> Any:
    return st.container(horizontal=True, vertical_alignment="bottom")


def _pick(label: str, key: str, choices: dict[str, str], width: int) -> str:
    if st.session_state.get(key) not in choices:
        st.session_state[key] = next(iter(choices))
    return st.selectbox(
        label, list(choices), format_func=choices.__getitem__, key=key, persist_state="session", width=width
    )
