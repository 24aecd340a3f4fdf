"""Poisson autoregression for count time series."""

from par_core.api.backtest import Backtest, backtest
from par_core.api.effects import Effects
from par_core.api.fit import Break, Fit
from par_core.api.impact import Impact, impact
from par_core.api.loading import load
from par_core.api.model import PAR, PEWMA, Model, PanelPAR, auto_fit
from par_core.api.monitor import Monitor, monitor
from par_core.data.load import read_counts
from par_core.errors import InputError
from par_core.studies.runner import run_study
from par_core.studies.scenario import Change, Scenario
from par_core.version import __version__ as __version__

__all__ = [
    "PAR",
    "PEWMA",
    "Backtest",
    "Break",
    "Change",
    "Effects",
    "Fit",
    "Impact",
    "InputError",
    "Model",
    "Monitor",
    "PanelPAR",
    "Scenario",
    "auto_fit",
    "backtest",
    "impact",
    "load",
    "monitor",
    "read_counts",
    "run_study",
]
