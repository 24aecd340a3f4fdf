"""The Simulation lab's controls: which study, and starting and stopping it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from math import prod
from typing import Any

import streamlit as st

from par_core.errors import InputError
from par_core.studies.presets import PRESETS, grid
from par_core.studies.scenario import Change, Scenario
from par_core.studies.study import OWN_GRID_METHODS, Study
from par_core.wording import counted
from par_ui.lab import pool
from par_ui.lab.pool import Job
from par_ui.session import settings, state
from par_ui.widgets import show

GRID_NUMBERS = ("rho", "delta", "length", "level", "n_series", "break_rho", "break_share")


def job() -> Job | None:
    """The visitor's latest run of the chosen study, or the one that is still running."""
    jobs: dict[str, Job] = st.session_state.setdefault("lab_jobs", {})
    return next((each for each in jobs.values() if each.running), jobs.get(settings.get("study")))


def is_running() -> bool:
    return (latest := job()) is not None and latest.running


def choose() -> Study | None:
    """None, after a message, when the controls describe nothing that the lab can run."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        settings.field("study", width=225, disabled=is_running(), on_change=_forget_methods)
        _several("study_methods", _methods(), width=440)
        settings.field("replicates", width=130)
        settings.field("study_seed", width=90)
        settings.field("coverage")
    if settings.get("study") == "grid":
        with show.controls("-grid"):
            _several("grid_covariate", _codes("grid_covariate"), width=220)
            for name in GRID_NUMBERS:
                settings.field(f"grid_{name}", width=160 if "_" in name else 120)
    with show.explained():
        scenarios = _grid() if settings.get("study") == "grid" else settings.get("study")
        replicates, seed, intervals = map(settings.get, ("replicates", "study_seed", "coverage"))
        study = Study.of(scenarios, _methods(), replicates, seed, intervals=intervals)
        pool.require_within_caps(study)
        return study
    return None


def run_or_cancel(study: Study | None) -> None:
    latest = job()
    with st.container(horizontal=True, vertical_alignment="center"):
        if latest and latest.running:
            st.button("Cancel", on_click=latest.cancel, icon=":material/stop:")
            done, total = latest.fits_done, latest.study.fits
            left = f", {_about(latest.seconds_left)} left" if done > total / 10 else ""
            st.progress(done / total, f"{done:,} of {total:,} fits{left}" if done else "Starting the workers")
            return
        pressed = st.button("Run the study", type="primary", icon=":material/play_arrow:", disabled=not study)
        if study:
            wait = _about(pool.expected_seconds(study))
            show.caption(f"{counted(len(study.scenarios), 'scenario')}, {study.fits:,} fits: {wait}.")
    if pressed and study:
        with show.explained():
            st.session_state["lab_jobs"][settings.get("study")] = pool.POOL.start(study)
            st.rerun()
    if latest and latest.problem:
        show.error(latest.problem)
    if latest and latest.fits_done < latest.study.fits:
        show.warnings([f"Stopped after {latest.fits_done:,} of {latest.study.fits:,} fits."])
    elif latest and study != latest.study:
        show.caption("The results below are from the last run, whose settings were different.")


def _about(seconds: float) -> str:
    return (
        f"about {5 * round(seconds / 5) or 5} seconds"
        if seconds < 100
        else f"about {seconds / 60:.0f} minutes"
    )


def _codes(name: str) -> list[str]:
    return list(dict.fromkeys(filter(None, settings.get(name).split(","))))


def _methods() -> Sequence[str]:
    preset = PRESETS.get(settings.get("study"))
    return _codes("study_methods") or (preset.methods + preset.also_in_lab if preset else OWN_GRID_METHODS)


def _forget_methods() -> None:
    """Each study has its own methods to compare with the paper."""
    settings.update(study_methods="")


def _several(name: str, chosen: Sequence[str], **more: Any) -> None:
    setting = settings.SETTINGS[name]
    labels = setting.choices or {}
    kept = show.showing(f"{name}_choice", list(chosen), lambda new: settings.update(**{name: ",".join(new)}))
    st.multiselect(
        setting.label,
        list(labels),
        format_func=labels.__getitem__,
        help=setting.help,
        wrap=True,
        **kept,
        **more,
    )


def _numbers(name: str) -> list[Any]:
    """Held to the ranges of the scenario's own controls, so that any sample can be opened."""
    allowed, label = settings.SETTINGS[name], settings.SETTINGS[f"grid_{name}"].label
    try:
        values = [allowed.parse(part) for part in re.split(r"[,;\s]+", settings.get(f"grid_{name}")) if part]
    except ValueError:
        values = None
    if values is None or not (values or name == "break_rho"):
        kind = "whole numbers" if isinstance(allowed.default, int) else "numbers"
        raise InputError(
            f"For “{label}”, write {kind} from {allowed.low:g} to {allowed.high:,.7g} between commas."
        )
    return list(dict.fromkeys(values))


def _grid() -> list[Scenario]:
    changes = [Change(rho, share) for rho in _numbers("break_rho") for share in _numbers("break_share")]
    choices: dict[str, Sequence[Any]] = {
        "covariate": _codes("grid_covariate") or ["none"],
        **{name: _numbers(name) for name in ("rho", "delta")},
        "change": changes or [None],
        **{name: _numbers(name) for name in ("level", "n_series", "length")},
    }
    pool.require_at_most(prod(map(len, choices.values())), pool.MOST_SCENARIOS, "scenarios")
    rows = max(choices["length"]) * max(choices["n_series"])
    pool.require_at_most(rows, state.MOST_SIMULATED_ROWS, "rows in a sample")
    return [
        replace(
            each,
            level_sd=each.level / 10 * (each.n_series > 1),
            delta=each.delta * (each.covariate != "none"),
        )
        for each in grid(**choices)
    ]
