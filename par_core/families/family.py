"""What the rest of the library asks of a count distribution."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self, cast

import numpy as np

from par_core.arrays import Array, taking
from par_core.families import numerical


@dataclass(frozen=True)
class Family(ABC):
    """A distribution for any mean. The three abstract methods are enough; the others are there to be sped up.

    `mean` is the mean of the counts themselves, which residuals and forecasts rely on. The fields hold
    everything else, and broadcast against it: (B, 1) in a batch of fits.
    """

    label: ClassVar[str]
    parameters: ClassVar[tuple[str, ...]] = ()  # the fields that `fitted` estimates; none is negative
    limits: ClassVar[dict[str, float]] = {}  # what a parameter stays below, such as 1 for a share
    # True promises that the log density's derivative in the mean is (y - mean) / variance. The parameters are then
    # orthogonal to the mean's, and are estimated apart from them, which is quicker.
    orthogonal: ClassVar[bool] = False
    wider: ClassVar[str | None] = None  # the family to use when the counts vary more than this one allows

    @property
    def ceiling(self) -> Any:
        """What no mean may reach."""
        return np.inf

    @property
    def coupled(self) -> tuple[str, ...]:
        """The `parameters` whose errors go together with those of the mean's."""
        return () if self.orthogonal else self.parameters

    @property
    def highest(self) -> Array:
        """The largest value of each of the `parameters`, with room below its limit for a derivative."""
        return np.array([self.limits.get(name, np.inf) for name in self.parameters]) * (
            1 - 3 * numerical.STEP
        )

    def on(self, log_exposure: Any) -> Self:
        """For rows with this exposure."""
        return self

    def check(self, counts: Array, log_exposure: Array | None) -> None:
        """Raises InputError unless these data could come from this family."""
        return None

    @abstractmethod
    def log_density(self, y: Array, mean: Array) -> Array: ...

    @abstractmethod
    def cdf(self, y: Array, mean: Array) -> Array:
        """For y of 0 or more."""

    @abstractmethod
    def variance(self, mean: Array) -> Array: ...

    def excess_kurtosis(self, mean: Array) -> Array:
        return 1 / np.maximum(self.variance(mean), 0.01)

    def terms(self, y: Array, mean: Array) -> tuple[Array, Array, Array]:
        """Each row's log density up to a constant, its derivative in the mean, and minus its second."""
        step = 1e-4 * mean
        below, at, above = (self.log_density(y, mean + side * step) for side in (-1, 0, 1))
        return at, (above - below) / (2 * step), (2 * at - above - below) / step**2

    def quantile(self, mean: Array, z: Array) -> Array:
        """The counts at the same ranks as these standard normal values, by bisection."""
        from scipy.special import ndtr

        rank, spread = np.clip(ndtr(z), 1e-12, 1 - 1e-12), np.sqrt(self.variance(mean))
        # Cantelli's inequality brackets each quantile.
        odds = np.sqrt(rank / (1 - rank))
        below, reached = np.maximum(np.ceil(mean - spread / odds) - 2, -1), np.ceil(mean + spread * odds)
        while (unsettled := reached - below > 1 + 1e-14 * reached).any():
            middle = np.where(unsettled, (below + reached) // 2, reached)
            enough = (self.cdf(middle, mean) >= rank) | ~unsettled
            below, reached = np.where(enough, below, middle), np.where(enough, middle, reached)
        return reached

    def invert(self, rng: np.random.Generator, mean: Array) -> Array:
        """Draws that use the same random numbers whatever the means, so that forecasts share innovations."""
        return self.quantile(mean, rng.standard_normal(mean.shape))

    def follow(self, rng: np.random.Generator, mean: Array, z: Array) -> Array:
        """Draws that rise with these standard normal values, so that several series can share their innovations."""
        return self.quantile(mean, z)

    def draw(self, rng: np.random.Generator, mean: Array) -> Array:
        """The quickest draws. A mean below zero, from a negative ρ, gives 0."""
        return self.invert(rng, np.maximum(mean, 0))

    def fitted(self, y: Array, mean: Array) -> Self:
        """With the `parameters` that maximise the likelihood at these counts and means (B, n)."""
        if not self.parameters:
            return self
        return self.with_values(numerical.likeliest(self, y, np.maximum(mean, 1e-10)).T[..., None])

    def log_derivatives(self, y: Array, mean: Array) -> list[tuple[Array, Array]]:
        """For each of the `parameters`, every row's first derivative in its log, and minus the second."""
        if not self.parameters:
            return []
        scores, bends = numerical.derivatives(self, y, mean)
        return [(score, bends[j, j]) for j, score in enumerate(scores)]

    def values(self, batch: int = 1) -> Array:
        """The `parameters` of a batch, (B, their number)."""
        values = np.empty((batch, len(self.parameters)))
        for j, name in enumerate(self.parameters):
            values[:, j : j + 1] = getattr(self, name)
        return values

    def with_values(self, columns: Any) -> Self:
        """With one of these for each of the `parameters`."""
        return replace(self, **dict(zip(self.parameters, columns, strict=True))) if self.parameters else self

    def scaled(self, factors: Any) -> Self:
        """With each of the `parameters` multiplied by one of these."""
        pairs = zip(self.parameters, factors, strict=True)
        return self.with_values([getattr(self, name) * factor for name, factor in pairs])

    def at_rows(self, rows: Any) -> Self:
        """For one fit's distribution, whose fields may have a value for each row."""
        return replace(self, **{name: own[rows] for name, own in vars(self).items() if np.size(own) > 1})

    def take(self, members: Any) -> Self:
        return cast(Self, taking(self, members))
