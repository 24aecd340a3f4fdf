"""Whether a Poisson fit's intervals are too narrow for its counts."""

from par_core.analysis.residuals import Residuals
from par_core.par_fit import PARFit
from par_core.wording import number

# Past this ratio of the residuals' variance to the model's, a 90% interval covers under 82%.
OVERDISPERSED = 1.5


def too_narrow(fit: PARFit) -> list[str]:
    """The warning, if one is due."""
    if fit.family != "poisson" or not fit.converged:
        return []
    ratio, pvalue = Residuals(fit).dispersion()
    if ratio <= OVERDISPERSED or pvalue >= 0.01:
        return []
    cure = "the hybrid method with the" if fit.method == "kalman" else "the"
    return [
        f"The intervals are too narrow: the counts vary {number(ratio, 2)} times as much as this model "
        f"allows. Use {cure} negative binomial family."
    ]


def errors_too_small(fit: PARFit) -> list[str]:
    """The same for the intervals of estimates, where robust errors already allow for overdispersion."""
    return [] if fit.options.errors == "robust" else too_narrow(fit)
