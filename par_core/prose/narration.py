"""One sentence for each step of backfitting."""

import numpy as np

from par_core.arrays import Array
from par_core.estimators.convergence import TOLERANCE
from par_core.estimators.estimate import relative_change
from par_core.models.history import PARIteration
from par_core.models.par_fit import PARFit
from par_core.prose.headlines import rho_symbol
from par_core.wording import counted, number, parameter_name

MOST_LAGS_WRITTEN = 3
POOR = 0.1  # a first guess this far from where the search ends is a poor one
NO_POOR_GUESS = (
    "This runs from the paper's start, since a poor first guess does not settle on the same estimates."
)


def guess_label(fit: PARFit) -> str:
    return "Poor first guess" if abs(fit.history[0].rho.sum() - fit.rho.sum()) > POOR else "First guess"


def guess_sentence(fit: PARFit) -> str:
    rho = f"{rho_symbol(fit.design.p)} = {fit.history[0].rho.sum():g}"
    return f"{guess_label(fit)}: {rho}. Nothing is fitted yet. The two steps will take turns to correct it."


def covariate_sentence(record: PARIteration, covariate: int | None, series: int) -> str:
    """With `covariate` None, it speaks of them all together."""
    fit = record.fit
    if covariate is not None:
        found = f"δ = {number(record.delta[covariate], 4)}"
    else:
        found = "the level and its pattern in time" if fit.design.k else "the level"
    if record.number == 0:
        return f"Start: a Poisson regression that ignores the lags gives {found}."
    rho = f"{rho_symbol(fit.design.p)} = {record.rho_used.sum():.4f}"
    taken = f"leaping ahead to {rho}" if record.leapt else f"holding {rho}"
    dropped = 0 if fit.backfitting.weighted else int(record.covariate_step(series).dropped.sum())
    left_out = f", without {counted(dropped, 'negative row')}" if dropped else ""
    return f"Iteration {record.number}, covariate step: {taken}, the regression gives {found}{left_out}."


def lag_sentence(record: PARIteration) -> str:
    fit = record.fit
    rho = f"{rho_symbol(fit.design.p)} = {record.rho.sum():.4f}"
    if record.number == 0:
        shifted = "" if fit.backfitting.residual_lag else " (shifted onto this axis)"
        return f"Start: a spline of the residual on the lagged residual{shifted} gives a first {rho}."
    source = (
        "the spline's mean slope is" if fit.design.groups.count == 1 else "the series' spline slopes pool to"
    )
    sentence = f"Iteration {record.number}, lag step: {source} {rho}"
    if record.number < fit.iterations:
        return f"{sentence}. {_largest_change(record)}"
    if fit.converged:
        return f"{sentence}. No estimate moves by {100 * TOLERANCE:.4f}%, so it stops."
    return f"{sentence}, and it ends without converging: {fit.status.lower()}."


def _estimates(fit: PARFit, iteration: int) -> Array:
    """As `params_at`, without the labels, which over all the frames would cost as much as the fit."""
    step = fit.estimate.steps[iteration]
    return np.concatenate([*fit.design.to_natural(step.theta), step.family.values()], axis=1).ravel()


def _largest_change(record: PARIteration) -> str:
    """Since the last iteration, and relative to the estimate's size."""
    fit = record.fit
    before, after = (_estimates(fit, number) for number in (record.number - 1, record.number))
    changes = np.nan_to_num(relative_change(after[:, None], before[:, None]))
    if record.number == 1 and fit.options.start_rho is not None:  # only ρ had a first guess
        changes[fit.design.p :] = 0
    at = int(changes.argmax())
    label = fit.labels[at]
    name = "a calendar term" if label in fit.sample.calendar else parameter_name(label, fit.design.p)
    if changes[at] >= 0.01:
        return f"Largest change: {name}, from {number(before[at])} to {number(after[at])}."
    return f"Largest change: {name}, by {number(100 * changes[at], 2)}% of its size."


def step_equation(record: PARIteration, lag_step: bool) -> list[str]:
    """The carry-over and the covariates' part of the mean after one of the steps. `_{…}` is a subscript.

    The lag step holds the whole of the covariates' part, so that keeps the figures of the step before.
    """
    fit, sample = record.fit, record.fit.sample
    on_residual = lag_step and (record.number == 0 or fit.backfitting.residual_lag)
    carried = _carry_over(record.rho if lag_step else record.rho_used, "residual" if on_residual else "y")
    share, estimates = 1 - record.rho_used.sum(), _estimates(fit, record.number)
    if sample.series_names:
        exponent = "the series' δ_{0}"
    else:  # the parameters' own constant goes with the new ρ
        exponent = number(estimates[fit.design.p] + np.log((1 - record.rho.sum()) / share)).replace("-", "−")
    if fit.design.k == len(sample.own_covariates) == 1:
        exponent += f" {_signed(estimates[fit.design.p + 1])} x_{{t}}"
    elif fit.design.k:
        exponent += " + δ′x_{t}"
    exposure = "exposure × " if sample.has_exposure else ""
    return [carried, f"{number(share)} × {exposure}exp({exponent})"]


def guess_equation(fit: PARFit) -> list[str]:
    """As `step_equation`, before the first step."""
    return [_carry_over(fit.history[0].rho, "y"), "?"]


def _carry_over(rho: Array, lagged: str) -> str:
    if len(rho) > MOST_LAGS_WRITTEN:
        return f"Σ ρ_{{i}} {lagged}_{{t−i}}"
    terms = [f"{_signed(value)} {lagged}_{{t−{lag}}}" for lag, value in enumerate(rho, start=1)]
    return " ".join(terms).removeprefix("+ ")


def _signed(value: float) -> str:
    return f"{'−' if value < 0 else '+'} {number(abs(value))}"
