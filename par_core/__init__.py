"""Poisson autoregression for count time series."""

from par_core.analysis.effects import Effects
from par_core.analysis.impact import impact
from par_core.data.load import read_counts
from par_core.errors import InputError
from par_core.evaluation.benchmarks import backtest
from par_core.evaluation.selection import auto_fit
from par_core.models.fitted import Fitted as Fit
from par_core.models.par import PAR, PanelPAR
from par_core.models.pewma import PEWMA
from par_core.studies.runner import run_study
from par_core.studies.scenario import Change, Scenario

__version__ = "0.1.0"
__all__ = [
    "PAR",
    "PEWMA",
    "Change",
    "Effects",
    "Fit",
    "InputError",
    "PanelPAR",
    "Scenario",
    "auto_fit",
    "backtest",
    "impact",
    "read_counts",
    "run_study",
]
