"""The columns of a Dataset's covariates, named and built, for the counted periods and the planned ones."""

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data import keys
from par_core.data.covariates import OfTime, of_time
from par_core.data.findings import Finding, warning
from par_core.data.periods import Records
from par_core.data.preparation import Built, require_covariates
from par_core.data.table import distinct
from par_core.data.timeline import Calendar


class CovariateColumns:
    """`values` has a row for each of the records. `of_time` and `lagged` say how the built ones go on."""

    def __init__(self, records: Records, is_past: Array) -> None:
        self.records, self.is_past = records, is_past
        self.values: dict[str, Array] = {}
        self.of_time: OfTime = {}
        self.lagged: dict[str, tuple[Array, int]] = {}
        self.findings: list[Finding] = []

    def add(self, name: str, values: Array) -> str:
        """Returns the name that it got."""
        require_covariates(len(self.values) + 1)
        name = distinct([*self.values, name])[-1]
        self.values[name] = values
        return name

    def add_lag(self, name: str, source: Array, lag: int) -> None:
        earlier = pd.Series(source).groupby(self.records.codes).shift(lag).to_numpy()
        self.lagged[self.add(f"{name}_lag_{lag}", earlier)] = (source[self.is_past], lag)

    def add_indicators(self, name: str, codes: Array, levels: pd.Index) -> None:
        """One for each label but the first. `codes` are positions in `levels`, and -1 where missing."""
        seen = np.unique(codes[(codes >= 0) & self.is_past])
        if new := list(levels[np.setdiff1d(codes[codes >= 0], seen)]):
            problem = f"{keys.some(new)} in {name!r} is planned but has no past, so its effect is left out."
            self.findings.append(
                warning("unseen_level", problem, "Check its spelling.", column=name, levels=new)
            )
        for level in seen[1:]:
            self.add(f"{name}: {levels[level]}", np.where(codes < 0, np.nan, codes == level))

    def add_of_time(self, built: Built, calendar: Calendar) -> None:
        times = self.records.times
        for name, build in of_time(built, times[self.is_past], calendar).items():
            self.of_time[self.add(name, build(times))] = build
