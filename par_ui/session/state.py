"""One visitor's data and results. Only results for the bundled examples leave their own session."""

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
from par_core.models.sample import Sample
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
    if planned := new.dataset.planned_steps:
        settings.update(steps=min(planned, settings.SETTINGS["steps"].high or planned))


def _move_to(name: str, afresh: bool = False) -> None:
    """Each source of data keeps its own model, title and notes. Real counts start on the recommended model."""
    kept, before = st.session_state.setdefault("kept", {}), st.session_state.get("settled_on", SIMULATED)
    if name != before or afresh:
        usual = {key: setting.default for key, setting in settings.MODEL.items()} | {
            "report_title": "",
            "report_notes": "",
            "report_forecast": None,
            "further_choices": {},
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
    if source_name() == SIMULATED:
        return {}
    if source_name() == OWN or preparation is None or preparation == EXAMPLES[source_name()].preparation:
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
    return remember(key, lambda: for_all(key, compute))


def latest(kind: str, key: Hashable, compute: Callable[[], Result], personal: bool = False) -> Result:
    """As `shared`, for results with thousands of paths: a visitor keeps one of each kind.

    A `personal` one holds something that they typed, and stays with them.
    """
    kept = remember(kind, dict[Hashable, Result])
    if key not in kept:
        slowly = slow(kind, compute)
        made = slowly() if personal else _for_all(_LARGE[kind], key, slowly)
        kept.clear()
        kept[key] = made
    return kept[key]


def slow(kind: str, compute: Callable[[], Result]) -> Callable[[], Result]:
    def after_the_quick() -> Result:
        SCHEDULER.step_back(kind)
        return compute()

    return after_the_quick


def for_everyone(key: Hashable, compute: Callable[[], Result]) -> Result:
    """Computed once for all visitors. It must use nobody's data."""
    return _SMALL.get(key, compute)


def for_all(key: Hashable, compute: Callable[[], Result]) -> Result:
    """Computed once for all visitors, if the data are a bundled example as it comes."""
    return _for_all(_SMALL, key, compute)


def _for_all(cache: SharedCache, key: Hashable, compute: Callable[[], Result]) -> Result:
    if source_name() in EXAMPLES and source().preparation == EXAMPLES[source_name()].preparation:
        return cache.get((source_name(), key), compute)
    return compute()


def forget(key: Hashable) -> None:
    st.session_state["results"].pop(key, None)


def remembered(key: Hashable) -> Any:
    """What `remember` holds under this key, or None: for work that waits for a button."""
    return st.session_state["results"].get(key)


def sample() -> Sample:
    """The current data, checked for the current number of lags."""
    p = 1 if settings.get("method") == settings.AUTO else settings.get("p")
    return shared(("sample", p), lambda: source().sample(p))
