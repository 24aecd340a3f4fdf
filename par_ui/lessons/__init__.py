"""The lessons of the Learn page, under the codes that links use."""

from par_ui.lessons import estimation, model, pitfalls

LESSONS = {
    "gaussian": model.GAUSSIAN,
    "rho": model.RHO,
    "delta": model.DELTA,
    "backfitting": estimation.BACKFITTING,
    "kalman": estimation.KALMAN,
    "hidden": pitfalls.HIDDEN,
    "large": model.LARGE,
    "break": pitfalls.BREAK,
    "pooling": pitfalls.POOLING,
    "lag": pitfalls.LAG,
}
