"""Interim version so that the app starts: the data layer's owner overwrites this file."""

from dataclasses import dataclass, replace

import pandas as pd

from par_core.data.timeline import future_times


@dataclass(frozen=True, eq=False)
class Dataset:
    name: str
    counts: pd.Series
    exog: pd.DataFrame
    exposure: pd.Series | None = None
    series: pd.Series | None = None
    notes: tuple[str, ...] = ()
    credit: str = ""

    @property
    def series_names(self) -> list[str]:
        return [] if self.series is None else list(self.series.unique())

    def one(self, name: str) -> "Dataset":
        assert self.series is not None
        rows = (self.series == name).to_numpy()
        exposure = None if self.exposure is None else self.exposure[rows]
        return replace(self, counts=self.counts[rows], exog=self.exog[rows], exposure=exposure, series=None)

    def future(self, steps: int) -> pd.DataFrame:
        return pd.DataFrame(
            index=future_times(self.counts.index, steps), columns=self.exog.columns, dtype=float
        )
