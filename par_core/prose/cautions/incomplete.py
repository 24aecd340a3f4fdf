"""The words for a last count that is probably incomplete."""

from par_core.prose.cautions.wording import Words, kind
from par_core.wording import named


def when(label: str, unit: str) -> str:
    """A period's label in the middle of a sentence."""
    if unit == "week":
        return f"the week of {label}"
    return f"period {label}" if unit == "period" and label.isdigit() else label


@kind
def incomplete(
    seen: float, expected: float, names: list[str], of_many: bool, time: str, unit: str, end: str
) -> Words:
    """`end` is the period before, as the reader takes it. Without `names`, the count is that of every series."""
    whose = f" of {named(names)}" if names else " of all series together" if of_many else ""
    problem = (
        f"The last count{whose} is probably incomplete: {seen:,.0f}{' in all' if names[1:] else ''} for "
        f"{when(time, unit)}, where about {expected:,.0f} were expected. If so, the forecast is too low."
    )
    return Words(
        f"{problem} To leave that {unit} out, read the file with --end {end} (end={end!r}).", problem
    )
