"""New counts against the forecast that was made for them, in words."""

import numpy as np
import pandas as pd

from par_core.data.dataset import Dataset
from par_core.data.timeline import period_name, time_label
from par_core.prose.alarms import in_tenths, whole
from par_core.prose.cautions.incomplete import when
from par_core.prose.forecast import about
from par_core.wording import counted, first_few
from par_core.workspace.earlier_forecast import EarlierForecast, Outturn

SAVED = "The saved forecast is the one that this analysis gave before it took the newer file."


def _sides(outturn: Outturn) -> pd.Series:
    known = outturn.known
    outside = [known["observed"] > known["upper"], known["observed"] < known["lower"]]
    return pd.Series(np.select(outside, ["above", "below"], "inside"), known.index)


def outturn_sentence(outturn: Outturn) -> str:
    known, times = outturn.known, outturn.counts.index
    whose = "all series together" if outturn.of_total else f"“{outturn.series}”" if outturn.series else ""
    whose, unit, sides = whose and f" for {whose}", period_name(times), _sides(outturn)
    interval = f"{100 * outturn.level:g}% interval"
    if known.empty:
        return f"There is no count yet{whose} to set against the saved forecast."
    if len(known) == 1:
        mean, lower, upper, observed = known.iloc[0]
        return (
            f"The new count{whose}, {observed:,.0f} in {when(time_label(known.index[0], times), unit)}, is "
            f"{sides.iloc[0]} the saved forecast's {interval} of {lower:,.0f} to {upper:,.0f}. It expected "
            f"about {about(mean)}."
        )
    outside = [f"{count:,} fell {side}" for side in ("above", "below") if (count := (sides == side).sum())]
    verdict = (
        f"Of them, {' and '.join(outside)} its {interval}" if outside else f"Each is inside its {interval}"
    )
    return (
        f"The {counted(len(known), f'new {unit}')} came to {known['observed'].sum():,.0f}{whose}, where the saved "
        f"forecast expected about {about(known['mean'].sum())}. {verdict}."
    )


def outside_sentence(earlier: EarlierForecast, data: Dataset) -> str:
    """Which of many series left their intervals, the furthest first. Empty if none did."""
    sides = earlier.outside(data) if earlier.names[1:] and data.series is not None else {}
    parts = [
        f"{side.capitalize()} their own interval at least once: {first_few([f'“{name}”' for name in names], 3)}."
        for side, names in sides.items()
        if names
    ]
    return (
        " ".join([*parts, f"One count in {1 / (1 - earlier.level):.0f} falls outside by chance."])
        if parts
        else ""
    )


def outturn_table(outturn: Outturn) -> pd.DataFrame:
    known, times, level = outturn.known, outturn.counts.index, f"{100 * outturn.level:g}%"
    return in_tenths(
        {
            period_name(times).capitalize(): [time_label(time, times) for time in known.index],
            "Against the interval": _sides(outturn).str.capitalize().to_numpy(),
            "Observed": whole(known["observed"]),
            "Forecast": known["mean"].round(1).to_numpy(),
            f"{level} from": whole(known["lower"]),
            f"{level} to": whole(known["upper"]),
        }
    )
