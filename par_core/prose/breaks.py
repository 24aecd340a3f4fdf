"""Breaks in words."""

import pandas as pd

from par_core.data.timeline import time_label
from par_core.diagnostics.breaks import Break
from par_core.wording import p_value


def break_sentence(stretch: Break) -> str:
    first, last = (time_label(time, stretch.times) for time in stretch.times[[0, -1]])
    span = f"from {'' if isinstance(stretch.times, pd.DatetimeIndex) else 'period '}{first} to {last}"
    evidence = f"p-value {p_value(stretch.pvalue)}"
    if not stretch.found:
        return f"No sign of a break: the most unusual stretch, {span}, is within chance ({evidence})."
    contrast = f"{stretch.rho_inside:.2f} there and {stretch.rho_outside:.2f} elsewhere"
    return f"ρ changed {span}: roughly {contrast} ({evidence})."
