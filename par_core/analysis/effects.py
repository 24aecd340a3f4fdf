"""What a change in a covariate does, and how long a shock lasts, with 95% intervals."""

from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from par_core.arguments import require_choice
from par_core.arrays import Array
from par_core.errors import InputError
from par_core.estimators.form import Additive
from par_core.estimators.newton import EDGE
from par_core.models.fitted import Fitted
from par_core.models.inference import Z95
from par_core.terms.covariates import Contrast, contrast, is_wave

DRAWS = 4000
LONGEST_SHOCK = 2000  # periods followed before a shock is called lasting
FADED = 0.1


class Interval(NamedTuple):
    estimate: float
    lower: float
    upper: float


class EffectSizes:
    """The effects in one series of a fit, with the other covariates at their means.

    Rate ratios are shared by the series of a panel, and shocks if ρ is; effects in counts are not. What
    comes back through other series is left out. Arrays over the draws carry the estimate first.
    """

    def __init__(self, fit: Fitted, series: str | None = None, unit: str = "period") -> None:
        number_of = fit.sample.position(series)
        fit = fit.seen_from(number_of)
        if not fit.has_errors or fit.shocks_grow:
            cause = (
                "fitted ρ makes shocks grow" if fit.converged else f"fit is not sound ({fit.status.lower()})"
            )
            raise InputError(
                f"There are no effects to report, because the {cause}. Try another method or model."
            )
        names, design = fit.sample.series_names, fit.design
        self.fit, self.unit, self.series = fit, unit, names[number_of] if names else None
        self._draws = fit.draws(number_of, DRAWS, np.random.default_rng(0))
        self._dynamics = np.vstack([[*fit.rho, fit.feedback], self._draws.dynamics])
        rows = design.groups.rows(number_of)
        self._own = design.regressors[0, :-1, rows]
        self._log_exposure = float(np.log(np.exp(design.offset[0, rows]).mean()))
        self.labels = dict(zip(fit.sample.covariate_names, fit.sample.covariate_labels, strict=True))
        # Half of a sine and cosine pair cannot be raised on its own.
        own = fit.sample.own_covariates
        self.waves = [name for name, x in zip(own, self._own, strict=False) if is_wave(x)]
        self.unbounded = [name for name, label in self.labels.items() if label in fit.diverged]
        self.covariates = [name for name in own if name not in self.unbounded]

    @property
    def movable(self) -> list[str]:
        """The covariates that could change on their own."""
        return [name for name in self.covariates if name not in self.waves]

    def _position(self, covariate: str) -> int:
        require_choice("covariate", covariate, self.covariates)
        return self.fit.sample.covariate_names.index(covariate)

    def contrast(self, covariate: str) -> Contrast:
        j, design = self._position(covariate), self.fit.design
        centre, scale = design.centre[0, j], design.scale[0, j]
        found = contrast(design.regressors[0, j] * scale + centre)
        return found if found.is_switch else found._replace(start=self._own[j].mean() * scale + centre)

    def _nu(self, point: Array) -> Array:
        draws = self._draws
        estimate = np.exp(draws.level + draws.beta @ point + self._log_exposure)
        return np.append(estimate, draws.nu(point, self._log_exposure))

    def _delta(self, covariate: str) -> Array:
        j = self._position(covariate)
        return (self._draws.beta[j] + np.append(0, self._draws.beta_shift[:, j])) / self.fit.design.scale[
            0, j
        ]

    def _centre(self) -> Array:
        """The covariates' means. One without a finite estimate is put where it leaves ν alive."""
        lost = np.isin(self.fit.sample.covariate_names, self.unbounded)
        return np.where(lost, self._draws.pivot, self._own.mean(axis=1))

    def _before(self, covariate: str) -> tuple[Array, Array]:
        """ν before the contrast, and the log of what the contrast multiplies it by."""
        j, change, design, point = (
            self._position(covariate),
            self.contrast(covariate),
            self.fit.design,
            self._centre(),
        )
        point[j] = (change.start - design.centre[0, j]) / design.scale[0, j]
        return self._nu(point), np.minimum(self._delta(covariate) * change.size, 100)

    def _first_step(self, covariate: str) -> Array:
        nu, shift = self._before(covariate)
        return self.fit.settled(nu) * np.expm1(shift)

    def _in_the_end(self, nu: Array, shift: Array) -> Array:
        return (self.fit.settled(nu * np.exp(shift)) - self.fit.settled(nu)) / self.fit.share(self._dynamics)

    def rate_ratio(self, covariate: str) -> Interval:
        """What the contrast multiplies the long-run level by."""
        label, size = self.labels[covariate], self.contrast(covariate).size
        logs = size * (self.fit.params[label] + Z95 * self.fit.bse[label] * np.array([0, -1, 1]))
        nu = self._before(covariate)[0][:1]
        return Interval(
            *(self.fit.settled(nu * np.exp(np.minimum(logs, 100))) / self.fit.settled(nu)).tolist()
        )

    def immediate(self, covariate: str) -> Interval:
        """The change in the mean count in the period of the contrast."""
        return _interval(self._first_step(covariate))

    def long_run(self, covariate: str) -> Interval:
        return _interval(self._in_the_end(*self._before(covariate)))

    def slopes(self, covariate: str) -> tuple[Interval, Interval]:
        """The immediate and the long-run derivative of the mean count, at the covariates' means."""
        nu, delta = self._nu(self._centre()), self._delta(covariate)
        later = (self._in_the_end(nu, np.array(1e-5)) - self._in_the_end(nu, np.array(-1e-5))) / 2e-5
        return _interval(self.fit.settled(nu) * delta), _interval(later * delta)

    def _after(self, shock: float, push: Array | float) -> Iterator[Array]:
        """The change in the mean by period, after one extra count and under a lasting rise in ν."""
        p, state = self._dynamics.shape[1] - 1, np.zeros(len(self._dynamics))
        lags = [state + shock, *[state] * p][:p]
        while True:
            state = Additive.step(self._dynamics.T, (*lags, state), push)
            lags = [state, *lags][:p]
            yield state

    @cached_property
    def shock(self) -> Array:
        """(periods, draws): the share of one extra count that is left, until nearly all have faded."""
        if self.fit.level_form:  # in which part of it stays for good
            return self.fit.level_form.shock(DRAWS, np.random.default_rng(0))
        left, p = [np.ones(len(self._dynamics))], max(len(self.fit.rho), 1)
        for period, share in zip(range(LONGEST_SHOCK), self._after(1, 0), strict=False):
            left.append(share)
            alive = np.abs(left[-p:]).max(axis=0) > FADED / 10
            if period >= 12 and not alive[0] and alive.mean() < 0.01:
                break
        return np.array(left)

    def shock_length(self, share: float) -> Interval:
        """The periods until a shock stays below this share of its size. Infinite past LONGEST_SHOCK."""
        size, draw = np.maximum(np.abs(self.shock), 1e-300), np.arange(len(self._dynamics))
        last = len(size) - 1 - (size[::-1] > share).argmax(axis=0)
        before, after = np.log(size[last, draw]), np.log(size[np.minimum(last + 1, len(size) - 1), draw])
        # Between periods the decay is taken as geometric, which makes the half-life ln ½ / ln ρ at p = 1.
        part = (before - np.log(share)) / np.maximum(before - after, 1e-12)
        return _interval(np.where(last + max(len(self.fit.rho), 1) < len(size), last + part, np.inf))

    def response(self, covariate: str | None = None) -> pd.DataFrame:
        """Estimate, lower and upper by period, from 0.

        For a covariate, the change in the mean count after a lasting contrast. Without one, the share
        of a shock that is left.
        """
        periods = int(np.clip(1.5 * self.shock_length(FADED).estimate, 8, 120)) + 1
        paths = self.shock[:periods]
        if covariate is not None:
            first, last = self._first_step(covariate), self._in_the_end(*self._before(covariate))
            # What does not come at once follows through the lags.
            built_up = np.array(list(islice(self._after(0, 1), len(paths)))) - 1
            persistence = np.minimum(self._dynamics.sum(axis=1), EDGE)
            paths = first + (last - first) * built_up * (1 - persistence) / np.where(
                persistence, persistence, 1
            )
        return pd.DataFrame([_interval(row) for row in paths]).rename_axis("period")

    @property
    def carried(self) -> Interval:
        """The share of a shock that is left in the next period."""
        return _interval(self.shock[1])

    @property
    def seasonal_swing(self) -> float | None:
        """The level at the peak of the seasonal covariates' cycle over that at its trough."""
        waves = [self._position(name) for name in self.waves if name in self.covariates]
        return float(np.exp(min(np.ptp(self._draws.beta[waves] @ self._own[waves]), 100))) if waves else None


def __getattr__(name: str) -> Any:
    """The first release's docs import the public `Effects` from here."""
    if name == "Effects":
        return import_module("par_core").Effects
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def _interval(values: Array) -> Interval:
    lower, upper = np.quantile(values[1:], [0.025, 0.975], method="nearest")
    return Interval(float(values[0]), float(lower), float(upper))
