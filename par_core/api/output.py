"""What the results share in showing and writing themselves."""

from __future__ import annotations

import os
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

from par_core.analysis.impact import Counterfactual
from par_core.data.writing import check_writable, write_whole
from par_core.errors import InputError
from par_core.models.fitted import Fitted
from par_core.workspace.saved import Analysis

if TYPE_CHECKING:
    import plotly.graph_objects as go

Path = str | os.PathLike[str]
MOST_ROWS = 30  # of a table in a notebook


def as_plotly(chart: dict[str, Any]) -> go.Figure:
    import plotly.graph_objects as go

    return go.Figure(chart).update_layout(template="plotly_white")


def notebook_html(heading: str, sentences: list[str], table: pd.DataFrame, warnings: list[str]) -> str:
    from par_core.charts.tables import TABLE_CSS, html_table

    parts = [f"<style>{TABLE_CSS}</style><p><strong>{escape(heading)}</strong></p>"]
    parts += [f"<p>{escape(sentence)}</p>" for sentence in sentences]
    parts.append(html_table(table.head(MOST_ROWS)))
    if len(table) > MOST_ROWS:
        parts.append(f"<p>The first {MOST_ROWS} of {len(table):,} rows.</p>")
    parts += [f"<p><strong>Warning:</strong> {escape(warning)}</p>" for warning in warnings]
    return f"<div>{''.join(parts)}</div>"


def file_name(path: Any) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give the name of a file, not {type(path).__name__}.")
    return str(os.fspath(path))


def write_analysis(path: Path, analysis: Analysis) -> None:
    check_writable(name := file_name(path))
    write_whole(name, analysis.to_json())


def write_report(
    path: Path, analysis: Analysis, fit: Fitted | None = None, impact: Counterfactual | None = None
) -> None:
    """The `fit` and the `impact` are the analysis's own, where they exist already."""
    from par_core.reporting.report import Report

    def fit_by(method: str) -> Fitted:
        return fit if fit and method == analysis.method else analysis.fit(method)

    check_writable(name := file_name(path))
    Report(analysis, fit_by, impact_of=(lambda _: impact) if impact else None).write(name)
