"""The one rule for the future of a covariate or an exposure.

Values that were given come first, and then those that the file plans. Otherwise a built covariate or a cycle
goes on. Otherwise the last value is held.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from par_core.arrays import Array, held
from par_core.terms.covariates import RECENT, is_wave, repeat_season, season_length

EXACT = 1e-4  # of the column's range: files round their sines
MOST_MULTIPLES = 12
WAVE_PERIODS = 200


class Basis(Enum):
    """What the values that nobody gave rest on."""

    BUILT = auto()
    CONSTANT = auto()
    CYCLE = auto()
    ROUGH_CYCLE = auto()  # such as the weather, whose last cycle is repeated
    HELD = auto()


class Continuation(NamedTuple):
    values: Array  # (steps,)
    basis: Basis


def continued(
    past: Array, given: Array, built: Array | None = None, cycles: bool = True, planned: Array | None = None
) -> Continuation:
    """`given`, `built` and `planned` (steps,) are NaN where they say nothing. Without `cycles`, those are held too."""
    values = given
    for known in (planned, built):
        if known is not None:
            values = np.where(np.isnan(values), known, values)
    assumed = np.isnan(values)
    if not assumed.any():
        return Continuation(values, Basis.BUILT)
    if cycles and (cycle := _cycle(past[-RECENT:], len(values))):
        values, basis = np.where(assumed, cycle[0], values), cycle[1]
    else:
        basis = Basis.CONSTANT if np.nanmin(past) == np.nanmax(past) else Basis.HELD
    last = past[~np.isnan(past)][-1:]
    return Continuation(held(np.r_[last, values][None])[0, 1:], basis)


def _cycle(past: Array, steps: int) -> tuple[Array, Basis] | None:
    length = season_length(past)
    if length:
        tolerance = EXACT * (np.nanmax(past) - np.nanmin(past))
        for multiple in range(length, min(MOST_MULTIPLES * length, len(past) // 2) + 1, length):
            if not (np.abs(past[multiple:] - past[:-multiple]) > tolerance).any():
                return repeat_season(past, multiple, steps), Basis.CYCLE
    if (wave := _wave(past, steps)) is not None:
        return wave, Basis.CYCLE
    return (repeat_season(past, length, steps), Basis.ROUGH_CYCLE) if length else None


def _wave(past: Array, steps: int) -> Array | None:
    """A sine whose period is no whole number, as a year's is in weeks."""
    past = past[-WAVE_PERIODS:]
    middle, outer = past[1:-1], past[2:] + past[:-2]
    whole = ~np.isnan(middle + outer)
    if whole.sum() < 8 or not is_wave(past):
        return None
    frequency = np.arccos(np.clip(np.polyfit(middle[whole], outer[whole], 1)[0] / 2, -1, 1))
    angles = frequency * np.arange(len(past) + steps)
    columns = np.column_stack([np.ones(len(angles)), np.sin(angles), np.cos(angles)])
    known = np.flatnonzero(~np.isnan(past))
    wave = columns @ np.linalg.lstsq(columns[known], past[known])[0]
    exact = np.abs(wave[known] - past[known]).max() < 100 * EXACT * np.ptp(past[known])
    return wave[len(past) :] if exact else None
