"""The type of every array here, and what NumPy lacks."""

from dataclasses import fields, replace
from typing import Any

import numpy as np
from numpy.linalg import _umath_linalg
from numpy.typing import NDArray

Array = NDArray[Any]
# The routines behind np.linalg, whose checks take longer than they do on small matrices. Failure gives NaN.
lapack: Any = _umath_linalg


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
