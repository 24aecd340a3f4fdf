"""How far to trust an answer, with no symbols and nothing to do in the app. `cautions` words the findings."""

import pandas as pd

from par_core.analysis.impact import Counterfactual
from par_core.data.dataset import Dataset
from par_core.data.timeline import period_name
from par_core.diagnostics.checks import Diagnosis
from par_core.diagnostics.unusual import Unusual
from par_core.evaluation.ranking import Ranking
from par_core.prose.backtest import NEGLIGIBLE
from par_core.prose.breaks import span_words
from par_core.prose.cautions import worded_plainly
from par_core.prose.forecast import about
from par_core.prose.impact import control_placebo_sentence, scope_sentence
from par_core.wording import counted, named

MANY_DOUBTS = 3
NO_ANSWER = "These data give no reliable forecast with this model."
NO_EVENT = "What the event changed could not be worked out from these data."
NO_CAUSE = "A link in the data does not prove a cause."
QUESTION = "How far can it be trusted?"
HOW_JUDGED = (
    "The verdict counts the doubts that the checks on the data, the model and the answer raise. "
    f"With {MANY_DOUBTS} or more, the answer is only a rough guide."
)
PART_MISSING = "Part of the forecast could not be made from these data and assumptions."
OTHER_MODEL_FAILED = "The forecasting model, which this answer does not use, could not be fitted soundly."
BREAK = "The counts behave differently for a stretch, which the model does not allow for."
SIMULATED = "These counts are simulated. They describe nothing real."


def record(diagnosis: Diagnosis, unit: str) -> str:
    """Of a fit that converged."""
    fit, count = diagnosis.fit, len(diagnosis.passed)
    passed = f"{count - len(diagnosis.failed)} of" if diagnosis.failed else "all"
    each = " in one series" if fit.sample.series_names else ""
    return (
        f"The forecasting model passes {passed} its {count} checks. On the data it was fitted to, it misses the "
        f"next {unit}{each} by {about(fit.mad)} on average, where the average count is "
        f"{about(diagnosis.residuals.y.mean())}."
    )


def of_the_other_model(doubts: list[str]) -> str:
    """For an impact, which has a model of its own."""
    count = "a doubt" if len(doubts) == 1 else f"{len(doubts)} doubts, such as this"
    return f"The forecasting model, which this answer does not use, raises {count}: {doubts[0]}"


def surprise_sentence(stretch: Unusual, index: pd.Index) -> str:
    where = f" in “{stretch.series}”" if stretch.series else ""
    return (
        f"Some counts took the model by surprise: {span_words(stretch.times, index)}{where} there were "
        f"{stretch.seen:,.0f}, where it expected about {about(stretch.expected)}."
    )


def data_doubts(data: Dataset) -> list[str]:
    return [f"A doubt about the data: {each.problem}" for each in data.findings if each.is_warning]


def other_counts_sentence(columns: list[str]) -> str:
    return f"A doubt about the data: {named(columns)} could also be the counts."


def gaps_sentence(data: Dataset) -> str:
    """Empty if there are none."""
    if not (missing := int(data.counts.isna().sum())):
        return ""
    return f"{missing:,} of the {len(data.counts):,} counts {'is' if missing == 1 else 'are'} missing."


def _placebos(result: Counterfactual) -> str:
    dates, alarms = counted(len(result.placebos), "earlier placebo date"), int(result.placebos["alarm"].sum())
    return f"Tried at {dates}, the method raised a false alarm at {alarms or 'none'}"


def _jumpy(result: Counterfactual) -> bool:
    return bool(result.placebos["alarm"].mean() > 2.5 * (1 - result.level) or result.alarms_too_often)


def impact_doubts(result: Counterfactual) -> list[str]:
    doubts = []
    if result.placebos.empty:
        doubts.append("There is too little history to try the method on dates when nothing happened.")
    elif _jumpy(result):
        doubts.append(f"{_placebos(result)}, so the change is less certain than its interval suggests.")
    if result.controls_disagree:
        doubts.append(control_placebo_sentence(result))
    return doubts + worded_plainly(result.findings())


def impact_record(result: Counterfactual) -> list[str]:
    before = counted(result.periods_before, period_name(result.counts.index))
    basis = f"What was expected rests on the {before} before the event."
    if len(result.trends) == 2:
        flat, sloped = (
            f"{abs(total):,.0f} {'fewer' if total < 0 else 'more'}" for total in result.trends["estimate"]
        )
        basis += f" With no trend the change would be {flat}; with the earlier trend carried on, {sloped}."
    steady = not (result.placebos.empty or _jumpy(result))
    return [scope_sentence(result), basis, *([f"{_placebos(result)}."] if steady else [])]


def beaten(test: Ranking, method: str) -> bool | None:
    """Whether another model forecast clearly better. None if this one was not ranked."""
    own = pd.DataFrame() if test.means.empty else test.gaps[test.gaps["method"] == method]
    return bool(own["behind"].iloc[0] > max(own["margin"].iloc[0], NEGLIGIBLE)) if len(own) else None


def backtest_sentence(lost: bool) -> str:
    return (
        f"In a backtest on past periods, {'another' if lost else 'no other'} model forecast clearly better."
    )


def verdict(answered: bool, doubts: list[str]) -> str:
    if not answered:
        return "Do not base a decision on this analysis."
    if len(set(doubts)) >= MANY_DOUBTS:
        return "Only as a rough guide."
    return "Use it with care." if doubts else "The checks found nothing against it."
