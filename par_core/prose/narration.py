"""One sentence for each step of backfitting."""

from par_core.estimators.convergence import TOLERANCE
from par_core.models.history import PARIteration
from par_core.models.par_fit import PARFit
from par_core.prose.headlines import rho_symbol
from par_core.wording import counted, number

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
        return f"{sentence}, and the largest change is {number(100 * record.change, 2)}%."
    if fit.converged:
        return f"{sentence}. Every change is below {100 * TOLERANCE:.4f}%, so it stops."
    return f"{sentence}, and it ends without converging: {fit.status.lower()}."
