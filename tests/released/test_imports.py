"""Every import that a released doc showed still works."""

from importlib import import_module

import pytest

SHOWN = {
    "par_core": [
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
    ],
    "par_core.analysis.effects": ["Effects"],
}


@pytest.mark.parametrize(("module", "name"), [(module, name) for module in SHOWN for name in SHOWN[module]])
def test_a_documented_import_works(module, name):
    assert callable(getattr(import_module(module), name))
