"""Alarms in words and tables."""

from typing import Any

import numpy as np
import pandas as pd

from par_core.data.timeline import time_label
from par_core.monitoring.alarms import Alarms
from par_core.prose.cautions.incomplete import when
from par_core.prose.forecast import about
from par_core.wording import counted, named, p_value, readable

MOST_LISTED = 10
TOO_OFTEN = 4  # times the alarms that chance would give
NO_CAUSE = "An alarm says that a count is unusual, and not why."
UNKNOWN_END = "The forecast starts from unusually high counts, and cannot know how long they will last."
BESIDE_AN_EVENT = "The latest counts raise an alarm. If the event is not its cause, the impact may be off."
CANNOT_JUDGE = "These data are too short to say what is usual, or too large to judge on this page."


def _when(alarms: Alarms, time: Any) -> str:
    return when(time_label(time, alarms.times), alarms.unit)


def _subject(alarms: Alarms, name: Any) -> str:
    if alarms.names:
        return f"“{name}”"
    return "The count" if name == "y" else f"The count of {readable(name).lower()}"


def series_sentence(alarms: Alarms, name: str | None = None) -> str:
    """Where one series stands now."""
    name = name if alarms.names else alarms.record.count_name
    subject = _subject(alarms, name)
    if name not in alarms.ranking.index:
        return f"{subject} cannot be judged now: it has no recent count, or too few before it."
    now: Any = alarms.ranking.loc[name]
    time, figures = (
        _when(alarms, now["time"]),
        f"{now['observed']:,.0f} against about {about(now['expected'])} expected",
    )
    if now["low"]:
        return f"{subject} is unusually low for {time}: {figures}."
    if not now["alarm"]:
        return f"{subject} raises no alarm for {time}: {figures}, with a limit of {now['upper']:,.0f}."
    if now["periods"] == 1:
        return (
            f"{subject} is unusually high for {time}: {figures}, an excess of about {about(now['excess'])}."
        )
    return (
        f"{subject} has been unusually high for {counted(now['periods'], alarms.unit)}, since "
        f"{_when(alarms, now['since'])}: the latest is {figures}, and the excess so far is about "
        f"{about(now['excess'])}."
    )


def alarm_sentence(alarms: Alarms) -> str:
    """The finding."""
    current, judged = alarms.current, len(alarms.ranking)
    if not alarms.names:
        return series_sentence(alarms)
    if current.empty:
        return f"None of the {judged:,} series is unusually high for {_when(alarms, alarms.latest)}."
    if not alarms.stands_out:
        return f"No series stands out for {_when(alarms, alarms.latest)}. {chance_sentence(alarms)}"
    first = series_sentence(alarms, current.index[0])
    if len(others := list(current.index[1:])) > 3:
        return f"{first} Another {len(others):,} series are unusually high too."
    return f"{first} {named(others)} {'are' if others[1:] else 'is'} unusually high too." if others else first


def chance_sentence(alarms: Alarms) -> str:
    """Of many series."""
    count, chance = len(alarms.current), alarms.by_chance
    often = (
        f"about {about(chance)}"
        if chance >= 0.75
        else f"one every {about(1 / max(chance, 1e-9))} {alarms.unit}s"
    )
    return (
        f"Of {len(alarms.ranking):,} series, {count:,} {'has' if count == 1 else 'have'} an alarm now, where chance "
        f"alone would give {often}."
    )


def record_sentence(alarms: Alarms, name: str | None = None) -> str:
    """How many alarms the whole table holds, or one series' part of it."""
    table = alarms.table if name is None else alarms.of_series(name)
    judged = int(table["pvalue"].notna().sum())
    span = counted(alarms.periods, alarms.unit) if alarms.periods > 1 else alarms.unit
    count = int(table["alarm"].sum())
    return (
        f"The last {span} raised {counted(count, 'alarm') if count else 'no alarm'}"
        f"{' in all series together' if alarms.names and name is None else ''}. Chance alone would give about "
        f"{about(alarms.false_alarms * judged)}."
    )


def method_note(alarms: Alarms) -> str:
    return (
        f"Each {alarms.unit} is judged against what was usual before it, leaving out past outbreaks. The limit "
        f"is set so that {100 * alarms.false_alarms:g}% of ordinary {alarms.unit}s pass it, and drops after "
        f"{alarms.unit}s that were high."
    )


def alarm_notes(alarms: Alarms) -> list[str]:
    """What could not be judged."""
    table, ranking, notes = alarms.table, alarms.ranking, []
    if unjudged := int((table["observed"].notna() & table["pvalue"].isna()).sum()):
        notes.append(
            f"{counted(unjudged, 'count')} could not be judged, for want of earlier counts or a covariate."
        )
    if alarms.names and (silent := sorted(set(alarms.names) - set(ranking.index))):
        notes.append(f"There is no recent count to judge, or too few before it, for {named(silent)}.")
    return notes


def alarm_doubts(alarms: Alarms) -> list[str]:
    """What may hide an alarm, or make one mean little."""
    table, ranking, doubts = alarms.table, alarms.ranking, []
    if low := list(ranking.index[ranking["low"]]):
        whose = f" of {named(low)}" if alarms.names else ""
        doubts.append(f"The latest count{whose} is unusually low. If it is incomplete, it may hide an alarm.")
    ended = table["alarm"].sum() - ranking["periods"].sum()
    if ended > TOO_OFTEN * alarms.false_alarms * table["pvalue"].count() + 8:
        doubts.append(
            "Earlier alarms were far more common than chance allows. Unless those were outbreaks, the baseline "
            "misses something, such as holidays or a change of level."
        )
    return doubts


def whole(counts: pd.Series) -> Any:
    return counts.round().astype("Int64").array


def in_tenths(columns: dict[str, Any]) -> pd.DataFrame:
    """A table whose floats show one decimal."""
    table = pd.DataFrame(columns)
    table.attrs["decimals"] = 1
    return table


def ranking_table(alarms: Alarms) -> pd.DataFrame:
    """A row for each series, the most unusual first."""
    now = alarms.ranking
    since = {time: time_label(time, alarms.times) for time in now["since"].dropna().unique()}
    return in_tenths(
        {
            "Series": now.index,
            "Now": np.select([now["alarm"], now["low"]], ["Unusually high", "Unusually low"], "Usual"),
            "Since": [since.get(time, "") for time in now["since"]],
            "Latest": whole(now["observed"]),
            "Expected": now["expected"].round(1).to_numpy(),
            "Limit": whole(now["upper"]),
            "Excess so far": whole(now["excess"].where(now["alarm"])),
            "p-value": [p_value(value) for value in now["pvalue"]],
        }
    )


def periods_table(alarms: Alarms, name: str | None = None) -> pd.DataFrame:
    """One series' periods, the latest first."""
    rows = alarms.of_series(name).iloc[::-1]
    return in_tenths(
        {
            alarms.unit.capitalize(): [time_label(time, alarms.times) for time in rows.index],
            "Alarm": np.where(rows["alarm"], "Alarm", ""),
            "Observed": whole(rows["observed"]),
            "Expected": rows["expected"].round(1).to_numpy(),
            "Limit": whole(rows["upper"]),
            "p-value": [p_value(value) for value in rows["pvalue"]],
        }
    )


def leading_table(alarms: Alarms) -> pd.DataFrame:
    """The first series, or a single one's latest periods."""
    return (ranking_table(alarms) if alarms.names else periods_table(alarms)).head(MOST_LISTED)


def context_sentences(alarms: Alarms) -> list[str]:
    """What follows `alarm_sentence`."""
    chance = [chance_sentence(alarms)] if alarms.names and alarms.stands_out else []
    return [*chance, record_sentence(alarms)]


def alarm_summary(alarms: Alarms) -> str:
    table = leading_table(alarms).astype(object).fillna("").to_string(index=False)
    lines = [alarm_sentence(alarms), *context_sentences(alarms), "", table, "", method_note(alarms)]
    return "\n".join(lines + [f"Note: {note}" for note in alarm_doubts(alarms) + alarm_notes(alarms)])
