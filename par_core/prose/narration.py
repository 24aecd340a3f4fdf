"""One sentence for each step of backfitting."""

from par_core.estimators.convergence import TOLERANCE
from par_core.models.history import PARIteration
from par_core.prose.findings import rho_symbol
from par_core.wording import counted, number


def covariate_sentence(record: PARIteration, covariate: int, dropped: int) -> str:
    fit = record.fit
    found = f"δ = {number(record.delta[covariate], 4)}" if fit.design.k else "the level"
    if record.number == 0:
        return f"Start: a Poisson regression that ignores the lags gives a first guess at {found}."
    rho = f"{rho_symbol(fit.design.p)} = {record.rho_used.sum():.4f}"
    taken = f"leaping ahead to {rho}" if record.leapt else f"with {rho} taken out"
    left_out = f", without {counted(dropped, 'negative row')}" if dropped else ""
    return f"Iteration {record.number}, covariate step: {taken}, the regression gives {found}{left_out}."


def lag_sentence(record: PARIteration) -> str:
    fit = record.fit
    rho = f"{rho_symbol(fit.design.p)} = {record.rho.sum():.4f}"
    if record.number == 0:
        if fit.options.start_rho is not None:
            return f"Start: the first spline is ignored, and the search begins at {rho}."
        return f"Start: a spline of the residual on the lagged residual leads to a first {rho}."
    source = (
        "the spline's mean slope is" if fit.design.groups.count == 1 else "the series' spline slopes pool to"
    )
    sentence = f"Iteration {record.number}, lag step: {source} {rho}"
    if record.number < fit.iterations:
        return f"{sentence}, and the largest change is {number(100 * record.change, 2)}%."
    if fit.converged:
        return f"{sentence}, and every change is below {100 * TOLERANCE:.4f}%, so it stops."
    return f"{sentence}, and it ends without converging: {fit.status.lower()}."
