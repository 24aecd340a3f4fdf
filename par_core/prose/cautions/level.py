"""The words for findings of the level form."""

from par_core.prose.cautions.wording import Words, kind
from par_core.wording import counted, named


@kind
def series_borrow(zero: list[str], short: list[str]) -> Words:
    parts = []
    if zero:
        parts.append(f"There is no count above zero for {named(zero)}, so the forecast is near zero.")
    if short:
        parts.append(
            f"There are few counts to go on for {named(short)}, so the seasons and the spread are borrowed from "
            "the other series."
        )
    return Words(" ".join(parts))


@kind
def old_rows_left_out(rows: int) -> Words:
    return Words(f"The oldest {counted(rows, 'row')} were left out: the level has long forgotten them.")
