"""The forms whose mean is a linear filter: feedback, and the log form.

Both follow a state h_t = Σ ρ_i s_{t-i} + β h_{t-1} + u_t, where s is a signal made from each count. At a
missing count the state stands in for the signal. Over all periods that is one banded triangular system,
as are its derivatives, so nothing loops over time.
"""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from par_core.arguments import require_choice, require_whole
from par_core.arrays import Array
from par_core.errors import InputError
from par_core.estimators.arrow import Arrow, gram, weighted_total
from par_core.estimators.design import Design, log_link_mean
from par_core.estimators.form import Additive, Expansion, Form, Memory
from par_core.estimators.newton import EDGE
from par_core.limits import MAX_LAGS

LONGEST_WARM_UP = 60


class Inputs(NamedTuple):
    """Over a span (B, E). Derivatives are in ln ν, and those of u equal u."""

    signal: Array
    slope: Array | None  # None where the signal is free of the parameters
    bend: Array | None
    push: Array | None  # u
    first_state: Array | float


class Filtered(Form):
    @abstractmethod
    def inputs(self, design: Design, nu: Array) -> Inputs: ...

    def resume(self, design: Design, theta: Array, ends: Array) -> list[tuple[int, Memory]]:
        """Early enough for each path's own parameters to have taken over the state."""
        run, span = Run(self, design, theta), design.span
        fading = np.log(0.02) / np.log(np.clip(theta[0, self.p], 1e-9, EDGE)) if self.feedback else 0
        # A curved form keeps its state against ν, which can differ widely from path to path.
        back = self.p + int(min(max(fading, 4 * (self.feedback and not self.linear)), LONGEST_WARM_UP))
        places = span.groups.starts + np.maximum(span.groups.sizes - back, self.p)
        return [
            (span.periods[at], (*run.seen[0, at - self.p : at][::-1], run.state[0, at - 1])[: design.d])
            for at in places
        ]


class Run:
    """The filter at one theta."""

    def __init__(self, form: Filtered, design: Design, theta: Array) -> None:
        span, d = design.span, design.d
        self.span, self.form, self.rho = span, form, theta[:, : form.p]
        spills = span.neighbours is not None
        self.nu = log_link_mean(theta[:, d + spills :], span.regressors, span.offset, span.groups)
        self.inputs = inputs = form.inputs(design, self.nu)
        self.band = None
        if form.feedback or span.missing.any():
            # LAPACK's lower band of I - A: entry [i, t] is minus the weight of h_t in h_{t+i}.
            band = np.zeros((1 + (form.p if span.missing.any() else 1), *self.nu.shape))
            for lag in range(1, len(band)):
                weight = self.rho[:, [lag - 1]] * span.missing + theta[:, form.p : d].sum(
                    1, keepdims=True
                ) * (lag == 1)
                band[lag, :, :-lag] = -weight[:, :-lag] * span.live[lag:]
            self.band = np.asfortranarray(band.reshape(len(band), -1))
        push = self.lagged_sum(inputs.signal * ~span.missing) + (0 if inputs.push is None else inputs.push)
        if span.neighbours is not None:
            push += theta[:, [d]] * span.neighbours
        self.state = self.solve(np.where(span.live, push, inputs.first_state)[:, None])[:, 0]
        self.seen = np.where(span.missing, self.state, inputs.signal)

    def lagged_sum(self, values: Array) -> Array:
        """Σ ρ_i values_{t-i}, for values (B, ..., E)."""
        total = np.zeros(values.shape)
        for lag, rho in enumerate(self.rho.T, start=1):
            total[..., lag:] += rho.reshape(-1, *[1] * (values.ndim - 1)) * values[..., :-lag]
        return total

    def solve(self, right: Array, backward: bool = False) -> Array:
        """The filter's response to inputs (B, columns, E), or its transpose."""
        if self.band is None:
            return right
        from scipy.linalg.lapack import dtbtrs

        stacked = right.swapaxes(0, 1)
        found = dtbtrs(self.band, stacked.reshape(len(stacked), -1).T, "L", "T" if backward else "N", "U")[0]
        return found.T.reshape(stacked.shape).swapaxes(0, 1)

    @cached_property
    def signal_slopes(self) -> Array | None:
        slope = self.inputs.slope
        return None if slope is None else self.span.regressors * (slope * ~self.span.missing)[:, None]

    @cached_property
    def slopes(self) -> Array:
        """∂h/∂theta, (B, d + k + 1, E)."""
        span, p, d = self.span, self.form.p, len(self.form.names)
        right = np.zeros((len(self.nu), d + span.regressors.shape[1], self.nu.shape[1]))
        for lag in range(1, p + 1):
            right[:, lag - 1, lag:] = self.seen[:, :-lag]
        right[:, p:d, 1:] = self.state[:, None, :-1]
        if self.inputs.push is not None:
            right[:, d:] += span.regressors * self.inputs.push[:, None]
        if self.signal_slopes is not None:
            right[:, d:] += self.lagged_sum(self.signal_slopes)
        if span.neighbours is not None:
            right = np.insert(right, d, span.neighbours, axis=1)
        right *= span.live
        return self.solve(right)

    def bend(self, weights: Array) -> Arrow:
        """Σ_t w_t ∂²h_t for weights (B, n). Filtering the weights backward spares filtering every second derivative."""
        span, inputs, p, d = self.span, self.inputs, self.form.p, len(self.form.names)
        spread = np.zeros(self.nu.shape)
        spread[:, span.usable] = weights
        reach = self.solve(spread[:, None], backward=True)[:, 0] * span.live
        later = np.zeros((p, *reach.shape))
        for lag in range(1, p + 1):
            later[lag - 1, :, :-lag] = reach[:, lag:]
        direct = reach * (0 if inputs.push is None else inputs.push)
        if inputs.bend is not None:
            direct += inputs.bend * ~span.missing * (self.rho.T[..., None] * later).sum(axis=0)
        q = self.slopes.shape[1] - 1
        total = Arrow(np.zeros((len(reach), q, q)), np.zeros((len(reach), q + 1, span.groups.count)))
        total.subtract_corner(gram(span.regressors, -direct, span.groups))
        # Each of the dynamics multiplies something that itself moves with theta.
        for j in range(d):
            cross = weighted_total(self.slopes, later[j] * span.missing if j < p else later[0], span.groups)
            if j < p and self.signal_slopes is not None:
                cross[:, d:] += weighted_total(self.signal_slopes, later[j], span.groups)
            total.shared[:, j] += cross[:, :q]
            total.shared[:, :, j] += cross[:, :q]
            total.border[:, j] += cross[:, q:]
        return total


class Feedback(Filtered):
    """m_t = Σ ρ_i y_{t-i} + β m_{t-1} + ν_t"""

    name, share, step = "additive", Additive.share, staticmethod(Additive.step)

    def inputs(self, design: Design, nu: Array) -> Inputs:
        return Inputs(design.span.counts, None, None, nu, design.span.early)

    def mean(self, design: Design, theta: Array) -> Array:
        return Run(self, design, theta).state[:, design.span.usable]

    def expand(self, design: Design, theta: Array) -> Expansion:
        run, rows = Run(self, design, theta), design.span.usable
        mean = run.state[:, rows]
        near_zero = mean < 0.1 * run.nu[:, rows] if run.rho.min() < 0 else None
        return Expansion(mean, run.slopes.take(rows, axis=-1), run.bend, near_zero)

    def remember(self, memory: Memory, counts: Any, mean: Array, nu: Any) -> Memory:
        return (counts, *memory[: self.p - 1], mean)


class Log(Filtered):
    """ln(m_t / ν_t) = Σ ρ_i ln((y_{t-i} + 1) / (ν_{t-i} + 1)) + β ln(m_{t-1} / ν_{t-1})"""

    name, linear = "log", False

    def share(self, dynamics: Array) -> Array:
        return np.ones(len(dynamics))

    def inputs(self, design: Design, nu: Array) -> Inputs:
        part = nu / (1 + nu)
        return Inputs(np.log((design.span.counts + 1) / (nu + 1)), -part, -part / (1 + nu), None, 0.0)

    def _mean(self, run: Run) -> Array:
        return (run.nu * np.exp(np.clip(run.state, -100, 100)))[:, run.span.usable]

    def mean(self, design: Design, theta: Array) -> Array:
        return self._mean(Run(self, design, theta))

    def expand(self, design: Design, theta: Array) -> Expansion:
        run = Run(self, design, theta)
        mean, log_slopes = self._mean(run), run.slopes.take(design.span.usable, axis=-1)
        log_slopes[:, design.d :] += design.regressors

        def bend(weights: Array) -> Arrow:
            total = run.bend(weights * mean)
            total.subtract_corner(gram(log_slopes, -weights * mean, design.groups))
            return total

        return Expansion(mean, log_slopes * mean[:, None], bend)

    @staticmethod
    def step(dynamics: Any, memory: Memory, nu: Any) -> Array:
        return nu * np.exp(np.clip(sum(map(mul, dynamics, memory)), -100, 100))

    def remember(self, memory: Memory, counts: Any, mean: Array, nu: Any) -> Memory:
        state = (np.log((mean + 1e-300) / (nu + 1e-300)),) if self.feedback else ()
        return (np.log((counts + 1) / (nu + 1)), *memory[: self.p - 1], *state)


FORMS: dict[str, Callable[[int, bool], Form]] = {
    "additive": lambda p, feedback: Feedback(p, True) if feedback else Additive(p),
    "log": Log,
}


def form_of(name: str, p: int, feedback: bool) -> Form:
    require_whole("p", p, 1, MAX_LAGS)
    require_choice("form", name, FORMS)
    if not isinstance(feedback, bool | np.bool_):
        raise InputError(f"feedback must be True or False, not {feedback!r}.")
    return FORMS[name](p, bool(feedback))
