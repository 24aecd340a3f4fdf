"""The choices that turn a Table into a Dataset. Saved analyses and links hold them by these names."""

import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

from par_core.arguments import require_choice, require_number
from par_core.data.timeline import DATED_BY, PERIODS
from par_core.data.weeks import WEEKS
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
BUILT_FORMS = {
    "trend": "trend",
    "season": "season[:HARMONICS[:CYCLE]]",
    "weekday": "weekday",
    "month": "month",
    "step": "step:TIME",
    "pulse": "pulse:TIME[:PERIODS]",
    "lag": "lag:COLUMN[:PERIODS]",
    "indicators": "indicators:COLUMN",
}
# What may follow each kind. A column's name and a clock time may hold colons of their own.
_WHOLE = r"-?\d{1,9}"
BUILT_PARTS = {
    "season": rf"(?::(?P<order>{_WHOLE})(?::(?P<cycle>{_WHOLE}(?:\.\d+)?))?)?",
    "step": r":(?P<of>.+)",
    "pulse": rf":(?P<of>[^:]*[T ]\d\d?:\d\d(?::00)?|[^:]+)(?::(?P<order>{_WHOLE}))?",
    "lag": rf":(?P<of>.+?)(?::(?P<order>{_WHOLE}))?",
    "indicators": r":(?P<of>.+)",
}
NEGATIVE = {"missing": "Take them as missing", "zero": "Take them as zeros"}
SWITCHES = ("missing_as_zero", "sum_duplicates", "day_first", "cumulative", "empty_as_zero", "drop_repeats")

Where = tuple[tuple[str, tuple[str, ...]], ...]  # columns, each with the values to keep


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

    @classmethod
    def parse(cls, text: str) -> Self:
        """From one of BUILT_FORMS, such as "trend" or "lag:price:2"."""
        kind = text.partition(":")[0]
        if kind not in BUILT_FORMS:
            raise InputError(
                f"{text!r} is no kind of covariate that can be built. Choose from {', '.join(BUILT_FORMS.values())}."
            )
        found = re.fullmatch(kind + BUILT_PARTS.get(kind, ""), text)
        if not found:
            raise InputError(f"Cannot build {text!r}. Write it as {BUILT_FORMS[kind]}.")
        parts = found.groupdict()
        cycle = float(parts["cycle"]) if parts.get("cycle") else None
        try:
            return cls(kind, parts.get("of", ""), int(parts.get("order") or 1), cycle)
        except InputError as problem:
            raise InputError(f"Cannot build {text!r} as {BUILT_FORMS[kind]}: {problem}") from None


@dataclass(frozen=True)
class Preparation:
    time: tuple[str, ...] = ()  # none: the rows are consecutive; several: a year and its parts
    count: tuple[str, ...] = ()  # none: each row is one event; several: a series in each column
    series: str | tuple[str, ...] | None = None  # several: a series for each combination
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
    # The defaults from here on are how the first release read a table, so that its files and links keep
    # their meaning. A new table gets cumulative=None and weeks="auto" from `guess`.
    where: Where = ()
    cumulative: bool | None = False  # None asks, if the counts look like running totals
    negative: str | None = None  # None asks
    weeks: str = "iso"
    empty_as_zero: bool = False
    drop_repeats: bool = False
    dated_by: str | None = None  # "start" or "end" of each period; None goes by the heading and the dates

    def __post_init__(self) -> None:
        for name in ("time", "count", "covariates"):
            object.__setattr__(self, name, _texts(getattr(self, name)))
        # A DataFrame may have a column called 0.
        series = (
            () if self.series is None or self.series is False else tuple(filter(None, _texts(self.series)))
        )
        object.__setattr__(self, "series", series if len(series) > 1 else next(iter(series), None))
        object.__setattr__(self, "where", _conditions(self.where))
        for name in ("exposure", "start", "end"):
            value = getattr(self, name)
            object.__setattr__(self, name, None if value is None or value is False else str(value) or None)
        several = isinstance(self.built, Iterable) and not isinstance(self.built, str)
        built = map(_built, self.built if several else [self.built])
        object.__setattr__(self, "built", tuple(dict.fromkeys(built)))
        if self.period is not None:
            require_choice("period", self.period, PERIODS)
        if self.dated_by is not None:
            require_choice("value of dated_by", self.dated_by, DATED_BY)
        if self.decimal is not None:
            require_choice("decimal mark", self.decimal, (".", ","))
        if self.negative is not None:
            require_choice("treatment of negative counts", self.negative, NEGATIVE)
        require_choice("numbering of weeks", self.weeks, WEEKS)
        for name in SWITCHES:
            if getattr(self, name) not in (True, False, None):
                raise InputError(f"{name} must be True or False.")
        require_covariates(len(self.covariates) + len(self.built))
        require_series(len(self.count))

    @property
    def series_columns(self) -> tuple[str, ...]:
        return _texts(self.series or ())

    @property
    def columns(self) -> tuple[str, ...]:
        """Those that have a role."""
        exposure = _texts(self.exposure or ())
        return (*self.time, *self.count, *self.covariates, *self.series_columns, *exposure)

    def to_json(self) -> dict[str, Any]:
        """The switches of the first release, and whatever else differs from its default."""
        usual = {field.name: field.default for field in fields(self)}
        chosen = asdict(self) | {"where": {name: list(values) for name, values in self.where} or ()}
        always = ["missing_as_zero", "sum_duplicates"]
        if self.period:
            always.append("dated_by")
        return {name: value for name, value in chosen.items() if value != usual[name] or name in always}

    @classmethod
    def from_json(cls, saved: Any) -> Self:
        try:
            if saved.get("period"):  # earlier releases added up each row by its own date
                saved = {"dated_by": "start", **saved}
            return cls(**{**saved, "built": [Built(**each) for each in saved.get("built", ())]})
        except (TypeError, AttributeError):
            raise InputError("Its choice of columns cannot be read.") from None


def _texts(given: Any) -> tuple[str, ...]:
    """One name or value, or several."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(dict.fromkeys(map(str, given if several else [given])))


def _conditions(where: Any) -> Where:
    try:
        pairs = dict(where).items()
    except (TypeError, ValueError):
        raise InputError('where must give a value for each column, such as {"age": "all"}.') from None
    return tuple((str(name), _texts(values)) for name, values in pairs if _texts(values))


def _built(entry: Any) -> Built:
    if isinstance(entry, Built):
        return entry
    if isinstance(entry, str):
        return Built.parse(entry)
    try:
        return Built(*entry)
    except TypeError:
        raise InputError(
            f'Cannot build {entry!r}. Write each entry of built such as "trend", "season:2" or ("step", "1983-02").'
        ) from None


def require_covariates(count: int) -> None:
    if count > MAX_COVARIATES:
        raise InputError(f"That makes {count:,} covariates; the limit is {MAX_COVARIATES}. Choose fewer.")


def require_series(count: int) -> None:
    if count > MAX_SERIES:
        raise InputError(f"There are {count:,} series; the limit is {MAX_SERIES:,}. Check the series column.")
