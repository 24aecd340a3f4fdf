"""The part of the reproducing script that reads the table."""

from dataclasses import astuple
from typing import Any

from par_core.data.export import to_csv
from par_core.data.timeline import period_name
from par_core.data.unpivot import has_times_across
from par_core.workspace.data_source import DataSource


def table_file(source: DataSource) -> bytes:
    """The file that the code reads: the table as it was understood, whatever format it came in."""
    assert source.table is not None
    # Commas between the cells would imply decimal points.
    return to_csv(source.table.cells, "," if source.table.decimal == "." else ";")


def reading_lines(source: DataSource) -> list[str]:
    assert source.table is not None and source.preparation is not None
    choices: dict[str, Any] = {"header_row": 1, "time": (), "count": (), "series": ""}
    preparation = source.preparation
    choices |= {name: value for name, value in preparation.to_json().items() if value or name == "day_first"}
    # Whatever `read_counts` would otherwise ask about, or work out afresh.
    if preparation.cumulative is not None:
        choices["cumulative"] = preparation.cumulative
    if preparation.weeks == "auto":
        del choices["weeks"]
    elif preparation.period or period_name(source.dataset.counts.index) == "week":
        choices["weeks"] = preparation.weeks
    if has_times_across(source.table.cells):
        choices["across"] = False
    if preparation.built:
        choices["built"] = [astuple(built) for built in preparation.built]
    arguments = [
        f"    {name}={list(value) if isinstance(value, tuple) else value!r},"
        for name, value in choices.items()
    ]
    return [
        "# counts.csv is your table as PAR Lab understood it. The Report page has it to download.",
        "data = read_counts(",
        '    "counts.csv",',
        *arguments,
        ")",
    ]
