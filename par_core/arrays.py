"""The type of every array here, and what NumPy lacks."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def solve(matrices: Array, right: Array) -> Array:
    """(..., n, n) and (..., n, k) to (..., n, k), with NaN for a singular matrix."""
    try:
        return np.linalg.solve(matrices, right)
    except np.linalg.LinAlgError:
        return _one_by_one(np.linalg.solve, right.shape, matrices, right)


def cholesky(matrices: Array) -> Array:
    """The lower factors, with NaN for a matrix that is not positive definite."""
    try:
        return np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        return _one_by_one(np.linalg.cholesky, matrices.shape, matrices)


def eigenvalues(matrices: Array) -> Array:
    """Of symmetric matrices, in rising order, with NaN where they do not converge."""
    try:
        return np.linalg.eigvalsh(matrices)
    except np.linalg.LinAlgError:
        return _one_by_one(np.linalg.eigvalsh, matrices.shape[:-1], matrices)


def _one_by_one(routine: Callable[..., Array], shape: tuple[int, ...], *batches: Array) -> Array:
    """NumPy refuses a whole batch for one bad matrix. Here only that one's result is lost."""
    result = np.full(shape, np.nan)
    for member in np.ndindex(batches[0].shape[:-2]):
        with suppress(np.linalg.LinAlgError):
            result[member] = routine(*(batch[member] for batch in batches))
    return result


def held(values: Array) -> Array:
    """Each NaN replaced by the last number to its left."""
    latest = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(values.shape[1])), axis=1)
    return np.take_along_axis(values, latest, axis=1)


def taking(holder: Any, members: Any) -> Any:
    """A copy of a dataclass, with each of its arrays cut down to these members of a batch."""
    names = [each.name for each in fields(holder) if isinstance(getattr(holder, each.name), np.ndarray)]
    return replace(holder, **{name: getattr(holder, name)[members] for name in names})


def combine(coefficients: Array, columns: Array) -> Array:
    """Σ_j coefficient_j · column_j: (B, q) and (B, q, n) to (B, n)."""
    if columns.shape[1] == 1:
        return coefficients * columns[:, 0]
    return (coefficients[:, None, :] @ columns)[:, 0]
