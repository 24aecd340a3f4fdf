"""The data of an analysis as JSON: a scenario, a table with its preparation, or the values themselves."""

from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from par_core.arguments import require_whole
from par_core.arrays import Array
from par_core.data.dataset import Dataset
from par_core.data.preparation import Preparation
from par_core.data.table import Table
from par_core.data.timeline import future_times
from par_core.errors import InputError
from par_core.forecasting.inputs import MAX_STEPS
from par_core.limits import MAX_PANEL_ROWS
from par_core.studies.scenario import Change, Scenario
from par_core.workspace.data_source import DataSource, record_of


def source_to_json(source: DataSource) -> dict[str, Any]:
    data = source.dataset
    if source.scenario is not None:
        # The sample is kept too, since another NumPy may draw a different one from the same seed.
        sample = {"y": data.counts.astype(int).tolist(), "exog": data.exog.to_numpy().T.tolist()}
        return {"scenario": asdict(source.scenario), "seed": source.seed, **sample}
    if source.table is None or source.preparation is None:
        return {"name": data.name, "credit": data.credit, "values": _values_to_json(data)}
    recipe = {"table": source.table.to_json(), "preparation": source.preparation.to_json()}
    return {"name": data.name, "credit": data.credit, **recipe}


def source_from_json(saved: dict[str, Any]) -> DataSource:
    if "values" in saved:
        return DataSource(_values_from_json(saved["values"], str(saved["name"]), str(saved["credit"])))
    if "scenario" not in saved:
        table, preparation = Table.from_json(saved["table"]), Preparation.from_json(saved["preparation"])
        return DataSource.prepared(table, preparation, str(saved["name"]), str(saved["credit"]))
    change = saved["scenario"]["change"]
    require_whole("The seed", saved["seed"], 0, 2**63 - 1)
    drawn = DataSource.simulated(
        Scenario(**{**saved["scenario"], "change": change and Change(**change)}), saved["seed"]
    )
    counts, exog = drawn.dataset.counts.copy(), drawn.dataset.exog.copy()
    y, x = np.array(saved["y"], dtype=float), np.array(saved["exog"], dtype=float).reshape(exog.shape[::-1])
    are_counts = (np.isfinite(y) & (y >= 0) & (y == np.floor(y))).all()
    if y.shape != counts.shape or not (are_counts and np.isfinite(x).all()):
        raise InputError("Its counts do not fit its scenario.")
    counts[:] = y
    return replace(
        drawn,
        dataset=replace(
            drawn.dataset, counts=counts, exog=exog.assign(**dict(zip(exog.columns, x, strict=True)))
        ),
    )


def _values_to_json(data: Dataset) -> dict[str, Any]:
    def column(values: pd.Series | None) -> list[Any] | None:
        if values is None:
            return None
        return [str(values.name), values.astype(object).where(values.notna(), None).tolist()]

    times = data.counts.index
    if isinstance(times, pd.DatetimeIndex | pd.PeriodIndex):
        kind, labels = str(times.dtype), times.array.view("i8").tolist()
    elif times.dtype.kind in "iu":
        kind, labels = "int64", times.tolist()
    else:
        kind, labels = "str", times.astype(str).tolist()
    return {
        **({} if data.planned is None else {"planned": _plan_to_json(data.planned)}),
        "times": {"name": None if times.name is None else str(times.name), "kind": kind, "labels": labels},
        "counts": column(data.counts),
        "exposure": column(data.exposure),
        "series": column(data.series),
        "covariates": [column(values) for _, values in data.exog.items()],
        "built": {name: build(_every_time(times)).tolist() for name, build in data.of_time.items()},
        "lagged": {name: [column(pd.Series(source)), lag] for name, (source, lag) in data.lagged.items()},
    }


def _values_from_json(saved: dict[str, Any], name: str, credit: str) -> Dataset:
    kind, labels = pd.api.types.pandas_dtype(saved["times"]["kind"]), saved["times"]["labels"]
    require_whole("The number of rows", len(labels), 1, MAX_PANEL_ROWS)
    times: pd.Index
    if isinstance(kind, pd.PeriodDtype):
        times = pd.PeriodIndex.from_ordinals(labels, freq=kind.freq)
    else:
        times = pd.Index(labels).astype(kind)
    times = times.rename(saved["times"]["name"])

    def column(pair: Any, dtype: type = float) -> Any:
        return pair and pd.Series(pair[1], times, dtype, str(pair[0]))

    exog = pd.DataFrame({pair[0]: column(pair).to_numpy() for pair in saved["covariates"]}, times)
    data = Dataset(
        name, column(saved["counts"]), exog, column(saved["exposure"]), column(saved["series"], str)
    )
    of_time = {
        key: partial(_looked_up, pd.Series(values, _every_time(times)))
        for key, values in saved["built"].items()
    }
    lagged = {key: (column(source).to_numpy(), int(lag)) for key, (source, lag) in saved["lagged"].items()}
    data = replace(data, credit=credit, of_time=of_time, lagged=lagged)
    if "planned" in saved:
        data = replace(data, planned=_plan_from_json(saved["planned"], times))
    record_of(data)  # refuses what no model can take
    return data


def _plan_to_json(planned: pd.DataFrame) -> dict[str, Any]:
    return {
        "series": planned.index.get_level_values(0).tolist() if planned.index.nlevels > 1 else None,
        "times": planned.index.get_level_values(-1).astype(str).tolist(),
        "columns": planned.astype(object).where(planned.notna(), None).reset_index(drop=True).to_dict("list"),
    }


def _plan_from_json(saved: dict[str, Any], like: pd.Index) -> pd.DataFrame:
    index = pd.Index(saved["times"], name=like.name).astype(like.dtype)
    if saved["series"] is not None:
        index = pd.MultiIndex.from_arrays([saved["series"], index])
    planned = pd.DataFrame(saved["columns"], index, dtype=float)
    if index.has_duplicates or np.isinf(planned.to_numpy()).any():
        raise InputError("Its planned values cannot be read.")
    return planned


def _every_time(times: pd.Index) -> Array:
    """Those of the data, and of the longest forecast."""
    past = times.unique().sort_values()
    return past.append(future_times(past, MAX_STEPS)).to_numpy()


def _looked_up(values: pd.Series, times: Array) -> Array:
    return values.reindex(times).to_numpy()
