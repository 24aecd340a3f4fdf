"""The paper's tables, and our figures beside them."""

from pathlib import Path

import numpy as np
import pandas as pd

from par_core.studies.presets import PRESETS, settings_of
from par_core.studies.study import PAPER_REPLICATES

FOLDER = Path(__file__).with_suffix("")


def published(preset: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / PRESETS[preset].file)


def key_columns(preset: str) -> list[str]:
    """The columns that tell a preset's scenarios apart."""
    columns = list(published(preset).columns)
    return [name for name in columns[: columns.index("rho_mean")] if name != "method"]


def published_summary(preset: str) -> pd.DataFrame:
    """The paper's figures in the shape of a study's summary, under the methods that reproduce them."""
    settings = pd.DataFrame(map(settings_of, PRESETS[preset].scenarios)).reset_index(names="scenario")
    paper = settings.merge(published(preset), on=key_columns(preset))
    ours = {theirs: method for method, theirs in PRESETS[preset].published_as.items()}
    paper["method"] = paper["method"].map(ours) if "method" in paper else ours["hybrid"]
    used = PAPER_REPLICATES * paper.get("converged_pct", 100) / 100
    for name in ("rho", "delta"):
        if f"{name}_mean" in paper:
            paper[f"{name}_bias"] = paper[f"{name}_mean"] - paper[name]
            paper[f"{name}_error"] = paper[f"{name}_sd"] / np.sqrt(used)
    return paper


def beside_published(summary: pd.DataFrame, preset: str) -> pd.DataFrame:
    """The rows of a summary that the paper also has, with its figures in columns that end in _paper.

    `rho_gap` and `delta_gap` are our mean less the paper's, in published SDs.
    """
    keys, settings = [*key_columns(preset), "method"], settings_of(PRESETS[preset].scenarios[0])
    figures = published_summary(preset).set_index(keys).drop(columns=["scenario", *settings], errors="ignore")
    both = summary.join(figures.add_suffix("_paper"), on=keys, how="inner")
    for name in ("rho", "delta"):
        if f"{name}_mean" in figures:
            both[f"{name}_gap"] = (both[f"{name}_mean"] - both[f"{name}_mean_paper"]) / both[
                f"{name}_sd_paper"
            ]
    return both.reset_index(drop=True)
