"""The data, and how they were read, in words."""

from par_core.data.dataset import Dataset
from par_core.data.timeline import period_name, time_label
from par_core.wording import counted, number, readable
from par_core.workspace.data_source import DataSource


def data_finding(data: Dataset) -> str:
    counts, times = data.counts, data.counts.index.unique().sort_values()
    period, missing = period_name(times), int(counts.isna().sum())
    span = counted(len(times), period)
    if period != "period":
        span += f" from {time_label(times[0], times)} to {time_label(times[-1], times)}"
    if data.series is not None:
        span = f"{len(data.series_names):,} series over {span}"
    if missing == len(counts):
        return f"{readable(counts.name)} has no counts in these {span}."
    source = "The counts" if counts.name == "y" else f"The counts ({readable(counts.name)})"
    return (
        f"{data.name}: {span}. {source} run from {counts.min():,.0f} to {counts.max():,.0f} and "
        f"average {number(counts.mean())}" + (f", with {missing:,} missing." if missing else ".")
    )


def preparation_sentence(source: DataSource) -> str:
    """Which column was taken for what."""
    assert source.preparation is not None
    choices, data = source.preparation, source.dataset
    roles = {
        "Time": choices.time or ["row order"],
        "Counts": choices.count or ["one event a row"],
        "Series": choices.series_columns,
        "Rows": [f"{name} = {' or '.join(kept[:4])}{' …' * (len(kept) > 4)}" for name, kept in choices.where],
        "Exposure": [choices.exposure] if choices.exposure else [],
        "Covariates": list(data.exog.columns) or ["none"],
    }
    shown = {role: ", ".join(names[:8]) + ", …" * (len(names) > 8) for role, names in roles.items() if names}
    return " ".join(f"{role}: {names}." for role, names in shown.items())
