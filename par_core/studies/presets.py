"""The paper's three studies, and grids of one's own."""

from collections.abc import Iterable
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from par_core.studies.scenario import Change, Scenario


class Preset(NamedTuple):
    label: str
    scenarios: tuple[Scenario, ...]
    methods: tuple[str, ...]  # run unless others are asked for
    file: str  # in published/
    published_as: dict[str, str]  # our method: the paper's estimator that it reproduces
    also_in_lab: tuple[str, ...] = ()


def grid(**choices: Iterable[Any]) -> tuple[Scenario, ...]:
    """Every combination of the given values of `Scenario`'s settings; the last varies fastest."""
    return tuple(Scenario(**dict(zip(choices, values, strict=True))) for values in product(*choices.values()))


def settings_of(scenario: Scenario) -> dict[str, Any]:
    """A scenario as a table's columns. With several lags, ρ is their sum."""
    change = scenario.change
    return {
        "covariate": scenario.covariate,
        "rho": float(np.sum(scenario.rho)),
        "delta": np.nan if scenario.covariate == "none" else float(scenario.delta),
        "rho_during": float(np.sum(change.rho)) if change else np.nan,
        "share": change.share if change else np.nan,
        "position": change.position if change else np.nan,
        "n_series": scenario.n_series,
        "length": scenario.length,
        "level": scenario.level,
        "level_sd": scenario.level_sd,
        "alpha": scenario.alpha,
        "p": scenario.p,
    }


PRESETS = {
    "single": Preset(
        "Single series",
        grid(
            covariate=("normal", "uniform", "poisson"),
            rho=(0.2, 0.6, 0.95),
            delta=(0.25, 0.5),
            length=(100, 200, 500),
        ),
        ("hybrid", "paper-counts", "kalman"),
        "single_series.csv",
        {"paper-counts": "hybrid", "kalman": "kalman"},
    ),
    # The paper does not name this study's covariate. A normal one with δ = 0.25 gives its errors.
    "change": Preset(
        "Structural change",
        tuple(
            Scenario(rho=rho, delta=0.25, length=length, change=Change(during, share))
            for rho, during in ((0.2, 0.6), (0.2, 0.95), (0.6, 0.95), (0.8, 0.95))
            for share in (0.1, 0.25)
            for length in (100, 300, 500)
        ),
        ("hybrid", "paper-residuals"),
        "structural_change.csv",
        {"paper-residuals": "hybrid"},
        ("kalman", "joint"),
    ),
    "panel": Preset(
        "Many series",
        grid(level_sd=(5, 10, 20), length=(50, 100), n_series=(10, 20, 50)),
        ("hybrid", "paper-residuals"),
        "panel.csv",
        {"paper-residuals": "hybrid"},
    ),
}
