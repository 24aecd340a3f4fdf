"""A file's cells end to end, before it is known which way its table runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from par_core.arrays import Array
from par_core.data.table import SPARE_ROWS, require_size
from par_core.data.text_files import Rows


@dataclass(frozen=True)
class Grid:
    """Rows may be ragged. One array serves them all, since a data frame of 10,000 columns is slow at every step."""

    cells: pa.Array
    starts: Array  # of each row
    lengths: Array
    lines: pd.Index  # the file's row numbers

    @classmethod
    def of_rows(cls, rows: Rows | pa.Array, lines: Sequence[int]) -> Self:
        lists = pa.array(rows, pa.list_(pa.large_string())) if isinstance(rows, list) else rows
        lengths = lists.value_lengths().to_numpy()
        require_size(len(lists), int(lengths.max(initial=1)), SPARE_ROWS)
        cells = pc.utf8_trim_whitespace(pc.replace_substring(lists.flatten(), "\u200b", ""))
        if pc.any(pc.starts_with(cells, "'")).as_py():
            # An apostrophe before a formula sign is how spreadsheets, and our own exports, keep a cell as text.
            cells = pc.replace_substring_regex(cells, "^'([=+@-])", r"\1")
        return cls(cells, lists.offsets.to_numpy()[:-1], lengths, pd.Index(lines))

    @classmethod
    def of_columns(cls, frame: pd.DataFrame) -> Self:
        """With the names as row 0."""
        rows, width = len(frame) + 1, frame.shape[1]
        columns = [pd.concat([pd.Series([name], dtype="str"), column]) for name, column in frame.items()]
        by_row = np.arange(rows * width).reshape(width, rows).T.ravel()
        cells = pa.array(pd.concat(columns).array.take(by_row), pa.large_string())
        return cls(cells, np.arange(rows) * width, np.full(rows, width), pd.RangeIndex(rows))

    @property
    def width(self) -> int:
        return int(self.lengths.max(initial=1))

    def text(self, rows: Any, columns: Any) -> pa.Array:
        """The cells at these positions, which are broadcast together. Those past a row's end are empty."""
        absent = (columns >= self.lengths[rows]) | (columns < 0)
        return self.cells.take(
            pa.array(np.ravel(self.starts[rows] + columns), mask=absent.ravel())
        ).fill_null("")

    def filled(self, rows: Array, columns: Array) -> Array:
        """(rows, columns): whether a cell holds anything."""
        return np.asarray(pc.not_equal(self.text(rows[:, None], columns), "")).reshape(
            len(rows), len(columns)
        )

    def block(self, rows: Array, columns: Array) -> pd.DataFrame:
        """A few rows, as Python's own text, labelled by their positions."""
        cells = np.asarray(self.text(rows[:, None], columns), dtype=object).reshape(len(rows), len(columns))
        return pd.DataFrame(cells, rows, columns, dtype=object)

    def frame(self, rows: Any = slice(None), columns: Any = None) -> pd.DataFrame:
        """Labelled by the file's row numbers and the columns' positions."""
        wanted = range(self.width) if columns is None else columns
        return pd.DataFrame({j: pd.array(self.text(rows, j), dtype="str") for j in wanted}, self.lines[rows])
