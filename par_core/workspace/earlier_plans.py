"""Forecast settings that were saved when a file's data were read differently."""

from dataclasses import replace

from par_core.data.dataset import Dataset
from par_core.forecasting.inputs import MAX_STEPS
from par_core.forecasting.plan import Plan, Values, fingerprint
from par_core.workspace.data_source import DataSource


def plan_for(source: DataSource, plan: Plan) -> Plan:
    """Formats 1 and 2 took closed times for gaps, and forecast from the file's last row, even an empty one.

    The settings are for the same file all the same. Values that were typed in keep their dates.
    """
    data = source.dataset
    if source.table is None or plan.data in ("", fingerprint(data)):
        return plan
    series = plan.series if plan.series in data.series_names else None
    plan = _with_events_renamed(plan, data).moved_to(data, series)
    skipped = _empty_periods(data, series)

    def later(values: Values) -> Values:
        return ((None,) * skipped + values)[:MAX_STEPS]

    future = tuple((name, later(values)) for name, values in plan.future)
    what_if = plan.what_if and replace(plan.what_if, start=min(plan.what_if.start + skipped, MAX_STEPS))
    if not (future or plan.exposure or what_if):
        return plan
    steps = min(plan.steps + skipped, MAX_STEPS)
    return replace(plan, steps=steps, future=future, exposure=later(plan.exposure), what_if=what_if)


def _with_events_renamed(plan: Plan, data: Dataset) -> Plan:
    """A step or pulse is named for its period, which was one too early if periods are dated by their end."""

    def renamed(name: str) -> str:
        if name in data.exog:
            return name
        alike = [
            new
            for new in data.of_time
            if new.partition(" ")[0] == name.partition(" ")[0] and (" to " in new) == (" to " in name)
        ]
        return alike[0] if len(alike) == 1 else name

    what_if = plan.what_if and replace(plan.what_if, covariate=renamed(plan.what_if.covariate))
    return replace(
        plan, future=tuple((renamed(name), values) for name, values in plan.future), what_if=what_if
    )


def _empty_periods(data: Dataset, series: str | None) -> int:
    """How many the file has after the last count of this series, or of the first."""
    figures = {finding.kind: finding.figures for finding in data.findings}
    periods = int(figures.get("counts_end", {}).get("periods", 0))
    name = series or next(iter(data.series_names), None)
    if name in figures.get("series_end_early", {}).get("series", ()):
        times = data.counts.index
        periods += int((times.unique() > times[data.series == name].max()).sum())
    return periods
