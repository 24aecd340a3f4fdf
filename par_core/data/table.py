"""A file's cells as text, before any column has a meaning."""

import re
from dataclasses import asdict, dataclass
from typing import Any, NoReturn, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from par_core.data.findings import Finding, from_json
from par_core.errors import InputError
from par_core.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS

SPARE_ROWS = 1000  # for titles and footnotes, when rows are counted before they are read


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    cells: pd.DataFrame  # stripped text under distinct names, indexed by the file's own row numbers
    decimal: str = ""  # the decimal mark that the file as a whole points to, if any
    findings: tuple[Finding, ...] = ()
    sheets: tuple[str, ...] = ()
    sheet: str | None = None
    members: tuple[str, ...] = ()  # of a zip file
    member: str | None = None
    unpivoted: bool = False  # whether the file had its times across the columns
    index_columns: tuple[str, ...] = ()  # those that were a DataFrame's index

    @property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    def column(self, name: str) -> pd.Series:
        """Found whatever its letter case and stray spaces."""
        if name in self.cells:
            return self.cells[name]
        for known in self.columns:
            if folded(known) == folded(name):
                return self.cells[known]
        known = ", ".join(map(repr, self.columns[:15])) + (", …" if len(self.columns) > 15 else "")
        raise InputError(f"There is no column {name!r}. Choose from {known}.")

    def to_json(self) -> dict[str, Any]:
        columns = {name: self.cells[name].tolist() for name in self.columns}
        about: dict[str, Any] = {"name": self.name, "decimal": self.decimal}
        about["notes"] = tuple(map(str, self.findings))
        if self.findings:
            about["findings"] = [asdict(finding) for finding in self.findings]
        return {**about, "rows": self.cells.index.tolist(), "columns": columns}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        rows, columns = saved["rows"], saved["columns"]
        require_size(len(rows), len(columns))
        cells = pd.DataFrame(columns, index=pd.Index(np.array(rows, dtype=np.int64)), dtype="str")
        if cells.empty or cells.isna().to_numpy().any() or saved["decimal"] not in ("", ".", ","):
            raise InputError("Its table is incomplete.")
        findings = tuple(map(from_json, saved.get("findings", saved["notes"])))
        return cls(str(saved["name"]), cells, saved["decimal"], findings)


def folded(name: object) -> str:
    return " ".join(str(name).replace("_", " ").split()).casefold().strip("<>")


def words_of(name: object) -> str:
    """A column's name in small letters and single spaces: NewCases, new_cases and New.cases are alike."""
    return " ".join(re.findall(r"[^\W_]+|%", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)))).casefold()


def matches(cells: pd.Series, pattern: str) -> pd.Series:
    """Whole cells, in linear time, and with only 0 to 9 as digits."""
    # Arrow compiles the pattern at every call, which takes longer than a few short cells do.
    if len(cells) <= 200 and max(map(len, texts := cells.to_numpy(object)), default=0) <= 40:
        whole = re.compile(pattern, re.ASCII).fullmatch
        return pd.Series(np.array([bool(whole(text)) for text in texts], dtype=bool), cells.index)
    found = pc.match_substring_regex(pa.array(cells.array, pa.large_string()), f"^(?:{pattern})$")
    return pd.Series(np.array(found, dtype=bool), cells.index)


def forward_filled(cells: pd.Series) -> pd.Series:
    """A merged cell stands for the empty ones after it."""
    return cells.mask(cells == "").ffill().fillna("")


def distinct(names: list[str]) -> list[str]:
    """The names, with a number after any that came before."""
    result: dict[str, None] = {}
    last: dict[str, int] = {}
    for name in names:
        free = name
        while free in result:
            last[name] = last.get(name, 1) + 1
            free = f"{name} ({last[name]})"
        result[free] = None
    return list(result)


def require_size(rows: int, columns: int = 1, spare: int = 0) -> None:
    if rows > MAX_ROWS + spare:
        raise InputError(
            f"There are {rows:,} rows; the limit is {MAX_ROWS:,}. Use a coarser period or fewer dates."
        )
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"The table spans {rows:,} rows and {columns:,} columns; the limits are {MAX_COLUMNS:,} columns and "
            f"{MAX_CELLS:,} cells. Delete what you do not need, and any stray cell far from the table."
        )


def where(column: pd.Series, wrong: Any) -> str:
    """The first wrong cell: its row in the file, its column and its value."""
    position = int(np.asarray(wrong).argmax())
    value = str(column.iloc[position])
    shown = repr(value if len(value) <= 40 else value[:39] + "…") if value else "empty"
    return f"Row {column.index[position]}, column {column.name!r}, is {shown}."


def refuse(column: pd.Series, wrong: Any, cure: str) -> NoReturn:
    others = int(np.sum(wrong)) - 1
    raise InputError(
        f"{where(column, wrong)} {cure}" + (f" The column has {others:,} more like it." if others else "")
    )
