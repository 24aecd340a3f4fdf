"""The controls that every page shares: which data, which scenario, which model."""

from contextlib import suppress
from typing import Any

import streamlit as st

from par_core.data.bundled import EXAMPLES
from par_core.errors import InputError
from par_core.families import FAMILIES
from par_core.models.methods import METHODS
from par_core.prose.choice import model_name
from par_core.terms.calendar import cycles, wall_clock
from par_core.terms.regions import region_name
from par_ui.session import models, settings, state
from par_ui.widgets import holidays, show

CALENDAR = ("trend", "harmonics", "weekdays", "hours")
AUTOMATIC = "automatic"


def draw(with_model: bool) -> None:
    panel: Any = st.sidebar
    if settings.get("present"):
        with st.container(horizontal=True, horizontal_alignment="right", key="presenting"):
            panel = st.popover("Controls")
            st.button(
                "Leave presentation", on_click=settings.update, kwargs={"present": False}, type="tertiary"
            )
    with panel:
        if with_model:
            _source()
        if with_model and state.source_name() == state.SIMULATED:
            _scenario()
        with show.explained():
            state.refresh()
        if with_model:
            _model()
        display = st.expander("Display", not with_model, key=f"display-{with_model}", on_change="rerun")
        if display.open:
            with display:
                settings.field("present")
                settings.field("image")


def _source() -> None:
    titles = {
        state.SIMULATED: "Simulated counts",
        **{name: example.title for name, example in EXAMPLES.items()},
    }
    if own := state.own_source():
        titles[state.OWN] = f"Yours: {own.dataset.name}"
    st.selectbox(
        "Data",
        list(titles),
        format_func=titles.__getitem__,
        help="Every page works on these data. Upload your own on the Data page.",
        **show.showing("source_choice", state.source_name(), state.use_source),
    )


def _scenario() -> None:
    settings.slider("rho")
    if settings.get("covariate") != "none":
        settings.slider("delta")
    settings.field("covariate")
    if settings.field("break"):
        for name in ("break_rho", "break_share", "break_position"):
            settings.slider(name)
    # Lazy, because a closed expander would otherwise redraw its widgets at every move of ρ.
    more = st.expander("More of the scenario", key="more_scenario", on_change="rerun")
    if more.open:
        with more:
            for name in ("length", "level", "seed", "alpha", "n_series"):
                settings.field(name)
            if settings.get("n_series") > 1:
                settings.field("level_sd")
            settings.field("more_rho", on_change=_match_order)


def _match_order() -> None:
    """Fit as many lags as the scenario has."""
    with suppress(InputError):  # shown when the scenario is drawn
        settings.update(p=state.scenario().p)


def _model() -> None:
    setting, method = settings.SETTINGS["method"], settings.get("method")
    names = dict(setting.choices or {})
    st.selectbox(
        setting.label,
        list(names),
        format_func=names.__getitem__,
        help=setting.help,
        **show.showing("method_choice", method, models.use_method),
    )
    if models.is_recommended():
        with suppress(InputError):  # the page explains it
            show.caption(f"{model_name(models.recommended().fitted)}.")
    more = st.expander("More of the model", key="more_model", on_change="rerun")
    if more.open:
        with more:
            if holidays.are_possible():
                holidays.country_control("sidebar")
            if models.is_recommended():
                _overrides()
            else:
                _settings(method)
    elif not models.is_recommended():
        family = settings.get("family") if METHODS[method].takes_family else "poisson"
        show.caption(f"{FAMILIES[family].label} family, p = {settings.get('p')}")
    if (region := models.occasions().get("holidays")) and not more.open:
        show.caption(f"Holidays: {region_name(region)}")


def _calendar() -> list[str]:
    """The calendar's settings that suit these times, or are in use."""
    times = state.source().dataset.counts.index
    lengths = state.remember("cycles", lambda: cycles(wall_clock(times)) if times.dtype.kind == "M" else {})
    possible = {"trend", *lengths}
    in_use = models.fixed() if models.is_recommended() else list(filter(settings.get, CALENDAR))
    return [name for name in CALENDAR if name in possible or name in in_use]


def _settings(method: str) -> None:
    settings.field("family", disabled=not METHODS[method].takes_family)
    settings.field("p")
    for name in _calendar():
        settings.field(name)
    if METHODS[method].takes_form:
        for name in ("form", "feedback", "shrink"):
            settings.field(name)
    settings.field("errors")


def _overrides() -> None:
    """Each choice is the data's until the visitor makes it."""
    for name in ("family", "form", "p", "feedback", *_calendar()):
        setting = settings.SETTINGS[name]
        labels: dict[Any, str] = {AUTOMATIC: "Automatic"}
        if isinstance(setting.default, bool):
            labels |= {True: "Yes", False: "No"}
        elif setting.choices:
            labels |= setting.choices
        else:
            labels |= {
                number: str(number) for number in range(int(setting.low or 0), int(setting.high or 0) + 1)
            }

        def changed(value: Any, name: str = name) -> None:
            models.fix(name, None if value == AUTOMATIC else value)

        value = settings.get(name) if name in models.fixed() else AUTOMATIC
        st.selectbox(
            setting.label,
            list(labels),
            format_func=labels.__getitem__,
            help=setting.help,
            **show.showing(f"fix_{name}", value, changed),
        )
