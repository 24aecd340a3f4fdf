"""The reference fits of independent R programs, and the models they describe."""

import json

import numpy as np
import pandas as pd
import pytest

from par_core import PAR, PanelPAR
from tests.paths import FIXTURES, data_file

ENTRIES = json.loads((FIXTURES / "reference_fits.json").read_text())


def cases(*keys):
    """Parameters (entry, key) for each reference fit under one of these keys."""
    return [pytest.param(e, key, id=f"{e['file']}-{key}") for e in ENTRIES for key in keys if key in e]


def model_of(entry, p=1):
    frame = pd.read_csv(data_file(entry["file"]))
    y, exog = frame[entry["count"]], frame[entry["covariates"]]
    return PanelPAR(y, frame[entry["series"]], exog, p=p) if "series" in entry else PAR(y, exog, p=p)


def model_named(name, p=1):
    return model_of(next(entry for entry in ENTRIES if name in entry["file"]), p)


def theta_of(reference, design):
    parts = (reference["rho"], reference["delta0"], list(dict(reference["delta"]).values()))
    return design.from_natural(*(np.atleast_1d(np.array(part, dtype=float))[None] for part in parts))


def simulated(scenario, seed=1, p=None):
    frame = scenario.simulate(seed)
    exog, p = frame.filter(["x"]), p or scenario.p
    return (
        PanelPAR(frame["y"], frame["series"], exog, p=p) if "series" in frame else PAR(frame["y"], exog, p=p)
    )
