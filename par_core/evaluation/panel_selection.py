"""Choosing what the series of a panel share, once the rest of the model is chosen."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import log

import numpy as np

from par_core.errors import InputError
from par_core.estimators.sharing import ALL_SHARED, Sharing
from par_core.models.choice import Candidate, Choice
from par_core.models.fitted import Fitted
from par_core.models.panel_fit import PanelFit
from par_core.models.sample import Sample
from par_core.models.specification import Specification

# ρ goes first, since a wrong one looks like overdispersion.
STEPS = ([{"rho": "pooled"}, {"rho": "own"}], [{"alpha": "own"}], [{"spillover": True}])
REFITTED = 3


def with_best_sharing(fit: Fitted, searched: Sample, wanted: Specification) -> Fitted:
    """Each extension in turn is kept if it improves the score. `searched` has the rows that the choice looks at."""
    assert fit.choice is not None
    choice, required = fit.choice, wanted.sharing
    if required == ALL_SHARED and (fit.design.groups.count < 2 or not fit.converged or not fit.design.p):
        return fit
    (first, *others), rows = choice.candidates, choice.rows
    start = first
    if required != ALL_SHARED:
        forced = first._replace(model=replace(first.model, sharing=required))
        start = next(_extended(first, [required], searched), forced)
    best, tried = start, list[Candidate]()
    for step in STEPS:
        changes = [change for change in step if not change.keys() & wanted.given.keys()]
        tried += _extended(first, [replace(best.model.sharing, **change) for change in changes], searched)
        best = min([start, *tried], key=_rank)
    if best is first:
        fit.choice = Choice((first, *sorted([*others, *tried], key=_rank)), rows)
        return fit
    # The closest candidates get the same extensions, so that a forecast has more than one model to pool.
    weights = choice.weights[1:]
    for place in 1 + np.argsort(-weights, kind="stable")[: min(REFITTED, np.count_nonzero(weights))]:
        tried += _extended(choice.candidates[place], [best.model.sharing], searched)
    if required != ALL_SHARED:
        return Choice(tuple(sorted([start, *tried], key=_rank)), rows).fit(fit.sample)
    with suppress(InputError):
        if _sound(
            extended := Choice(tuple(sorted([first, *tried, *others], key=_rank)), rows).fit(fit.sample)
        ):
            return extended
    tried = [each._replace(converged=False) if each.score < first.score else each for each in tried]
    fit.choice = Choice((first, *sorted([*others, *tried], key=_rank)), rows)
    return fit


def _rank(candidate: Candidate) -> tuple[bool, float]:
    return not candidate.converged, candidate.score


def _sound(fit: Fitted) -> bool:
    """Own values of ρ are no improvement if some series cannot estimate theirs."""
    lost = not fit.sharing.shares_rho and fit.statuses.any()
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
