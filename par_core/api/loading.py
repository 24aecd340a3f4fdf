"""Opening a saved analysis."""

import pathlib
from os import PathLike
from typing import Any

import pandas as pd

from par_core.api.fit import Fit
from par_core.api.impact import Impact, impact_of
from par_core.api.inputs import Inputs
from par_core.api.output import Path, file_name
from par_core.errors import InputError
from par_core.workspace.newer import carried_over, read_newer
from par_core.workspace.saved import Analysis


def load(path: Path, data: Any = None) -> Fit | Impact:
    """Open an analysis that `save` or the dashboard wrote, in this release or an earlier one.

    Args:
        path: The JSON file.
        data: Newer counts for it: a file or a DataFrame, which is read as the saved one was, or anything else that
            `Model.fit` takes. The title and the settings stay, and `report` sets the new counts against the
            forecast that was saved.

    Returns:
        The fit, or the impact if one was saved. Its model is not chosen again, unless there are newer data.
    """
    analysis = read_analysis(path, data)
    if analysis.is_impact and analysis.event:
        return impact_of(analysis.event, Inputs(analysis.source), analysis.series, analysis)
    return fit_of(analysis)


def read_analysis(path: Path, data: Any = None) -> Analysis:
    name = file_name(path)
    try:
        content = pathlib.Path(name).read_bytes()
    except OSError as problem:
        raise InputError(f"Cannot open {name!r}: {problem.strerror}. Check its name.") from None
    analysis = Analysis.from_json(content)
    if data is None:
        return analysis
    is_file = isinstance(data, str | bytes | PathLike)
    if is_file or (isinstance(data, pd.DataFrame) and analysis.source.table is not None):
        return carried_over(analysis, read_newer(analysis.source, data))
    return carried_over(analysis, Inputs(data).source)


def fit_of(analysis: Analysis) -> Fit:
    data = analysis.source if analysis.model.pools else analysis.source.data(analysis.series)
    return Fit(analysis.fit(), Inputs(data), analysis.model, analysis)
