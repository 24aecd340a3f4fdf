"""What a forecast assumes, in words."""

from par_core.forecasting.assumptions import Assumptions
from par_core.wording import first_few, readable


def _source(assumed: Assumptions, name: str) -> str:
    default = "held at the last value"
    if name not in assumed.held:
        default = "continued by the calendar" if name in assumed.built else "as in the last seasonal cycle"
    given = assumed.given[name].notna()
    planned = assumed.planned[name].notna() & ~given
    sources = {"as given": given, "as planned in the file": planned, default: ~(given | planned)}
    return ", otherwise ".join(words for words, steps in sources.items() if steps.any())


def assumption_sentence(assumed: Assumptions) -> str:
    """Empty when nothing is assumed."""
    sources: dict[str, list[str]] = {}
    for name in assumed.values.columns:
        sources.setdefault(_source(assumed, name), []).append(name)
    parts = "; ".join(f"{_names(names)} {source}" for source, names in sources.items())
    return f"Assumed: {parts}. The intervals take these values as certain." if parts else ""


def _names(names: list[str]) -> str:
    return first_few([readable(name) for name in names], 6)
