"""Totals by period, and the count that is enough, in words and tables."""

import numpy as np
import pandas as pd

from par_core.data.timeline import period_name
from par_core.forecasting.paths import Paths
from par_core.forecasting.totals import Totals
from par_core.prose.forecast import about
from par_core.wording import counted, readable


def period_label(start: pd.Timestamp, by: str) -> str:
    day = f"{start.day} {start:%b %Y}"
    labels = {"day": day, "week": f"Week of {day}", "month": f"{start:%B %Y}", "year": str(start.year)}
    return labels.get(by, f"{start.year} Q{start.quarter}")


def _in_prose(start: pd.Timestamp, by: str) -> str:
    return period_label(start, by).replace("Week of", "the week of")


def totals_sentence(totals: Totals, with_intervals: bool = True) -> str:
    """The period that has begun, and the first that has not, as far as the forecast covers them whole."""
    table, level = totals.table, f"{100 * totals.request.level:g}% interval "
    whole = table[~table["partial"]]
    shown = (
        whole.iloc[: 2 if len(whole) and whole["observed"].iloc[0] else 1] if len(whole) else table.iloc[:1]
    )
    parts = []
    for start, (_, row) in zip(shown.index, shown.iterrows(), strict=True):
        when = ("part of " if row["partial"] else "") + _in_prose(start, totals.by)
        seen = f", with {row['observed']:,.0f} already counted" if row["observed"] else ""
        interval = f" ({level}{row['lower']:,.0f} to {row['upper']:,.0f}{seen})" if with_intervals else ""
        parts.append(f"{about(row['mean'])} for {when}{interval}")
        level = ""
    name = "" if totals.past.name in (None, "y") else readable(totals.past.name)
    subject = ", ".join(filter(None, [name, totals.series]))
    sentence = f"a total of about {' and '.join(parts)}."
    return f"{subject}: expect {sentence}" if subject else f"Expect {sentence}"


def totals_figures(totals: Totals) -> pd.DataFrame:
    table, level = totals.table, f"{100 * totals.request.level:g}%"
    columns = {
        totals.by.capitalize(): [period_label(start, totals.by) for start in table.index],
        "Expected total": table["mean"].round(0 if table["mean"].min() >= 10 else 1).to_numpy(),
        f"{level} from": table["lower"].to_numpy(),
        f"{level} to": table["upper"].to_numpy(),
    }
    for share in totals.request.quantiles:
        if not table[str(share)].equals(table["upper"]):
            columns[f"Enough in {100 * share:g}% of futures"] = table[str(share)].to_numpy()
    if table["observed"].any():
        columns["Already counted"] = table["observed"].to_numpy()
    if table["partial"].any():
        columns["Covers"] = np.where(table["partial"], "Part of it", "All of it")
    return pd.DataFrame(columns)


def totals_note(totals: Totals) -> str:
    notes = []
    if totals.table["partial"].any():
        notes.append(
            f"A total for part of a {totals.by} stops where the forecast does, or lacks a missing count."
        )
    if period_name(totals.past.index) == "week" and totals.by != "week":
        notes.append(f"Each week goes to the {totals.by} that has most of its days.")
    return " ".join(notes)


def enough_sentence(paths: Paths, share: float, unit: str) -> str:
    steps, capacity = len(paths.times), f"A capacity of {paths.enough(share):,.0f}"
    if steps == 1:
        return f"{capacity} has a {100 * share:g}% chance of being enough for the next {unit}."
    return f"{capacity} is enough for {100 * share:g}% of the next {counted(steps, unit)}."
