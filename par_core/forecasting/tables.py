"""Forecasts of every series of a fit, as the tables that the library returns."""

from itertools import groupby

import numpy as np
import pandas as pd

from par_core.errors import InputError
from par_core.forecasting.blocks import Block, Job, in_blocks, run_blocks
from par_core.forecasting.ensemble import simulate
from par_core.forecasting.findings import future_findings, path_findings, series_findings, total_findings
from par_core.forecasting.grouping import Grouping
from par_core.forecasting.inputs import FutureInputs
from par_core.forecasting.joint import FEW_SERIES, JointInputs, ensemble_for_many, forecast_together
from par_core.forecasting.paths import FEWEST_PATHS, Uncountable, path_count
from par_core.forecasting.request import Request
from par_core.models.findings import Finding, warning
from par_core.models.fitted import Fitted
from par_core.models.sample import Future
from par_core.models.spillover import timeline_of
from par_core.progress import checkpoint

MOST_FIGURES = 50_000_000  # in one table
MOST_DRAWS = 360_000_000  # series times steps times paths
DRAWS_IN_BLOCKS, FEWEST_IN_BLOCKS, PATHS_IN_A_TAIL = 4_000_000, 300, 15

Answer = tuple[pd.DataFrame, list[Finding]]


def each_series(
    fit: Fitted,
    inputs: FutureInputs,
    request: Request,
    rng: np.random.Generator,
    scheduler: str | None = None,
) -> Answer:
    """Each from its own last period."""
    count = fit.design.groups.count
    require_feasible(count, inputs.steps, request)
    futures = [inputs.of(series) for series in range(count)]
    # With spill-over each series' future depends on the others', so those that end together go together.
    if fit.neighbours and not np.ptp(timeline_of(fit.sample).ends):
        together = forecast_together(fit, lambda series, _: futures[series], request, rng)
        table, found = together.each, path_findings(fit, together.total)
    elif count > FEW_SERIES:
        table, found = _in_blocks(fit, futures, request, rng, scheduler)
    else:
        try:
            table, found = _one_by_one(fit, futures, request, rng)
        except Uncountable:
            if count == 1:
                raise
            table, found = _in_blocks(fit, futures, request, rng)  # where that series gets a fallback
    if request.by is None:
        table = _labelled(table, fit)
    return table, future_findings(fit.sample, futures) + found


def with_total(
    fit: Fitted, inputs: JointInputs, request: Request, rng: np.random.Generator, scheduler: str | None = None
) -> Answer:
    """From joint paths. If the paths themselves are wanted, their total is left to the caller."""
    require_feasible(fit.design.groups.count, inputs.steps, request, joint=True)
    together = forecast_together(fit, inputs, request, rng, scheduler)
    found = future_findings(fit.sample, together.futures) + total_findings(fit, together)
    return together.each if request.paths else together.table(), found


def most_steps(series: int, request: Request, joint: bool = False) -> int:
    paths = request.paths or (FEWEST_PATHS if joint else FEWEST_IN_BLOCKS)
    return min(MOST_FIGURES // (series * len(request.columns)), MOST_DRAWS // (series * paths))


def require_feasible(series: int, steps: int, request: Request, joint: bool = False) -> None:
    if steps > (most := most_steps(series, request, joint)):
        cure = "paths" if request.paths else "quantiles"
        raise InputError(
            f"That is too large a forecast: for {series:,} series the limit is {most:,} steps. "
            f"Ask for fewer steps or {cure}, or take fewer series."
        )


def _one_by_one(fit: Fitted, futures: list[Future], request: Request, rng: np.random.Generator) -> Answer:
    names, tables, found = fit.sample.series_names, [], []
    for future in futures:
        checkpoint(future.series / len(futures))
        paths = simulate(fit, future, request.paths or path_count(fit, future, len(futures)), rng)
        tables.append(request.of(paths, _past(fit, future.series)))
        found += path_findings(fit, paths, future.series)
    return tables[0] if names is None else pd.concat(tables, keys=names, names=["series"]), found


def _in_blocks(
    fit: Fitted,
    futures: list[Future],
    request: Request,
    rng: np.random.Generator,
    scheduler: str | None = None,
) -> Answer:
    """Series that end at the same time share their blocks."""
    names, periods, counts = fit.sample.series_names or [], fit.sample.periods, fit.sample.counts
    blocks, groupings = list[Block](), list[Grouping]()
    for _, group in groupby(sorted(futures, key=lambda each: each.times[0]), lambda each: each.times[0]):
        alike = list(group)
        longest = max(alike, key=lambda each: periods[each.series, 1] - periods[each.series, 0])
        grouping = Grouping.of(_past(fit, longest.series).index, longest.times, request.by)
        blocks += in_blocks(alike, grouping.ends, len(blocks))
        groupings += [grouping] * (len(blocks) - len(groupings))
    paths = request.paths or _paths_in_blocks(fit, futures, request)
    job = Job(fit.sample, ensemble_for_many(fit), paths, request, None, int(rng.integers(2**63)))
    tables, order, fallbacks, uncertain, peaks = [], [], [], False, np.zeros(len(futures))
    for part in run_blocks(job, blocks, scheduler):
        grouping, series = groupings[part.number], [future.series for future in blocks[part.number].futures]
        rows = periods[series, 1:] - np.arange(len(grouping.begun), 0, -1)
        begun = np.where(rows >= periods[series, :1], counts[rows], 0)
        index = pd.MultiIndex.from_product(
            [[names[i] for i in series], grouping.starts], names=["series", grouping.starts.name]
        )
        tables.append(request.table(part.figures, grouping, begun, index))
        order.append(np.repeat(series, len(grouping.starts)))
        peaks[series], uncertain = part.peaks, uncertain or part.uncertain
        fallbacks += part.fallbacks
    found = series_findings(fit, list(range(len(futures))), peaks, fallbacks)
    if not uncertain:
        found.append(warning("estimates_taken_as_known", status=fit.status_code))
    return pd.concat(tables).iloc[np.argsort(np.concatenate(order), kind="stable")], found


def _paths_in_blocks(fit: Fitted, futures: list[Future], request: Request) -> int:
    """A large panel gets fewer, as long as enough of them lie beyond each quantile."""
    tail = min((1 - request.level) / 2, *(min(each, 1 - each) for each in (0.5, *request.quantiles)))
    enough = max(DRAWS_IN_BLOCKS // (len(futures) * len(futures[0].times)), round(PATHS_IN_A_TAIL / tail))
    return min(path_count(fit, futures[0], len(futures)), max(enough, FEWEST_IN_BLOCKS))


def _past(fit: Fitted, series: int) -> pd.Series:
    sample, rows = fit.sample, slice(*fit.sample.periods[series])
    return pd.Series(sample.counts[rows], sample.index[sample.order[rows]])


def _labelled(table: pd.DataFrame, fit: Fitted) -> pd.DataFrame:
    """Counts under an index of several levels are forecast by step."""
    if fit.sample.labels.nlevels == 1:
        return table
    if not (names := fit.sample.series_names):
        return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="step"))
    steps = range(1, len(table) // len(names) + 1)
    return table.set_axis(pd.MultiIndex.from_product([names, steps], names=["series", "step"]))
