"""What every verb takes as its data."""

from dataclasses import replace
from functools import cached_property
from os import PathLike
from typing import Any, Self

import numpy as np
import pandas as pd

from par_core.data.dataset import EXPOSURE, Dataset, Recipes
from par_core.errors import InputError
from par_core.forecasting.plan import fingerprint
from par_core.models.sample import Record
from par_core.models.validation import check_inputs
from par_core.terms.calendar import NO_TERMS
from par_core.workspace.data_source import DataSource


class Inputs:
    """A verb's data, checked. The dashboard passes a DataSource, which knows how they came to be."""

    def __init__(self, y: Any, exog: Any = None, exposure: Any = None, series: Any = None) -> None:
        if isinstance(y, str | bytes | PathLike):
            raise InputError("Give the counts themselves. For a file, pass what read_counts(file) returns.")
        self._source = y if isinstance(y, DataSource) else None
        self._data = self._source.dataset if self._source else y if isinstance(y, Dataset) else None
        if self._data is not None:
            if not (exog is None and exposure is None and series is None):
                raise InputError(
                    "What read_counts returns has its own covariates, exposure and series. Name them there, "
                    "or pass data.counts with the others."
                )
            y, exog, exposure, series = (
                self._data.counts,
                self._data.exog,
                self._data.exposure,
                self._data.series,
            )
        elif isinstance(y, pd.DataFrame) and y.shape[1] > 1:
            y, exog, exposure, series = _stacked(y, exog, exposure, series)
        self._exog: Any = exog
        self._exposure_name = getattr(exposure, "name", None) or "exposure"
        self.record = check_inputs(y, exog, exposure, series)

    def require_one_series(self, verb: str, cure: str) -> None:
        if names := self.record.all_series:
            raise InputError(f"{verb} takes one series, and these data have {len(names):,}. {cure}")

    @classmethod
    def of(cls, record: Record) -> Self:
        """Those of a fit that was made on part of the data, without its calendar terms."""
        inputs = cls.__new__(cls)
        own = record.with_covariates(list(range(len(record.own_covariates))))
        inputs.record = replace(own, known_ahead={}, planned=None, terms=NO_TERMS)
        inputs._source = inputs._data = inputs._exog = None
        inputs._exposure_name = "exposure"
        return inputs

    @cached_property
    def source(self) -> DataSource:
        """For charts, reports and saving."""
        if self._source:
            return self._source
        data = self._data
        if data is None:
            return DataSource(self._dataset())
        # Their file describes them only if they have not been changed since it was read.
        if data.origin:
            read = DataSource.prepared(*data.origin, data.name, data.credit)
            if fingerprint(read.dataset) == fingerprint(data):
                return DataSource(data, table=read.table, preparation=read.preparation)
        return DataSource(data)

    def _dataset(self) -> Dataset:
        record = self.record
        places, times = record.clock
        index = pd.RangeIndex(1, len(times) + 1)[places] if times.nlevels > 1 else times[places]
        index = index.rename(record.index.name)
        exposure = series = None
        if record.has_exposure:
            exposure = pd.Series(np.exp(record.log_exposure), index, name=self._exposure_name)
        if record.all_series:
            series = pd.Series(np.array(record.all_series)[record.codes], index, name="series")
        recipes = self._exog.attrs.get("built") if record.known_ahead else Recipes({}, {})
        lagged = {
            name: (recipes.lagged[name][0][record.order], recipes.lagged[name][1])
            for name in record.known_ahead
        }
        counts = pd.Series(record.counts, index, name=record.count_name)
        exog = pd.DataFrame(record.x.T, index, record.covariate_names)
        planned = (
            None if record.planned is None else record.planned.rename(columns={EXPOSURE: self._exposure_name})
        )
        return Dataset(
            "Counts", counts, exog, exposure, series, of_time=record.of_time, lagged=lagged, planned=planned
        )


def _stacked(wide: pd.DataFrame, exog: Any, exposure: Any, series: Any) -> tuple[Any, Any, Any, Any]:
    """A series in each column, laid end to end. They share the covariates, and any exposure that is one column."""
    if series is not None:
        raise InputError("The columns of the table name the series. Leave series out, or pass one column.")
    for name, kind in wide.dtypes.items():
        if kind.kind not in "fiub":
            raise InputError(
                f"The column {name!r} does not hold counts. Put the times in the index and a series in each "
                "column, or pass read_counts(table), which works out the columns."
            )
    names = [str(name) for name in wide.columns]
    if len(set(names)) < len(names):
        raise InputError("Two columns of the table have the same name. Give each series its own.")
    first, rows = wide.iloc[:, 0], np.tile(np.arange(len(wide)), len(names))
    index = wide.index[rows]
    if isinstance(exposure, pd.DataFrame):
        if not (exposure.index.equals(wide.index) and set(exposure.columns) >= set(wide.columns)):
            raise InputError("A table of exposures needs the index and the columns of the counts.")
        sizes, exposure = exposure[wide.columns].to_numpy().T.ravel(), None
    else:
        sizes = None
    shared = check_inputs(first, exog, exposure)
    if shared.has_exposure:
        sizes = np.exp(shared.log_exposure[shared.order < len(wide)])[rows]
    covariates = pd.DataFrame(shared.x.T[shared.order < len(wide)][rows], index, shared.covariate_names)
    counts = pd.Series(wide.to_numpy(float, na_value=np.nan).T.ravel(), index, name="y")
    return counts, covariates, sizes, np.repeat(names, len(wide))
