"""Choosing what the series of a panel share, once the rest of the model is chosen."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import log

import numpy as np

from par_core.errors import InputError
from par_core.estimators.sharing import ALL_SHARED, Sharing
from par_core.models.choice import Candidate, Choice, ChosenFit
from par_core.models.panel_fit import PanelFit
from par_core.models.sample import Sample

# ρ goes first, since a wrong one looks like overdispersion.
STEPS = ([{"rho": "pooled"}, {"rho": "own"}], [{"alpha": "own"}], [{"spillover": True}])
REFITTED = 3


def with_best_sharing(fit: ChosenFit, searched: Sample) -> ChosenFit:
    """Each extension in turn is kept if it improves the score. `searched` has the rows that the choice looks at."""
    if fit.design.groups.count < 2 or not fit.converged or not fit.design.p:
        return fit
    (first, *others), rows = fit.choice.candidates, fit.choice.rows
    best, tried = first, list[Candidate]()
    for step in STEPS:
        tried += _extended(first, [replace(best.model.sharing, **change) for change in step], searched)
        best = min([first, *tried], key=_rank)
    if best is not first:
        # The closest candidates get the same extensions, so that a forecast has more than one model to pool.
        weights = fit.choice.weights[1:]
        for place in 1 + np.argsort(-weights, kind="stable")[: min(REFITTED, np.count_nonzero(weights))]:
            tried += _extended(fit.choice.candidates[place], [best.model.sharing], searched)
        candidates = sorted([first, *tried, *others], key=_rank)
        with suppress(InputError):
            if _sound(extended := Choice(tuple(candidates), rows).fit(fit.sample)):
                return extended
        tried = [each._replace(converged=False) if each.score < first.score else each for each in tried]
    fit.choice = Choice((first, *sorted([*others, *tried], key=_rank)), rows)
    return fit


def _rank(candidate: Candidate) -> tuple[bool, float]:
    return not candidate.converged, candidate.score


def _sound(fit: ChosenFit | PanelFit) -> bool:
    """Own values of ρ are no improvement if some series cannot estimate theirs."""
    lost = isinstance(fit, PanelFit) and not fit.sharing.shares_rho and fit.statuses.any()
    return fit.converged and not fit.shocks_grow and not lost


def _extended(candidate: Candidate, sharings: list[Sharing], sample: Sample) -> Iterator[Candidate]:
    """Those that can be fitted. As for the other candidates, the score is AICc, and each choice pays BIC's penalty."""
    for sharing in sharings:
        with suppress(InputError):
            model = replace(candidate.model, sharing=sharing)
            fit, before = PanelFit(model, usable := model.usable(sample)), candidate.model.fit(usable)
            # The spread of ρ shapes no mean itself, so it is free: a near tie goes to pooling.
            n, sizes = fit.nobs, np.array([fit.size - sharing.pools_rho, len(before.params)])
            penalties = 2 * sizes * n / np.maximum(n - sizes - 1, 1)
            choices = sum(getattr(sharing, name) != value for name, value in vars(ALL_SHARED).items())
            change = penalties[0] - penalties[1] + max(log(n) - 2, 0) * choices - 2 * (fit.llf - before.llf)
            yield Candidate(
                model, candidate.score + change, _sound(fit) and bool(np.isfinite(change)), candidate.lately
            )
