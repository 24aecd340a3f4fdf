"""The address bar as a link to what is on the screen.

Streamlit's own binding drops a bad value silently and spells a choice by its label, which may be
reworded, so links are read and written here. Uploaded data and their names never go into one.
"""

import json

import streamlit as st

from par_core.data.bundled import EXAMPLES
from par_core.data.preparation import Preparation
from par_core.errors import InputError
from par_core.wording import listed
from par_ui.session import models, settings, state

# An example opens on the recommended model unless its link names one of these.
OF_THE_MODEL = (*settings.MODEL, "methods", "start")


def read_once() -> list[str]:
    """Apply the link that opened this visit, and return what was wrong with it."""
    if "link_read" in st.session_state:
        return []
    st.session_state["link_read"] = True
    given, bad = st.query_params.to_dict(), []
    if given.get("data") == state.OWN:  # their model comes back with them, or not at all
        given = {name: text for name, text in given.items() if name not in settings.MODEL}
        state.miss(state.UNASKED)
    elif "data" in given and given["data"] != state.SIMULATED:
        bad += _open_example(given["data"], given.get("columns"))
    if "total_steps" in given:  # links from when Many series had a horizon of its own
        given.setdefault("steps", given["total_steps"])
    if any(name in given for name in OF_THE_MODEL):
        settings.update(method=settings.MODEL["method"].default)
    for name, text in given.items():
        if name in settings.SETTINGS:
            try:
                st.session_state[name] = settings.SETTINGS[name].parse(text)
            except ValueError:
                bad.append(name)
    if given.get("data") in EXAMPLES:
        bad += _use_occasions(given)
    try:
        state.scenario()
    except InputError:
        st.session_state["more_rho"] = ""
        bad.append("more_rho")
    named = [f"{name} = {given[name][:30]}" for name in bad if name in given]
    return (
        [f"This link has values that cannot be used ({listed(named)}), so the defaults stand in."]
        if bad
        else []
    )


def _open_example(name: str, columns: str | None) -> list[str]:
    if name not in EXAMPLES:
        return ["data"]
    state.use_example(name)
    try:
        if columns:
            state.prepare_again(Preparation.from_json(json.loads(columns)))
    except (ValueError, RecursionError):
        return ["columns"]
    return []


def _use_occasions(given: dict[str, str]) -> list[str]:
    bad = []
    for name, parse in (("holidays", str), ("events", json.loads)):
        try:
            if name in given:
                models.use_occasions(**{name: parse(given[name])})
        except (ValueError, RecursionError):
            bad.append(name)
    return bad


def _occasions_link() -> dict[str, str]:
    link = models.occasions()
    if "events" in link:
        link["events"] = json.dumps(dict(link["events"]), separators=(",", ":"), ensure_ascii=False)
    return link


def write(page: str) -> None:
    simulated = state.source_name() == state.SIMULATED
    link = state.source_link()
    for name, setting in settings.SETTINGS.items():
        if setting.page not in (None, page):
            continue
        value = settings.get(name)
        if (
            value != setting.default
            and not (setting.private and state.source_name() == state.OWN)
            and (simulated or name not in settings.SCENARIO)
        ):
            link[name] = str(int(value) if isinstance(value, bool) else value)
    if models.is_recommended():
        kept = ("df", "fixed", *models.fixed())
        link = {name: text for name, text in link.items() if name not in settings.MODEL or name in kept}
    if simulated == models.is_recommended() or (not simulated and any(name in link for name in OF_THE_MODEL)):
        link["method"] = settings.get("method")
    if state.source_name() in EXAMPLES:
        link |= _occasions_link()
    if link != st.query_params.to_dict():
        st.query_params.from_dict(link)
