"""What a topic can add to the brief and the slides."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pandas as pd

from par_core.charts.base import Figure
from par_core.models.findings import Finding, Severity
from par_core.prose.brief import KeyFigure
from par_core.prose.cautions import worded_plainly


class Point(NamedTuple):
    """One finding: a paragraph or a line of the brief, and one slide."""

    sentence: str
    chart: Figure | None = None
    table: pd.DataFrame | None = None
    note: str = ""  # how to read the chart or the table
    context: str = ""  # a second, lesser sentence
    figures: Sequence[KeyFigure] = ()
    method: Sequence[str] = ()  # for the speaker notes
    minor: bool = False  # only its slide has the chart


class Doubt(NamedTuple):
    """Weakens the answer, and counts towards the verdict."""

    sentence: str


class Basis(NamedTuple):
    """Only says what the answer rests on."""

    sentence: str


Item = Point | Doubt | Basis | Finding  # a finding is a doubt or a basis, by its severity


def doubts_in(items: Iterable[Item]) -> list[str]:
    """Each sentence once."""
    return _sentences(items, doubting=True)


def basis_in(items: Iterable[Item]) -> list[str]:
    return _sentences(items, doubting=False)


def _sentences(items: Iterable[Item], doubting: bool) -> list[str]:
    sentences = []
    for item in items:
        if isinstance(item, Finding):
            if (item.severity > Severity.NOTE) == doubting:
                sentences += worded_plainly([item])
        elif isinstance(item, Doubt if doubting else Basis):
            sentences.append(item.sentence)
    return list(dict.fromkeys(sentences))
