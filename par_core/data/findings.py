"""What the reader did to a table, and what it doubts."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

# The warnings about a file, whole, as the releases that saved only sentences wrote them.
SAVED_WARNINGS = {
    "unnamed_column": r"Warning: (the last column has no name\.) (Check .*)",
    "unread_headings": r"Warning: (the numbers under .* were left out, as no time like the others\.)()",
    "oversized_sheets": r"Warning: (.* was passed over, as it spans far more cells than it fills\.) (Delete .*)",
}


@dataclass(frozen=True)
class Finding:
    """One thing that the reader did or doubts. `str(finding)` is its entry in `Dataset.notes`.

    Attributes:
        kind: A fixed name to test for, such as "skipped_periods" or "suppressed_counts".
        is_warning: Whether it casts doubt on the data.
        problem: What is wrong or was done, for any reader. A warning's is worded to follow a colon.
        cure: What the analyst can do about it. It may be empty.
        figures: The numbers and names that it speaks of, such as `{"periods": 2}`.
    """

    kind: str
    is_warning: bool
    problem: str
    cure: str = ""
    figures: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __str__(self) -> str:
        text = f"{self.problem} {self.cure}" if self.cure else self.problem
        return f"Warning: {text}" if self.is_warning else text


def note(kind: str, problem: str, **figures: Any) -> Finding:
    return Finding(kind, False, problem, "", figures)


def warning(kind: str, problem: str, cure: str = "", **figures: Any) -> Finding:
    return Finding(kind, True, problem, cure, figures)


def from_json(saved: Any) -> Finding:
    """A saved finding, or the bare sentence that earlier releases saved."""
    if isinstance(saved, dict):
        problem, cure = str(saved["problem"]), str(saved["cure"])
        return Finding(str(saved["kind"]), bool(saved["is_warning"]), problem, cure, dict(saved["figures"]))
    for kind, sentence in SAVED_WARNINGS.items():
        if found := re.fullmatch(sentence, str(saved), re.DOTALL):
            return warning(kind, found[1], found[2])
    return note("saved_note", str(saved))
