"""Whether a Poisson fit's intervals are too narrow for its counts."""

import numpy as np

from par_core.par_fit import PARFit
from par_core.wording import number

# Past this ratio of the residuals' variance to the model's, a 90% interval covers under 82%.
OVERDISPERSED = 1.5


def too_narrow(fit: PARFit) -> list[str]:
    """The warning, if one is due."""
    means = np.maximum(fit.means, 1e-9)
    ratio = float(np.mean((fit.design.y[0] - means) ** 2 / (means + fit.dispersions * means**2)))
    if (
        fit.family != "poisson"
        or not fit.converged
        or ratio <= max(OVERDISPERSED, 1 + 3 * (2 / fit.nobs) ** 0.5)
    ):
        return []
    cure = "the hybrid method with the" if fit.method == "kalman" else "the"
    return [
        f"The intervals are too narrow: the counts vary {number(ratio, 2)} times as much as this model "
        f"allows. Use {cure} negative binomial family."
    ]
