"""Covariates that follow from the time alone, so that they reach into the future. No closures: they are pickled."""

from calendar import day_name, month_name
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.preparation import Built
from par_core.data.timeline import YEAR, Calendar, time_label
from par_core.data.times import parse_times
from par_core.errors import InputError

OfTime = dict[str, Callable[[Array], Array]]


def span_of(text: str, like: Array) -> tuple[np.generic, np.generic]:
    """The first and last moment of a typed time: 1983 is all of that year, and 1983-02 all of that month."""
    try:
        if like.dtype.kind != "M":
            return np.int64(text), np.int64(text)
        try:
            period = pd.Period(text) if text[:4].isdigit() and "w" not in text.lower() else None
        except ValueError:
            period = None
        if period is not None:
            return period.start_time.to_datetime64().astype("M8[s]"), period.end_time.to_datetime64().astype(
                "M8[s]"
            )
        (time,), _ = parse_times([pd.Series([text], dtype="str")], None)
        if time.dtype.kind == "M":
            return time, time
    except (ValueError, OverflowError):
        pass
    example = "a date, such as 1983-02 or 1983-02-14" if like.dtype.kind == "M" else "a period's number"
    raise InputError(f"{text!r} is not a time of these data. Write {example}.")


def of_time(built: Built, times: Array, calendar: Calendar) -> OfTime:
    """The named columns of one built covariate, each as a function of times."""
    first, dated = times.min(), times.dtype.kind == "M"
    if built.kind == "trend":
        origin = _years(np.array([first]), calendar) if dated else first
        return {"trend_per_year" if dated else "trend": partial(_trend, calendar, origin)}
    if built.kind == "season":
        return _waves(built, calendar, dated)
    if built.kind in ("step", "pulse"):
        return _event(built, times, calendar)

    if not dated or (built.kind == "weekday" and calendar.unit == "month"):
        raise InputError(
            f"{built.kind.capitalize()} indicators need dates that are close enough together. Remove them."
        )
    part, names = (_weekday, list(day_name)) if built.kind == "weekday" else (_month, list(month_name)[1:])
    present = np.unique(part(times))
    if len(present) < 2:
        raise InputError(
            f"Every row has the same {built.kind}, so there are no indicators to build. Remove them."
        )
    # The first is the baseline that the others are compared with.
    return {names[value]: partial(_indicator, np.equal, part, value) for value in present[1:]}


def _event(built: Built, times: Array, calendar: Calendar) -> OfTime:
    """A step, or a pulse that lasts `order` periods."""
    at = calendar.covering(np.array(span_of(built.of, times)))[0]
    numbers = calendar.numbers(times)
    if not numbers.min() + (built.kind == "step") <= at <= numbers.max():
        raise InputError(f"The {built.kind} at {built.of} must lie inside the data. Choose another time.")
    until, index = at + built.order - 1, pd.Index(np.unique(times[:60]))
    word = "" if times.dtype.kind == "M" else "period "
    first, last = (word + time_label(time, index) for time in pd.Index(calendar.times(np.array([at, until]))))
    if built.kind == "step":
        return {f"From {first}": partial(_indicator, np.greater_equal, calendar.numbers, at)}
    return {
        f"In {first}" if until == at else f"From {first} to {last}": partial(_between, calendar, at, until)
    }


def _between(calendar: Calendar, first: int, last: int, times: Array) -> Array:
    numbers = calendar.numbers(times)
    return 1.0 * ((first <= numbers) & (numbers <= last))


def _trend(calendar: Calendar, origin: Array, times: Array) -> Array:
    return ((_years(times, calendar) if times.dtype.kind == "M" else times) - origin) / 1.0


def _indicator(test: np.ufunc, part: Callable[[Array], Array], value: Array | int, times: Array) -> Array:
    return 1.0 * test(part(times), value)


def _wave(shape: np.ufunc, harmonic: int, cycle: float | None, calendar: Calendar, times: Array) -> Array:
    cycles = calendar.numbers(times) / cycle if cycle else _years(times, calendar)
    return np.round(shape(2 * np.pi * harmonic * (cycles % 1)), 12)


def _weekday(times: Array) -> Array:
    return (times.astype("M8[D]").astype(np.int64) + 3) % 7


def _month(times: Array) -> Array:
    return times.astype("M8[M]").astype(np.int64) % 12


def _years(times: Array, calendar: Calendar) -> Array:
    if calendar.unit == "month":
        return (times.astype("M8[M]").astype(np.int64) + 1) / 12
    return times.astype("M8[s]").astype(np.int64) / YEAR


def _waves(built: Built, calendar: Calendar, dated: bool) -> OfTime:
    if built.cycle is None and not dated:
        raise InputError("Without dates, seasonal waves need the length of the cycle in periods. Give one.")
    yearly = 12 / calendar.step if calendar.unit == "month" else calendar.per_week * 365.25 / 7
    cycle = built.cycle or yearly
    # Opening hours leave room for fewer harmonics than a whole day, which earlier releases fitted.
    if 2 * built.order > cycle and not calendar.slots:
        raise InputError(
            f"A cycle of {cycle:g} periods has room for {int(cycle / 2)} harmonics. Ask for fewer."
        )

    length = f"{built.cycle:g}" if built.cycle else "annual"
    return {
        f"{shape.__name__}_{length}{f'_{harmonic}' if harmonic > 1 else ''}": partial(
            _wave, shape, harmonic, built.cycle, calendar
        )
        for harmonic in range(1, min(built.order, int(cycle / 2)) + 1)
        for shape in (np.sin, np.cos)
        if 2 * harmonic < cycle or shape is np.cos  # the fastest wave has only one phase
    }
