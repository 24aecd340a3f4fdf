"""The arguments of `PAR.fit`, as one value."""

from typing import NamedTuple, Self

from par_core.arguments import checked_rho, require_choice, require_number, require_whole
from par_core.estimators.backfitting import DEFAULT_DF
from par_core.estimators.methods import FAMILIES, HYBRID_METHODS, METHODS
from par_core.estimators.spline import MAX_DF, MIN_DF


class FitOptions(NamedTuple):
    method: str = "hybrid"
    family: str = "poisson"
    errors: str = "model"
    df: float = DEFAULT_DF
    start_rho: float | tuple[float, ...] | None = None
    seed: int = 0

    def check(self) -> None:
        require_choice("method", self.method, METHODS)
        require_choice("family", self.family, FAMILIES)
        require_choice("kind of errors", self.errors, ("model", "robust"))
        require_number(
            "df", self.df, lambda v: MIN_DF <= v <= MAX_DF, f"from {MIN_DF:g} (a line) to {MAX_DF:g}"
        )
        require_whole("seed", self.seed, 0, 2**63 - 1)
        if self.start_rho is not None:
            checked_rho(self.start_rho, "start_rho")

    def for_method(self, method: str) -> Self:
        """The same options, less those that this method does not have."""
        return self._replace(
            method=method,
            family="poisson" if method == "kalman" else self.family,
            start_rho=self.start_rho if method in HYBRID_METHODS else None,
        )
