"""The reader's questions, with each answer tried before it is offered."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.data import events, keys
from par_core.data.count_column import COUNT_NAME, identifies_rows
from par_core.data.dataset import Dataset
from par_core.data.guessing import amounts, guess
from par_core.data.preparation import Preparation
from par_core.data.preparing import prepare
from par_core.data.table import Table, words_of
from par_core.data.timeline import period_name
from par_core.errors import Answers, ChoiceNeeded, InputError
from par_core.progress import checkpoint
from par_core.wording import counted

Options = Mapping[str, Any]
MOST_TRIED = 12
TRIAL_ROWS, TRIAL_CELLS = 30_000, 1_000_000  # of a larger table, only the latest rows are tried
FURTHER_QUESTIONS = 3  # that a trial answers for itself
FEWEST_PERIODS = 10
LONGER = {"month": 30, "year": 365}  # periods for rare events, in days
DOUBLE_COUNTS = ("total_summed", "running_total_summed")  # the kinds of warning that rule an answer out
ABOUT_ROWS = ("where", "sum_duplicates", "drop_repeats", "period", "count")  # what a list of events is asked


class Trial(NamedTuple):
    """What an answer would give."""

    outcome: str
    doubts: int = 0  # how many things make it unlikely to be meant
    works: bool = True
    is_wrong: bool = False
    is_short: bool = False
    is_table: bool = False  # whether most periods have a row, with nothing added up


def settle(table: Table, options: Options) -> tuple[Preparation, Dataset]:
    """Read a table with these choices, guessing the others.

    Args:
        table: The cells.
        options: Fields of `Preparation`. Those that are absent or None are guessed.

    Returns:
        The choices that were made, and the data.

    Raises:
        ChoiceNeeded: With the answers that work, the plausible first, and what each would give.
    """
    try:
        choices = guess(table, **options)
        return choices, prepare(table, choices)
    except ChoiceNeeded as question:
        raise advised(question, table, options) from None


def best_guess(table: Table, options: Options) -> Preparation:
    """As `guess`, but with one column for the counts where that would ask which."""
    try:
        return guess(table, **options)
    except ChoiceNeeded as question:
        return guess(table, **{**options, **list(question.answers.values())[-1]})


def advised(question: ChoiceNeeded, table: Table, options: Options) -> ChoiceNeeded:
    """A question about a table, with its answers tried on top of the options so far."""
    options = {name: value for name, value in options.items() if value is not None}
    choices = best_guess(table, options)
    kept = keys.filtered(table, choices.where)
    times = events.times_of(kept, choices)
    latest = _latest(kept, times)
    part = table if latest is kept else latest

    def attempt(answer: Options) -> Trial:
        trial = try_reading(part, options, answer)
        if part is table or trial.is_wrong:
            return trial
        if not trial.works:  # a label may be absent from these rows only
            return Trial("not tried, as the file is large", doubts=1)
        outcome = f"{trial.outcome}, in the latest {len(part.cells):,} rows"
        return trial._replace(outcome=outcome, is_short=False)

    cause, trials = str(question), _trials(question.answers, attempt)
    are_serial = _counts_identifiers(kept, choices)
    ways = (
        _ways_to_count(kept, choices, times) if are_serial or _may_be_events(question, trials, times) else {}
    )
    if counting := _sound(_trials(ways, attempt)):
        name, trials = choices.count[0], {} if are_serial else _sound(trials)
        if trials and ("count" in options or re.fullmatch(COUNT_NAME, words_of(name))):
            cause += " If each row is one event, count the rows."
            trials |= {label: trial for label, trial in counting.items() if ways[label]["count"] != name}
        else:
            reason = f"{name!r} only numbers them" if are_serial else "their times keep to no schedule"
            cause = f"The rows look like a list of events, since {reason}. Say what to count."
            trials = counting | {
                label: each for label, each in trials.items() if question.setting == "period"
            }
    return _ranked(cause, question.setting, {**question.answers, **ways}, trials)


def _may_be_events(question: ChoiceNeeded, trials: dict[str, Trial], times: Array | None) -> bool:
    """Not if categories or repeats account for the rows."""
    if question.setting in ("where", "drop_repeats") and any(trial.is_table for trial in trials.values()):
        return False
    return question.setting in ABOUT_ROWS and events.come_at_random(times)


def _sound(trials: dict[str, Trial]) -> dict[str, Trial]:
    return {
        label: each for label, each in trials.items() if each.works and not (each.doubts or each.is_wrong)
    }


def with_trials(question: ChoiceNeeded, attempt: Callable[[Options], Trial]) -> ChoiceNeeded:
    """A question with each answer tried by this function."""
    return _ranked(str(question), question.setting, question.answers, _trials(question.answers, attempt))


def _trials(answers: Answers, attempt: Callable[[Options], Trial]) -> dict[str, Trial]:
    trials = {}
    for label in list(answers)[:MOST_TRIED]:
        checkpoint()
        trials[label] = attempt(answers[label])
    return trials


def _ranked(cause: str, setting: str, answers: Answers, trials: dict[str, Trial]) -> ChoiceNeeded:
    """An answer that ends in an error is offered only if all do, since the error may have a cure of its own."""
    wrong = [trial.outcome for trial in trials.values() if trial.is_wrong]
    trials = {label: trial for label, trial in trials.items() if not trial.is_wrong}
    trials = {label: trial for label, trial in trials.items() if trial.works} or trials
    order = sorted(trials, key=lambda label: trials[label].doubts + trials[label].is_short)
    return ChoiceNeeded(
        " ".join([cause, *wrong[:1]]),
        setting,
        {label: answers[label] for label in order},
        {label: trials[label].outcome for label in order},
    )


def try_reading(table: Table, earlier: Options, answer: Options, further: int = FURTHER_QUESTIONS) -> Trial:
    """What an answer gives on top of earlier choices. A further question gets the first of its answers that works."""
    options = {**earlier, **answer}
    try:
        choices = guess(table, **options)
        if (choices.sum_duplicates or choices.period) and _counts_identifiers(table, choices):
            return Trial(f"{choices.count[0]!r} is an identifier, so it cannot be added up.", is_wrong=True)
        return _judged(prepare(table, choices), choices)
    except ChoiceNeeded as question:
        for following in list(question.answers.values())[:2] if further else ():
            trial = try_reading(table, options, following, further - 1)
            if trial.is_wrong and options.get("sum_duplicates"):
                return trial
            if trial.works and not trial.is_wrong:
                is_detour = question.setting == "sum_duplicates" or (
                    question.setting in ("cumulative", "where") and "where" in answer
                )
                outcome = trial.outcome.removesuffix(", after a further question")
                return trial._replace(
                    outcome=f"{outcome}, after a further question", doubts=trial.doubts + is_detour
                )
        return Trial("leads to a further question", works=False)
    except InputError as problem:
        return Trial(f"stops: {problem}", works=False)


def _judged(data: Dataset, choices: Preparation) -> Trial:
    for finding in data.findings:
        if finding.kind in DOUBLE_COUNTS:
            return Trial(finding.problem[0].upper() + finding.problem[1:], is_wrong=True)
    known, times = data.counts.dropna(), data.counts.index.unique().sort_values()
    if known.empty:
        return Trial("no counts", works=False)
    period, mean, missing = period_name(times), float(known.mean()), 1 - len(known) / len(data.counts)
    typical = f"{mean:,.0f}" if mean >= 10 else f"{mean:.2g}"
    outcome = (
        f"{len(data.series_names) or 1:,} series, {counted(len(times), period)}, about {typical} per {period}"
    )
    if missing >= 0.1:
        outcome += f", {missing:.0%} missing"
    # Rows that are the periods of a table come in far too steady a number to be events.
    holds_total = any(finding.kind == "total_series" for finding in data.findings)
    if holds_total:
        outcome += ", with a total among the series"
    is_steady = known.nunique() == 1 if choices.count else known.var() < 0.3 * mean
    return Trial(
        outcome,
        doubts=sum([missing > 0.5, bool(is_steady), holds_total]),
        is_short=len(times) < FEWEST_PERIODS,
        is_table=not (missing > 0.5 or is_steady or choices.sum_duplicates or choices.period),
    )


def _counts_identifiers(table: Table, choices: Preparation) -> bool:
    return (
        len(choices.count) == 1 and not choices.cumulative and identifies_rows(table.column(choices.count[0]))
    )


def _ways_to_count(table: Table, choices: Preparation, times: Array | None) -> Answers:
    """The rows at the precision of their times, by hour, and by longer periods if they are rare; then any amounts."""
    if times is None or times.dtype.kind != "M" or len(choices.count) != 1:
        return {}
    usual = events.usual_period(times)
    together: dict[str, Any] = {"series": []} if choices.series else {}
    periods = [usual]
    if events.precision(times) == "hour":
        periods.append("hour")
    days = np.ptp(times) / np.timedelta64(1, "D")
    if usual == "day" and len(times) < days:
        periods += [period for period, length in LONGER.items() if days >= (FEWEST_PERIODS - 1) * length]
    ways: dict[str, Options] = {
        f"Count the rows by {period}": {"count": [], "period": period} for period in periods
    }
    for name in amounts(table, choices):
        adding = {"count": name, "period": usual, "sum_duplicates": True, "missing_as_zero": True}
        ways[f"Add up {name} by {usual}"] = adding | together
    return ways


def _latest(table: Table, times: Array | None) -> Table:
    """Few enough rows for a quick trial, with all those of each day that has any."""
    most = max(min(TRIAL_ROWS, TRIAL_CELLS // table.cells.shape[1]), 1)
    if len(table.cells) <= 2 * most:
        return table
    if times is not None:
        if times.dtype.kind == "M" and np.ptp(times) > np.timedelta64(100, "D"):
            times = times.astype("M8[D]")
        recent = times >= np.partition(times, -most)[-most]
        if recent.sum() <= 4 * most:
            return replace(table, cells=table.cells[recent])
    return replace(table, cells=table.cells.tail(most))
