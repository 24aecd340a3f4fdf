"""The result of a backtest: its ranked table and its verdict."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from par_core.estimators.methods import METHODS
from par_core.wording import counted, number

MOST_FAILURES = 0.2  # a model that misses a larger share of the forecasts is not ranked
CLEAR = 2.0  # standard errors


@dataclass(frozen=True, eq=False)
class Backtest:
    # A row for each model and forecast: series, time, count, model, method, the Scores, converged, failure.
    forecasts: pd.DataFrame
    level: float
    series_count: int
    window: int | None  # how far back a fit saw, if that cut any of the past off

    @cached_property
    def common(self) -> pd.DataFrame:
        """The forecasts of the ranked models, on the rows that all of them could forecast."""
        failed = self.forecasts["failure"].notna()
        ranked = self.forecasts[failed.groupby(self.forecasts["model"]).transform("mean") <= MOST_FAILURES]
        missed = ranked["failure"].notna().groupby([ranked["series"], ranked["time"]]).transform("any")
        if missed.all():
            return pd.DataFrame(columns=["series", "time", "model", "method", "log_score"])
        return ranked[~missed].astype({"covered": float})

    @cached_property
    def _log_scores(self) -> pd.DataFrame:
        """By time and model, best model first. The series of a panel share their luck, so they are averaged."""
        scores = self.common.pivot_table("log_score", "time", "model")
        return scores[self._means.index]

    @cached_property
    def _means(self) -> pd.DataFrame:
        scores = self.common.reindex(columns=["log_score", "rps", "error", "covered"]).astype(float)
        return scores.groupby(self.common["model"], sort=False).mean().sort_values("log_score", kind="stable")

    @cached_property
    def gaps(self) -> pd.DataFrame:
        """How far each ranked model's log score is behind the best, with its standard error, and its method."""
        methods = self.forecasts.groupby("model")["method"].first()
        behind = self._means["log_score"] - self._means["log_score"].min()
        errors = [self._standard_error(model, behind.index[0]) for model in behind.index]
        return pd.DataFrame({"behind": behind, "error": errors, "method": methods[behind.index]})

    def _standard_error(self, model: str, other: str) -> float:
        return float(np.asarray((self._log_scores[model] - self._log_scores[other]).sem()))

    def table(self) -> pd.DataFrame:
        """Ranked by log score. A model that failed too often comes last, with the reason."""
        models = [
            *self._means.index,
            *(m for m in self.forecasts["model"].unique() if m not in self._means.index),
        ]
        means = self._means.reindex(models)
        table = pd.DataFrame(
            {
                "Rank": means["log_score"].rank(method="min"),
                "Model": models,
                "Log score": means["log_score"],
                "Ranked probability score": means["rps"],
                "MAE": means["error"],
                f"Inside the {100 * self.level:g}% interval (%)": (100 * means["covered"]).round(),
            }
        ).reset_index(drop=True)
        notes = [self._note(model) for model in models]
        return table.assign(Note=notes) if any(notes) else table

    def _note(self, model: str) -> str:
        own = self.forecasts[self.forecasts["model"] == model]
        failures = own["failure"].dropna()
        notes = [f"Failed in {len(failures)} of {len(own)} fits. {failures.iloc[0]}"] if len(failures) else []
        if unsettled := int(own.get("converged", pd.Series()).eq(False).sum()):
            notes.append(f"At a boundary or not converged in {unsettled} of {len(own)} fits.")
        return " ".join(notes)

    def verdict(self) -> str:
        if self._means.empty:
            return "No model could forecast enough of these rows to be ranked. The table says why."
        best, is_par = self._means.index[0], self.gaps["method"].isin(list(METHODS))
        rows = counted(self._scored_rows, "one-step forecast")
        sentence = f"Over {rows}, the best log score goes to {_named(best, is_par[best])}."
        opponents = self._means.index[is_par != is_par[best]]
        if len(opponents):
            other = opponents[0]
            gap, error = self.gaps.loc[other, "behind"], self.gaps.loc[other, "error"]
            camp = "the best simple model" if is_par[best] else "the best PAR model"
            judged = "is clear" if gap > CLEAR * error else "could be chance"
            margin = f"{number(gap, 2)} ± {number(CLEAR * error, 2)}"
            sentence += f" Its lead over {camp}, {_named(other, False)}, {judged} ({margin})."
        closest = str(self._means["rps"].idxmin())
        if closest != best:
            sentence += f" By ranked probability score the best is {_named(closest, is_par[closest])}."
        return sentence

    def description(self) -> str:
        """What was done, for a caption."""
        times, scored = self.forecasts["time"].nunique(), self.forecasts["series"].nunique()
        past = "all earlier rows" if self.window is None else f"the {self.window:,} rows before it"
        sentences = [
            f"For each of the last {times:,} periods, every model was refitted to {past} and forecast that "
            "period, knowing its covariates. Lower scores are better; MAE is the error of the median."
        ]
        if self.series_count > 1:
            which = f"{scored} of the {self.series_count:,} series were"
            if scored == 1:
                which = f"Only {self.forecasts['series'].iloc[0]} was"
            sentences.append(
                f"{'All the series were' if scored == self.series_count else which} scored. PAR pools all the "
                "series; the Kalman filter and the simple models fit each apart."
            )
        if lost := len(self.forecasts.drop_duplicates(["series", "time"])) - self._scored_rows:
            sentences.append(
                f"Left out of every score, because a model failed there: {counted(lost, 'row')}."
            )
        return " ".join(sentences)

    @property
    def _scored_rows(self) -> int:
        return len(self.common) // max(len(self._means), 1)


def _named(label: str, mark_as_par: bool) -> str:
    """A model's label inside a sentence."""
    name, _, family = label.partition(", negative")
    if not name.startswith(("PEWMA", "ARIMA", "Poisson", "Kalman")):
        name = name[0].lower() + name[1:]
    name += " with the negative binomial family" if family else ""
    return f"PAR ({name})" if mark_as_par else name
