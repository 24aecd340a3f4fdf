"""The part of the reproducing script that reads the table."""

from dataclasses import astuple
from typing import Any

from par_core.data.export import to_csv
from par_core.workspace.subject import Subject


def table_file(subject: Subject) -> bytes:
    """The file that the code reads: the table as it was understood, whatever format it came in."""
    assert subject.table is not None
    # Commas between the cells would imply decimal points.
    return to_csv(subject.table.cells, "," if subject.table.decimal == "." else ";")


def reading_lines(subject: Subject) -> list[str]:
    assert subject.table is not None and subject.preparation is not None
    choices: dict[str, Any] = {"header_row": 1, "time": (), "count": (), "series": ""}
    choices |= {
        name: value for name, value in subject.preparation.to_json().items() if value or name == "day_first"
    }
    if subject.preparation.built:
        choices["built"] = [astuple(built) for built in subject.preparation.built]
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
