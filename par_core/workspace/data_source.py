"""The data under study, with what is known about how they came to be."""

from __future__ import annotations

from dataclasses import dataclass, replace

import pandas as pd

from par_core.data.dataset import Dataset
from par_core.data.preparation import Preparation
from par_core.data.preparing import prepare
from par_core.data.table import Table
from par_core.models.par import PAR, PanelPAR
from par_core.studies.scenario import Scenario


@dataclass(frozen=True, eq=False)
class DataSource:
    """Simulated data carry their scenario and seed; real data, their table and its preparation."""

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

    @property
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

    def model(self, p: int, series: str | None = None) -> PAR:
        return model_for(self.data(series), p)


def model_for(data: Dataset, p: int = 1) -> PAR:
    if data.series is None:
        return PAR(data.counts, data.exog, p, data.exposure)
    return PanelPAR(data.counts, data.series, data.exog, p, data.exposure)
