"""One visitor's data, model and results. Only results for the bundled examples leave their own session."""

from __future__ import annotations

import json
import re
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import numpy as np
import streamlit as st

from par_core.data.bundled import EXAMPLES
from par_core.data.preparation import Preparation
from par_core.errors import InputError
from par_core.estimators.filtered import form_of
from par_core.evaluation.selection import Recommended
from par_core.models.choice import Choice, ChosenFit, by_method
from par_core.models.methods import Autoregression, FitOptions
from par_core.models.par import PAR
from par_core.models.par_fit import PARFit
from par_core.studies.scenario import Change, Scenario
from par_core.workspace.data_source import DataSource
from par_ui.session import settings
from par_ui.session.scheduler import SCHEDULER
from par_ui.session.shared_cache import SharedCache

SIMULATED, OWN = "simulated", "own"
UNASKED = "\0"
MOST_RESULTS = 24
MOST_RESULTS_OF_LONG_DATA = 8
LONG_DATA = 50_000
MOST_SIMULATED_ROWS = 100_000

Result = TypeVar("Result")

_SMALL = SharedCache(128)
_LARGE = {kind: SharedCache(10) for kind in ("forecast", "outlook", "impact", "report")}


def source_name() -> str:
    """SIMULATED, OWN, or the name of a bundled example."""
    return str(st.session_state.get("source", SIMULATED))


def missing() -> str | None:
    """None, unless the address was for the visitor's own data and they are not here.

    Then UNASKED until the tab has been asked for them, and after that their name, if it knew it.
    """
    return cast(str | None, st.session_state.get("missing"))


def miss(name: str | None) -> None:
    st.session_state["missing"] = name


def scenario() -> Scenario:
    """What the scenario's controls describe."""
    get = settings.get
    try:
        further = [float(part) for part in re.split(r"[,;\s]+", get("more_rho")) if part]
    except ValueError:
        raise InputError("Write the further lags as numbers between commas, such as: 0.2, 0.1") from None
    if get("length") * get("n_series") > MOST_SIMULATED_ROWS:
        raise InputError(
            f"The dashboard simulates up to {MOST_SIMULATED_ROWS:,} rows. Use fewer or shorter series."
        )
    return Scenario(
        rho=(get("rho"), *further) if further else get("rho"),
        change=Change(get("break_rho"), get("break_share"), get("break_position")) if get("break") else None,
        **{
            name: get(name)
            for name in ("delta", "covariate", "length", "level", "n_series", "level_sd", "alpha")
        },
    )


def refresh() -> None:
    """Follow the scenario's controls. If they describe nothing possible, the last data stay."""
    if source_name() != SIMULATED:
        return
    _move_to(SIMULATED)
    last = st.session_state.get("data_source")
    if last is not None and last.scenario is None:
        last = None
    try:
        wanted, seed = scenario(), settings.get("seed")
        if last is None or (last.scenario, last.seed) != (wanted, seed):
            _adopt(DataSource.simulated(wanted, seed))
    except InputError:
        if last is None:
            _adopt(DataSource.simulated(Scenario(), 1))
        raise


def source() -> DataSource:
    return cast(DataSource, st.session_state["data_source"])


def _adopt(new: DataSource) -> None:
    st.session_state.update(data_source=new, results=OrderedDict(), choice=None)


def _move_to(name: str, afresh: bool = False) -> None:
    """Each source of data keeps its own model, title and notes. Real counts start on the recommended model."""
    kept, before = st.session_state.setdefault("kept", {}), st.session_state.get("settled_on", SIMULATED)
    if name != before or afresh:
        usual = {key: setting.default for key, setting in settings.MODEL.items()} | {
            "report_title": "",
            "report_notes": "",
        }
        kept[before] = {key: st.session_state.get(key, default) for key, default in usual.items()}
        usual |= {} if name == SIMULATED else {"method": settings.AUTO}
        settings.update(**(usual if afresh else kept.get(name, usual)))
    settings.update(source=name, settled_on=name, missing=None)


def use_scenario(new: Scenario, seed: int) -> None:
    """Set the controls to a scenario. Like every `use_` function, it belongs in a widget's callback."""
    first, *further = np.atleast_1d(new.rho).tolist()
    values: dict[str, Any] = {
        "rho": first,
        "more_rho": ", ".join(map(str, further)),
        "break": bool(new.change),
    }
    values |= {name: float(getattr(new, name)) for name in ("delta", "level", "level_sd", "alpha")}
    if new.change:
        values["break_rho"] = float(np.atleast_1d(new.change.rho)[0])
        values |= {"break_share": float(new.change.share), "break_position": float(new.change.position)}
    values |= {"covariate": new.covariate, "length": new.length, "n_series": new.n_series, "seed": seed}
    for name, value in values.items():
        if not settings.SETTINGS[name].allows(value):
            raise InputError(f"The dashboard's controls cannot hold a scenario with {name} = {value}.")
    _move_to(SIMULATED)
    settings.update(**values)


def use_source(name: str) -> None:
    if name == OWN:
        _adopt(st.session_state["own_source"])
    elif name != SIMULATED:
        use_example(name)
    _move_to(name)


def use_data(new: DataSource) -> None:
    if new.scenario is None:
        st.session_state["own_source"] = new
        _adopt(new)
        _move_to(OWN, afresh=True)
    else:
        use_scenario(new.scenario, new.seed)
        _adopt(new)


def use_example(name: str) -> None:
    _adopt(example(name))
    _move_to(name)


def example(name: str) -> DataSource:
    given = EXAMPLES[name]
    return _SMALL.get(
        name, lambda: DataSource.prepared(given.table(), given.preparation, given.title, given.credit)
    )


def prepare_again(preparation: Preparation) -> None:
    """Other columns or options for the current table."""
    old = source()
    assert old.table is not None
    _adopt(DataSource.prepared(old.table, preparation, old.dataset.name, old.dataset.credit))
    if source_name() == OWN:
        st.session_state["own_source"] = source()


def own_source() -> DataSource | None:
    """The visitor's last upload, kept while they look at other data."""
    return cast(DataSource | None, st.session_state.get("own_source"))


def source_link() -> dict[str, str]:
    """The part of a link that says where the data came from, and any change to an example's columns."""
    preparation = source().preparation
    if source_name() == SIMULATED or preparation is None:
        return {}
    if source_name() == OWN or preparation == EXAMPLES[source_name()].preparation:
        return {"data": source_name()}
    return {"data": source_name(), "columns": json.dumps(preparation.to_json(), separators=(",", ":"))}


def remember(key: Hashable, compute: Callable[[], Result]) -> Result:
    """A result for the current data, from a small cache that is emptied when the data change."""
    results = st.session_state["results"]
    if key not in results:
        results[key] = compute()
        most = MOST_RESULTS if len(source().dataset.counts) < LONG_DATA else MOST_RESULTS_OF_LONG_DATA
        while len(results) > most:
            results.popitem(last=False)
    results.move_to_end(key)
    return cast(Result, results[key])


def shared(key: Hashable, compute: Callable[[], Result]) -> Result:
    """As `remember`. For a bundled example as it comes, it is computed once for all visitors."""
    return remember(key, lambda: _for_all(_SMALL, key, compute))


def latest(kind: str, key: Hashable, compute: Callable[[], Result], personal: bool = False) -> Result:
    """As `shared`, for results with thousands of paths: a visitor keeps one of each kind.

    A `personal` one holds something that they typed, and stays with them.
    """
    kept = remember(kind, dict[Hashable, Result])
    if key not in kept:
        slowly = _slow(kind, compute)
        made = slowly() if personal else _for_all(_LARGE[kind], key, slowly)
        kept.clear()
        kept[key] = made
    return kept[key]


def _slow(kind: str, compute: Callable[[], Result]) -> Callable[[], Result]:
    def after_the_quick() -> Result:
        SCHEDULER.step_back(kind)
        return compute()

    return after_the_quick


def _for_all(cache: SharedCache, key: Hashable, compute: Callable[[], Result]) -> Result:
    if source_name() in EXAMPLES and source().preparation == EXAMPLES[source_name()].preparation:
        return cache.get((source_name(), key), compute)
    return compute()


def remembered(key: Hashable) -> Any:
    """What `remember` holds under this key, or None: for work that waits for a button."""
    return st.session_state["results"].get(key)


def is_recommended() -> bool:
    return bool(settings.get("method") == settings.AUTO)


def model(series: str | None = None) -> PAR:
    """The current data, checked for the current number of lags."""
    p = 1 if is_recommended() else settings.get("p")
    return shared(("model", p, series), lambda: source().model(p, series))


def recommended() -> ChosenFit:
    """Chosen once for the current data, unless a saved analysis brought its own choice."""

    def make() -> ChosenFit:
        sample, choice = source().model(1).sample, st.session_state.get("choice")
        found = (
            choice.fit(sample)
            if choice
            else _for_all(_SMALL, "recommended", _slow("recommended", lambda: Recommended().fit(sample)))
        )
        st.session_state["choice"] = found.choice
        return found

    return remember("recommended", make)


def chosen() -> Autoregression | Choice:
    """The current model. Settings that its method does not have are passed over."""
    if is_recommended():
        return recommended().choice
    form = form_of(*map(settings.get, ("form", "p", "feedback")))
    options = FitOptions(*map(settings.get, ("method", "family", "errors", "df")))
    return by_method(Autoregression(form, options), options.method)


def options(**changes: Any) -> FitOptions:
    current = chosen()
    return by_method(
        current,
        changes.pop("method", (current.best if isinstance(current, Choice) else current).method),
        **changes,
    ).options


def model_key() -> Hashable:
    """For the keys of results that depend on the model."""
    return settings.AUTO if is_recommended() else chosen()


def fit(series: str | None = None, method: str | None = None, **changes: Any) -> PARFit:
    """The current model, or the nearest that `method` can fit. One that cannot pool a panel gets `series` alone."""
    method = method or settings.get("method")
    if method == settings.AUTO:
        return recommended()
    # The Kalman filter passes over the family, which the other methods still use.
    family = {} if is_recommended() else {"family": settings.get("family")}
    wanted = by_method(chosen(), method, **{"df": settings.get("df"), **family, **changes})
    series = series if source().is_panel and not wanted.pools else None
    return shared(("fit", wanted, series), lambda: wanted.fit(model(series).sample))


def use_method(method: str) -> None:
    """Leaving the recommended model starts from its family, form and lags."""
    if is_recommended() and method != settings.AUTO and (choice := st.session_state.get("choice")):
        use_model(choice.best)
    settings.update(method=method)


def use_model(new: Autoregression | Choice) -> None:
    if isinstance(new, Choice):
        st.session_state["results"].pop("recommended", None)
        settings.update(choice=new, method=settings.AUTO)
    else:
        given = {name: getattr(new.options, name) for name in ("method", "family", "errors")}
        settings.update(
            **given,
            df=float(new.options.df),
            p=max(new.form.p, 1),
            form=new.form.name,
            feedback=new.form.feedback,
        )
