"""What a forecast assumes, in words."""

import pandas as pd

from par_core.forecasting.assumptions import Assumptions
from par_core.wording import listed, readable

FAR_OUTSIDE = 0.25  # of a covariate's past range


def _source(assumed: Assumptions, name: str) -> str:
    default = "held at the last value"
    if name not in assumed.held:
        default = "continued by the calendar" if name in assumed.built else "as in the last seasonal cycle"
    given = assumed.given[name].notna()
    return "as given" if given.all() else f"as given, otherwise {default}" if given.any() else default


def assumption_sentence(assumed: Assumptions) -> str:
    """Empty when nothing is assumed."""
    sources: dict[str, list[str]] = {}
    for name in assumed.values.columns:
        sources.setdefault(_source(assumed, name), []).append(name)
    parts = "; ".join(f"{_names(names)} {source}" for source, names in sources.items())
    return f"Assumed: {parts}. The intervals take these values as certain." if parts else ""


def assumption_cautions(assumed: Assumptions) -> list[str]:
    notes = []
    if stuck := [name for name in assumed.seasonal if name in assumed.held]:
        notes.append(
            f"Seasonal values are held still ({_names(stuck)}), so the forecast stays in one season. "
            "Give their future values, or let them repeat their last cycle."
        )
    return notes + far_outside(assumed, assumed.exog.loc[:, assumed.given[assumed.covariates].notna().any()])


def far_outside(assumed: Assumptions, values: pd.DataFrame) -> list[str]:
    past = assumed.past[values.columns]
    margin = FAR_OUTSIDE * (past.max() - past.min())
    outside = (values.min() < past.min() - margin) | (values.max() > past.max() + margin)
    return [
        f"{readable(name)} goes well outside its past range of {past[name].min():.4g} to "
        f"{past[name].max():.4g}. The data say nothing about its effect there."
        for name in values.columns[outside]
    ]


def _names(names: list[str], most: int = 6) -> str:
    more = [f"{len(names) - most} more"] if len(names) > most else []
    return listed([*map(readable, names[:most]), *more])
