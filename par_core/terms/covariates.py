"""What kind of covariate this is: a switch, a wave or a season."""

from typing import NamedTuple

import numpy as np

from par_core.arrays import Array

RECENT = 5000  # periods looked at
LEAST_CORRELATION = 0.65
FEWEST_CYCLES = 2.5


class Contrast(NamedTuple):
    """The change in a covariate that its effects are quoted for, in its own units."""

    start: float
    size: float
    is_switch: bool  # the covariate takes only two values, and goes from one to the other


def contrast(values: Array) -> Contrast:
    """From the mean, up by a power of ten near the standard deviation: one unit may be absurdly large."""
    low, high = values.min(), values.max()
    if ((values == low) | (values == high)).all():
        return Contrast(
            float(f"{low:.10g}") if abs(low) > 1e-9 * (high - low) else 0.0, float(f"{high - low:.10g}"), True
        )
    return Contrast(float(values.mean()), float(10 ** np.floor(np.log10(2 * values.std()))), False)


def is_wave(values: Array) -> bool:
    """Whether the values follow a sine wave of any period, which obeys x_{t+1} + x_{t-1} = c·x_t + d."""
    values = values[~np.isnan(values)][-RECENT:]
    if len(values) < 8 or len(np.unique(values)) < 3:
        return False
    middle, outer = values[1:-1], values[2:] + values[:-2]
    columns, exact = np.column_stack([middle, np.ones(len(middle))]), np.ones(len(middle), dtype=bool)
    for _ in range(4):  # refit without the worst rows, which straddle gaps
        coefficients = np.linalg.lstsq(columns[exact], outer[exact])[0]
        misses = np.abs(outer - columns @ coefficients)
        exact = misses <= np.quantile(misses, 0.7)
    turns = np.count_nonzero(np.diff(np.sign(np.diff(values))))
    return bool(turns >= 2 and coefficients[0] < 2 - 1e-7 and misses[exact].max() < 1e-3 * values.std())


def season_length(values: Array) -> int | None:
    """The number of periods after which the values roughly repeat, if they do. They may have gaps."""
    values = values[-RECENT:]
    known = ~np.isnan(values)
    if known.sum() < 8 or np.nanmin(values) == np.nanmax(values):
        return None
    centred = np.where(known, (values - np.nanmean(values)) / np.nanstd(values), 0)
    products, pairs = (
        np.fft.irfft(np.abs(np.fft.rfft(part, 2 * len(part))) ** 2)[: int(len(part) / FEWEST_CYCLES) + 1]
        for part in (centred, known.astype(float))
    )
    correlation = products / np.maximum(pairs, 1)
    # A slow drift is correlated at short lags too, so a season counts only after a fall below zero.
    correlation[: (correlation < 0).argmax() or len(correlation)] = 0
    if correlation.max() < max(LEAST_CORRELATION, 4 / np.sqrt(known.sum())):
        return None
    peaks = (correlation >= np.roll(correlation, -1)) & (correlation >= 0.85 * correlation.max())
    return int(peaks.argmax())


def repeat_season(values: Array, length: int, steps: int) -> Array:
    """The next values, each the latest known one at the same point of the cycle."""
    cycles = np.append(np.full(-len(values) % length, np.nan), values).reshape(-1, length)
    latest = len(cycles) - 1 - (~np.isnan(cycles[::-1])).argmax(axis=0)
    return np.resize(cycles[latest, np.arange(length)], steps)
