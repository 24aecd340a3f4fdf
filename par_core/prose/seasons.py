"""Seasons and trend in words."""

import pandas as pd

from par_core.analysis.seasons import Season, seasons, trend
from par_core.models.fitted import Fitted
from par_core.wording import listed, number

LEADS = {"year": "Over the year", "week": "Over the week", "day": "Over the day", "cycle": "Over each cycle"}
WHEN = {"year": "in %B", "week": "on %As", "day": "at %H:%M"}


def _extreme(season: Season, place: int) -> str:
    at, change = season.moments[place], season.ratio[place] - 1
    when = f"in period {at}" if season.kind == "cycle" else pd.Timestamp(at).strftime(WHEN[season.kind])
    size = (
        f"{season.ratio[place]:.1f} times the"
        if change >= 1
        else f"{abs(change):.0%} {'above' if change > 0 else 'below'}"
    )
    return f"{when} ({size} average)"


def season_sentence(fit: Fitted) -> str:
    """Empty for a fit without seasons."""
    found = seasons(fit)
    sentences = [
        f"{LEADS[each.kind]}, counts are highest {_extreme(each, int(each.ratio.argmax()))} and lowest "
        f"{_extreme(each, int(each.ratio.argmin()))}."
        for each in found
        if not each.days
    ]
    peaks = [
        f"at {pd.Timestamp(each.moments[each.ratio.argmax()]):%H:%M} on {each.days}"
        for each in found
        if each.days
    ]
    if peaks:
        sentences.append(f"The day is busiest {listed(peaks)}.")
    return " ".join(sentences)


def trend_sentence(fit: Fitted) -> str:
    if (ratio := trend(fit)) is None:
        return ""
    unit = "every 100 periods" if fit.sample.dates is None else "a year"
    return f"The level has {'risen' if ratio > 1 else 'fallen'} by about {number(100 * abs(ratio - 1), 2)}% {unit}."
