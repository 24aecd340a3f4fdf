"""Holidays and events in words."""

import pandas as pd

from par_core.terms.regions import region_name
from par_core.wording import first_few
from par_core.workspace.holiday_advice import Suggestion


def suggestion_label(suggestion: Suggestion) -> str:
    return f"Use holidays: {region_name(suggestion.match.region)}"


def suggestion_sentence(suggestion: Suggestion) -> str:
    match = suggestion.match
    sentence = (
        f"{len(match.days)} unusual days of the last few years were public holidays "
        f"({first_few(match.names, 3)}). Allowing for them cuts the model's error on those days by "
        f"{min(suggestion.cut, 0.99):.0%}."
    )
    if match.is_shared:
        sentence += " Other countries keep them too, so choose your own if it is another."
    return sentence


def effects_sentence(effects: pd.DataFrame, period: str) -> str:
    """`period` is what each effect is on: a day, a week, a month or a quarter."""
    clear = effects[~(effects["lower"] * effects["upper"] <= 0)]
    if clear.empty:
        return f"No holiday or event makes a clear difference to its {period}."
    name = str(clear["effect"].abs().idxmax())
    change = clear["effect"][name]
    return (
        f"{name} makes the largest difference: counts are {abs(change):.0%} "
        f"{'higher' if change > 0 else 'lower'} than {'on' if period == 'day' else 'in'} an ordinary {period}."
    )


def effects_table(effects: pd.DataFrame) -> pd.DataFrame:
    percent = (100 * effects[["effect", "lower", "upper"]]).set_axis(
        ["Change (%)", "95% from", "95% to"], axis=1
    )
    table = percent.assign(**{"Times seen": effects["seen"]}).reset_index(names="Holiday or event")
    table.attrs["decimals"] = 1
    return table
