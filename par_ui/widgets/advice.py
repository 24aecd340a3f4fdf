"""Advice as buttons. Each change has been fitted first."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from par_core.data.guessing import possible_covariates
from par_core.diagnostics.checks import diagnosis_of
from par_core.diagnostics.unusual import Unusual, unusual_periods
from par_core.estimators.estimate import Status
from par_core.models.findings import Finding
from par_core.models.fitted import Fitted
from par_core.prose.advice import boundary_sentence, remedy_label, remedy_sentence, unusual_sentence
from par_core.prose.cautions import worded_plainly
from par_core.prose.choice import model_name
from par_core.wording import in_sentence, listed
from par_core.workspace.advice import ended, marked, remedies
from par_ui.session import models, settings, state
from par_ui.widgets import alarms, holidays, show

MOST_NAMED = 6


def offer_if_unsound(fit: Fitted) -> None:
    if not fit.converged or diagnosis_of(fit).wider_family:
        offer(fit)


def offer(fit: Fitted) -> bool:
    """Returns whether anything helps."""
    found = state.shared(
        ("remedies", fit), lambda: remedies(diagnosis_of(fit), lambda: models.recommended().fitted)
    )
    for place, remedy in enumerate(found):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                remedy_label(remedy),
                on_click=_apply,
                args=(remedy.change,),
                type="secondary" if place else "primary",
            )
            show.caption(remedy_sentence(remedy))
    return bool(found)


def _apply(change: dict[str, Any]) -> None:
    if change.get("method") == settings.AUTO:
        models.use_method(settings.AUTO)
    else:
        settings.update(**change)


def unusual(fit: Fitted) -> None:
    # Under too narrow a family, the fit would account for no large count.
    sound = fit.converged and not diagnosis_of(fit).wider_family
    stretches = [each for each in unusual_periods(fit) if sound or each.is_running]
    suggestion = holidays.offer(fit)
    for place, stretch in enumerate(stretches):
        with st.container(horizontal=True, vertical_alignment="center"):
            show.text(unusual_sentence(stretch, fit.sample.index))
            if stretch.is_running:
                alarms.link("See the alarm", key=f"alarm-{place}")
            elif not (suggestion and suggestion.explains(stretch.times)):  # a holiday comes back
                _mark(fit, stretch, place)


def _mark(fit: Fitted, stretch: Unusual, place: int) -> None:
    if preparation := state.shared(("marked", fit, place), lambda: marked(state.source(), fit, stretch)):
        st.button(
            "Mark it as an event",
            key=f"event-{place}",
            on_click=state.prepare_again,
            args=(preparation,),
            help="Adds a covariate for these periods, which was tried and fits clearly better. "
            "The Data page can remove it.",
        )


def with_offers(found: Iterable[Finding]) -> None:
    """As `show.findings`. An incomplete last count goes first, with a button in place of the reader's flag."""
    found = list(found)
    if last := next((each for each in found if each.kind == "incomplete"), None):
        end = last.figures["end"]
        preparation = state.remember(("ended", end), lambda: ended(state.source(), end))
        show.warnings(worded_plainly([last]))
        if preparation:
            st.button(
                f"Leave the last {last.figures['unit']} out",
                on_click=state.prepare_again,
                args=(preparation,),
                type="primary",
                help="Ends the data before it, for every series. The Data page can put it back.",
            )
    show.findings(each for each in found if each.kind != "incomplete")


def unused_columns() -> None:
    source = state.source()
    if source.table is not None and source.preparation is not None:
        names = state.shared("unused", partial(possible_covariates, source.table, source.preparation))
        if names:
            named = listed(
                [*names[:MOST_NAMED], *[f"{len(names) - MOST_NAMED} more"] * (len(names) > MOST_NAMED)]
            )
            show.caption(
                f"Not in the model: {named}. The Data page can add "
                f"{'them as covariates' if names[1:] else 'it as a covariate'}."
            )


def at_the_boundary(fits: Sequence[Fitted]) -> None:
    """Where one of the paper's estimators ends at the stationarity boundary: why, and what works."""
    if not (stuck := [fit for fit in fits if fit.status_code == Status.AT_BOUNDARY]):
        return
    works = models.recommended().fitted
    offered = (
        f" The recommended model converges: {in_sentence(model_name(works))}." if works.converged else ""
    )
    st.info(show.plain(boundary_sentence(stuck[0]) + offered))
    if works.converged and models.is_recommended():
        st.page_link("pages/forecast.py", label="See its forecast", icon=":material/arrow_forward:")
    elif works.converged:
        st.button(
            "Use the recommended model", on_click=models.use_method, args=(settings.AUTO,), type="primary"
        )
