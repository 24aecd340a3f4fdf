"""Tables as HTML, for the pages and the report."""

from html import escape
from math import isinf, isnan, nan
from numbers import Integral, Real
from typing import Any

import pandas as pd

from par_core.data.dataset import Dataset
from par_core.data.table import distinct
from par_core.models.fitted import Fitted
from par_core.wording import number, p_value, parameter_name

TABLE_CSS = """
.par-table {overflow-x: auto}
.par-table table {border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums}
.par-table th, .par-table td {padding: .35em .7em; text-align: left; border-bottom: 1px solid #8884}
.par-table th {font-weight: 600; vertical-align: bottom}
.par-table .number {text-align: right}
.par-table td.number {white-space: nowrap}
"""


def html_table(frame: pd.DataFrame) -> str:
    """The columns, without the index. All text is escaped. `attrs["decimals"]` fixes those of every float."""
    decimals = frame.attrs.get("decimals")
    numeric = [' class="number"' if kind.kind in "fiu" else "" for kind in frame.dtypes]
    names = [str(name) for name in frame.columns]
    head = "".join(
        f'<th scope="col"{align}>{escape(name)}</th>' for name, align in zip(names, numeric, strict=True)
    )
    rows = (
        "".join(
            f"<td{align}>{escape(cell_text(value, name, decimals))}</td>"
            for value, name, align in zip(row, names, numeric, strict=True)
        )
        for row in frame.to_numpy(dtype=object)
    )
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f'<div class="par-table" tabindex="0">{table}</div>'  # so that a keyboard can scroll it


def cell_text(value: object, column: str, decimals: int | None) -> str:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if isinstance(value, Real):
        real = float(value)
        if column == "p-value":
            return p_value(real)
        if isinf(real):
            return "unbounded"
        if decimals is not None and not isnan(real):
            return f"{real:z,.{decimals}f}"
        if real.is_integer() and abs(real) < 1e12:
            return f"{int(real):,}"
        return f"{real:.3f}" if 0.01 <= abs(real) < 10 else number(real, 4 if abs(real) >= 10 else 2)
    if isinstance(value, pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    return "–" if value is None or value is pd.NA or value is pd.NaT else str(value)


def estimates_table(fit: Fitted, truth: pd.Series | None = None) -> pd.DataFrame:
    table = fit.table()
    shown = [name not in fit.sample.calendar for name in table.index]
    names = table.index[shown]
    columns: dict[str, Any] = {"Parameter": [parameter_name(name, fit.sample.design.p) for name in names]}
    if truth is not None:
        columns["Truth"] = [truth.get(name, nan) for name in names]
    columns |= dict(zip(table.columns, table.to_numpy()[shown].T, strict=True))
    return pd.DataFrame(columns if fit.converged else columns | {"Status": fit.status})


def history_table(fit: Fitted) -> pd.DataFrame:
    """A panel's levels are left out."""
    table = pd.DataFrame([record.params for record in fit.history]).reset_index(drop=True)
    table = table.drop(columns=fit.sample.level_labels if fit.sample.series_names else [])
    table = table.drop(columns=list(fit.sample.calendar), errors="ignore")
    table.columns = pd.Index([parameter_name(label, fit.sample.design.p) for label in table.columns])
    table["Largest change"] = [record.change for record in fit.history]
    return table.reset_index(names="Iteration")


def data_table(data: Dataset, fit: Fitted | None = None) -> pd.DataFrame:
    """The prepared data under their own names, with the means of a fit that covers them."""
    columns = [data.counts.index.to_series(name=data.counts.index.name or "period"), data.series, data.counts]
    columns += [data.exposure, *(data.exog[name] for name in data.exog)]
    if fit is not None and len(fit.fittedvalues) == len(data.counts):
        columns.append(fit.fittedvalues.rename(f"Fitted mean: {fit.flagged_label}"))
    table = pd.concat([column.reset_index(drop=True) for column in columns if column is not None], axis=1)
    return table.set_axis(distinct([str(name) for name in table.columns]), axis=1)
