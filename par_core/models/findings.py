"""What a reader must be told, as data. `prose.cautions` has the words for each kind."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any


class Severity(IntEnum):
    NOTE = 0  # worth knowing, and no reason to doubt the answer
    WARNING = 1  # weakens the answer
    FAILURE = 2  # there is no usable answer


@dataclass(frozen=True)
class Finding:
    kind: str
    severity: Severity
    figures: dict[str, Any] = field(default_factory=dict, hash=False)


def serious(findings: Iterable[Finding]) -> list[Finding]:
    """Without the notes."""
    return [each for each in findings if each.severity > Severity.NOTE]


def note(kind: str, **figures: Any) -> Finding:
    return Finding(kind, Severity.NOTE, figures)


def warning(kind: str, **figures: Any) -> Finding:
    return Finding(kind, Severity.WARNING, figures)


def failure(kind: str, **figures: Any) -> Finding:
    return Finding(kind, Severity.FAILURE, figures)
