"""Changes to a fit that have been tried, and help."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from par_core.data.preparation import Built, Preparation
from par_core.diagnostics.checks import Diagnosis
from par_core.diagnostics.unusual import Unusual
from par_core.errors import InputError
from par_core.models.choice import Choice, by_method
from par_core.models.fitted import Fitted
from par_core.workspace.data_source import DataSource

CLEARLY_BETTER = 10  # in BIC, for an event


class Remedy(NamedTuple):
    change: dict[str, Any]  # of the model: method, family or p. The method "auto" is the recommended model
    mends: list[str]  # the checks that then pass
    left: int  # how many still fail


def _failures(diagnosis: Diagnosis) -> float:
    return len(diagnosis.failed) if diagnosis.fit.converged else np.inf


def remedies(diagnosis: Diagnosis, recommended: Callable[[], Fitted]) -> list[Remedy]:
    """Best first. Each leaves fewer checks failing, so following them always comes to an end."""
    fit, found = diagnosis.fit, []
    if not diagnosis.failed or not fit.autoregression or fit.choice:
        return []
    model = fit.autoregression.model
    method = fit.method if model.how.takes_family else "hybrid"
    tries: list[tuple[dict[str, Any], Callable[[], Fitted]]] = [({"method": Choice.method}, recommended)]
    if family := diagnosis.wider_family:
        tries.append(
            (
                {"family": family, "method": method},
                partial(by_method(model, method, family=family).fit, fit.sample),
            )
        )
    if "order" in diagnosis.failed:
        longer = replace(model, form=replace(model.form, p=diagnosis.best_order))
        tries.append(({"p": diagnosis.best_order}, partial(longer.fit, fit.sample)))
    for change, make in tries:
        with suppress(InputError):
            after = Diagnosis(make())
            if _failures(after) < _failures(diagnosis):
                found.append(
                    Remedy(
                        change,
                        [name for name in diagnosis.failed if after.passed.get(name)],
                        len(after.failed),
                    )
                )
    return sorted(found, key=lambda remedy: remedy.left)


def marked(source: DataSource, fit: Fitted, stretch: Unusual) -> Preparation | None:
    """The preparation with this stretch as an event, if the model then fits clearly better."""
    if (
        source.table is None
        or source.preparation is None
        or source.is_panel
        or len(source.preparation.built) > 20
    ):
        return None
    event = Built("pulse", str(stretch.times[0]).removesuffix(" 00:00:00"), min(len(stretch.times), 100))
    with suppress(InputError):
        preparation = replace(source.preparation, built=(*source.preparation.built, event))
        after = fit.model.fit(DataSource.prepared(source.table, preparation, "").sample())
        if after.converged and not after.diverged and after.bic < fit.bic - CLEARLY_BETTER:
            return preparation
    return None


def ended(source: DataSource, end: str) -> Preparation | None:
    """The preparation that stops there, if a model can still take the data."""
    if source.table is None or source.preparation is None:
        return None
    with suppress(InputError):
        preparation = replace(source.preparation, end=end)
        DataSource.prepared(source.table, preparation, "").sample()
        return preparation
    return None
