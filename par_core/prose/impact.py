"""An event's impact in words and tables."""

import numpy as np
import pandas as pd

from par_core.analysis.impact import BOUNDS, Counterfactual
from par_core.data.timeline import period_name, time_label
from par_core.prose.breaks import span_words
from par_core.prose.cautions import worded
from par_core.prose.summary import Summary
from par_core.wording import counted, first_few, in_sentence, listed, readable

NOT_ONLY_THE_EVENT = (
    "Anything else that changed at that time is included: the counts alone cannot tell it from the event."
)
NOTICEABLE = 1.15  # a ratio of widths
MOST_NAMED = 4  # series in a sentence


def scope_sentence(result: Counterfactual) -> str:
    if not result.used:
        return NOT_ONLY_THE_EVENT
    return (
        "A change that the controls shared is not counted. Anything else that changed for the treated series "
        "alone is included, and the event must not have touched the controls."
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


def subject(result: Counterfactual) -> str:
    """What was counted, and in which series."""
    given = str(result.counts.name)
    name = readable(given)
    what = "counts" if name == "Count" else name if name == given else in_sentence(name)
    return f"{what} for {first_few(list(result.treated), MOST_NAMED)}" if result.treated else what


def event_name(result: Counterfactual) -> str:
    return " ".join(result.name.split()) or "the event"


def level_words(result: Counterfactual) -> str:
    return f"{100 * result.level:g}%"


def _percents(result: Counterfactual, total: pd.Series) -> pd.Series | None:
    """None where the expected count, or an end of its interval, is zero."""
    percent = result.percent_of(total[BOUNDS])
    return percent if np.isfinite(percent).all() else None


def _interval(result: Counterfactual, total: pd.Series) -> str:
    """In percent, where there is one."""
    if (percent := _percents(result, total)) is None:
        return f"{level_words(result)} interval {_range(total['lower'], total['upper'])}"
    _, lower, upper = percent
    if lower > 0 or upper < 0:
        near, far = sorted((lower, upper), key=abs)
        return f"{level_words(result)} interval {_percent(near)} to {_percent(far)}"
    return f"{level_words(result)} interval {_percent(lower)} fewer to {_percent(upper)} more"


def _movement(result: Counterfactual, total: pd.Series) -> str:
    if (percent := _percents(result, total)) is None:
        return _change(total["estimate"])
    return f"a {'fall' if total['estimate'] < 0 else 'rise'} of {_percent(percent['estimate'])}"


def _verdict(result: Counterfactual, total: pd.Series) -> str:
    within_chance = total["lower"] <= 0 <= total["upper"]
    return f"{'no clear change' if within_chance else _movement(result, total)} ({_interval(result, total)})"


def _expected(result: Counterfactual) -> str:
    """What the counts are compared with."""
    basis = f" from {counted(len(result.used.names), 'control')}" if result.used else ""
    return f"expected{basis} without {event_name(result)}"


def impact_sentence(result: Counterfactual) -> str:
    """It runs the placebo tests, since it must not state a figure that they reject."""
    total, what, when = result.total, subject(result), span_words(result.times, result.counts.index)
    if not result.fitted.converged:
        return (
            f"No sound model fits the periods before {event_name(result)}, so the change in {what} {when} "
            "cannot be told."
        )
    if result.turns_on_trend:
        flat, sloped = (_verdict(result, row) for _, row in result.trends.iterrows())
        return (
            f"What {event_name(result)} did to {what} {when} turns on the trend: {sloped} if the earlier trend "
            f"would have gone on, and {flat} if not.{_reservation(result)}"
        )
    percent, change, interval = _percents(result, total), _change(total["estimate"]), _interval(result, total)
    if not result.clear:
        share = "" if percent is None else f", or {_percent(percent['estimate'])}"
        return (
            f"No clear change in {what} {when}: {change} than {_expected(result)}{share}, is within chance "
            f"({interval})."
        )
    share = "" if percent is None else f", {_movement(result, total)}"
    if doubt := _doubt(result):
        return (
            f"The change in {what} {when} is in doubt: there were {change} than {_expected(result)}{share} "
            f"({interval}), but {doubt}."
        )
    return (
        f"{when[0].upper()}{when[1:]} there were {change} {what} than {_expected(result)}{share} ({interval})."
        f"{_reservation(result)}"
    )


def _doubt(result: Counterfactual) -> str:
    """Why the placebo tests reject a clear change, if they do."""
    if result.alarms_too_often:
        return f"the same test raised a false alarm at {_alarms(result)}"
    tests = result.control_placebos
    if result.controls_disagree and tests["percent"].abs().max() >= abs(result.percent["estimate"]):
        return f"the same test found a change in {_control_alarms(result)}"
    return ""


def _reservation(result: Counterfactual) -> str:
    if doubt := _doubt(result):
        return f" Both are in doubt: {doubt}."
    return " But the other series moved too." if result.others_moved else ""


def _control_alarms(result: Counterfactual) -> str:
    tests = result.control_placebos
    which = "control" if len(tests) == len(result.weights) else "heaviest control"
    return f"{int(tests['alarm'].sum()) or 'none'} of the {counted(len(tests), which)}"


def tracking_sentence(result: Counterfactual) -> str:
    """Empty without controls."""
    if (tracking := result.tracking) is None:
        return ""
    weights, unit = result.weights, period_name(result.counts.index)
    shares = [f"{name} ({weight:.0%})" for name, weight in weights.items()]
    who = f"The controls are {first_few(shares, MOST_NAMED)}"
    if len(shares) == 1:
        who = f"The control is {weights.index[0]}"
    return (
        f"Before {event_name(result)}, the control{'s' if shares[1:] else ''} tracked the treated counts to within "
        f"{tracking.error:.1%} on average over {counted(tracking.length, unit)}, and the correlation by {unit} was "
        f"{tracking.correlation:z.2f}. {who}."
    )


def control_placebo_sentence(result: Counterfactual) -> str:
    """Empty without controls."""
    if not result.used:
        return ""
    if (tests := result.control_placebos).empty:
        return (
            "The controls were not tested against each other: the event is too long, or they cannot be modelled."
            if len(result.weights) > 1
            else "A single control cannot be tested against others."
        )
    alarmed = [str(name) for name in tests.index[tests["alarm"]]]
    which = f" ({first_few(alarmed, MOST_NAMED)})" if alarmed else ""
    sentence = (
        f"Tried on each control against the others, the same test found a change in {_control_alarms(result)}{which}, "
        f"where chance alone would give about {(1 - result.level) * len(tests):.2g}."
    )
    if result.controls_disagree:
        sentence += " That is too many: the event may have touched a control, or the interval is too narrow."
    return sentence


def _alarms(result: Counterfactual) -> str:
    return f"{int(result.placebos['alarm'].sum())} of {counted(len(result.placebos), 'earlier placebo date')}"


def trend_sentence(result: Counterfactual) -> str:
    if result.model.trend is not None:
        return f"As asked, the earlier trend is taken to {'go on' if result.model.trend else 'play no part'}."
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


def widening_sentence(result: Counterfactual) -> str:
    """Empty if the interval is about the model's own."""
    if result.widened_by < NOTICEABLE:
        return ""
    misses = np.square(result.widening.misses)
    why = "the history is too short to show that the model holds for so long"
    if len(misses) and np.sqrt(misses.mean()) >= NOTICEABLE:
        why = "at earlier dates the model missed by more than it allowed for"
    return f"The interval is {result.widened_by:.1f} times as wide as the model's own, because {why}."


def placebo_sentence(result: Counterfactual) -> str:
    if result.placebos.empty:
        return "There is too little history to try the same test at earlier placebo dates."
    tests, length = len(result.placebos), counted(result.placebo_length, period_name(result.counts.index))
    shorter = ", which is less than the event" if result.placebo_length < len(result.times) else ""
    verdict = ""
    if result.alarms_too_often:
        verdict = " That is too many: the interval is likely too narrow."
    elif result.placebos["alarm"].mean() > 2.5 * (1 - result.level):
        verdict = " That is on the high side, so the real uncertainty may be wider than the interval."
    overlap = " The tests overlap, so their alarms come in runs." if result.placebos_apart < tests else ""
    return (
        f"The same test raised a false alarm at {_alarms(result)}, where chance alone would give about "
        f"{(1 - result.level) * tests:.2g}.{verdict} Each test covers {length}{shorter}.{overlap}"
    )


def model_sentence(result: Counterfactual) -> str:
    before = counted(result.periods_before, period_name(result.counts.index))
    names = [readable(name).lower() for name in result.fitted.sample.own_covariates]
    if result.used:
        names.append("the controls")
    allows = f" It allows for the real course of {listed(names)}." if names else ""
    made = "chosen and fitted" if result.fitted.choice else "fitted"
    return f"What was expected comes from a model {made} on the {before} before the event alone.{allows}"


def impact_notes(result: Counterfactual) -> list[str]:
    return worded(result.remarks())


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


def _tests(result: Counterfactual, tests: pd.DataFrame) -> pd.DataFrame:
    level = level_words(result)
    return tests.set_axis(
        ["Difference", f"{level} from", f"{level} to", "Difference (%)", "False alarm"], axis=1
    )


def placebo_table(result: Counterfactual) -> pd.DataFrame:
    return _by_time(result, _tests(result, result.placebos), "Placebo start")


def controls_table(result: Counterfactual) -> pd.DataFrame:
    """Every control's weight, and its placebo test if it had one."""
    table = (100 * result.weights).to_frame("Weight (%)")
    if len(result.control_placebos):
        table = table.join(_tests(result, result.control_placebos))
    return _rounded(table.reset_index(names="Control"), 1)


def impact_tables(result: Counterfactual) -> dict[str, pd.DataFrame]:
    controls = {"Controls": controls_table(result)} if result.used else {}
    return {"Impact": totals_table(result), **controls, "Impact by period": periods_table(result)}


def _by_time(result: Counterfactual, table: pd.DataFrame, heading: str) -> pd.DataFrame:
    labels = [time_label(time, result.counts.index) for time in table.index]
    return _rounded(table.set_axis(labels).reset_index(names=heading), 1)


def _rounded(table: pd.DataFrame, decimals: int) -> pd.DataFrame:
    """Simulation leaves the further digits to chance."""
    table = table.round(decimals)
    table.attrs["decimals"] = decimals
    return table


def trust_sentences(result: Counterfactual) -> list[str]:
    sentences = (
        tracking_sentence,
        control_placebo_sentence,
        trend_sentence,
        widening_sentence,
        placebo_sentence,
    )
    return list(filter(None, (sentence(result) for sentence in sentences)))


def impact_summary(result: Counterfactual) -> Summary:
    lines = [
        impact_sentence(result),
        "",
        totals_table(result).to_string(index=False, na_rep="-", float_format="{:,.10g}".format),
        "",
        model_sentence(result),
        *impact_notes(result),
        *trust_sentences(result),
        scope_sentence(result),
        *(f"Warning: {caution}" for caution in impact_cautions(result)),
    ]
    return Summary("\n".join(lines))
