"""The sentences that lead the pages and the report."""

import numpy as np
import pandas as pd

from par_core.data.dataset import Dataset
from par_core.data.timeline import period_name, time_label
from par_core.diagnostics.breaks import Break
from par_core.models.par_fit import PARFit
from par_core.wording import counted, number, p_value, readable
from par_core.workspace.subject import Subject


def rho_symbol(p: int) -> str:
    return "ρ" if p == 1 else "Σρ"


def true_rho(truth: pd.Series) -> float:
    return float(truth.filter(regex=r"^rho\d+$").sum())


def data_finding(data: Dataset) -> str:
    counts, times = data.counts, data.counts.index.unique().sort_values()
    period, missing = period_name(times), int(counts.isna().sum())
    span = counted(len(times), period)
    if period != "period":
        span += f" from {time_label(times[0], times)} to {time_label(times[-1], times)}"
    if data.series is not None:
        span = f"{len(data.series_names):,} series over {span}"
    if missing == len(counts):
        return f"{readable(counts.name)} has no counts in these {span}."
    subject = "The counts" if counts.name == "y" else f"The counts ({readable(counts.name)})"
    return (
        f"{data.name}: {span}. {subject} run from {counts.min():,.0f} to {counts.max():,.0f} and "
        f"average {number(counts.mean())}" + (f", with {missing:,} missing." if missing else ".")
    )


def fit_finding(fit: PARFit) -> str:
    """What the estimates mean, without symbols first."""
    if not fit.converged:
        return f"The fit ({fit.label}) gave no usable estimates: {fit.status.lower()}."
    rho, p = float(fit.rho.sum()), fit.design.p
    source = "each count" if p == 1 else f"the last {p} counts"
    if rho >= 0.005:
        carry = f"About {rho:.0%} of {source} carries into the next"
    else:
        carry = (
            f"Nothing of {source} carries into the next"
            if rho > -0.05
            else "A high count tends to be followed by a low one"
        )
    return (
        f"{carry} ({rho_symbol(p)} = {rho:.2f}), and the model misses a typical count by {number(fit.mad)}."
    )


def backfitting_finding(fit: PARFit, truth: pd.Series | None = None) -> str:
    symbol, first, last = rho_symbol(fit.design.p), fit.history[0].rho.sum(), fit.rho.sum()
    rounds = counted(fit.iterations, "iteration")
    if not fit.converged:
        return f"No convergence: after {rounds} the fit is at {symbol} = {last:.3f}. {fit.status}."
    found = f"{symbol} = {last:.3f}" + ("" if truth is None else f" (truth {true_rho(truth):g})")
    if fit.design.k == 1 and not fit.runaways:
        name = fit.sample.covariate_labels[0]

        found += f" and δ = {number(fit.params[name])}" + (
            f" (truth {truth[name]:g})" if truth is not None else ""
        )
    return f"From a start of {np.round(first, 2) + 0:.2f}, backfitting settles in {rounds} at {found}."


def preparation_sentence(subject: Subject) -> str:
    """Which column was taken for what."""
    assert subject.preparation is not None
    choices, data = subject.preparation, subject.dataset
    roles = {
        "Time": choices.time or ["row order"],
        "Counts": choices.count or ["one event a row"],
        "Series": [choices.series] if choices.series else [],
        "Exposure": [choices.exposure] if choices.exposure else [],
        "Covariates": list(data.exog.columns) or ["none"],
    }
    shown = {role: ", ".join(names[:8]) + ", …" * (len(names) > 8) for role, names in roles.items() if names}
    return " ".join(f"{role}: {names}." for role, names in shown.items())


def break_sentence(stretch: Break) -> str:
    first, last = (time_label(time, stretch.times) for time in stretch.times[[0, -1]])
    span = f"from {'' if isinstance(stretch.times, pd.DatetimeIndex) else 'period '}{first} to {last}"
    evidence = f"p-value {p_value(stretch.pvalue)}"
    if not stretch.found:
        return f"No sign of a break: the most unusual stretch, {span}, is within chance ({evidence})."
    contrast = f"{stretch.rho_inside:.2f} there and {stretch.rho_outside:.2f} elsewhere"
    return f"ρ changed {span}: roughly {contrast} ({evidence})."
