"""Breaks in words."""

import pandas as pd

from par_core.data.indexes import are_years
from par_core.data.timeline import time_label
from par_core.diagnostics.breaks import Break
from par_core.wording import p_value


def span_words(times: pd.Index, among: pd.Index | None = None) -> str:
    """`among` are all the series' times, whose rhythm a stretch of one cannot show."""
    first, last = (time_label(time, times if among is None else among) for time in times[[0, -1]])
    period = "period " * (times.dtype.kind in "iuf" and not are_years(times))
    if len(times) == 1:
        return f"{'on' if first[:2].strip().isdigit() and ' ' in first[:3] else 'in'} {period}{first}"
    return f"from {period}{first} to {last}"


def break_sentence(stretch: Break) -> str:
    """A break's place and both its figures are the joint fit's."""
    evidence = f"p-value {p_value(stretch.pvalue)}"
    if not stretch.found:
        span = span_words(stretch.times)
        return f"No sign of a break: the most unusual stretch, {span}, is within chance ({evidence})."
    joint = stretch.joint()
    if not joint.converged:
        return (
            f"ρ changed {span_words(stretch.times)} ({evidence}), but no fit with two values of ρ is sound."
        )
    contrast = f"{joint.rho_break.sum():z.2f} there and {joint.rho.sum():z.2f} elsewhere"
    return f"ρ changed {span_words(joint.times)}: it is {contrast} ({evidence})."
