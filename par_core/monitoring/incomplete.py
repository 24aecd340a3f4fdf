"""Last counts so far below what was expected that they are probably still coming in."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.timeline import period_bounds, period_name, time_label
from par_core.errors import InputError
from par_core.models.findings import Finding, warning
from par_core.models.fitted import Fitted
from par_core.models.sample import Record
from par_core.monitoring.alarms import FALSE_ALARMS, discoveries, judge_of, named_clock
from par_core.monitoring.judging import Judge

SHARE = 0.6  # of the expected count, below which it may be incomplete
FALSE_FINDINGS = 0.002  # a false discovery rate among the series


def incomplete_findings(fit: Fitted, series: Sequence[int]) -> list[Finding]:
    """The one finding about the last period, if the forecast of any of these fitted series rests on it."""
    found = fit.remembered("incomplete", lambda: _finding(fit))
    if found and found.figures["names"]:
        names = fit.sample.series_names or []
        return [found] if {names[each] for each in series} & set(found.figures["names"]) else []
    return [found] if found else []


def _finding(fit: Fitted) -> Finding | None:
    """The count must be far below both the one-step mean and the alarms' baseline.

    The first is cheap, and excuses the tail of an epidemic. The second excuses the return to normal after one.
    """
    from scipy.special import pdtr

    sample = fit.sample
    places, times = named_clock(sample)
    known = sample.complete
    last = places[known].max()
    rows = np.flatnonzero(known & (places == last))
    y, mean = sample.counts[rows], _one_step_means(fit)[rows]
    suspects = rows[~((y >= SHARE * mean) | (pdtr(y, mean) > FALSE_FINDINGS))]
    all_low = len(rows) > 1 and y[~np.isnan(mean)].sum() < SHARE * np.nansum(mean)
    if not last or not (len(suspects) or all_low):
        return None
    judge = judge_of(fit)
    with suppress(InputError):  # too large to judge
        seen, expected, low = _far_below(judge, suspects, len(rows)) if len(suspects) else (0, 0, suspects)
        names = [sample.all_series[code] for code in sample.codes[low]] if sample.all_series else []
        rest = ~np.isin(rows, low) & ~np.isnan(mean)
        if all_low and (not rest.any() or y[rest].sum() < SHARE * mean[rest].sum()):
            total = _far_below(Judge(_total(judge.record, rows), judge.model), np.array([last]), 1)
            if len(total[2]):
                (seen, expected, low), names = total, []
        if len(low):
            figures = {"seen": seen, "expected": expected, "names": names, "of_many": len(rows) > 1}
            return warning(
                "incomplete",
                **figures,
                time=time_label(times[last], times),
                unit=period_name(times),
                end=_end_before(times, last),
            )
    return None


def _end_before(times: pd.Index, place: int) -> str:
    """What the reader's `end` must be to stop just before this period, even where it adds days up."""
    if not isinstance(times, pd.DatetimeIndex):
        return str(times[place - 1])
    start, stop = (pd.Timestamp(each[place]) for each in period_bounds(times))
    if stop - start < pd.Timedelta(days=1):
        return f"{times[place - 1]:%Y-%m-%dT%H:%M}"
    return f"{start - pd.Timedelta(days=1):%Y-%m-%d}"


def _one_step_means(fit: Fitted) -> Array:
    """(T,) NaN where the fit has none, as after a gap."""
    means = np.full(len(fit.sample.counts), np.nan)
    means[fit.design.rows] = fit.means
    return means


def _far_below(judge: Judge, rows: Array, among: int) -> tuple[float, float, Array]:
    """The total count and the expected total of those of the rows that are, and those rows."""
    judged, y = judge.as_they_came(rows, FALSE_ALARMS), judge.counts[rows]
    pvalues = np.r_[np.where(y < SHARE * judged.expected, judged.low, 1), np.ones(among - len(rows))]
    low = discoveries(pvalues, FALSE_FINDINGS)[: len(rows)]
    return float(y[low].sum()), float(judged.expected[low].sum()), rows[low]


def _total(record: Record, rows: Array) -> Record:
    """Of the series that have these rows. Small counts can be incomplete together, though none shows it alone."""
    places, times = named_clock(record)
    kept = np.isin(record.codes, record.codes[rows]) & ~np.isnan(record.counts)
    reporting = np.bincount(places[kept], minlength=len(times))
    counts = np.bincount(places[kept], record.counts[kept], len(times))
    return replace(
        record.with_covariates([]),
        counts=np.where(reporting > 0, counts, np.nan),
        x=np.empty((0, len(times))),
        log_exposure=np.log(np.maximum(reporting, 1)),
        codes=np.zeros(len(times), dtype=int),
        order=np.arange(len(times)),
        index=times,
        labels=times,
        all_series=None,
    )
