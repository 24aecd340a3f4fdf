"""A backtest in words."""

import numpy as np

from par_core.evaluation.ranking import ROW, Ranking
from par_core.models.choice import Choice
from par_core.models.methods import METHODS
from par_core.wording import counted, in_sentence, number

NEGLIGIBLE = 0.005  # in log score: half a percent in the probability given to what happened


def backtest_verdict(test: Ranking) -> str:
    if test.means.empty:
        return "No model could forecast enough of these rows to be ranked. The table says why."
    best, ours = test.means.index[0], test.gaps["method"].isin([*METHODS, Choice.method])
    rows = counted(test.scored_rows, "one-step forecast" if test.steps == 1 else "forecast")
    sentence = f"Over {rows}, the best log score goes to {_named(test, best)}."
    opponents = test.gaps[ours != ours[best]]
    if len(opponents):
        gap, margin = np.asarray(opponents[["behind", "margin"]].iloc[0], dtype=float)
        camp = "the best simple model" if ours[best] else "the best PAR model"
        judged = (
            f"{'is clear' if gap > margin else 'could be chance'} ({number(gap, 2)} ± {number(margin, 2)})"
        )
        judged = "is too small to matter" if gap < NEGLIGIBLE else judged
        sentence += f" Its lead over {camp}, {_named(test, opponents.index[0])}, {judged}."
    if (closest := str(test.means["rps"].idxmin())) != best:
        sentence += f" By ranked probability score the best is {_named(test, closest)}."
    return sentence


def backtest_description(test: Ranking) -> str:
    """What was done, for a caption."""
    times, scored = test.forecasts["time"].nunique(), test.forecasts["series"].unique()
    past = "all earlier rows" if test.window is None else f"the {test.window:,} rows before it"
    ahead = "that period" if test.steps == 1 else f"{test.steps} periods from there"
    sentences = [
        f"At each of {times:,} origins, every model was refitted to {past} and forecast "
        f"{ahead}, knowing the covariates. The choice of model was repeated too. "
        "Lower scores are better; MAE is the error of the median."
    ]
    if test.series_count > 1:
        which = scored[0] if len(scored) == 1 else f"{len(scored)} of the {test.series_count:,} series"
        sentences.append(
            f"The scores are for {which}. The Kalman filter and the simple models fit each series "
            "apart, and the others pool them."
        )
    if lost := len(test.forecasts.drop_duplicates(ROW)) - test.scored_rows:
        sentences.append(f"Left out of every score, because a model failed there: {counted(lost, 'row')}.")
    return " ".join(sentences)


def _named(test: Ranking, label: str) -> str:
    return "the " * (test.gaps["method"][label] == Choice.method) + in_sentence(label)
