"""A way of estimating PAR."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from par_core.estimators.backfitting import Backfitting
from par_core.estimators.design import Design
from par_core.estimators.estimate import Estimate
from par_core.estimators.full_likelihood import KNOWN, observed_information, row_scores
from par_core.estimators.mle import fit_mle
from par_core.models import inference
from par_core.models.par_fit import PARFit
from par_core.models.sample import Sample

if TYPE_CHECKING:
    from par_core.models.methods import Autoregression, FitOptions


class Method:
    """This class is maximum likelihood. Each other method changes what it must."""

    label = "Maximum likelihood"
    description = "Conditional maximum likelihood, the yardstick for precision."
    pools = True  # fits many series together
    takes_family = takes_form = True  # any, or only its own
    settings: Backfitting | None = None  # of a backfitting method

    def usable(self, sample: Sample, options: FitOptions) -> Sample:
        """The sample as this method can use it. Raises InputError if it cannot."""
        return sample

    def solve(self, design: Design, options: FitOptions) -> Estimate:
        """Fit a whole batch."""
        return fit_mle(design, options.family_for(design))

    def fit(self, model: Autoregression, sample: Sample) -> PARFit:
        return PARFit(model, sample)

    def error_source(self, design: Design) -> str:
        return "from the observed information"

    def covariance(self, fit: PARFit) -> inference.Covariance | None:
        design, theta, family = fit.design, fit.estimate.theta, fit.estimate.family
        scores = row_scores(design, theta, family)[0]
        curvature = observed_information(design, theta, family)
        for j in np.flatnonzero(fit.labels.isin(fit.at_zero)):  # held there, as if known
            curvature.shared[0, j], curvature.shared[0, :, j], curvature.border[0, j] = 0, 0, 0
            curvature.shared[0, j, j] = KNOWN
        return inference.from_likelihood(fit, curvature, scores, design.groups)
