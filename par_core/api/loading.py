"""Opening a saved analysis."""

import pathlib

from par_core.api.fit import Fit
from par_core.api.impact import Impact, impact_of
from par_core.api.inputs import Inputs
from par_core.api.output import Path, file_name
from par_core.errors import InputError
from par_core.workspace.saved import Analysis


def load(path: Path) -> Fit | Impact:
    """Open an analysis that `save` or the dashboard wrote, in this release or an earlier one.

    Args:
        path: The JSON file.

    Returns:
        The fit, or the impact if one was saved. Its model is not chosen again.
    """
    analysis = read_analysis(path)
    if analysis.is_impact and analysis.event:
        return impact_of(analysis.event, Inputs(analysis.source), analysis.series, analysis)
    return fit_of(analysis)


def read_analysis(path: Path) -> Analysis:
    name = file_name(path)
    try:
        content = pathlib.Path(name).read_bytes()
    except OSError as problem:
        raise InputError(f"Cannot open {name!r}: {problem.strerror}. Check its name.") from None
    return Analysis.from_json(content)


def fit_of(analysis: Analysis) -> Fit:
    data = analysis.source if analysis.model.pools else analysis.source.data(analysis.series)
    return Fit(analysis.fit(), Inputs(data), analysis.model, analysis)
