"""The forms of the mean: how earlier counts and the covariates make m_t."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from operator import mul
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.estimators.arrow import Arrow, gram
from par_core.estimators.newton import EDGE, Bounds, sum_below_one

if TYPE_CHECKING:
    from par_core.estimators.design import Design

Memory = tuple[Any, ...]  # what each of the dynamics multiplies in the coming period


class Expansion(NamedTuple):
    """The means of a batch around one theta."""

    mean: Array  # (B, n)
    jacobian: Array  # (B, d + k + 1, n)
    bend: Callable[[Array], Arrow]  # Σ_t w_t ∂²m_t for weights (B, n); it may cover only the last parameters
    near_zero: Array | None = None  # (B, n): the rows that a negative ρ has brought close to a zero mean


@dataclass(frozen=True)
class Form(ABC):
    """Its d parameters, the dynamics, lead `theta`. Their sum stays below 1, and the feedback β in [0, 1)."""

    p: int = 1
    feedback: bool = False
    name: ClassVar[str]
    linear: ClassVar[bool] = True  # in the earlier counts

    @cached_property
    def names(self) -> list[str]:
        return [f"rho{lag}" for lag in range(1, self.p + 1)] + ["feedback"] * self.feedback

    @cached_property
    def bounds(self) -> Bounds:
        if not self.feedback:
            return sum_below_one(self.p)
        last = np.eye(self.p + 1)[-1]
        return Bounds(np.array([np.ones_like(last), -last, last]), np.array([EDGE, 0, EDGE]))

    @abstractmethod
    def share(self, dynamics: Array) -> Array:
        """ν_t / μ_t, (B,): the part of a covariate's effect that comes at once."""

    @abstractmethod
    def mean(self, design: Design, theta: Array) -> Array: ...

    @abstractmethod
    def expand(self, design: Design, theta: Array) -> Expansion: ...

    @abstractmethod
    def step(self, dynamics: Any, memory: Memory, nu: Any) -> Array:
        """The coming period's mean. The first axis of `dynamics` runs over the parameters."""

    @abstractmethod
    def remember(self, memory: Memory, counts: Any, mean: Array, nu: Any) -> Memory:
        """The memory after that period's counts."""

    @abstractmethod
    def resume(self, design: Design, theta: Array, ends: Array) -> list[tuple[int, Memory]]:
        """For each series of one problem, given where it ends: a period to go forward from, and its memory."""


class Additive(Form):
    """m_t = Σ ρ_i y_{t-i} + ν_t: the paper's form."""

    name = "additive"

    def share(self, dynamics: Array) -> Array:
        return 1 - dynamics.sum(axis=1)

    def mean(self, design: Design, theta: Array) -> Array:
        return design.lag_part(theta[:, : self.p]) + design.covariate_mean(theta[:, self.p :])

    def expand(self, design: Design, theta: Array) -> Expansion:
        rho, nu = theta[:, : self.p], design.covariate_mean(theta[:, self.p :])
        mean = design.lag_part(rho) + nu
        jacobian = np.concatenate([design.lagged_counts, design.regressors * nu[:, None]], axis=1)
        near_zero = mean < 0.1 * nu if self.p and rho.min() < 0 else None
        return Expansion(mean, jacobian, lambda w: gram(design.regressors, w * nu, design.groups), near_zero)

    @staticmethod
    def step(dynamics: Any, memory: Memory, nu: Any) -> Array:
        return sum(map(mul, dynamics, memory), nu)

    def remember(self, memory: Memory, counts: Any, mean: Array, nu: Any) -> Memory:
        return (counts, *memory)[: self.p]

    def resume(self, design: Design, theta: Array, ends: Array) -> list[tuple[int, Memory]]:
        counts, found = design.counts[0, design.is_open], []
        lasts = design.place(design.rows[np.cumsum(design.groups.sizes) - 1])
        for last, end, stop in zip(lasts, ends.tolist(), design.place(ends).tolist(), strict=True):
            start = stop
            while start > last + 1 and np.isnan(counts[start - self.p : start]).any():
                start -= 1
            found.append(
                (end if start == stop else design.period(start), tuple(counts[start - self.p : start][::-1]))
            )
        return found
