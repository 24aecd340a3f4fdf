"""Findings as sentences. Each kind is worded once, for the analyst and for the reader of a brief."""

from collections.abc import Iterable

from par_core.diagnostics.findings import all_findings, fit_findings
from par_core.models.findings import Finding
from par_core.models.fitted import Fitted

# Importing these fills WORDING.
from par_core.prose.cautions import calendar, estimates, forecast, impact, incomplete, level, series  # noqa: F401
from par_core.prose.cautions.wording import WORDING


def worded(findings: Iterable[Finding]) -> list[str]:
    """For the analyst, each sentence once."""
    return list(dict.fromkeys(WORDING[each.kind](**each.figures).analyst for each in findings))


def worded_plainly(findings: Iterable[Finding]) -> list[str]:
    """For the reader of a brief."""
    words = (WORDING[each.kind](**each.figures) for each in findings)
    return list(dict.fromkeys(each.reader or each.analyst for each in words))


def warnings_of(fit: Fitted) -> list[str]:
    return worded(fit_findings(fit))


def caveats_of(fit: Fitted) -> list[str]:
    """The warnings, and any that take other fits to find."""
    return worded(all_findings(fit))
