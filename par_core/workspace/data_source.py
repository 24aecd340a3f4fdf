"""The data under study, with what is known about how they came to be."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from par_core.data.dataset import Dataset
from par_core.data.preparation import Preparation
from par_core.data.preparing import prepare
from par_core.data.table import Table
from par_core.estimators.filtered import form_of
from par_core.models.sample import Record, Sample, sample_of
from par_core.models.validation import check_inputs
from par_core.studies.scenario import Scenario


@dataclass(frozen=True, eq=False)
class DataSource:
    """Simulated data carry their scenario and seed; a file's, their table and its preparation.

    Counts that were passed to the library carry neither.
    """

    dataset: Dataset
    scenario: Scenario | None = None
    seed: int = 0
    table: Table | None = None
    preparation: Preparation | None = None

    @classmethod
    def simulated(cls, scenario: Scenario, seed: int) -> DataSource:
        frame = scenario.simulate(seed)
        times, columns = pd.Index(frame["t"]), {name: frame[name].array for name in frame.columns[1:]}
        counts = pd.Series(columns.pop("y"), times, float, "y")
        series = pd.Series(columns.pop("series"), times, name="series") if "series" in columns else None
        return cls(
            Dataset("Simulated counts", counts, pd.DataFrame(columns, times), series=series), scenario, seed
        )

    @classmethod
    def prepared(cls, table: Table, preparation: Preparation, name: str, credit: str = "") -> DataSource:
        data = replace(prepare(table, preparation), name=name, credit=credit)
        return cls(data, table=table, preparation=preparation)

    @property
    def is_panel(self) -> bool:
        return self.dataset.series is not None

    @cached_property
    def truth(self) -> pd.Series | None:
        return None if self.scenario is None else self.scenario.truth

    @property
    def break_span(self) -> pd.Index | None:
        """The times of a simulated break."""
        if self.scenario is None or self.scenario.change is None:
            return None
        return self.dataset.counts.index[self.scenario.change.rows(self.scenario.length)]

    def data(self, series: str | None = None) -> Dataset:
        """Everything, or one series of a panel."""
        return self.dataset if series is None or not self.is_panel else self.dataset.one(series)

    def sample(self, p: int = 1, series: str | None = None) -> Sample:
        """Raises InputError unless a model with p lags can take these data."""
        return sample_of(record_of(self.data(series)), form_of("additive", p, False))


def record_of(data: Dataset) -> Record:
    return check_inputs(data.counts, data.exog, data.exposure, data.series)
