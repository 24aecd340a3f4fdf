"""How the shape of the day differs at weekends and on holidays: its waves again, on those days alone."""

from collections.abc import Callable
from functools import partial

import numpy as np

from par_core.arrays import Array
from par_core.data.timeline import DAY
from par_core.terms.closures import slot_of
from par_core.terms.term import Term

# The days from Monday, the most harmonics, and their priors' SD as a share of that of the common shape.
OWN_SHAPES = {
    "at weekends": ((5, 6), 12, 0.5),
    "on Sundays": ((6,), 2, 0.2),
    "on Fridays": ((4,), 2, 0.2),
}
HOLIDAY_HARMONICS, HOLIDAY_SHARE = 6, 0.4


def weekday_shapes(waves: dict[str, Term]) -> dict[str, Term]:
    """From the waves of the day. Those of days that the data lack are later dropped as constant."""
    return {
        f"{name} {when}": wave._replace(
            spread=share * wave.spread, at=partial(_product, wave.at, partial(_is_on, days)), by_weekday=True
        )
        for when, (days, most, share) in OWN_SHAPES.items()
        for name, wave in waves.items()
        if wave.order <= most
    }


def holiday_shapes(waves: dict[str, Term], holiday: Term) -> dict[str, Term]:
    return {
        f"{name} on holidays": Term(
            "hours",
            wave.order,
            HOLIDAY_SHARE * wave.spread,
            partial(_product, wave.at, holiday.at),
            day="shape",
        )
        for name, wave in waves.items()
        if wave.order <= HOLIDAY_HARMONICS
    }


def _is_on(days: tuple[int, ...], times: Array) -> Array:
    return np.isin(slot_of(times) // DAY, days)


def _product(first: Callable[[Array], Array], second: Callable[[Array], Array], times: Array) -> Array:
    return first(times) * second(times)
