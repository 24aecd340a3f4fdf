"""The Many series page's fit, and the controls that change what its series share."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import streamlit as st

from par_core import Fit, InputError
from par_core.workspace.data_source import DataSource
from par_ui.session import models, settings, state
from par_ui.widgets import show

CHOICES = {
    "series_rho": "rho",
    "series_alpha": "alpha",
    "spillover": "spillover",
}  # setting: field of Sharing


def current_fit(source: DataSource) -> Fit:
    """The current model on this panel. The hybrid stands in for a method that cannot pool."""
    model = models.current()
    if not model.pools:
        st.info(
            "The Kalman filter has no many-series form, so this page uses the hybrid. Compare runs it on one series."
        )
        model = models.by_method("hybrid")
    if source is not state.source():
        return state.remember(("sample panel", model), lambda: model.fit(source))
    return models.recommended() if models.is_recommended() else models.fit_of_model(model)


def overridden(fit: Fit) -> Fit:
    """With the sharing that the controls ask for. If that cannot be fitted, they say why and the fit stays."""
    with show.controls("sharing"):
        asked = {field: settings.field(name, width=230) for name, field in CHOICES.items()}
    changes = {
        field: {"on": True, "off": False}.get(code, code) for field, code in asked.items() if code != "auto"
    }
    if replace(fit.model, **changes) == fit.model:
        return fit
    with show.explained():
        changed, sentence = _refitted(fit, changes), "These choices apply to this page."
        if fit.fitted.settings:
            family = " (negative binomial)" if changed.model.alpha == "own" else ""
            sentence = (
                f"The paper's methods keep one ρ for all series, so this is fitted by maximum likelihood{family}. "
                + sentence
            )
        show.caption(sentence)
        return changed
    return fit


def offer_pooling(fit: Fit) -> None:
    """A button, if the pooled model has been fitted and is sound."""
    with suppress(InputError):
        if _refitted(fit, {"rho": "pooled"}).converged:
            st.button(
                "Let each series have its own ρ", on_click=settings.update, kwargs={"series_rho": "pooled"}
            )


def _refitted(fit: Fit, changes: dict[str, Any]) -> Fit:
    """By likelihood, and negative binomial if each series has its own α."""
    model = replace(fit.model.by_method("mle"), **changes)
    if model.alpha == "own":
        model = replace(model, family="negbin")
    return state.shared(("sharing", fit, model), lambda: model.fit(fit.inputs.source))
