"""A model that was chosen from candidates, and forecasts with those that came close."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.estimators.form import Additive
from par_core.models.fitted import Fitted
from par_core.models.level_fit import LevelModel
from par_core.models.methods import METHODS, Autoregression, FitOptions
from par_core.models.sample import Sample

TEMPERATURE = 10.0  # a candidate this far behind in score has 1/e of the best one's weight
MOST_POOLED, LEAST_WEIGHT = 8, 0.02
MOST_BESIDE_LEVEL = 3  # the level form adds more variety than further autoregressions would
LEADING_SHARE = 0.7  # with less, the estimates shown are an autoregression's, which are easier to read
USUAL_HARMONICS = 3


class Candidate(NamedTuple):
    model: Autoregression
    score: float  # lower is better
    converged: bool
    lately: float = 0.0  # how the score changes when the latest rows count for most


class LevelShare(NamedTuple):
    """The level form's part in a choice. It has no score, since it is judged on periods that were held out."""

    model: LevelModel
    share: float = 1.0  # of a forecast's paths
    ratio: float | None = None  # of its errors there to the best autoregression's, if they were compared
    steps: int = 0  # how far ahead those errors went


@dataclass(frozen=True)
class Choice:
    candidates: tuple[Candidate, ...]  # the autoregressions: the best first, then the others by score
    rows: int  # on which they were compared
    level: LevelShare | None = None
    method, label, pools = "auto", "Recommended model", True

    @property
    def level_leads(self) -> bool:
        return self.level is not None and (self.level.share >= LEADING_SHARE or not self.candidates)

    @property
    def best(self) -> Autoregression:
        """Of the autoregressions. If none was tried, the nearest to the level form."""
        if self.level and not self.candidates:
            return nearest_autoregression(self.level.model)
        return self.candidates[0].model

    @cached_property
    def weights(self) -> Array:
        """Each candidate's share of the autoregressions' paths. In a panel, all that have any share alike.

        They go by the latest rows, since a trend that fits the whole past may have ended.
        """
        if not self.candidates:
            return np.zeros(0)
        best, *others = self.candidates
        behind = np.zeros(len(self.candidates))
        for place, each in enumerate(others, start=1):
            alike = each.converged and each.model.sharing == best.model.sharing and np.isfinite(best.score)
            behind[place] = max(each.score - best.score, 0) + each.lately - best.lately if alike else np.inf
        weights = np.exp(np.maximum(behind.min() - behind, -1e3) / TEMPERATURE)
        most = MOST_BESIDE_LEVEL if self.level else MOST_POOLED
        left_out = (behind.argsort(kind="stable").argsort() >= most) | (weights < LEAST_WEIGHT)
        weights[1:] *= ~left_out[1:]
        return weights / weights.sum()

    def fit(self, sample: Sample) -> Fitted:
        """The estimates are the chosen model's own. Only forecasts draw on the others."""
        return self.claim(
            self.level.model.fit(sample) if self.level and self.level_leads else self.best.fit(sample)
        )

    def claim(self, fit: Fitted) -> Fitted:
        """Marks the chosen model's fit as the recommended one."""
        fit.choice, fit.method, fit.label = self, self.method, self.label
        return fit


def nearest_autoregression(model: LevelModel) -> Autoregression:
    """The paper's form with a plain calendar: the level form's own is too rich to be fitted without its priors."""
    harmonics, hours = (min(count, USUAL_HARMONICS) for count in (model.terms.harmonics, model.terms.hours))
    terms = replace(model.terms, trend=False, harmonics=harmonics, hours=hours)
    return Autoregression(Additive(), FitOptions("mle", model.family), terms)


def by_method(model: Autoregression | Choice, method: str, **options: Any) -> Autoregression:
    """The nearest model for a method. Any but the model's own gets the paper's form, with the same calendar terms."""
    keeps_form = method == model.method and METHODS[method].takes_form
    model = model.best if isinstance(model, Choice) else model
    changed = model.options._replace(**options).for_method(method)
    if keeps_form:
        return replace(model, options=changed)
    return Autoregression(Additive(max(model.form.p, 1)), changed, replace(model.terms, shrunk=False))
