"""The fits that a forecast pools."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from par_core.errors import InputError
from par_core.forecasting.inputs import FutureInputs
from par_core.forecasting.paths import Paths, simulate_one
from par_core.models.fitted import Estimator, Fitted
from par_core.models.innovations import Innovations, past_innovations
from par_core.models.sample import Future

LOOK_AHEAD = 6
LEVEL_PLACE = -1


class Member(NamedTuple):
    weight: float
    fit: Fitted
    place: int = 0  # among the candidates, or LEVEL_PLACE


class Ensemble(NamedTuple):
    members: list[Member]  # the heaviest first
    innovations: Innovations | None = None  # the shape that the draws repeat

    def shares(self, paths: int) -> list[tuple[Fitted, int]]:
        """Those that draw any paths, and how many."""
        weights = [member.weight for member in self.members]
        sizes = np.diff(np.rint(np.cumsum([0, *weights]) / sum(weights) * paths)).astype(int).tolist()
        return [(member.fit, size) for member, size in zip(self.members, sizes, strict=True) if size]


def ensemble_of(fit: Fitted) -> Ensemble:
    """A recommended model with its close candidates, or any other fit alone."""
    return fit.remembered("ensemble", lambda: _pooled(fit))


def _pooled(fit: Fitted) -> Ensemble:
    if (choice := fit.choice) is None:
        return Ensemble([Member(1.0, fit)])
    share = choice.level.share if choice.level else 0.0
    fits = {LEVEL_PLACE if fit.level_form else 0: fit}
    models: dict[int, Estimator] = {}
    if share < 1:
        models = {place: choice.candidates[place].model for place in np.flatnonzero(choice.weights).tolist()}
    if choice.level and share:
        models[LEVEL_PLACE] = choice.level.model
    for place in [place for place in models if place not in fits]:
        with suppress(InputError):
            other = models[place].fit(fit.sample)
            if other.converged and other.sample.series_names == fit.sample.series_names:
                fits[place] = other
    weights = {
        place: share if place == LEVEL_PLACE else (1 - share) * choice.weights[place] * plausibility(each)
        for place, each in fits.items()
    }
    members = [
        Member(weight / sum(weights.values()), fits[place], place) for place, weight in weights.items()
    ]
    # Series that spill over are drawn together, with innovations that they share.
    innovations = None if fit.sharing.spillover else past_innovations(fit)
    return Ensemble(sorted(members, key=lambda member: -member.weight), innovations)


def _innovations(fit: Fitted, member: Fitted) -> Innovations | None:
    """The level form has errors of its own shape. The autoregressions take that of the best of them."""
    ensemble = ensemble_of(fit)
    if ensemble.innovations is None or bool(member.level_form) == bool(fit.level_form):
        return ensemble.innovations
    alike = next(
        each.fit for each in ensemble.members if bool(each.fit.level_form) == bool(member.level_form)
    )
    return alike.remembered("innovations", lambda: past_innovations(alike))


def simulate(fit: Fitted, future: Future, paths: int, rng: np.random.Generator) -> Paths:
    """The one way to a series' paths, for users, pages and backtests alike."""
    ensemble = ensemble_of(fit)
    parts = [
        simulate_one(member, future, size, rng, _innovations(fit, member))
        for member, size in ensemble.shares(paths)
    ]
    counts = np.hstack([part.counts for part in parts])
    expected = np.hstack([part.expected for part in parts])
    blocks = [[block for part in parts for block in part.distributions[step]] for step in range(len(counts))]
    return Paths(future.times, counts, expected, parts[0].uncertain, blocks)


def plausibility(fit: Fitted) -> float:
    """1, unless the fit's own next few periods go far past every count seen, as a wave out of season can."""
    sample, worst = fit.sample, 1.0
    inputs, latest = FutureInputs(sample, LOOK_AHEAD), sample.counts[sample.periods[:, 1] - 1]
    for series in np.argsort(-np.nan_to_num(latest))[:3].tolist():
        try:
            ahead = np.median(
                simulate_one(fit, inputs.of(series), 100, np.random.default_rng(0)).counts, axis=1
            )
        except InputError:
            return 1e-12
        worst = max(worst, ahead.max() / (2 * np.nanmax(sample.counts[slice(*sample.periods[series])]) + 5))
    return max(worst**-2, 1e-12)
