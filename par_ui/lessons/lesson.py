"""What a lesson is made of."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from par_core.charts.base import Figure
from par_core.models.fitted import Fitted


class Outcome(NamedTuple):
    chart: Figure
    takeaway: str
    cautions: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # worth knowing, and no reason to doubt the lesson


class Lesson(NamedTuple):
    """`run` takes the sample's seed, then the value of each of the `controls`, which are settings' names."""

    question: str
    predict: str
    controls: tuple[str, ...]
    run: Callable[..., Outcome]
    setup: str  # what was simulated


@lru_cache(maxsize=64)
def outcome(lesson: Lesson, seed: int, *values: Any) -> Outcome:
    """Lessons use nobody's data, so a whole class can share one cache."""
    return lesson.run(seed, *values)


def failures(fits: Mapping[str, Fitted]) -> tuple[str, ...]:
    return tuple(
        f"The fit {which} gave no usable estimates: {fit.status.lower()}."
        for which, fit in fits.items()
        if not fit.converged
    )
