"""An event's impact in words and tables."""

import numpy as np
import pandas as pd

from par_core.analysis.impact import Counterfactual
from par_core.data.timeline import period_name, time_label
from par_core.prose.breaks import span_words
from par_core.prose.cautions import worded
from par_core.prose.summary import Summary
from par_core.wording import counted, in_sentence, listed, readable

NOT_ONLY_THE_EVENT = (
    "Anything else that changed at that time is included: the counts alone cannot tell it from the event."
)


def _size(value: float) -> str:
    size = abs(value)
    return f"{size:,.0f}" if size >= 10 or round(size, 1).is_integer() else f"{size:.1f}"


def _change(value: float) -> str:
    return f"{_size(value)} {'fewer' if value < 0 else 'more'}"


def _percent(value: float) -> str:
    return f"{_size(value)}%"


def _range(lower: float, upper: float) -> str:
    if lower > 0 or upper < 0:
        near, far = sorted((lower, upper), key=abs)
        return f"{_size(near)} to {_change(far)}"
    return f"{_size(lower)} fewer to {_size(upper)} more"


def _what(result: Counterfactual) -> str:
    name = readable(result.counts.name)
    return "counts" if name == "Count" else in_sentence(name)


def level_words(result: Counterfactual) -> str:
    return f"{100 * result.level:g}%"


def impact_sentence(result: Counterfactual) -> str:
    """It runs the placebo tests, since it must not state a figure that they reject."""
    (estimate, lower, upper), percent = result.total, result.percent["estimate"]
    what, when = _what(result), span_words(result.times, result.counts.index)
    interval = f"{level_words(result)} interval"
    share = f", or {_percent(percent)}" if np.isfinite(percent) else ""
    if not result.fitted.converged:
        return f"No sound model fits the periods before the event, so the change {when} cannot be told."
    if not result.clear:
        return (
            f"No clear change in {what} {when}: {_change(estimate)} than expected{share}, is within chance "
            f"({interval} {_range(lower, upper)})."
        )
    if result.alarms_too_often:
        return (
            f"The change in {what} {when} is in doubt: there were {_change(estimate)} than expected{share}, but "
            f"the same test raised a false alarm at {_alarms(result)}."
        )
    share = f", a {'fall' if estimate < 0 else 'rise'} of {_percent(percent)}" * bool(share)
    return (
        f"{when[0].upper()}{when[1:]} there were {_change(estimate)} {what} than expected without the "
        f"event{share} ({interval} {_range(lower, upper)})."
    )


def trial_sentence(result: Counterfactual) -> str:
    """For a date at which nothing is known to have happened."""
    estimate, lower, upper = result.total
    return (
        f"Pick the date of an event to see what it changed. As a trial: "
        f"{span_words(result.times, result.counts.index)} there were {_change(estimate)} {_what(result)} "
        f"than expected ({level_words(result)} interval {_range(lower, upper)})."
    )


def _alarms(result: Counterfactual) -> str:
    return f"{int(result.placebos['alarm'].sum())} of {counted(len(result.placebos), 'earlier placebo date')}"


def trend_sentence(result: Counterfactual) -> str:
    trends = result.trends
    if len(trends) < 2:
        return (
            "The choice of trend could not be varied: either a covariate already supplies one, or only one "
            "of the two kinds of model is sound here."
        )
    (flat, sloped), weight = trends["estimate"], trends["weight"].iloc[1]
    mix = (
        f"The answer gives {weight:.0%} of its weight to models with a trend."
        if 0.005 < weight < 0.995
        else f"The earlier periods clearly favour {'a' if weight > 0.5 else 'no'} trend, which the answer follows."
    )
    return f"Without a trend the total is {_change(flat)}; if the earlier trend had gone on, {_change(sloped)}. {mix}"


def placebo_sentence(result: Counterfactual) -> str:
    if result.placebos.empty:
        return "There is too little history to try the same test at earlier placebo dates."
    tests, length = len(result.placebos), counted(result.placebo_length, period_name(result.counts.index))
    shorter = ", for want of history to match the event's length" * (
        result.placebo_length < len(result.times)
    )
    verdict = ""
    if result.alarms_too_often:
        verdict = " That is too many: the interval is likely too narrow."
    elif result.placebos["alarm"].mean() > 2.5 * (1 - result.level):
        verdict = " That is on the high side, so the real uncertainty may be wider than the interval."
    overlap = " The tests overlap, so their alarms come in runs." * (result.placebos_apart < tests)
    return (
        f"The same test raised a false alarm at {_alarms(result)}, where chance alone would give about "
        f"{(1 - result.level) * tests:.2g}.{verdict} Each test covers {length}{shorter}.{overlap}"
    )


def model_sentence(result: Counterfactual) -> str:
    before = counted(result.first, period_name(result.counts.index))
    names = [readable(name).lower() for name in result.fitted.sample.own_covariates]
    allows = f" It allows for the real course of {listed(names)}." * bool(names)
    made = "chosen and fitted" if result.fitted.choice else "fitted"
    return f"What was expected comes from a model {made} on the {before} before the event alone.{allows}"


def impact_notes(result: Counterfactual) -> list[str]:
    notes = [
        f"{readable(name)} was left out of the model, because it marks the event itself."
        for name in result.markers
    ]
    notes += [
        f"{readable(name)} was left out of the model, because the earlier periods say nothing of its own effect."
        for name in result.unknowable
    ]
    if missing := int(np.isnan(result.seen).sum()):
        notes.append(f"The totals leave out {counted(missing, 'period')} without a count.")
    if result.held_inputs:
        periods = counted(result.held_inputs, "period")
        notes.append(f"A covariate or the exposure is missing in {periods}, and was held at its last value.")
    return notes


def impact_cautions(result: Counterfactual) -> list[str]:
    return worded(result.findings())


def totals_table(result: Counterfactual) -> pd.DataFrame:
    total, level = result.total.to_numpy(), level_words(result)
    rows = {
        "Observed": [result.observed, np.nan, np.nan],
        "Expected without the event": result.observed - total[[0, 2, 1]],
        "Difference": total,
        "Difference (%)": result.percent.to_numpy(),
    }
    for trend, row in result.trends.iterrows() if len(result.trends) == 2 else ():
        rows[f"Difference, {'with' if trend else 'without'} a trend"] = row.to_numpy()[:3]
    table = pd.DataFrame(rows, ["Estimate", f"{level} from", f"{level} to"]).T
    return _rounded(table.reset_index(names="Over the whole stretch"), int(result.observed < 1000))


def periods_table(result: Counterfactual) -> pd.DataFrame:
    level = level_words(result)
    headings = {"observed": "Observed", "expected": "Expected", "estimate": "Difference"}
    headings |= {"lower": f"{level} from", "upper": f"{level} to", "total": "Running total"}
    headings |= {"total_lower": f"Total, {level} from", "total_upper": f"Total, {level} to"}
    table, total = result.table[list(headings)].rename(columns=headings), result.table["total"]
    table["Total (%)"] = 100 * total / (np.nancumsum(result.seen) - total)
    table["Observed"] = pd.array(result.seen, "Int64")
    return _by_time(result, table, period_name(result.counts.index).capitalize())


def placebo_table(result: Counterfactual) -> pd.DataFrame:
    level = level_words(result)
    headings = ["Difference", f"{level} from", f"{level} to", "Difference (%)", "False alarm"]
    return _by_time(result, result.placebos.set_axis(headings, axis=1), "Placebo start")


def _by_time(result: Counterfactual, table: pd.DataFrame, heading: str) -> pd.DataFrame:
    labels = [time_label(time, result.counts.index) for time in table.index]
    return _rounded(table.set_axis(labels).reset_index(names=heading), 1)


def _rounded(table: pd.DataFrame, decimals: int) -> pd.DataFrame:
    """Simulation leaves the further digits to chance."""
    table = table.round(decimals)
    table.attrs["decimals"] = decimals
    return table


def impact_summary(result: Counterfactual) -> Summary:
    lines = [
        impact_sentence(result),
        "",
        totals_table(result).to_string(index=False, na_rep="-", float_format="{:,.10g}".format),
        "",
        model_sentence(result),
        *impact_notes(result),
        trend_sentence(result),
        placebo_sentence(result),
        NOT_ONLY_THE_EVENT,
        *(f"Warning: {caution}" for caution in impact_cautions(result)),
    ]
    return Summary("\n".join(lines))
