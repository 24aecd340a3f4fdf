"""The Many series page's fit, and the controls that change what its series share."""

from contextlib import suppress
from dataclasses import replace

import streamlit as st

from par_core.errors import InputError
from par_core.estimators.sharing import Sharing
from par_core.evaluation.selection import Recommended
from par_core.models.choice import by_method
from par_core.models.par_fit import PARFit
from par_core.workspace.data_source import DataSource
from par_core.workspace.sharing import with_sharing
from par_ui.session import settings, state
from par_ui.widgets import show

CHOICES = {
    "series_rho": "rho",
    "series_alpha": "alpha",
    "spillover": "spillover",
}  # setting: field of Sharing


def current_fit(source: DataSource) -> PARFit:
    """The current model on this panel. The hybrid stands in for a method that cannot pool."""
    if state.is_recommended():
        if source is state.source():
            return state.recommended()
        return state.remember("sample panel's choice", lambda: Recommended().fit(source.model(1).sample))
    model = state.chosen()
    if not model.pools:
        st.info(
            "The Kalman filter has no many-series form, so this page uses the hybrid. Compare runs it on one series."
        )
        model = by_method(model, "hybrid", family=settings.get("family"))
    if source is state.source():
        return state.fit(method=model.method)
    return state.remember(("sample panel", model), lambda: model.fit(source.model(settings.get("p")).sample))


def overridden(fit: PARFit) -> PARFit:
    """With the sharing that the controls ask for. If that cannot be fitted, they say why and the fit stays."""
    with show.controls("sharing"):
        asked = {field: settings.field(name, width=230) for name, field in CHOICES.items()}
    changes = {
        field: {"on": True, "off": False}.get(code, code) for field, code in asked.items() if code != "auto"
    }
    wanted: Sharing = replace(fit.model.sharing, **changes)
    if wanted != fit.model.sharing:
        with show.explained():
            changed = _refitted(fit, wanted)
            show.caption(
                f"The paper's methods keep one ρ for all series, so this is fitted by maximum likelihood"
                f"{' (negative binomial)' * wanted.owns_alpha}. "
                * (fit.settings is not None)
                + "These choices apply to this page."
            )
            return changed
    return fit


def offer_pooling(fit: PARFit) -> None:
    """A button, if the pooled model has been fitted and is sound."""
    with suppress(InputError):
        if _refitted(fit, replace(fit.model.sharing, rho="pooled")).converged:
            st.button(
                "Let each series have its own ρ", on_click=settings.update, kwargs={"series_rho": "pooled"}
            )


def _refitted(fit: PARFit, wanted: Sharing) -> PARFit:
    return state.shared(("sharing", fit, wanted), lambda: with_sharing(fit.model, wanted).fit(fit.sample))
