"""The words for findings about closed periods, holidays and events."""

from par_core.data.timeline import DAY
from par_core.prose.cautions.wording import Words, kind
from par_core.wording import first_few, listed, named

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


@kind
def always_zero(slots: list[tuple[int, ...]], panel: bool) -> Words:
    """`slots` has, for each series, seconds since Monday began."""
    days = sorted({slot // DAY for slot in slots[0]})
    when = "at some times of the week"
    if len(set(slots)) == 1 and all(slot % DAY == 0 for slot in slots[0]) and len(days) < 7:
        when = "on " + listed([f"{WEEKDAYS[day]}s" for day in days])
    whose = f"The counts of {len(slots):,} series" if panel else "The counts"
    return Words(f"{whose} are always zero {when}. Those periods are taken as closed, and forecast as zero.")


@kind
def moving_holidays(names: list[str], period: str) -> Words:
    fixed = f"Holidays that fall in the same {period} every year are part of the seasons."
    if not names:
        return Words(f"{fixed} None of these moves, so they change nothing.")
    return Words(f"{fixed} Only those that move have an effect of their own: {first_few(names)}.")


@kind
def no_holidays_seen() -> Words:
    said = "No public holiday falls in these counts, so the forecast treats the coming ones as ordinary days."
    return Words(f"{said} Add earlier counts.", said)


@kind
def events_unseen(names: list[str]) -> Words:
    said = f"The forecast cannot allow for {named(names)}, which the counts have never met."
    return Words(f"{said} Add the past dates.", said)


@kind
def events_over(names: list[str]) -> Words:
    said = f"No later date is listed for {named(names)}, so the forecast has none."
    return Words(f"{said} Add any that are coming.", said)
