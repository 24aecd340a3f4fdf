"""In-sample, one-step errors."""

from typing import NamedTuple

import numpy as np

from par_core.arrays import Array


class Accuracy(NamedTuple):
    mape: Array  # in percent, over the positive counts
    rmse: Array
    mad: Array


def accuracy(y: Array, mean: Array) -> Accuracy:
    """Over the last axis."""
    error, positive = np.abs(y - mean), y > 0
    percent = 100 * (positive * error / np.maximum(y, 1)).sum(axis=-1) / np.maximum(positive.sum(axis=-1), 1)
    return Accuracy(percent, np.sqrt((error * error).mean(axis=-1)), error.mean(axis=-1))
