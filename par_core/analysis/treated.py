"""Which series an event touched, added up, and the others on the same periods."""

import csv
import io
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from par_core.analysis.controls import Controls
from par_core.data.indexes import as_dates
from par_core.errors import InputError
from par_core.limits import MAX_CELLS
from par_core.models.sample import Record
from par_core.models.validation import check_inputs
from par_core.terms.calendar import wall_clock
from par_core.wording import named


class Groups(NamedTuple):
    record: Record  # the treated series, added up
    treated: tuple[str, ...] = ()  # their names, if they come from a panel
    controls: Controls | None = None
    others: Controls | None = None  # the rest of a panel, where there are no controls


def groups_of(record: Record, only: Sequence[str] = (), controls: Sequence[str] | Controls = ()) -> Groups:
    """Without `only`, every series that is not a control is treated."""
    given = controls if isinstance(controls, Controls) else None
    wanted = [] if isinstance(controls, Controls) else list(dict.fromkeys(controls))
    if (names := record.all_series) is None:
        if unknown := [*only, *wanted]:
            raise InputError(
                f"These data are one series, so there is none called {named(unknown)}. Give data with many "
                "series, or pass the controls' own counts."
            )
        return Groups(record, controls=given)
    codes = {name: code for code, name in enumerate(names)}
    if unknown := [name for name in (*only, *wanted) if name not in codes]:
        raise InputError(f"There is no series {unknown[0]!r}. Choose from {named(names)}.")
    treated = tuple(dict.fromkeys(only)) or tuple(sorted(set(names) - set(wanted), key=codes.__getitem__))
    if both := sorted(set(treated) & set(wanted)):
        raise InputError(
            f"{named(both)} cannot be both treated and a control. A control is a series that the event did not touch."
        )
    if not treated:
        raise InputError("Every series is a control. Leave out those that the event touched.")
    total, span = _added_up(record, [codes[name] for name in treated])
    if given:
        return Groups(total, treated, given)
    rest = wanted or sorted(set(names) - set(treated), key=codes.__getitem__)
    if not rest or (not wanted and len(rest) * len(total.counts) > MAX_CELLS):
        return Groups(total, treated)
    found = _on_periods(record, [codes[name] for name in rest], record.clock[0] - span, len(total.counts))
    return Groups(total, treated, found, None) if wanted else Groups(total, treated, None, found)


def _added_up(record: Record, codes: list[int]) -> tuple[Record, int]:
    """Over the periods that they share, with the first one's place. A period that any of them lacks is missing.

    Their covariates are averaged by size.
    """
    places, times = record.clock
    starts = np.searchsorted(record.codes, codes)
    ends = np.searchsorted(record.codes, codes, "right") - 1
    first, last = int(places[starts].max()), int(places[ends].min())
    if last < first:
        raise InputError("The treated series have no period in common. Choose series that run side by side.")
    rows = np.flatnonzero(np.isin(record.codes, codes) & (places >= first) & (places <= last))
    index = times[first : last + 1].set_names(record.index.names)

    def added(values: np.ndarray) -> pd.Series:
        sums = np.bincount(places[rows] - first, values, len(index))
        whole = np.bincount(places[rows] - first, minlength=len(index)) == len(codes)
        return pd.Series(np.where(whole, sums, np.nan), index)

    sizes = np.bincount(record.codes[rows], np.nan_to_num(record.counts[rows])) + 1
    shares = sizes[record.codes[rows]] / sizes[codes].sum()
    exog = {name: added(shares * x[rows]) for name, x in zip(record.covariate_names, record.x, strict=True)}
    exposure = added(np.exp(record.log_exposure[rows])) if record.has_exposure else None
    return check_inputs(added(record.counts[rows]).rename(record.count_name), exog, exposure), first


def _on_periods(record: Record, codes: list[int], places: np.ndarray, periods: int) -> Controls:
    """`places` has each of the record's rows among the treated series' periods."""
    if len(codes) * periods > MAX_CELLS:
        raise InputError(
            f"{len(codes):,} controls over {periods:,} periods is over the limit of {MAX_CELLS:,} counts. "
            "Use fewer controls, or a coarser period."
        )
    names = record.all_series or ["the control" if record.count_name == "y" else record.count_name]
    position = np.full(len(names), -1)
    position[codes] = np.arange(len(codes))
    rows = np.flatnonzero((position[record.codes] >= 0) & (places >= 0) & (places < periods))

    def table(values: np.ndarray) -> np.ndarray:
        found = np.full((len(codes), periods), np.nan)
        found[position[record.codes[rows]], places[rows]] = values[rows]
        return found

    exposure = table(np.exp(record.log_exposure)) if record.has_exposure else None
    return Controls(tuple(names[code] for code in codes), table(record.counts), exposure)


def aligned(controls: Record, treated: Record) -> Controls:
    """Controls that came apart from the treated series, matched to it by time, or by position if they have none."""
    wanted, (places, times) = treated.clock[1], controls.clock
    dates, wanted_dates = as_dates(times), as_dates(wanted)
    if times.equals(wanted) or (dates is None and times.equals(pd.RangeIndex(len(wanted)))):
        found = np.arange(len(times))
    elif dates is not None and wanted_dates is not None:
        found = _positions(_instants(wanted_dates, dates), _instants(dates, wanted_dates))
    else:
        found = _positions(wanted, times)
    if (found < 0).all():
        raise InputError(
            "The controls have no period in common with the treated series. Index both by the same times."
        )
    return _on_periods(controls, list(range(len(controls.all_series or [""]))), found[places], len(wanted))


def _instants(dates: pd.Index, other: pd.Index) -> pd.Index:
    """In a form that can be matched with the other's."""
    if isinstance(dates, pd.DatetimeIndex):
        if isinstance(other, pd.PeriodIndex):
            return dates.tz_localize(None).to_period(other.freqstr)
        if bool(dates.tz) != bool(getattr(other, "tz", None)):
            return pd.Index(wall_clock(dates))
    return dates


def _positions(among: pd.Index, times: pd.Index) -> np.ndarray:
    return among.get_indexer(times) if among.is_unique else np.full(len(times), -1)


def names_text(names: Iterable[str]) -> str:
    """Between commas, as in links."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\r\n").writerow(names)
    return text.getvalue().removesuffix("\r\n")


def names_in(text: str, known: Collection[str]) -> tuple[str, ...]:
    """Names between commas. One that holds a comma may be in quotation marks, and need not be if it is known."""
    if text in known:
        return (text,)
    try:
        parts = [part for row in csv.reader(io.StringIO(text)) for part in row]
    except csv.Error:
        return (text,)
    names = []
    while parts:
        joined = [",".join(parts[:count]) for count in range(1, min(len(parts), 4) + 1)]
        count = next((i for i, name in enumerate(joined) if name in known or name.strip() in known), 0)
        names.append(joined[count] if joined[count] in known else joined[count].strip())
        parts = parts[count + 1 :]
    return tuple(filter(None, names))
