"""One column that follows from the time."""

from collections.abc import Callable
from typing import NamedTuple

from par_core.arrays import Array


class Term(NamedTuple):
    kind: str  # the field of Terms that asks for it
    order: int
    spread: float  # of its prior
    at: Callable[[Array], Array]  # of `moments`
    by_weekday: bool = False  # whether it is a wave of the day on some weekdays alone
    day: str = ""  # for a term of holidays or events, the kind of day that it marks

    @property
    def is_occasion(self) -> bool:
        """Holidays and events are rare and overlap, so they are always shrunk, and never dropped."""
        return bool(self.day)
