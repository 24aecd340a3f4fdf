"""Advice, and unusual periods, in words."""

import pandas as pd

from par_core.data.timeline import time_label
from par_core.diagnostics.checks import Diagnosis
from par_core.diagnostics.unusual import Unusual
from par_core.families import FAMILIES
from par_core.models.fitted import Fitted
from par_core.prose.checks import WORDS, checks, fit_name
from par_core.wording import counted, in_sentence, listed
from par_core.workspace.advice import Remedy


def remedy_label(remedy: Remedy) -> str:
    if "family" in remedy.change:
        return f"Use the {in_sentence(FAMILIES[remedy.change['family']].label)} family"
    return (
        f"Use {counted(remedy.change['p'], 'lag')}" if "p" in remedy.change else "Use the recommended model"
    )


def remedy_sentence(remedy: Remedy) -> str:
    mended = f" It mends {listed([WORDS[name][0].lower() for name in remedy.mends])}." if remedy.mends else ""
    left = (
        f"{counted(remedy.left, 'check')} still fail{'s' * (remedy.left == 1)}"
        if remedy.left
        else "Every check then passes"
    )
    return f"Tried on these data.{mended} {left}."


def no_remedy_sentence(diagnosis: Diagnosis) -> str:
    meanings = " ".join(each.meaning for each in checks(diagnosis).values() if not each.passed)
    return (
        f"No other model that was tried does better than {in_sentence(fit_name(diagnosis.fit))}. "
        f"What that means: {meanings}"
    )


def unusual_sentence(stretch: Unusual, index: pd.Index) -> str:
    first, last = (time_label(time, index) for time in stretch.times[[0, -1]])
    when = ("" if isinstance(index, pd.DatetimeIndex) else "period ") + (
        first if first == last else f"{first} to {last}"
    )
    where = f" in {stretch.series}" if stretch.series else ""
    running = " This alarm is still running." if stretch.is_running else ""
    return (
        f"Unusual{where}: {when}, with {stretch.seen:,.0f} counted where about "
        f"{stretch.expected:,.0f} were expected.{running}"
    )


def boundary_sentence(fit: Fitted) -> str:
    return (
        f"Why {in_sentence(fit.label)} ends at the stationarity boundary: the paper's model needs counts that return "
        "to a level. These climb "
        "or fall for many periods in a row, as epidemic waves and trends do, so ρ is pushed to 1."
    )
