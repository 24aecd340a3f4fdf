"""The Many series page's fit, and its section on what the series share."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import streamlit as st

from par_core import Fit, InputError
from par_core.charts import panel as charts
from par_core.diagnostics import pooling
from par_core.prose import panel as words
from par_core.prose.markets import market_story
from par_core.prose.outlook import comovement_sentence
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


def _changes() -> dict[str, Any]:
    codes = {field: settings.get(name) for name, field in CHOICES.items()}
    return {
        field: {"on": True, "off": False}.get(code, code) for field, code in codes.items() if code != "auto"
    }


def overridden(fit: Fit) -> Fit:
    """With the sharing that the controls ask for. If that cannot be fitted, the page says why and the fit stays."""
    if any(getattr(fit.model, field) != value for field, value in _changes().items()):
        with show.explained():
            return _refitted(fit, _changes())
    return fit


def section(fit: Fit, with_story: bool) -> None:
    """Folded away, unless a choice in it is in use or it is the point of the example."""
    fold = st.expander(
        "What the series share", bool(with_story or _changes()), key="shared", on_change="rerun"
    )
    if fold.open:
        with fold, show.explained():
            with show.controls("sharing"):
                for name in CHOICES:
                    settings.field(name, width=230)
            if _changes():
                show.caption(
                    "These choices apply to this page. The paper's methods keep one ρ for all series, so other "
                    "choices are fitted by maximum likelihood."
                )
            _shared(fit, with_story)


def _shared(result: Fit, with_story: bool) -> None:
    if (fit := result.fitted.autoregression) is None:
        show.text(
            "The series share the weights of their past levels, and each has its own level and calendar."
        )
        show.estimates(result.fitted, "Panel estimates")
        return
    own = state.shared(("own rho", fit), lambda: pooling.own_rho(fit))
    sentences = [words.sharing_finding(fit, own, with_test=False), *words.model_sentences(fit)]
    if len(own.rho) > 1:
        sentences.append(comovement_sentence(fit))
    show.text(" ".join(sentences))
    for paragraph in market_story(fit, own) if with_story else ():
        show.text(paragraph)
    if own.pvalue < 0.05 and not fit.sharing.owns_rho:
        offer_pooling(result)
    left, right = st.columns(2)
    with left:
        show.chart(charts.own_rho_chart(fit, own), "Each series' own rho")
        show.caption(words.own_rho_note(fit, own))
    with right:
        show.chart(charts.levels_chart(fit, pooling.levels(fit)), "Levels with intervals")
    if fit.settings:
        draws = state.remember(("resampled", fit), lambda: pooling.bootstrap_rho(fit))
        show.chart(charts.bootstrap_chart(fit, draws), "Bootstrap distribution of rho")
        show.caption(
            "Each resample draws the series with replacement and pools their spline slopes. "
            "Backfitting takes the mean as ρ."
        )
    show.estimates(fit, "Panel estimates")


def offer_pooling(fit: Fit) -> None:
    """A button, if the pooled model has been fitted and is sound."""
    with suppress(InputError):
        if _refitted(fit, {"rho": "pooled"}).converged:
            st.button(
                "Let each series have its own ρ", on_click=settings.update, kwargs={"series_rho": "pooled"}
            )


def _refitted(fit: Fit, changes: dict[str, Any]) -> Fit:
    """By likelihood, and negative binomial if each series has its own α."""
    model = replace(
        fit.model.by_method("mle" if fit.fitted.autoregression else "hybrid"), **changes, method="mle"
    )
    if model.alpha == "own":
        model = replace(model, family="negbin")
    return state.shared(("sharing", fit, model), lambda: model.fit(fit.inputs.source))
