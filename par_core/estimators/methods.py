"""The five methods by name."""

from typing import NamedTuple

from par_core.estimators.backfitting import DEFAULT_DF, Backfitting
from par_core.estimators.design import Array, Design
from par_core.estimators.estimate import Estimate
from par_core.estimators.kalman import fit_kalman
from par_core.estimators.mle import fit_mle


class Method(NamedTuple):
    label: str
    description: str


METHODS = {
    "hybrid": Method(
        "Hybrid",
        "Backfitting for real work. Unlike the paper's, it smooths on the lagged count, keeps negative "
        "responses and weights each row by its precision.",
    ),
    "paper-counts": Method(
        "Paper, lagged counts",
        "Backfitting as the paper's Tables 2-10 were computed: unweighted, with negative responses dropped.",
    ),
    "paper-residuals": Method(
        "Paper, lagged residuals",
        "Backfitting as the paper prints it, smoothing on the lagged residual. It overstates ρ when a "
        "covariate moves slowly.",
    ),
    "kalman": Method("Kalman filter", "The state-space filter of Brandt and Williams (2001)."),
    "mle": Method("Maximum likelihood", "Conditional maximum likelihood, the yardstick for precision."),
}
HYBRID_METHODS = ("hybrid", "paper-counts", "paper-residuals")
PANEL_METHODS = (*HYBRID_METHODS, "mle")
FAMILIES = {"poisson": "Poisson", "negbin": "Negative binomial"}


def backfitting_for(method: str, df: float = DEFAULT_DF, seed: int = 0) -> Backfitting:
    return Backfitting(
        residual_lag=method == "paper-residuals", weighted=method == "hybrid", df=df, seed=seed
    )


def estimate(
    design: Design,
    method: str,
    negbin: bool = False,
    df: float = DEFAULT_DF,
    start_rho: Array | None = None,
    seed: int = 0,
) -> Estimate:
    """Fit a whole batch. The arguments are already checked."""
    if method == "kalman":
        return fit_kalman(design)
    if method == "mle":
        return fit_mle(design, negbin)
    return backfitting_for(method, df, seed).fit(design, negbin, start_rho)
