"""Prepared counts: sorted, with a row for every period."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
import pandas as pd

from par_core.data.findings import Finding
from par_core.data.planned import plan_of, steps_planned
from par_core.data.timeline import future_times, period_name, time_label
from par_core.errors import Answers, InputError
from par_core.wording import counted

if TYPE_CHECKING:
    from par_core.data.preparation import Preparation
    from par_core.data.table import Table

OfTime = Mapping[str, Callable[[np.ndarray], np.ndarray]]
Lagged = Mapping[str, tuple[np.ndarray, int]]
EXPOSURE = ""  # among planned columns: no covariate is read without a name


class Origin(NamedTuple):
    """How the data were made, so that a saved analysis can make them again."""

    table: "Table"
    preparation: "Preparation"


class PlanAndPast(NamedTuple):
    """With the values that each planned column had, since a plan is void once they are changed."""

    planned: pd.DataFrame  # its exposure is called EXPOSURE
    past: Mapping[str, np.ndarray]


class Recipes(dict[str, Any]):
    """How the covariates go on. It travels in `exog.attrs`, which pandas copies and may write as JSON."""

    def __init__(self, of_time: OfTime, lagged: Lagged, plan: "PlanAndPast | None" = None) -> None:
        self.of_time, self.lagged, self.plan = of_time, lagged, plan

    def __deepcopy__(self, memo: Any) -> Self:
        return self


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """Counts that are ready for a model, as `read_counts` returns them.

    All parts share one index of times, with a row for every period. Many series lie end to end, each
    oldest first, and each ends at its last count. NaN is missing.

    Attributes:
        name: What the data are called: the file's name, or "Your data".
        counts: The counts, as floats.
        exog: A column for each covariate, named or built. It may have none.
        exposure: What the counts grow in step with, or None.
        series: The name of each row's series, or None for a single series.
        findings: What the reader did and doubts, as records with `kind`, `is_warning`, `problem`, `cure`
            and `figures`. `notes` and `warnings` have them as sentences.
        credit: Whom the data come from, if that is known.
        of_time: For each built covariate that follows from the time alone, its function of times.
        lagged: For each lagged covariate, the values that it lags and by how many periods.
        offers: Arguments of `read_counts` that would settle a warning, under a label for each choice.
        origin: The table and the choices that the data were made from, which a saved analysis keeps.
        planned: The covariates and exposure that the file gives for periods after the last count, by time or
            by series and time, or None. Forecasts use them.
    """

    name: str
    counts: pd.Series
    exog: pd.DataFrame
    exposure: pd.Series | None = None
    series: pd.Series | None = None
    findings: tuple[Finding, ...] = ()
    credit: str = ""
    of_time: OfTime = field(default_factory=dict)
    lagged: Lagged = field(default_factory=dict)
    offers: Answers = field(default_factory=dict)
    origin: Origin | None = None
    planned: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        plan = None
        if self.planned is not None:
            past = {str(name): column.to_numpy(copy=True) for name, column in self.exog.items()}
            names = {}
            if self.exposure is not None:
                past[EXPOSURE] = self.exposure.to_numpy(copy=True)
                names[self.exposure.name] = EXPOSURE
            plan = PlanAndPast(self.planned.rename(columns=names), past)
        if self.of_time or self.lagged or plan:
            self.exog.attrs["built"] = Recipes(self.of_time, self.lagged, plan)

    def __repr__(self) -> str:
        times = self.counts.index.unique().sort_values()
        parts = [counted(len(times), period_name(times) if len(times) else "period")]
        if len(times):
            parts[0] += f" from {time_label(times[0], times)} to {time_label(times[-1], times)}"
        if self.series is not None:
            parts.append(f"{len(self.series_names):,} series")
        if missing := int(self.counts.isna().sum()):
            parts.append(f"{missing:,} missing")
        if len(self.exog.columns):
            parts.append(counted(len(self.exog.columns), "covariate"))
        if self.exposure is not None:
            parts.append(f"exposure {self.exposure.name!r}")
        if self.planned_steps:
            parts.append(f"{self.planned_steps:,} planned")
        if self.warnings:
            parts.append(counted(len(self.warnings), "warning"))
        return f"<Dataset {self.name!r}: {self.counts.name!r}, {', '.join(parts)}>"

    @property
    def notes(self) -> tuple[str, ...]:
        """Every finding, as a sentence."""
        return tuple(map(str, self.findings))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the notes that cast doubt on the data."""
        return tuple(str(finding) for finding in self.findings if finding.is_warning)

    @property
    def planned_steps(self) -> int:
        """How many periods after the last count the file plans for. 0 without a plan."""
        return steps_planned(self.planned, self.counts.index)

    @cached_property
    def series_names(self) -> list[str]:
        """In the order of the rows. Empty for a single series."""
        return [] if self.series is None else list(self.series.unique())

    def one(self, name: str) -> Self:
        """One series of a panel.

        Args:
            name: One of `series_names`.

        Returns:
            Its rows, as a single series.
        """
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
            planned=plan_of(self.planned, name),
            lagged={column: (source[rows], lag) for column, (source, lag) in self.lagged.items()},
        )

    def future(self, steps: int) -> pd.DataFrame:
        """A single series' covariates for the next periods: built and planned values, and otherwise NaN.

        Args:
            steps: How many periods.

        Returns:
            A row for each future time, with the columns of `exog`.
        """
        times = future_times(self.counts.index, steps)
        columns = {name: np.full(steps, np.nan) for name in self.exog.columns}
        columns |= {name: build(times.to_numpy()) for name, build in self.of_time.items()}
        for name, (source, lag) in self.lagged.items():
            columns[name][:lag] = source[-lag:][:steps]
        future = pd.DataFrame(columns, index=times, dtype=float)
        return future if self.planned is None else self.planned.reindex_like(future).fillna(future)
