"""Which series each row of a panel belongs to."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from par_core.arrays import Array


class Groups:
    """The rows of a series are adjacent."""

    def __init__(self, sizes: Array) -> None:
        self.sizes = sizes
        self.count = len(sizes)
        self.starts = sizes.cumsum() - sizes

    def sum(self, values: Array) -> Array:
        """(..., n) to (..., N)."""
        return np.add.reduceat(values, self.starts, axis=-1)

    def spread(self, values: Array) -> Array:
        """(..., N) to something that broadcasts against (..., n)."""
        return values if self.count == 1 else np.repeat(values, self.sizes, axis=-1)

    def mean(self, values: Array) -> Array:
        return self.sum(values) / self.sizes

    def rows(self, series: int) -> slice:
        return slice(int(self.starts[series]), int(self.starts[series] + self.sizes[series]))

    def blocks(self, most: int) -> Iterator["Block"]:
        """Sets of at most `most` equally long series, which can be stacked and solved together."""
        for size in sorted(set(self.sizes.tolist())):
            alike = (self.sizes == size).nonzero()[0]
            for first in range(0, len(alike), most):
                series = alike[first : first + most]
                yield Block(series, self.starts[series, None] + np.arange(size) if self.count > 1 else None)


@dataclass(frozen=True)
class Block:
    series: Array  # (M,)
    rows: Array | None  # (M, length); None when the block is the only series

    def stack(self, values: Array) -> Array:
        """(B, ..., n) to (B·M, ..., length): each series becomes a problem of its own."""
        if self.rows is None:
            return values
        stacked = np.moveaxis(values[..., self.rows], -2, 1)
        return stacked.reshape(-1, *stacked.shape[2:])
