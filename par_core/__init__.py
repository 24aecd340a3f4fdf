"""Poisson autoregression for count time series."""

from par_core.errors import InputError
from par_core.model import PAR, PanelPAR
from par_core.result import Fit
from par_core.studies.scenario import Change, Scenario

__all__ = ["PAR", "Change", "Fit", "InputError", "PanelPAR", "Scenario"]
