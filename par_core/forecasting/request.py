"""Which figures are wanted of a forecast's paths."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from par_core.arguments import require_choice, require_level, require_number
from par_core.arrays import Array
from par_core.errors import InputError
from par_core.forecasting.grouping import TOTALS, Grouping
from par_core.forecasting.paths import Paths, averaged, ranked

MOST_QUANTILES = 100


@dataclass(frozen=True)
class Request:
    level: float = 0.9
    quantiles: Any = ()
    by: str | None = None
    paths: int | None = None  # to return this many paths themselves, in place of their summary

    def __post_init__(self) -> None:
        require_level(self.level)
        given = () if self.quantiles is None else self.quantiles
        given = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
        for each in given:
            require_number("Each quantile", each, lambda v: 0 < v < 1, "between 0 and 1, such as 0.95")
        if len(given) > MOST_QUANTILES:
            raise InputError(f"Ask for at most {MOST_QUANTILES} quantiles, or take the paths themselves.")
        object.__setattr__(self, "quantiles", tuple(dict.fromkeys(float(f"{each:.12g}") for each in given)))
        if self.by is not None:
            require_choice("kind of total", self.by, TOTALS)

    @property
    def columns(self) -> list[Any]:
        if self.paths:
            return list(range(self.paths))
        return ["mean", "median", "lower", "upper", *map(str, self.quantiles)]

    def figures(self, counts: Array, expected: Array) -> Array:
        """From paths (..., D) to (..., columns)."""
        if self.paths:
            return counts
        chances = (0.5, (1 - self.level) / 2, (1 + self.level) / 2, *self.quantiles)
        return np.concatenate([averaged(expected)[..., None], ranked(np.sort(counts), *chances)], axis=-1)

    def table(
        self, figures: Array, grouping: Grouping, begun: Array, index: pd.Index | None = None
    ) -> pd.DataFrame:
        """From the figures (..., G, columns) of the future alone, and the counts (..., periods) already seen."""
        index = grouping.starts if index is None else index
        if self.by is None:
            return pd.DataFrame(figures.reshape(len(index), -1), index, self.columns)
        seen, partial = grouping.seen(begun)
        table = pd.DataFrame((figures + seen[..., None]).reshape(len(index), -1), index, self.columns)
        return table.assign(observed=seen.ravel(), partial=partial.ravel())

    def of(self, paths: Paths, past: pd.Series) -> pd.DataFrame:
        """The table of one series, or of a total."""
        grouping = Grouping.of(past.index, paths.times, self.by)
        figures = self.figures(grouping.added_up(paths.counts), grouping.added_up(paths.expected))
        return self.table(figures, grouping, past.to_numpy(float)[len(past) - len(grouping.begun) :])
