"""What a change in a covariate does, and how long a shock lasts, with 95% intervals."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from par_core.analysis.draws import draw_parameters, stationary
from par_core.analysis.narrowness import errors_too_small
from par_core.analysis.seasons import is_wave
from par_core.arguments import require_choice
from par_core.errors import InputError
from par_core.estimators.design import Array
from par_core.wording import listed, number, readable

if TYPE_CHECKING:
    from par_core.par_fit import PARFit

DRAWS = 4000
Z95 = 1.959964
LONGEST_SHOCK = 2000  # periods followed before a shock is called lasting
FADED = 0.1
MOST_SENTENCES = 6


class Interval(NamedTuple):
    estimate: float
    lower: float
    upper: float


class Contrast(NamedTuple):
    """The change in a covariate that its effects are quoted for, in its own units."""

    start: float
    size: float
    is_switch: bool  # the covariate takes only two values, and goes from one to the other

    @property
    def words(self) -> str:
        return (
            f"from {self.start:g} to {self.start + self.size:g}" if self.is_switch else f"up by {self.size:g}"
        )


def contrast(values: Array) -> Contrast:
    """From the mean, up by a power of ten near the standard deviation: one unit may be absurdly large."""
    low, high = values.min(), values.max()
    if ((values == low) | (values == high)).all():
        return Contrast(
            float(f"{low:.10g}") if abs(low) > 1e-9 * (high - low) else 0.0, float(f"{high - low:.10g}"), True
        )
    return Contrast(float(values.mean()), float(10 ** np.floor(np.log10(2 * values.std()))), False)


class Effects:
    """The effects in one series of a fit, with the other covariates at their means.

    Rate ratios and shocks are shared by the series of a panel; effects in counts are not. Arrays over
    the draws carry the estimate first.
    """

    def __init__(self, fit: PARFit, series: str | None = None, unit: str = "period") -> None:
        if fit.covariance is None or not stationary(fit.rho[None])[0]:
            cause = (
                "fitted ρ makes shocks grow" if fit.converged else f"fit is not sound ({fit.status.lower()})"
            )
            raise InputError(
                f"There are no effects to report, because the {cause}. Try another method or model."
            )
        names, design = fit.sample.series_names, fit.design
        if names and series is not None:
            require_fitted(fit, series)
        number_of = names.index(series) if names and series is not None else 0
        self.fit, self.unit, self.series = fit, unit, names[number_of] if names else None
        self._draws = draw_parameters(fit, number_of, DRAWS, np.random.default_rng(0))
        self._rho = np.vstack([fit.rho, self._draws.rho])
        rows = design.groups.rows(number_of)
        self._own = design.regressors[0, :-1, rows]
        self._log_exposure = float(np.log(np.exp(design.offset[0, rows]).mean()))
        self._labels = dict(zip(fit.sample.covariate_names, fit.sample.covariate_labels, strict=True))
        # Half of a sine and cosine pair cannot be raised on its own.
        self.waves = [name for name, x in zip(self._labels, self._own, strict=True) if is_wave(x)]
        self.unbounded = [name for name, label in self._labels.items() if label in fit.runaways]
        self.covariates = [name for name in self._labels if name not in self.unbounded]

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

    def _first_step(self, covariate: str) -> Array:
        j, change, design, point = (
            self._position(covariate),
            self.contrast(covariate),
            self.fit.design,
            self._centre(),
        )
        point[j] = (change.start - design.centre[0, j]) / design.scale[0, j]
        return self._nu(point) * np.expm1(np.minimum(self._delta(covariate) * change.size, 100))

    def _in_the_long_run(self, immediate: Array) -> Array:
        return immediate / (1 - self._rho.sum(axis=1))

    def rate_ratio(self, covariate: str) -> Interval:
        """What the contrast multiplies the long-run level by."""
        label, size = self._labels[covariate], self.contrast(covariate).size
        logs = size * (self.fit.params[label] + Z95 * self.fit.bse[label] * np.array([0, -1, 1]))
        return Interval(*np.exp(np.minimum(logs, 100)).tolist())

    def immediate(self, covariate: str) -> Interval:
        """The change in the mean count in the period of the contrast."""
        return _interval(self._first_step(covariate))

    def long_run(self, covariate: str) -> Interval:
        return _interval(self._in_the_long_run(self._first_step(covariate)))

    def slopes(self, covariate: str) -> tuple[Interval, Interval]:
        """The immediate and the long-run derivative of the mean count, at the covariates' means."""
        slope = self._nu(self._centre()) * self._delta(covariate)
        return _interval(slope), _interval(self._in_the_long_run(slope))

    @cached_property
    def _shock(self) -> Array:
        """(periods, draws): the share of one extra count that is left, until nearly all have faded."""
        p = self._rho.shape[1]
        left = [*np.zeros((p - 1, len(self._rho))), np.ones(len(self._rho))]
        for period in range(LONGEST_SHOCK):
            left.append((self._rho.T[::-1] * left[-p:]).sum(axis=0))
            alive = np.abs(left[-p:]).max(axis=0) > FADED / 10
            if period >= 12 and not alive[0] and alive.mean() < 0.01:
                break
        return np.array(left[p - 1 :])

    def shock_length(self, share: float) -> Interval:
        """The periods until a shock stays below this share of its size. Infinite past LONGEST_SHOCK."""
        size, draw = np.maximum(np.abs(self._shock), 1e-300), np.arange(len(self._rho))
        last = len(size) - 1 - (size[::-1] > share).argmax(axis=0)
        before, after = np.log(size[last, draw]), np.log(size[np.minimum(last + 1, len(size) - 1), draw])
        # Between periods the decay is taken as geometric, which makes the half-life ln ½ / ln ρ at p = 1.
        part = (before - np.log(share)) / np.maximum(before - after, 1e-12)
        return _interval(np.where(last + self._rho.shape[1] < len(size), last + part, np.inf))

    def response(self, covariate: str | None = None) -> pd.DataFrame:
        """Estimate, lower and upper by period, from 0.

        For a covariate, the change in the mean count after a lasting contrast. Without one, the share
        of a shock that is left.
        """
        periods = int(np.clip(1.5 * self.shock_length(FADED).estimate, 8, 120)) + 1
        paths = self._shock[:periods]
        if covariate is not None:
            paths = paths.cumsum(axis=0) * self._first_step(covariate)
        return pd.DataFrame([_interval(row) for row in paths]).rename_axis("period")

    def table(self, covariates: list[str] | None = None) -> pd.DataFrame:
        rows = []
        for name in self.covariates if covariates is None else covariates:
            subject, (now, later) = f"{readable(name)} {self.contrast(name).words}", self.slopes(name)
            rows += [
                (subject, "Rate ratio in the long run", *self.rate_ratio(name)),
                (subject, "Change in the count, at once", *self.immediate(name)),
                (subject, "Change in the count, in the long run", *self.long_run(name)),
                (f"{readable(name)}, per unit", "Slope at the mean, at once", *now),
                (f"{readable(name)}, per unit", "Slope at the mean, in the long run", *later),
            ]
        for share, words in ((0.5, "halve"), (FADED, "fall to a tenth")):
            rows.append(("A shock", f"{self.unit.capitalize()}s to {words}", *self.shock_length(share)))
        return pd.DataFrame(rows, columns=["Cause", "Effect", "Estimate", "95% from", "95% to"])

    def sentence(self, covariate: str) -> str:
        change, ratio, name = self.contrast(covariate), self.rate_ratio(covariate), readable(covariate)
        cause = f"{'The covariate' if covariate == 'x' else name} going {change.words}"
        span = f"95% interval {_percent(ratio.lower)} to {_percent(ratio.upper)}"
        if not (ratio.lower > 1 or ratio.upper < 1):
            return f"{cause} has no clear effect: {_percent(ratio.estimate)} in the long run ({span})."
        now, later = (number(abs(effect(covariate).estimate)) for effect in (self.immediate, self.long_run))
        higher, more = ("higher", "more") if ratio.estimate > 1 else ("lower", "fewer")
        where = "" if self.series is None else f" in {self.series}"
        return (
            f"{cause} is linked to counts {_percent(ratio.estimate).lstrip('+−')} {higher} in the long run "
            f"({span}). That is {now} {more}{where} in the first {self.unit}, and in the end {later} {more} "
            f"each {self.unit}."
        )

    def shock_sentence(self) -> str:
        carried = _interval(self._rho.sum(axis=1))
        if len(self.fit.rho) == 1 and carried.lower <= 0 <= carried.upper:
            return (
                f"A one-off shock leaves no clear trace in the next {self.unit}: {carried.estimate:.0%} of it "
                f"carries over (95% interval {carried.lower:.0%} to {carried.upper:.0%})."
            )
        half, tenth = self.shock_length(0.5), self.shock_length(FADED)
        swings = ", changing sign as it fades" if self._shock[:, 0].min() < -FADED else ""
        return (
            f"A one-off shock halves in {_periods(half.estimate)} {self.unit}s (95% interval "
            f"{_periods(half.lower)} to {_periods(half.upper)}) and falls to a tenth in "
            f"{_periods(tenth.estimate)}{swings}."
        )

    def warnings(self) -> list[str]:
        return errors_too_small(self.fit)

    def other_sentences(self) -> list[str]:
        """About the covariates that have no sentence of their own."""
        sentences = []
        if waves := [self._position(name) for name in self.waves if name in self.covariates]:
            swing = np.exp(min(np.ptp(self._draws.beta[waves] @ self._own[waves]), 100))
            sentences.append(
                f"The seasonal terms pull the counts toward a level {number(swing)} times as high at the "
                "peak of the cycle as at its trough."
            )
        if self.unbounded:
            names = listed([readable(name) for name in self.unbounded])
            sentences.append(f"No effect can be given for {names}, for want of a finite estimate.")
        return sentences

    def sentences(self) -> list[str]:
        """The clearest covariates first, then the rest, then the shock."""
        plain = [name for name in self.covariates if name not in self.waves]
        plain.sort(key=lambda name: np.nan_to_num(self.fit.pvalues[self._labels[name]], nan=1))
        return [*map(self.sentence, plain[:MOST_SENTENCES]), *self.other_sentences(), self.shock_sentence()]


def require_fitted(fit: PARFit, series: str) -> None:
    if series in fit.sample.set_aside:
        raise InputError(
            f"{series!r} {fit.sample.set_aside[series]}, so it was not fitted. Choose another series."
        )
    if series not in (fit.sample.series_names or ()):
        raise InputError(f"There is no series {series!r} in these data. Choose another.")


def _interval(values: Array) -> Interval:
    lower, upper = np.quantile(values[1:], [0.025, 0.975], method="nearest")
    return Interval(float(values[0]), float(lower), float(upper))


def _percent(ratio: float) -> str:
    change = 100 * (ratio - 1)
    return f"{'−' if change < 0 else '+'}{number(abs(change), 2)}%"


def _periods(count: float) -> str:
    return number(count, 2) if np.isfinite(count) else f"over {LONGEST_SHOCK:,}"
