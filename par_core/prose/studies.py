"""A study's scenarios, figures and findings in words."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from par_core.evaluation.estimators import ESTIMATORS
from par_core.studies.presets import settings_of
from par_core.studies.scenario import COVARIATES, Scenario
from par_core.studies.summary import StudyResult
from par_core.wording import counted, listed, number

SYMBOLS = {"rho": "ρ", "delta": "δ"}
# A column's heading, and how one of its values reads in a scenario's name.
SETTINGS = {
    "covariate": ("Covariate", "{}"),
    "rho": ("ρ", "ρ {:g}"),
    "delta": ("δ", "δ {:g}"),
    "rho_during": ("ρ in the break", "break to {:g}"),
    "share": ("Share in the break", "for {:.0%}"),
    "level": ("Level", "level {:g}"),
    "level_sd": ("Spread of levels", "spread {:g}"),
    "n_series": ("Series", "{} series"),
    "length": ("Length", "length {}"),
}
FIGURES = {
    **{
        f"{name}_{figure}": title.format(symbol)
        for name, symbol in SYMBOLS.items()
        for figure, title in (
            ("mean", "Mean {}"),
            ("bias", "Bias of {}"),
            ("median", "Median {}"),
            ("median_bias", "Median bias of {}"),
            ("coverage", "95% intervals that hold {} (%)"),
            ("sd", "SD of {}"),
            ("rmse", "RMS error of {}"),
            ("rel_bias", "Mean absolute error of {} (%)"),
        )
    },
    "mape": "MAPE of the counts (%)",
    "rmse": "rMSE of the counts",
    "converged_pct": "Converged (%)",
    "failed": "Failed fits",
    "iterations_mean": "Iterations",
}


def varying(scenarios: Sequence[Scenario]) -> list[str]:
    """The settings that tell the scenarios apart. Length is always among them, and last."""
    settings = pd.DataFrame(map(settings_of, scenarios))
    return [name for name in SETTINGS if name == "length" or settings[name].nunique(dropna=False) > 1]


def scenario_name(settings: Any, keys: Sequence[str]) -> str:
    """From a row of a summary, or from `settings_of`."""
    known = [(key, settings[key]) for key in keys if pd.notna(settings[key])]
    names = COVARIATES | {"none": "No covariate"}
    words = [SETTINGS[key][1].format(names.get(value, value)) for key, value in known]
    if "rho_during" in keys and pd.isna(settings["rho_during"]):
        words.append("no break")
    return ", ".join(words).replace(", for ", " for ")


def readable_table(summary: pd.DataFrame, keys: Sequence[str], figures: dict[str, str]) -> pd.DataFrame:
    headings = {**{key: SETTINGS[key][0] for key in keys}, "method": "Method", **figures}
    table = summary.assign(covariate=summary["covariate"].map(COVARIATES))
    if "method" in table:
        table["method"] = [ESTIMATORS[method].label for method in table["method"]]
    return table[[name for name in headings if name in table]].rename(columns=headings)


def published_finding(paper: pd.DataFrame, keys: Sequence[str]) -> str:
    worst = paper.iloc[int(paper["rho_bias"].abs().argmax())]
    return (
        f"In the paper's {paper['scenario'].nunique()} scenarios, the mean estimate of ρ misses the truth by up "
        f"to {abs(worst['rho_bias']):.3f} ({scenario_name(worst, keys)}). Run the study to see whether that holds."
    )


def study_finding(result: StudyResult) -> str:
    summary, failed = result.summary, int(result.summary["failed"].sum())
    # Methods are compared only on scenarios in which each of them has an estimate.
    errors = (
        summary.pivot(index="scenario", columns="method", values="rho_rmse").dropna().mean().sort_values()
    )
    sentences = []
    if errors.notna().all():
        first, last = (
            f"{number(errors.iloc[i], 2)} for “{ESTIMATORS[errors.index[i]].label}”" for i in (0, -1)
        )
        span = first if len(errors) == 1 else f"from {first} to {last}"
        sentences.append(f"The typical error in ρ {'is' if len(errors) == 1 else 'runs'} {span}.")
    if result.study.intervals:
        name = "delta" if summary["delta_coverage"].notna().any() else "rho"
        held = summary.groupby("method")[f"{name}_coverage"].min().sort_values()
        ends = [f"{held.iloc[i]:.0f}% of the time for “{ESTIMATORS[held.index[i]].label}”" for i in (0, -1)]
        span = listed(list(dict.fromkeys(ends)))
        sentences.append(f"In each method's worst scenario, 95% intervals hold {SYMBOLS[name]} {span}.")
    if result.study.preset and (gaps := result.beside_published()["rho_gap"].abs().dropna()).size:
        sentences.append(f"Our mean ρ is at most {gaps.max():.2f} published SDs from the paper's.")
    fits = counted(len(result.fits), "fit")
    return " ".join([*sentences, f"{failed:,} of {fits} failed." if failed else f"All {fits} converged."])


def failure_note(result: StudyResult) -> str:
    parts = [
        f"{counted(fits, 'fit')} of “{ESTIMATORS[method].label}” that {outcome}"
        for method, outcome, fits in result.failures.itertuples(index=False)
    ]
    return (
        f"Left out of the means and distributions, but not of medians or coverage: {listed(parts)}."
        if parts
        else ""
    )
