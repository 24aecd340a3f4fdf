"""A model that was chosen from candidates, and forecasts with those that came close."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.estimators.form import Additive
from par_core.models.fitted import Fitted
from par_core.models.methods import METHODS, Autoregression
from par_core.models.sample import Sample

TEMPERATURE = 10.0  # a candidate this far behind in score has 1/e of the best one's weight
MOST_POOLED, LEAST_WEIGHT = 8, 0.02


class Candidate(NamedTuple):
    model: Autoregression
    score: float  # lower is better
    converged: bool
    lately: float = 0.0  # how the score changes when the latest rows count for most


@dataclass(frozen=True)
class Choice:
    candidates: tuple[Candidate, ...]  # the chosen one first, then the others by score
    rows: int  # on which they were compared
    method, label, pools = "auto", "Recommended model", True

    @property
    def best(self) -> Autoregression:
        return self.candidates[0].model

    @cached_property
    def weights(self) -> Array:
        """Each candidate's share of a forecast's paths. In a panel, all that take part have the chosen `sharing`.

        They go by the latest rows, since a trend that fits the whole past may have ended.
        """
        best, *others = self.candidates
        behind = np.zeros(len(self.candidates))
        for place, each in enumerate(others, start=1):
            alike = each.converged and each.model.sharing == best.model.sharing and np.isfinite(best.score)
            behind[place] = max(each.score - best.score, 0) + each.lately - best.lately if alike else np.inf
        weights = np.exp(np.maximum(behind.min() - behind, -1e3) / TEMPERATURE)
        left_out = (behind.argsort(kind="stable").argsort() >= MOST_POOLED) | (weights < LEAST_WEIGHT)
        weights[1:] *= ~left_out[1:]
        return weights / weights.sum()

    def fit(self, sample: Sample) -> Fitted:
        """The estimates are the chosen model's own. Only forecasts draw on the others."""
        fit = self.best.fit(sample)
        fit.choice, fit.method, fit.label = self, self.method, self.label
        return fit


def by_method(model: Autoregression | Choice, method: str, **options: Any) -> Autoregression:
    """The nearest model for a method. Any but the model's own gets the paper's form, with the same calendar terms."""
    keeps_form = method == model.method and METHODS[method].takes_form
    model = model.best if isinstance(model, Choice) else model
    changed = model.options._replace(**options).for_method(method)
    if keeps_form:
        return replace(model, options=changed)
    return Autoregression(Additive(max(model.form.p, 1)), changed, replace(model.terms, shrunk=False))
