"""The answer and its few figures, for a reader who knows no statistics and has not seen the app."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from par_core.analysis.effects import EffectSizes
from par_core.analysis.impact import Counterfactual
from par_core.analysis.series_status import SeriesStatus
from par_core.arrays import Array
from par_core.data.dataset import Dataset
from par_core.data.timeline import period_name, time_label
from par_core.forecasting.paths import Paths, ranked
from par_core.forecasting.totals import Totals
from par_core.prose.forecast import about, in_prose
from par_core.prose.totals import period_label
from par_core.wording import counted, listed, number, readable

MOST_EFFECTS, MOST_FIGURES, MOST_SERIES, MOST_HOLIDAYS = 2, 3, 5, 6
CYCLES = {"day": 1, "week": 7, "year": 364}  # in days; the longest that the data span is compared with
TOO_NARROW = ", too narrow"
# How each finding was reached, for the speaker notes.
RUNNING_TOTAL = (
    "The line adds up observed less expected counts. Where its band leaves out zero, chance is unlikely."
)
TOTALS = "Each simulated future is added up by itself, with any counts already seen, so a total has its own interval."
CHANCES = "Each chance is the share of the simulated futures that pass the threshold."
WHAT_IF = "The same futures were simulated twice, with and without the change."
SEASONS = "The curve is the model's seasonal pattern, against its average over the cycle."
HOLIDAYS = (
    "Each effect was learnt from the past, and is carried into the forecast. The table has the largest."
)
TREND = "The rate of change is that of the model's trend. The chart shows the counts themselves."


class KeyFigure(NamedTuple):
    label: str
    value: str
    detail: str = ""


class Ahead(NamedTuple):
    """A forecast of one series, or of a panel's total."""

    paths: Paths
    level: float
    labels: list[str]
    past: pd.Series
    subject: str  # empty if the counts have no name
    proviso: str
    too_narrow: bool  # the checks reject its intervals

    @property
    def unit(self) -> str:
        return period_name(self.past.index)

    def span(self) -> str:
        return self.unit if len(self.labels) == 1 else counted(len(self.labels), self.unit)

    def over(self, steps: slice) -> tuple[str, str]:
        """What is expected in these steps together, and its interval."""
        totals = np.sort(self.paths.counts[steps].sum(axis=0))
        lower, median, upper, top = ranked(totals, (1 - self.level) / 2, 0.5, (1 + self.level) / 2, 0.99)
        mean = self.paths.expected[steps].sum(axis=0).mean()
        interval = f"{100 * self.level:g}% interval {lower:,.0f} to {upper:,.0f}"
        return about(median if mean > max(top, 1) else mean), interval  # a few wild paths can swamp the mean


def subject_of(data: Dataset, series: str | None) -> str:
    name = "" if data.counts.name in (None, "y") else readable(data.counts.name)
    return f"{name or 'Counts'}, {series}" if series else name


def scope_line(data: Dataset) -> str:
    times = data.counts.index.unique().sort_values()
    span = counted(len(times), unit := period_name(times))
    if unit != "period":
        span += f", {time_label(times[0], times)} to {time_label(times[-1], times)}"
    return span if data.series is None else f"{len(data.series_names):,} series over {span}"


def earlier_sentence(ahead: Ahead) -> str:
    """The total to compare with. A cycle earlier has the same seasons, which the latest periods may not."""
    steps, times = len(ahead.labels), ahead.past.index
    back, when = steps, f"the last {ahead.span()}"
    for name, days in CYCLES.items() if isinstance(times, pd.DatetimeIndex) else ():
        if steps < (cycle := int((times > times[-1] - pd.Timedelta(days=days)).sum())) < len(times):
            back, when = cycle, f"the same {ahead.unit}{'s' * (steps > 1)} a {name} earlier"
    counts: Array = ahead.past.to_numpy(float)[-back:][:steps]
    known = len(counts) == steps and not np.isnan(counts).any()
    return f"That compares with {counts.sum():,.0f} in {when}." if known else ""


def ahead_sentence(ahead: Ahead) -> str:
    total, interval = ahead.over(slice(None))
    sentence = f"expect about {total} over the next {ahead.span()}"
    if not ahead.too_narrow:
        sentence += f" ({interval})"
    sentence += f"{ahead.proviso}."
    return f"{ahead.subject}: {sentence}" if ahead.subject else sentence[0].upper() + sentence[1:]


def simulation_sentence(ahead: Ahead) -> str:
    return (
        f"The forecast is the average of {ahead.paths.counts.shape[1]:,} futures simulated from the model, and "
        f"each interval holds {100 * ahead.level:g}% of them."
    )


def ahead_figures(ahead: Ahead, seasonal: bool) -> list[KeyFigure]:
    """The next period, the season's peak or else the last period, and the total. Closed periods are passed over."""
    means = ahead.paths.expected.mean(axis=1)
    steps = np.flatnonzero(means).tolist() or [0]
    first, peak, last = steps[0], int(means.argmax()), steps[-1]
    names = ahead.labels
    if ahead.unit == "period" and not isinstance(ahead.past.index, pd.DatetimeIndex):
        names = [f"Period {label}" for label in names]
    shown = [(names[first], slice(first, first + 1))]
    if seasonal and first < peak < last:
        shown.append((f"{names[peak]}, the highest", slice(peak, peak + 1)))
    elif last > first:
        shown.append((names[last], slice(last, last + 1)))
    if len(names) > 1:
        shown.append((f"All {ahead.span()}", slice(None)))
    return _flagged([KeyFigure(label, *ahead.over(span)) for label, span in shown], ahead.too_narrow)


def total_figures(totals: Totals, too_narrow: bool) -> list[KeyFigure]:
    """The first few periods that the forecast covers whole."""
    whole, figures = totals.table[~totals.table["partial"]].head(MOST_FIGURES), []
    for start, row in zip(whole.index, whole.to_dict("records"), strict=True):
        interval = f"{100 * totals.request.level:g}% interval {row['lower']:,.0f} to {row['upper']:,.0f}"
        figures.append(KeyFigure(period_label(start, totals.by), about(row["mean"]), interval))
    return _flagged(figures, too_narrow)


def _flagged(figures: list[KeyFigure], too_narrow: bool) -> list[KeyFigure]:
    return [each._replace(detail=each.detail + TOO_NARROW) for each in figures] if too_narrow else figures


def event_sentence(result: Counterfactual) -> str:
    """The event has a name only if a covariate marks it."""
    names = listed([f"“{readable(name)}”" for name in result.markers[:MOST_EFFECTS]])
    return f"In the data, the event is marked by {names}." if names else ""


def impact_figures(result: Counterfactual) -> list[KeyFigure]:
    (estimate, lower, upper), seen = result.total, result.observed
    level, span = (
        f"{100 * result.level:g}% interval",
        counted(len(result.times), period_name(result.counts.index)),
    )
    details = [
        f"{level} {seen - upper:,.0f} to {seen - lower:,.0f}",
        f"{level} {_signed(lower)} to {_signed(upper)}",
    ]
    if result.alarms_too_often:
        details = [detail + TOO_NARROW for detail in details]
    expected, difference = details
    return [
        KeyFigure("Expected without the event", f"{seen - estimate:,.0f}", expected),
        KeyFigure("Observed", f"{seen:,.0f}", f"in {span}"),
        KeyFigure(
            "Difference" if result.clear else "Difference, within chance", _signed(estimate), difference
        ),
    ]


def running_total_sentence(result: Counterfactual) -> str:
    """Since when the running total's interval has left out zero, if it does at the end."""
    table = result.table
    total = table["total"].iloc[-1]
    last = time_label(table.index[-1], result.counts.index)
    sentence = (
        f"Added up, the difference comes to {abs(total):,.0f} {'fewer' if total < 0 else 'more'} by {last}"
    )
    if not result.clear:
        return f"{sentence}, which chance could explain."
    if result.alarms_too_often or result.controls_disagree or result.turns_on_trend:
        return f"{sentence}, with the same reservation."
    outside = (table["total_upper"] < 0 if total < 0 else table["total_lower"] > 0).to_numpy()
    first = min(np.flatnonzero(~outside).max(initial=-1) + 1, len(table) - 1)
    return (
        f"{sentence}. It has been beyond chance since {time_label(table.index[first], result.counts.index)}."
    )


def _signed(value: float) -> str:
    return f"{value:+z,.0f}".replace("-", "−")


def series_figures(
    statuses: pd.DataFrame, series_status: SeriesStatus, unit: str
) -> tuple[pd.DataFrame, str]:
    """The first rows of `status_table`, and a note on them."""
    table = statuses.head(MOST_SERIES).drop(columns="Expected")
    table = table[sorted(table, key=lambda name: table[name].dtype.kind == "f")]  # words, then numbers
    table.attrs["decimals"] = 0
    span = counted(series_status.window, unit) if series_status.window > 1 else unit
    before = "the same a year earlier" if series_status.yearly else "as many just before"
    more = f" These are {len(table)} of the {len(statuses):,} series, with any that stand out first."
    return table, f"Change compares the last {span} with {before}." + more * (len(statuses) > len(table))


def clear_links(effects: EffectSizes) -> list[str]:
    """The covariates whose effects are beyond chance, the clearest first."""
    pvalues = {name: effects.fit.pvalues[effects.labels[name]] for name in effects.movable}
    return sorted((name for name in pvalues if pvalues[name] < 0.05), key=pvalues.__getitem__)


def no_link_sentence(covariates: list[str]) -> str:
    names = listed([in_prose(name) for name in covariates])
    if len(covariates) > MOST_EFFECTS:
        names = f"{len(covariates)} of the factors tried"
    return f"The counts show no clear link with {names}."


def link_sentence(effects: EffectSizes, name: str) -> str:
    change = effects.contrast(name)
    if change.is_switch:  # it may last one period, as a holiday does, and then it has no long run
        (size, *ends), unit = effects.immediate(name), ""
        lead, when = f"With {in_prose(name)}", f"in the first {effects.unit}"
        when += f" for {effects.series}" if effects.series else ""
    else:
        (size, *ends), unit = (100 * (ratio - 1) for ratio in effects.rate_ratio(name)), "%"
        lead, when = f"Where {in_prose(name)} is higher by {change.size:g}", "in the long run"
    near, far = (number(end, 2) + unit for end in sorted(np.sign(size) * np.array(ends)))
    way = "higher" if size > 0 else "lower"
    return (
        f"{lead}, counts are about {number(abs(size), 2)}{unit} {way} {when} (95% interval {near} to {far})."
    )
