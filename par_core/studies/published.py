"""The paper's tables, and our figures beside them."""

from pathlib import Path

import numpy as np
import pandas as pd

from par_core.studies.presets import PRESETS
from par_core.studies.study import PAPER_REPLICATES

FOLDER = Path(__file__).with_suffix("")


def published(preset: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / PRESETS[preset].file)


def key_columns(preset: str) -> list[str]:
    """The columns that tell a preset's scenarios apart."""
    columns = list(published(preset).columns)
    return [name for name in columns[: columns.index("rho_mean")] if name != "method"]


def beside_published(summary: pd.DataFrame, preset: str) -> pd.DataFrame:
    """The rows of a summary that the paper also has, with its figures in columns that end in _paper.

    `rho_gap` and `delta_gap` are our mean less the paper's, in published SDs. `rho_error_paper` and
    `delta_error_paper` are the Monte Carlo standard errors of the paper's means.
    """
    keys, paper = key_columns(preset), published(preset)
    paper["estimator"] = paper.pop("method") if "method" in paper else "hybrid"
    paper = paper.set_index([*keys, "estimator"]).add_suffix("_paper")
    ours = summary.assign(estimator=summary["method"].map(PRESETS[preset].published_as).astype("str"))
    both = ours.join(paper, on=[*keys, "estimator"], how="inner").drop(columns="estimator")
    used = PAPER_REPLICATES * both.get("converged_pct_paper", 100) / 100
    for name in ("rho", "delta"):
        if f"{name}_mean_paper" in both:
            spread = both[f"{name}_sd_paper"]
            both[f"{name}_gap"] = (both[f"{name}_mean"] - both[f"{name}_mean_paper"]) / spread
            both[f"{name}_error_paper"] = spread / np.sqrt(used)
    return both.reset_index(drop=True)
