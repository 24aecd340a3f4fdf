"""Checks on the plain arguments of public functions."""

from collections.abc import Callable, Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from par_core.arrays import Array
from par_core.errors import InputError
from par_core.limits import MAX_LAGS


def require_number(name: str, value: Any, allowed: Callable[[float], bool], expected: str) -> None:
    if not (isinstance(value, Real) and np.isfinite(float(value)) and allowed(float(value))):
        raise InputError(f"{name} must be {expected}, not {value!r}.")


def require_whole(name: str, value: Any, low: int, high: int) -> None:
    if isinstance(value, bool) or not (isinstance(value, Integral) and low <= int(value) <= high):
        raise InputError(f"{name} must be a whole number from {low:,} to {high:,}, not {value!r}.")


def require_choice(name: str, value: Any, choices: Collection[str]) -> None:
    if not (isinstance(value, str) and value in choices):
        raise InputError(f"Unknown {name} {value!r}. Choose from {', '.join(choices)}.")


def require_level(level: Any) -> None:
    require_number("level", level, lambda v: 0 < v < 1, "between 0 and 1, such as 0.95")


def checked_rho(rho: Any, name: str) -> Array:
    try:
        values = np.atleast_1d(np.asarray(rho, dtype=float))
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if values.ndim != 1 or not 1 <= len(values) <= MAX_LAGS or not np.isfinite(values).all():
        raise InputError(
            f"{name} must be a number, or one number for each of up to {MAX_LAGS} lags, not {rho!r}."
        )
    if values.sum() >= 1:
        raise InputError(
            f"{name} adds up to {values.sum():g}. Keep the sum below 1, or the counts have no level to return to."
        )
    return values


def random_generator(seed: Any) -> np.random.Generator:
    if seed is not None:
        require_whole("seed", seed, 0, 2**63 - 1)
    return np.random.default_rng(seed)
