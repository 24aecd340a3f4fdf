"""One visitor's data, model and results. All of it lives in their own session and nowhere else."""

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
from par_core.models.methods import METHODS, FitOptions
from par_core.models.par import PAR
from par_core.models.par_fit import PARFit
from par_core.studies.scenario import Change, Scenario
from par_core.workspace.subject import Subject
from par_ui.session import settings

SIMULATED, OWN = "simulated", "own"
MOST_RESULTS = 24
MOST_RESULTS_OF_LONG_DATA = 8
LONG_DATA = 50_000
MOST_SIMULATED_ROWS = 100_000

Result = TypeVar("Result")


def source() -> str:
    """SIMULATED, OWN, or the name of a bundled example."""
    return str(st.session_state.get("source", SIMULATED))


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
    if source() != SIMULATED:
        return
    last = st.session_state.get("subject")
    if last is not None and last.scenario is None:
        last = None
    try:
        wanted, seed = scenario(), settings.get("seed")
        if last is None or (last.scenario, last.seed) != (wanted, seed):
            _adopt(Subject.simulated(wanted, seed))
    except InputError:
        if last is None:
            _adopt(Subject.simulated(Scenario(), 1))
        raise


def subject() -> Subject:
    return cast(Subject, st.session_state["subject"])


def _adopt(new: Subject) -> None:
    st.session_state.update(subject=new, results=OrderedDict())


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
    settings.update(**values, source=SIMULATED)


def use_source(name: str) -> None:
    if name == OWN:
        _adopt(st.session_state["own_subject"])
    elif name != SIMULATED:
        use_example(name)
    st.session_state["source"] = name


def use_subject(new: Subject) -> None:
    if new.scenario is None:
        st.session_state["own_subject"] = new
        use_source(OWN)
    else:
        use_scenario(new.scenario, new.seed)
        _adopt(new)


def use_example(name: str) -> None:
    example = EXAMPLES[name]
    _adopt(Subject.prepared(example.table(), example.preparation, example.title, example.credit))
    st.session_state["source"] = name


def prepare_again(preparation: Preparation) -> None:
    """Other columns or options for the current table."""
    old = subject()
    assert old.table is not None
    _adopt(Subject.prepared(old.table, preparation, old.dataset.name, old.dataset.credit))
    if source() == OWN:
        st.session_state["own_subject"] = subject()


def own_subject() -> Subject | None:
    """The visitor's last upload, kept while they look at other data."""
    return cast(Subject | None, st.session_state.get("own_subject"))


def example_link() -> dict[str, str]:
    """The part of a link that names a bundled example and any change to its columns."""
    preparation = subject().preparation
    if source() in (SIMULATED, OWN) or preparation is None:
        return {}
    if preparation == EXAMPLES[source()].preparation:
        return {"data": source()}
    return {"data": source(), "columns": json.dumps(preparation.to_json(), separators=(",", ":"))}


def remember(key: Hashable, compute: Callable[[], Result]) -> Result:
    """A result for the current data, from a small cache that is emptied when the data change."""
    results = st.session_state["results"]
    if key not in results:
        results[key] = compute()
        most = MOST_RESULTS if len(subject().dataset.counts) < LONG_DATA else MOST_RESULTS_OF_LONG_DATA
        while len(results) > most:
            results.popitem(last=False)
    results.move_to_end(key)
    return cast(Result, results[key])


def remembered(key: Hashable) -> Any:
    """What `remember` holds under this key, or None: for work that waits for a button."""
    return st.session_state["results"].get(key)


def options(**changes: Any) -> FitOptions:
    """The model's settings. The Kalman filter has one family, whichever is chosen for the others."""
    chosen = {name: settings.get(name) for name in ("method", "family", "errors", "df")}
    merged = FitOptions(**{**chosen, **changes})
    return merged.for_method(merged.method)


def model_key() -> Hashable:
    """For the keys of results that depend on the model."""
    return (settings.get("p"), options())


def model(series: str | None = None) -> PAR:
    p = settings.get("p")
    return remember(("model", p, series), lambda: subject().model(p, series))


def fit(series: str | None = None, **changes: Any) -> PARFit:
    """The current model on the current data, or on one series of a panel if its method cannot pool them."""
    p, chosen = settings.get("p"), options(**changes)
    series = series if subject().is_panel and not METHODS[chosen.method].pools else None
    return remember(("fit", p, series, chosen), lambda: model(series).fit(**chosen._asdict()))
