"""Simulation scenarios."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from par_core.arguments import checked_rho, random_generator, require_number, require_whole
from par_core.arrays import Array
from par_core.errors import InputError
from par_core.estimators.form import Additive
from par_core.families.negbin import NegativeBinomial
from par_core.families.poisson import LARGEST_MEAN
from par_core.limits import MAX_ROWS, MAX_SERIES
from par_core.progress import checkpoint

COVARIATES = {
    "normal": "Normal(0, 1)",
    "uniform": "Uniform(0, 1)",
    "poisson": "Poisson(5)",
    "seasonal": "Seasonal, period 12",
    "slow": "Slow AR(1)",
    "none": "None",
}
SEASON = 12
SLOW_COEFFICIENT = 0.9

Rho = float | tuple[float, ...]


@dataclass(frozen=True)
class Change:
    """A stretch in which `rho` replaces the whole ρ vector.

    Args:
        rho: ρ during the stretch; a tuple for more lags.
        share: How much of the series it covers.
        position: Where it is centred, from 0 (the start) to 1 (the end).
    """

    rho: Rho = 0.95
    share: float = 0.25
    position: float = 0.5

    def __post_init__(self) -> None:
        object.__setattr__(self, "rho", _checked_rho(self.rho))
        require_number("share", self.share, lambda v: 0 < v < 1, "a number between 0 and 1")
        require_number("position", self.position, lambda v: 0 <= v <= 1, "a number from 0 to 1")

    def rows(self, length: int) -> slice:
        """The stretch, counted from 0. It slides inward rather than run off either end."""
        size = max(1, round(self.share * length))
        first = min(max(int(self.position * length - size / 2), 0), length - size)
        return slice(first, first + size)


@dataclass(frozen=True)
class Scenario:
    """The settings from which counts are drawn.

    The first p counts are drawn at μ, with no burn-in. A mean below zero, from a negative ρ, gives a count of 0.

    Args:
        rho: The carry-over ρ; a tuple for more lags.
        delta: The covariate's coefficient δ.
        covariate: "normal", "uniform", "poisson" (mean 5), "seasonal" (sin(2πt/12)), "slow" (AR(1) with
            coefficient 0.9 and variance 1) or None.
        length: The number of periods.
        level: exp(δ0), the mean count where the covariate is 0.
        change: A temporary break in ρ.
        n_series: The number of series. Each has its own covariate and level.
        level_sd: The standard deviation of their levels, which are normal and at least 1% of `level`.
        alpha: Above 0, the counts are negative binomial with variance m + αm².
    """

    rho: Rho = 0.6
    delta: float = 0.5
    covariate: str | None = "normal"
    length: int = 200
    level: float = 100.0
    change: Change | None = None
    n_series: int = 1
    level_sd: float = 0.0
    alpha: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "rho", _checked_rho(self.rho))
        object.__setattr__(self, "covariate", self.covariate or "none")
        if self.covariate not in COVARIATES:
            raise InputError(f"Unknown covariate {self.covariate!r}. Choose from {', '.join(COVARIATES)}.")
        if not isinstance(self.change, Change | None):
            raise InputError("change must be a Change, such as Change(rho=0.95, share=0.25), or None.")
        require_number("delta", self.delta, lambda v: True, "a number")
        require_number("level", self.level, lambda v: v > 0, "a number above 0")
        require_number("level_sd", self.level_sd, lambda v: v >= 0, "0 or more")
        require_number("alpha", self.alpha, lambda v: v >= 0, "0 or more")
        require_whole("n_series", self.n_series, 1, MAX_SERIES)
        require_whole("length", self.length, self.p + 1, MAX_ROWS)
        if self.length * self.n_series > MAX_ROWS:
            raise InputError(f"That is more than {MAX_ROWS:,} rows. Use fewer or shorter series.")

    @property
    def p(self) -> int:
        return max(np.size(self.rho), np.size(self.change.rho) if self.change else 1)

    @property
    def truth(self) -> pd.Series:
        """The true parameters outside any change, named as in `Fit.params`."""
        values = {f"rho{lag}": rho for lag, rho in enumerate(self._padded(self.rho), start=1)}
        if self.n_series == 1:
            values["const"] = np.log(self.level)
        if self.covariate != "none":
            values["x"] = self.delta
        if self.alpha:
            values["alpha"] = self.alpha
        return pd.Series(values, dtype=float)

    def simulate(self, seed: int | None = None) -> pd.DataFrame:
        """Draw one sample.

        Args:
            seed: The same seed gives the same sample.

        Returns:
            The columns t, y, x (unless there is no covariate) and series (if many).
        """
        counts, exog = self.draw(random_generator(seed), replicates=1)
        columns: dict[str, Any] = {"t": np.tile(np.arange(1, self.length + 1), self.n_series)}
        columns["y"] = counts[0].astype(np.int64)
        if self.covariate != "none":
            columns["x"] = exog[0, 0]
        if self.n_series > 1:
            width = len(str(self.n_series))
            columns["series"] = np.repeat([f"S{i + 1:0{width}}" for i in range(self.n_series)], self.length)
        return pd.DataFrame(columns)

    def draw(self, rng: np.random.Generator, replicates: int) -> tuple[Array, Array]:
        """Counts (B, T) and covariates (B, 0 or 1, T), with the series of a replicate end to end."""
        paths, p = replicates * self.n_series, self.p
        x = self._covariate(rng, paths)
        level = np.full(paths, float(self.level))
        if self.n_series > 1:
            level = np.maximum(rng.normal(level, self.level_sd), 0.01 * self.level)
        log_mu = np.log(level) + self.delta * x
        if log_mu.max() > np.log(LARGEST_MEAN):
            raise InputError("The mean count passes 1e15. Lower the level or δ.")
        mu = np.exp(log_mu)

        rho = np.tile(self._padded(self.rho), (self.length, 1))
        if self.change:
            rho[self.change.rows(self.length)] = self._padded(self.change.rho)
        form, counts = Additive(p), np.empty((self.length, paths))
        family, nu = NegativeBinomial(float(self.alpha)), form.share(rho)[:, None] * mu
        counts[:p] = family.draw(rng, mu[:p])
        if paths == 1:  # NumPy's scalars are far quicker than its arrays of one
            counts, nu = counts[:, 0], nu[:, 0]
        memory = tuple(counts[:p][::-1])
        for t, weights in enumerate(rho[p:].tolist(), start=p):
            if not t % 1000:
                checkpoint()
            counts[t] = family.draw(rng, mean := form.step(weights, memory, nu[t]))
            memory = form.remember(memory, counts[t], mean, nu[t])
        exog = x.T.reshape(replicates, 1, -1)
        return counts.T.reshape(replicates, -1), exog[:, :0] if self.covariate == "none" else exog

    def _padded(self, rho: Rho) -> Array:
        return np.pad(np.atleast_1d(rho), (0, self.p - np.size(rho)))

    def _covariate(self, rng: np.random.Generator, paths: int) -> Array:
        shape = (self.length, paths)
        match self.covariate:
            case "normal":
                return rng.normal(size=shape)
            case "uniform":
                return rng.uniform(size=shape)
            case "poisson":
                return rng.poisson(5, size=shape).astype(float)
            case "seasonal":
                return np.tile(np.sin(2 * np.pi * np.arange(1, self.length + 1) / SEASON)[:, None], paths)
            case "slow":  # with unit variance, like the normal one
                x = rng.normal(size=shape)
                for t in range(1, self.length):
                    x[t] = SLOW_COEFFICIENT * x[t - 1] + (1 - SLOW_COEFFICIENT**2) ** 0.5 * x[t]
                return x
        return np.zeros(shape)


def _checked_rho(rho: Any) -> Rho:
    values = checked_rho(rho, "rho")
    return float(values[0]) if np.ndim(rho) == 0 else tuple(values.tolist())
