"""The choices behind a forecast, in a form that can be saved."""

import hashlib
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from par_core.arguments import require_choice, require_level, require_number, require_whole
from par_core.data.dataset import Dataset
from par_core.errors import InputError
from par_core.forecasting.grouping import TOTALS
from par_core.forecasting.inputs import MAX_STEPS

Values = tuple[float | None, ...]  # by step; None, and any step past the end, takes the default


def fingerprint(data: Dataset) -> str:
    """The same for the same data on any machine, and different otherwise."""
    ends = [str(time) for time in data.counts.index[[0, -1]]]
    digest = hashlib.sha256(repr([ends, [str(name) for name in data.exog.columns]]).encode())
    for part in (data.counts, data.exog, data.exposure):
        if part is not None:
            # Few digits, because a built sine may differ in its last ones from one machine to the next.
            values = np.round(np.arcsinh(np.nan_to_num(part.to_numpy(float), nan=-1e300)), 7) + 0.0
            digest.update(values.astype("<f8").tobytes())
    return digest.hexdigest()[:16]


def _require_finite(name: str, value: Any) -> None:
    require_number(name, value, lambda v: abs(v) < 1e150, "a number")


@dataclass(frozen=True)
class WhatIf:
    """From step `start` on, a covariate is moved by `value`, or set to it."""

    covariate: str
    value: float
    relative: bool = True
    start: int = 1

    def __post_init__(self) -> None:
        if not (isinstance(self.covariate, str) and isinstance(self.relative, bool)):
            raise InputError("A what-if needs the name of a covariate, and relative must be true or false.")
        _require_finite("The what-if's value", self.value)
        require_whole("The what-if's start", self.start, 1, MAX_STEPS)


@dataclass(frozen=True)
class Plan:
    steps: int = 12
    level: float = 0.9
    series: str | None = None  # of a panel; None is the first
    threshold: float | None = None
    future: tuple[tuple[str, Values], ...] = ()  # a covariate's name and its values
    exposure: Values = ()
    repeat_seasons: bool = True  # otherwise seasonal covariates are held at their last value, like the rest
    what_if: WhatIf | None = None
    data: str = ""  # the fingerprint of the data it was made for; empty fits any
    by: str | None = None  # the period of the totals, if any were asked for
    enough: float = 0.95  # the share of periods that a capacity should be enough for

    def __post_init__(self) -> None:
        require_whole("steps", self.steps, 1, MAX_STEPS)
        require_level(self.level)
        require_number("The share of periods", self.enough, lambda v: 0 < v < 1, "between 0 and 1")
        if self.by is not None:
            require_choice("kind of total", self.by, TOTALS)
        if self.threshold is not None:
            require_number("The threshold", self.threshold, lambda v: 0 <= v <= 1e15, "from 0 to 1e15")
        future = tuple((name, _values(values)) for name, values in dict(self.future).items())
        if not all(isinstance(text, str) for text in (self.data, self.series or "", *dict(future))):
            raise InputError("The names in a forecast plan must be text.")
        if not isinstance(self.repeat_seasons, bool):
            raise InputError("repeat_seasons must be true or false.")
        object.__setattr__(self, "future", tuple(column for column in future if column[1]))
        object.__setattr__(self, "exposure", _values(self.exposure))

    @property
    def choices(self) -> list[str]:
        """The parts that make sense only for the data they were chosen for."""
        parts = {
            "threshold": self.threshold is not None,
            "future values": self.future or self.exposure,
            "what-if": self.what_if,
        }
        return [name for name, chosen in parts.items() if chosen]

    def moved_to(self, data: Dataset, series: str | None) -> Self:
        """For other data, without whatever names a column that they lack."""
        names = [str(name) for name in data.exog.columns]
        return replace(
            self,
            series=series,
            future=tuple(column for column in self.future if column[0] in names),
            exposure=() if data.exposure is None else self.exposure,
            what_if=self.what_if if self.what_if and self.what_if.covariate in names else None,
            data=fingerprint(data),
        )

    def to_json(self) -> dict[str, Any]:
        future = {name: list(values) for name, values in self.future}
        return {**asdict(self), "future": future, "exposure": list(self.exposure)}

    @classmethod
    def from_json(cls, saved: Any) -> Self:
        try:
            what_if = saved.get("what_if")
            return cls(**{**saved, "what_if": None if what_if is None else WhatIf(**what_if)})
        except (AttributeError, TypeError, ValueError, OverflowError) as problem:
            cause = f" {problem}" if isinstance(problem, InputError) else ""
            raise InputError(f"The saved forecast settings are damaged.{cause}") from None


def _values(given: Any) -> Values:
    """Floats and None, without None at the end."""
    values = [None if value is None or value != value else value for value in given]
    while values and values[-1] is None:
        values.pop()
    require_whole("The number of future values", len(values), 0, MAX_STEPS)
    for value in values:
        _require_finite("A future value", 0.0 if value is None else value)
    return tuple(None if value is None else float(value) for value in values)
