"""The choices that turn a Table into a Dataset. Saved analyses and links hold them by these names."""

from dataclasses import asdict, dataclass
from typing import Any, Self

from par_core.arguments import require_choice, require_number
from par_core.data.timeline import PERIODS
from par_core.errors import InputError
from par_core.limits import MAX_COVARIATES, MAX_ROWS, MAX_SERIES

BUILT_KINDS = {
    "trend": "Trend",
    "season": "Seasonal waves",
    "weekday": "Weekday indicators",
    "month": "Month indicators",
    "step": "Step from a date",
    "pulse": "Pulse at a date",
    "lag": "Lagged column",
    "indicators": "Indicators from a text column",
}


@dataclass(frozen=True)
class Built:
    """A covariate to build.

    `of` is the time of a step or pulse, or the column to lag or turn into indicators. `order` is the
    lag, the number of seasonal harmonics, or the periods that a pulse lasts. `cycle` is a season's length
    in periods; by default, a year.
    """

    kind: str
    of: str = ""
    order: int = 1
    cycle: float | None = None

    def __post_init__(self) -> None:
        require_choice("kind of covariate", self.kind, BUILT_KINDS)
        most = MAX_ROWS if self.kind == "pulse" else 100
        require_number(
            "order",
            self.order,
            lambda v: v == int(v) and 1 <= v <= most,
            f"a whole number from 1 to {most:,}",
        )
        if self.cycle is not None:
            require_number("cycle", self.cycle, lambda v: v >= 2, "2 periods or more")
        object.__setattr__(self, "of", str(self.of))
        object.__setattr__(self, "order", int(self.order))


@dataclass(frozen=True)
class Preparation:
    time: tuple[str, ...] = ()  # none: the rows are consecutive; several: a year and its parts
    count: tuple[str, ...] = ()  # none: each row is one event; several: a series in each column
    series: str | None = None
    covariates: tuple[str, ...] = ()
    exposure: str | None = None
    built: tuple[Built, ...] = ()
    period: str | None = None  # add up to this coarser one
    start: str | None = None
    end: str | None = None
    missing_as_zero: bool = False
    sum_duplicates: bool = False
    day_first: bool | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        for name in ("time", "count", "covariates"):
            given = getattr(self, name)
            names = [given] if isinstance(given, str) else map(str, given)
            object.__setattr__(self, name, tuple(dict.fromkeys(names)))
        for name in ("series", "exposure", "start", "end"):
            object.__setattr__(self, name, str(getattr(self, name) or "") or None)
        built = (each if isinstance(each, Built) else Built(*each) for each in _listed(self.built))
        object.__setattr__(self, "built", tuple(dict.fromkeys(built)))
        if self.period is not None:
            require_choice("period", self.period, PERIODS)
        if self.decimal is not None:
            require_choice("decimal mark", self.decimal, (".", ","))
        if not all(
            flag in (True, False, None)
            for flag in (self.missing_as_zero, self.sum_duplicates, self.day_first)
        ):
            raise InputError("missing_as_zero, sum_duplicates and day_first must be True or False.")
        require_covariates(len(self.covariates) + len(self.built))
        require_series(len(self.count))

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value not in (None, ())}

    @classmethod
    def from_json(cls, saved: Any) -> Self:
        try:
            return cls(**{**saved, "built": [Built(**each) for each in saved.get("built", ())]})
        except (TypeError, AttributeError):
            raise InputError("Its choice of columns cannot be read.") from None


def _listed(built: Any) -> list[Any]:
    """A bare kind, such as "trend", stands for ("trend",)."""
    return [
        (each,) if isinstance(each, str) else each for each in ([built] if isinstance(built, str) else built)
    ]


def require_covariates(count: int) -> None:
    if count > MAX_COVARIATES:
        raise InputError(f"That makes {count:,} covariates; the limit is {MAX_COVARIATES}. Choose fewer.")


def require_series(count: int) -> None:
    if count > MAX_SERIES:
        raise InputError(f"There are {count:,} series; the limit is {MAX_SERIES:,}. Check the series column.")
