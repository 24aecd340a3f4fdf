"""Successes out of a known number of trials."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from par_core.arrays import Array
from par_core.errors import InputError
from par_core.families.family import Family

FEW_TRIALS = 32  # past this, the chance of no success can underflow


@dataclass(frozen=True)
class Binomial(Family):
    """The exposure is the number of trials, and no mean may pass it."""

    trials: Any = 1.0
    label, wider = "Binomial", "negbin"
    orthogonal = True

    @property
    def ceiling(self) -> Any:
        return self.trials

    def on(self, log_exposure: Any) -> Self:
        return replace(self, trials=np.maximum(np.rint(np.exp(log_exposure)), 1))

    def check(self, counts: Array, log_exposure: Array | None) -> None:
        if log_exposure is None:
            raise InputError("The binomial family needs the number of trials. Give it as the exposure.")
        trials = np.exp(log_exposure)
        if (broken := np.abs(trials - np.rint(trials)) > 1e-9 * trials).any():
            raise InputError(
                f"The binomial family takes the exposure as a number of trials, and {trials[broken][0]:.10g} is "
                "not a whole number. Correct it, or use another family."
            )
        if (above := counts > np.rint(trials)).any():
            raise InputError(
                f"A count of {counts[above][0]:,.0f} is more than its {trials[above][0]:,.0f} trials. Check "
                "the exposure, or use another family."
            )

    def _chance(self, mean: Array) -> Array:
        return np.clip(mean / self.trials, 0, 1 - 1e-9)

    def log_density(self, y: Array, mean: Array) -> Array:
        from scipy.special import betaln, xlog1py, xlogy

        trials, chance = self.trials, self._chance(mean)
        ways = -np.log1p(trials) - betaln(y + 1, np.maximum(trials - y, 0) + 1)
        return np.where(y > trials, -np.inf, ways + xlogy(y, chance) + xlog1py(trials - y, -chance))

    def cdf(self, y: Array, mean: Array) -> Array:
        from scipy.special import betainc

        failures = np.maximum(self.trials - y, 1)  # by symmetry, since betaincc is far slower
        return np.where(y >= self.trials, 1, betainc(failures, y + 1, 1 - self._chance(mean)))

    def variance(self, mean: Array) -> Array:
        return mean * np.maximum(1 - self._chance(mean), 1e-4)

    def excess_kurtosis(self, mean: Array) -> Array:
        return np.maximum(super().excess_kurtosis(mean) - 6 / self.trials, -1.9)

    def terms(self, y: Array, mean: Array) -> tuple[Array, Array, Array]:
        failures, room = self.trials - y, self.trials - mean
        ratio, other = y / mean, failures / room
        value = np.where(
            room > 0, -y * np.log(ratio + 1e-300) - failures * np.log(np.abs(other) + 1e-300), -np.inf
        )
        # A full count gains from a mean that rises to the ceiling. As at zero, the expected curvature sees that wall.
        wall = ((failures == 0) & (room < 0.1 * self.trials)) / room
        return value, ratio - other, ratio / mean + other / room + wall

    def quantile(self, mean: Array, z: Array) -> Array:
        """Few trials add up their probabilities from zero."""
        from scipy.special import ndtr

        if (most := int(np.max(self.trials))) > FEW_TRIALS:
            return super().quantile(mean, z)
        chance = self._chance(mean)
        odds, term = chance / (1 - chance), (1 - chance) ** self.trials
        left = np.clip(ndtr(z), 1e-12, 1 - 1e-12) - term
        found = np.zeros(left.shape)
        for count in range(most):
            found += left > 0
            term = term * odds * ((self.trials - count) / (count + 1))
            left -= term
        return np.minimum(found, self.trials)

    def draw(self, rng: np.random.Generator, mean: Array) -> Array:
        return rng.binomial(np.asarray(self.trials, dtype=np.int64), self._chance(mean))
