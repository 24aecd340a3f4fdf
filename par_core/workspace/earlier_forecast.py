"""The forecast that an analysis made before it took a newer file, and the counts that came since."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from par_core.analysis.outlook import Outlook
from par_core.arguments import require_level
from par_core.data.dataset import Dataset
from par_core.data.timeline import future_times
from par_core.errors import InputError
from par_core.forecasting.forecast import Forecast
from par_core.forecasting.inputs import MAX_STEPS
from par_core.forecasting.plan import Plan
from par_core.forecasting.request import Request
from par_core.models.fitted import Fitted

WHOLE = ""  # in place of a series' name: the only one, or the total
FIGURES = ["mean", "lower", "upper"]


class Outturn(NamedTuple):
    series: str | None  # None for a single series, or for the total
    counts: pd.Series  # old and new
    table: pd.DataFrame  # the forecast by time, with `observed`, which is NaN where there is no count yet
    level: float
    of_total: bool

    @property
    def known(self) -> pd.DataFrame:
        return self.table.dropna(subset="observed")


@dataclass(frozen=True, eq=False)
class EarlierForecast:
    rows: pd.DataFrame  # series, time as text, and the FIGURES
    level: float

    @classmethod
    def of(cls, fit: Fitted, data: Dataset, plan: Plan) -> Self:
        """The figures that the pages showed."""
        if fit.sample.series_names:
            together = Outlook(fit, data, plan.steps, Request(plan.level)).together
            table = pd.concat([together.each, pd.concat({WHOLE: together.total.summary(plan.level)})])
        else:
            forecast = Forecast(fit, data, plan)
            table = pd.concat({forecast.series or WHOLE: forecast.summary})
        rows = table[FIGURES].round(3).rename_axis(["series", "time"]).reset_index()
        return cls(rows.assign(time=rows["time"].map(str)), plan.level)

    @property
    def names(self) -> list[str]:
        return [name for name in self.rows["series"].unique() if name != WHOLE]

    def outturn(self, data: Dataset, series: str | None = None) -> Outturn:
        """Of a series that was forecast. Otherwise of the total, or of the only one."""
        names, has_whole = self.names, (self.rows["series"] == WHOLE).any()
        if series not in names:
            series = None if has_whole else names[0]
        counts = data.counts
        if data.series is not None:
            parts = names if series is None else [series]
            counts = counts[data.series.isin(parts).to_numpy()].groupby(level=0).sum(min_count=len(parts))
        times = data.counts.index.unique().sort_values()
        times = times.append(future_times(times, MAX_STEPS))
        rows = self.rows[self.rows["series"] == (series or WHOLE)]
        places = pd.Index(times.map(str)).get_indexer(pd.Index(rows["time"]))
        table = rows.loc[places >= 0, FIGURES].set_axis(times[places[places >= 0]])
        table["observed"] = counts.reindex(table.index)
        return Outturn(series, counts, table, self.level, bool(names) and series is None)

    def outside(self, data: Dataset) -> dict[str, list[str]]:
        """A panel's series that have a new count "above" or "below" its interval."""
        assert data.series is not None
        codes, times = pd.factorize(data.counts.index)
        counts = {"series": data.series.to_numpy(), "time": np.array(times.map(str))[codes]}
        rows = self.rows.merge(pd.DataFrame({**counts, "observed": data.counts.to_numpy()}))
        gaps = {"above": rows["observed"] - rows["upper"], "below": rows["lower"] - rows["observed"]}
        furthest = {
            side: (gap / (rows["upper"] - rows["lower"] + 1)).groupby(rows["series"]).max()
            for side, gap in gaps.items()
        }
        return {side: list(far[far > 0].sort_values(ascending=False).index) for side, far in furthest.items()}

    def to_json(self) -> dict[str, Any]:
        return {"level": self.level, **{name: self.rows[name].tolist() for name in self.rows.columns}}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        require_level(saved["level"])
        kinds = {"series": str, "time": str, **dict.fromkeys(FIGURES, float)}
        rows = pd.DataFrame({name: saved[name] for name in kinds}).astype(kinds)
        if rows.empty or not np.isfinite(rows[FIGURES]).all(axis=None):
            raise InputError("Its earlier forecast is incomplete.")
        return cls(rows, saved["level"])
