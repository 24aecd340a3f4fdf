"""Which series are moving, and what is expected in total, in words and tables."""

import numpy as np
import pandas as pd

from par_core.analysis.outlook import Outlook
from par_core.analysis.series_status import SeriesStatus
from par_core.arrays import Array
from par_core.forecasting.paths import ranked
from par_core.models.fitted import Fitted
from par_core.prose.forecast import about, proviso
from par_core.prose.totals import period_label
from par_core.wording import counted, listed

MOST_NAMED = 2
TOGETHER = 0.1  # the mean correlation of residuals from which series are said to move together


def _who(names: list[str], chosen: Array, state: str) -> str:
    picked = [f"“{names[at]}”" for at in np.flatnonzero(chosen)]
    subject = listed(picked) if len(picked) <= MOST_NAMED else f"{len(picked):,}"
    subject = "all" if len(picked) == len(names) > 1 else subject
    return f"{subject} {'is' if len(picked) == 1 else 'are'} {state}" if picked else ""


def status_sentence(fit: Fitted, series_status: SeriesStatus) -> str:
    names, trend, unusual = fit.sample.series_names or [], series_status.trend, series_status.unusual
    moving = list(filter(None, [_who(names, trend > 0, "rising"), _who(names, trend < 0, "falling")]))
    odd = [_who(names, unusual > 0, "unusually high now"), _who(names, unusual < 0, "unusually low now")]
    alarms = series_status.alarms
    if odd[0] and alarms and alarms.by_chance >= 0.5:
        odd[0] += f" (chance alone would give about {about(alarms.by_chance)})"
    parts = (moving or ["none is clearly rising or falling"]) + (
        list(filter(None, odd)) or ["none is unusual now"]
    )
    return f"Of the {len(names):,} series, {', '.join(parts[:-1])}, and {parts[-1]}."


def status_note(series_status: SeriesStatus, unit: str) -> str:
    span = f"the last {counted(series_status.window, unit) if series_status.window > 1 else unit}"
    return (
        f"Change compares {span} with {'the same a year earlier' if series_status.yearly else 'as many just before'}. "
        "It flags only what chance would seldom give among this many series. Unusually high is an alarm, which "
        f"one ordinary {unit} in a hundred raises."
    )


def total_sentence(outlook: Outlook) -> str:
    total, level = outlook.together.total, outlook.together.level
    lower, upper = ranked(np.sort(total.counts.sum(axis=0)), (1 - level) / 2, (1 + level) / 2)
    span = counted(outlook.steps, outlook.unit) if outlook.steps > 1 else outlook.unit
    return (
        f"In total, expect about {about(total.expected.sum(axis=0).mean())} over the next {span} "
        f"({100 * level:g}% interval {lower:,.0f} to {upper:,.0f}){proviso(outlook.assumptions)}."
    )


def comovement_sentence(fit: Fitted) -> str:
    if abs(average := fit.comovement.average) < TOGETHER:
        return f"Their residuals are nearly unrelated, with an average correlation of {average:z.2f}."
    verb, effect = ("together", "widens") if average > 0 else ("against each other", "narrows")
    return (
        f"They move {verb}: their residuals have an average correlation of {average:.2f}, which {effect} the "
        "total's interval."
    )


def status_table(fit: Fitted, series_status: SeriesStatus, outlook: Outlook | None) -> pd.DataFrame:
    """A row for each series, with those that need attention first."""
    names = fit.sample.series_names or []

    def words(signs: Array, high: str, neither: str, low: str) -> Array:
        return np.select([signs > 0, signs < 0, signs == 0], [high, low, neither], "No recent counts")

    table = pd.DataFrame(
        {
            "Series": names,
            "Trend": words(series_status.trend, "Rising", "No clear change", "Falling"),
            "Change (%)": np.round(100 * series_status.change) + 0,
            "Now": words(series_status.unusual, "Unusually high", "Usual", "Unusually low"),
            "Latest": series_status.latest,
            "Expected": series_status.expected.round(1),
        }
    )
    if outlook:
        ahead = outlook.together.each["mean"].groupby(level=0).sum().reindex(names)
        span = counted(outlook.steps, outlook.unit) if outlook.steps > 1 else outlook.unit
        table[f"Next {span}"] = ahead.round(1).to_numpy()
    flagged = 2 * (np.abs(series_status.unusual) > 0) + (np.abs(series_status.trend) > 0)
    return table.iloc[np.argsort(-flagged, kind="stable")].reset_index(drop=True)


def forecasts_table(outlook: Outlook) -> pd.DataFrame:
    """Every series and then the total, by period."""
    request, level = outlook.together.request, f"{100 * outlook.together.level:g}%"
    names = {"mean": "Mean", "median": "Median", "lower": f"{level} from", "upper": f"{level} to"}
    names |= {str(share): f"Enough in {100 * share:g}% of futures" for share in request.quantiles}
    names |= {"observed": "Already counted", "partial": "Partial"}
    table = outlook.together.table().rename(columns=names).round({"Mean": 3})
    return table.rename_axis(["Series", (request.by or outlook.unit).capitalize()]).reset_index()


def total_table(outlook: Outlook) -> pd.DataFrame:
    table, level = outlook.together.total_table(), f"{100 * outlook.together.level:g}%"
    table.columns = pd.Index(["Mean", "Median", f"{level} from", f"{level} to"])
    return table.set_axis(outlook.labels).reset_index(names=outlook.unit.capitalize())


def each_series_table(outlook: Outlook) -> pd.DataFrame:
    """A row for each series, the largest first."""
    each, request = outlook.together.each, outlook.together.request
    by_series, level = each.groupby(level=0, sort=False), f"{100 * request.level:g}%"
    place, when = 0, outlook.labels[0]
    if request.by:  # the first whole period that has not begun, if there is one
        total = outlook.together.total_table()
        place = int(((total["observed"] == 0) & ~total["partial"]).to_numpy().argmax())
        when = period_label(total.index[place], request.by)
    row = by_series.nth(place).droplevel(1)
    table = pd.DataFrame(
        {when: row["mean"].round(1), f"{level} from": row["lower"], f"{level} to": row["upper"]}
    )
    if outlook.steps > 1 and not request.by:
        table[f"Next {counted(outlook.steps, outlook.unit)}"] = by_series["mean"].sum().round(1)
    return table.sort_values(when, ascending=False, kind="stable").reset_index(names="Series")
