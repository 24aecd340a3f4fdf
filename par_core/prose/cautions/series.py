"""The words for findings about rows that were left out, and about the series of a panel."""

from par_core.estimators.estimate import Status
from par_core.prose.cautions.wording import IDLE_PART, LASTING, Words, kind
from par_core.wording import counted, named

MOST_NAMED = 10


@kind
def shocks_grow(spillover: bool) -> Words:
    cause = "Carry-over and spill-over together make" if spillover else "In some series ρ makes"
    return Words(
        f"{cause} shocks grow instead of fade, so the levels mean little and long forecasts run away. Add a "
        "trend, or use a simpler model.",
        LASTING,
    )


@kind
def series_failed(names: list[str], status: Status, pooled: bool) -> Words:
    cure = "" if pooled else " Partial pooling steadies such series."
    return Words(
        f"There is no sound estimate of ρ or the level for {named(names)}: {status.label.lower()}. The other "
        f"series' estimates hold.{cure}",
        f"The fit failed for {named(names)}. Do not rely on that part of the forecast.",
    )


@kind
def spread_at_zero() -> Words:
    return Words(
        "The spread of ρ is at its boundary of 0: the series differ in ρ by no more than chance.", IDLE_PART
    )


@kind
def spillover_at_zero() -> Words:
    return Words("The spill-over is at its boundary of 0: the model could do without it.", IDLE_PART)


@kind
def neighbours_filled(count: int) -> Words:
    return Words(f"For spill-over, the last known count stands in for {counted(count, 'missing count')}.")


@kind
def rows_left_out(rows: int) -> Words:
    many = "1 row was" if rows == 1 else f"{rows:,} rows were"
    return Words(
        f"{many} left out because a count, a covariate or an earlier count is missing.",
        f"{many} left out because of missing values.",
    )


@kind
def set_aside(reasons: dict[str, str]) -> Words:
    shown = [f"{name!r} {why}" for name, why in list(reasons.items())[:MOST_NAMED]]
    if more := len(reasons) - len(shown):
        shown.append(f"and {more:,} more series")
    return Words(f"Set aside: {'; '.join(shown)}.", total_without_unfitted(list(reasons)).analyst)


@kind
def skipped_years(years: int) -> Words:
    return Words(f"The index skips {counted(years, 'year')}, taken as missing counts.")


@kind
def skipped_periods(periods: int, dated: bool) -> Words:
    problem = (
        f"The {'dates' if dated else 'times'} skip {counted(periods, 'period')}, yet the rows were taken as "
        "consecutive."
    )
    return Words(f"{problem} Add a row with a missing count for each, as read_counts does.", problem)


@kind
def total_without_unfitted(names: list[str]) -> Words:
    return Words(f"The total leaves out {named(names)}, which could not be fitted.")


@kind
def total_without_stopped(names: list[str], periods: int) -> Words:
    return Words(f"The total leaves out {named(names)}, which ended over {periods} periods early.")


@kind
def total_with_late(names: list[str]) -> Words:
    return Words(f"The latest counts of {named(names)} are not in yet, so they are simulated too.")
