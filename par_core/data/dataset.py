"""Prepared counts: sorted, with a row for every period."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
import pandas as pd

from par_core.data.findings import Finding
from par_core.data.timeline import future_times
from par_core.errors import Answers, InputError

if TYPE_CHECKING:
    from par_core.data.preparation import Preparation
    from par_core.data.table import Table

OfTime = Mapping[str, Callable[[np.ndarray], np.ndarray]]
Lagged = Mapping[str, tuple[np.ndarray, int]]


class Origin(NamedTuple):
    """How the data were made, so that a saved analysis can make them again."""

    table: "Table"
    preparation: "Preparation"


class Recipes(dict[str, Any]):
    """How the built covariates go on. It travels in `exog.attrs`, which pandas copies and may write as JSON."""

    def __init__(self, of_time: OfTime, lagged: Lagged) -> None:
        self.of_time, self.lagged = of_time, lagged

    def __deepcopy__(self, memo: Any) -> Self:
        return self


@dataclass(frozen=True, eq=False)
class Dataset:
    """All parts share one index of times. Many series lie end to end. NaN is missing."""

    name: str
    counts: pd.Series
    exog: pd.DataFrame
    exposure: pd.Series | None = None
    series: pd.Series | None = None
    findings: tuple[Finding, ...] = ()
    credit: str = ""
    # Built covariates: those that follow from the time alone, and the source and lag of the lagged ones.
    of_time: OfTime = field(default_factory=dict, repr=False)
    lagged: Lagged = field(default_factory=dict, repr=False)
    offers: Answers = field(default_factory=dict, repr=False)  # choices that would settle a warning
    origin: Origin | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.of_time or self.lagged:
            self.exog.attrs["built"] = Recipes(self.of_time, self.lagged)

    @property
    def notes(self) -> tuple[str, ...]:
        """Every finding, as a sentence."""
        return tuple(map(str, self.findings))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the notes that cast doubt on the data."""
        return tuple(str(finding) for finding in self.findings if finding.is_warning)

    @cached_property
    def series_names(self) -> list[str]:
        return [] if self.series is None else list(self.series.unique())

    def one(self, name: str) -> Self:
        """One series of a panel."""
        if self.series is None or name not in self.series_names:
            raise InputError(f"There is no series {name!r}. Choose another.")
        rows = (self.series == name).to_numpy()
        return replace(
            self,
            counts=self.counts[rows],
            exog=self.exog[rows],
            exposure=None if self.exposure is None else self.exposure[rows],
            series=None,
            origin=None,
            lagged={column: (source[rows], lag) for column, (source, lag) in self.lagged.items()},
        )

    def future(self, steps: int) -> pd.DataFrame:
        """A single series' covariates for the next periods: built ones filled in, the others NaN."""
        times = future_times(self.counts.index, steps)
        columns = {name: np.full(steps, np.nan) for name in self.exog.columns}
        columns |= {name: build(times.to_numpy()) for name, build in self.of_time.items()}
        for name, (source, lag) in self.lagged.items():
            columns[name][:lag] = source[-lag:][:steps]
        return pd.DataFrame(columns, index=times, dtype=float)
