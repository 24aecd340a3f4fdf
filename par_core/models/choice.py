"""A model that was chosen from candidates, and forecasts with those that came close."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.errors import InputError
from par_core.estimators.form import Additive
from par_core.models.calendar import NO_TERMS
from par_core.models.methods import METHODS, Autoregression
from par_core.models.par_fit import PARFit
from par_core.models.sample import Sample

TEMPERATURE = 10.0  # a candidate this far behind in score has 1/e of the best one's weight
MOST_POOLED, LEAST_WEIGHT = 8, 0.02


class Trial(NamedTuple):
    model: Autoregression
    score: float  # lower is better
    converged: bool


@dataclass(frozen=True)
class Choice:
    trials: tuple[Trial, ...]  # the chosen one first, then the others by score
    rows: int  # on which they were compared
    method, label, pools = "auto", "Recommended model", True

    @property
    def best(self) -> Autoregression:
        return self.trials[0].model

    @cached_property
    def weights(self) -> Array:
        """Each trial's share of a forecast's paths."""
        behind = np.array(
            [max(each.score - self.trials[0].score, 0) if each.converged else np.inf for each in self.trials]
        )
        weights = np.exp(-np.append(0, behind[1:]) / TEMPERATURE)
        weights[(np.arange(len(weights)) >= MOST_POOLED) | (weights < LEAST_WEIGHT)] = 0
        return weights / weights.sum()

    def fit(self, sample: Sample) -> "ChosenFit":
        return ChosenFit(self, sample)


class ChosenFit(PARFit):
    """The estimates are the chosen model's own. Only forecasts draw on the others."""

    def __init__(self, choice: Choice, sample: Sample) -> None:
        super().__init__(choice.best, choice.best.usable(sample))
        self.choice, self.method, self.label = choice, choice.method, choice.label

    @cached_property
    def members(self) -> list[tuple[float, PARFit]]:
        """The fits that a forecast pools, with their weights. This one is the first."""
        found: list[tuple[float, PARFit]] = [(self.choice.weights[0], self)]
        for weight, trial in zip(self.choice.weights[1:], self.choice.trials[1:], strict=True):
            with suppress(InputError):
                if (
                    weight
                    and (fit := trial.model.fit(self.sample)).converged
                    and fit.sample.series_names == self.sample.series_names
                ):
                    found.append((weight, fit))
        return [(weight / sum(each for each, _ in found), fit) for weight, fit in found]

    @property
    def reasons(self) -> list[str]:
        """What was chosen and why, in sentences."""
        from par_core.prose.choice import reasons

        return reasons(self)

    @property
    def candidates(self) -> pd.DataFrame:
        """What was tried, the chosen model first."""
        from par_core.prose.choice import candidates

        return candidates(self)


def by_method(model: Autoregression | Choice, method: str, **options: Any) -> Autoregression:
    """The nearest model for a method. Any but the model's own gets the paper's form, with the same calendar terms."""
    keeps_form = method == model.method and METHODS[method].takes_form
    model = model.best if isinstance(model, Choice) else model
    changed = model.options._replace(**options).for_method(method)
    if keeps_form:
        return replace(model, options=changed)
    terms = NO_TERMS if model.terms == NO_TERMS else replace(model.terms, shrunk=False)
    return Autoregression(Additive(max(model.form.p, 1)), changed, terms)
