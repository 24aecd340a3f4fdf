"""The sentences that lead the pages and the report."""

import numpy as np
import pandas as pd

from par_core.estimators.form import Additive
from par_core.models.fitted import Fitted
from par_core.models.level_fit import LevelFit
from par_core.models.par_fit import PARFit
from par_core.wording import counted, number


def rho_symbol(p: int) -> str:
    return "ρ" if p == 1 else "Σρ"


def true_rho(truth: pd.Series) -> float:
    return float(sum(value for name, value in truth.items() if str(name).startswith("rho")))


def memory_sentence(fit: LevelFit) -> str:
    lags = fit.lag_weights(fit.estimate.weights)
    half = int(np.searchsorted(lags.cumsum(), 0.5)) + 1
    if half == 1:
        return f"The level drifts quickly: {lags[0]:.0%} of it rests on the last count."
    return f"The level drifts: {lags[0]:.0%} of it rests on the last count, and half on the last {half:,}."


def fit_finding(fit: Fitted) -> str:
    """What the estimates mean, without symbols first."""
    if not fit.converged:
        return f"The fit ({fit.label}) gave no usable estimates: {fit.status.lower()}."
    if fit.level_form:
        return f"{memory_sentence(fit.level_form)} The model misses a typical count by {number(fit.mad)}."
    rho, p = float(fit.rho.sum()), fit.design.p
    if type(fit.design.form) is not Additive:
        lead = (
            f"About {fit.rho[0]:.0%} of an innovation carries into the next period"
            if fit.rho[0] >= 0.005
            else "Innovations do not carry over"
        )
        drift = " and the level drifts" if fit.feedback else ""
        return f"{lead}{drift}. The model misses a typical count by {number(fit.mad)}."
    source = "each count" if p == 1 else f"the last {p} counts"
    if rho >= 0.005:
        carry = f"About {rho:.0%} of {source} carries into the next"
    else:
        carry = (
            "Next to nothing carries from one count into the next"
            if rho > -0.05
            else "A high count tends to be followed by a low one"
        )
    return (
        f"{carry} ({rho_symbol(p)} = {rho:z.2f}), and the model misses a typical count by {number(fit.mad)}."
    )


def backfitting_finding(fit: PARFit, truth: pd.Series | None = None) -> str:
    symbol, first, last = rho_symbol(fit.design.p), fit.history[0].rho.sum(), fit.rho.sum()
    rounds = counted(fit.iterations, "iteration")
    if not fit.converged:
        return f"No convergence: after {rounds} the fit is at {symbol} = {last:z.3f}. {fit.status}."
    found = f"{symbol} = {last:z.3f}" + ("" if truth is None else f" (truth {true_rho(truth):g})")
    if len(fit.sample.own_covariates) == 1 and not fit.diverged:
        name = fit.sample.covariate_labels[0]

        found += f" and δ = {number(fit.params[name])}" + (
            f" (truth {truth[name]:g})" if truth is not None else ""
        )
    return f"From a start of {first:z.2f}, backfitting settles in {rounds} at {found}."
