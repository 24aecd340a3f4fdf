"""Holidays and events as one column, so that the search for a model is as quick with them as without."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.estimators.filtered import Log
from par_core.estimators.likelihood import Likelihood
from par_core.estimators.mle import first_theta
from par_core.estimators.newton import maximise
from par_core.families import FAMILIES
from par_core.models.sample import Sample, sample_of

SPREAD = 3.0  # of the prior on the column's coefficient, which is near 1
CLOSE_ENOUGH = 0.1


class Merged(NamedTuple):
    sample: Sample
    effects: Array | None = None  # of the terms that its last column stands for

    def spread_out(self, delta: Array) -> Array:
        """Coefficients (1, k) that end with that column's, as those of the terms themselves."""
        return delta if self.effects is None else np.hstack([delta[:, :-1], delta[:, -1:] * self.effects])


def merge_occasions(sample: Sample) -> Merged:
    """Their effects come from one rough fit. Each candidate then scales them, and its final fit frees them."""
    free, design = sample.free_covariates, sample.design
    if design.k - free < 2:
        return Merged(sample)
    if design.p:
        design = replace(design, form=Log(design.p, feedback=True))
    theta = first_theta(design)
    for _ in range(2):
        family = FAMILIES["negbin"].fitted(design.y, design.mean(theta))
        objective = Likelihood(design, family)
        theta = maximise(
            objective, theta, design.d, bounds=design.form.bounds, close_enough=CLOSE_ENOUGH
        ).theta
    effects = design.to_natural(theta)[2][0, free:]
    if not np.isfinite(effects).all():
        return Merged(sample)
    record, name = sample.with_covariates(list(range(free + 1))), sample.covariate_names[free]
    x = np.vstack([sample.x[:free], effects @ sample.x[free:]])
    calendar = record.calendar | {name: record.calendar[name]._replace(spread=SPREAD)}
    return Merged(sample_of(replace(record, x=x, calendar=calendar), sample.design.form), effects)
