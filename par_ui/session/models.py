"""One visitor's Model, as the sidebar sets it, and its fits."""

from dataclasses import replace
from typing import Any, cast

import streamlit as st

from par_core import Fit, Model
from par_core.api.loading import fit_of
from par_core.models.choice import Choice
from par_core.models.fitted import Fitted
from par_core.models.level_fit import LEVEL
from par_core.models.methods import METHODS
from par_core.models.specification import OF_THE_LEVEL, PAPERS, Specification
from par_core.workspace.saved import Analysis
from par_ui.session import settings, state

OCCASIONS = ("holidays", "events")


def is_recommended() -> bool:
    """Whether the model is chosen, apart from any settings that the visitor has `fixed`."""
    return bool(settings.get("method") == settings.AUTO)


def fixed() -> list[str]:
    return [name for name in settings.get("fixed").split(",") if name]


def current() -> Model:
    """Settings that its method does not have are passed over."""
    further = dict(st.session_state.get("further_choices", {}))  # the fields that are no setting
    if is_recommended():
        return Model(**further | {settings.CHOSEN[name]: settings.get(name) for name in fixed()})
    method = settings.get("method")
    values = {field: settings.get(name) for name, field in settings.CHOSEN.items()}
    values |= {name: settings.get(name) for name in ("errors", "df", "shrink")}
    given = {name: value for name, value in further.items() if name not in values}
    if values["form"] == LEVEL and METHODS[method].takes_form:
        values |= {name: OF_THE_LEVEL[name][0] for name in ("p", "feedback", "shrink", "errors")}
        if values["family"] not in OF_THE_LEVEL["family"]:
            values["family"] = "negbin"
    elif values["form"] == LEVEL:
        values["form"] = "additive"
    # A run asks several times, and a slider's move seldom changes the answer.
    made_from, model = st.session_state.get("current_model", (None, None))
    if made_from != (method, given, values):
        # Only the likelihood takes every setting, so the others are cut down from it.
        whole = Model(**PAPERS | given | values | {"method": "mle", "start_rho": None})
        model = whole.by_method(method, start_rho=given.get("start_rho"))
        st.session_state["current_model"] = (method, given, values), model
    return cast(Model, model)


def choice() -> Choice | None:
    """What the data decide of the current model."""
    return recommended().fitted.choice if is_recommended() else None


def recommended() -> Fit:
    """Chosen once for the current data, unless a saved analysis brought its own choice."""
    model = current() if is_recommended() else Model(**occasions())

    def make() -> Fit:
        made_for, made = st.session_state.get("choice") or (None, None)
        if made and made_for == model:
            return fit_of(Analysis(state.source(), model, choice=made))
        source = state.source()
        found = state.for_all(("recommended", model), state.slow("recommended", lambda: model.fit(source)))
        st.session_state["choice"] = model, found.fitted.choice
        return found

    return state.remember(("recommended", model), make)


def filled() -> Model:
    """The current model, with what the data decide of it."""
    return recommended().model if is_recommended() else current()


def by_method(method: str, **options: Any) -> Model:
    """The nearest model that a method can fit."""
    model = filled()
    if is_recommended():  # the methods are compared in the paper's form
        if (made := choice()) and made.level_leads:
            model = Model.of(made.best)
        model = model.by_method("hybrid")
    else:  # the Kalman filter passes over the family, which the other methods still use
        options["family"] = settings.get("family")
    return model.by_method(method, df=settings.get("df"), **options)


def fit(series: str | None = None, method: str | None = None, **options: Any) -> Fit:
    """The current model, or the nearest that `method` can fit. One that cannot pool a panel gets `series` alone."""
    method = method or settings.get("method")
    if method == settings.AUTO:
        return recommended()
    return fit_of_model(by_method(method, **options), series)


def fit_of_model(model: Model, series: str | None = None) -> Fit:
    source = state.source()
    series = series if source.is_panel and not model.pools else None
    return state.shared(("fit", model, series), lambda: model.fit(source.data(series) if series else source))


def fitted(series: str | None = None, method: str | None = None, **options: Any) -> Fitted:
    """What `fit` holds, for sentences and charts."""
    return fit(series, method, **options).fitted


def fix(name: str, value: Any) -> None:
    """Override one choice of the recommended model, or with None leave it to the data again."""
    names = [each for each in fixed() if each != name]
    if value is not None:
        names.append(name)
        settings.update(**{name: value})
    further = dict(st.session_state.get("further_choices", {}))
    further.pop(settings.CHOSEN[name], None)
    settings.update(fixed=",".join(names), further_choices=further)


def _further(*fields: str) -> dict[str, Any]:
    further = st.session_state.get("further_choices", {})
    return {field: further[field] for field in fields if further.get(field)}


def occasions() -> dict[str, Any]:
    """The holidays and events, which belong to the data whatever the method."""
    return _further(*OCCASIONS)


def use_occasions(**fields: Any) -> None:
    """Raises InputError, and then changes nothing."""
    checked = Model(**occasions() | fields).given
    further = st.session_state.get("further_choices", {})
    settings.update(
        further_choices={name: further[name] for name in further if name not in OCCASIONS} | checked
    )


def use_holidays(region: str) -> None:
    use_occasions(holidays=region or None)


def add_event(name: str, days: str) -> None:
    use_occasions(events=[*occasions().get("events", ()), (name, days)])


def remove_event(name: str) -> None:
    use_occasions(events=[each for each in occasions().get("events", ()) if each[0] != name])


def use_method(method: str) -> None:
    """Leaving the recommended model starts from all that it chose."""
    made_for, made = st.session_state.get("choice") or (None, None)
    if is_recommended() and method != settings.AUTO and made and made_for == current():
        use(replace(Specification.of(made.best), rho=None, alpha=None, spillover=None))
    if method == settings.AUTO:
        settings.update(fixed="", further_choices=_further("cycle", *OCCASIONS))
    settings.update(method=method)


def use(model: Specification, made: Choice | None = None) -> None:
    """Set the controls to a model. Like every `use` function, it belongs in a widget's callback."""
    given = model.given if model.method is None else model.as_in_the_paper().given
    shown = {
        name: given[field] for name, field in settings.CHOSEN.items() if _has_control(name, given.get(field))
    }
    further = {field: value for field, value in given.items() if field not in map(settings.CHOSEN.get, shown)}
    if model.method is None:
        state.forget(("recommended", model))
        settings.update(method=settings.AUTO, fixed=",".join(shown), choice=(model, made))
    else:
        options = model.options
        settings.update(method=model.method, fixed="", errors=options.errors, df=float(options.df))
        settings.update(shrink=bool(model.shrink) and METHODS[model.method].takes_form, p=1)
        further = {name: value for name, value in further.items() if name not in settings.MODEL}
    settings.update(**shown, further_choices=further)


def _has_control(name: str, value: Any) -> bool:
    setting = settings.MODEL[name]
    return type(value) is type(setting.default) and setting.allows(value)
