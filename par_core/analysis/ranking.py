"""The result of a backtest: its ranked table and its verdict."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from par_core.estimators.methods import METHODS
from par_core.wording import counted, number

MOST_FAILURES = 0.2  # a model that misses a larger share of the forecasts is not ranked
NEGLIGIBLE = 0.005  # in log score: half a percent in the probability given to what happened
SCORES = ["log_score", "rps", "error", "covered"]


@dataclass(frozen=True, eq=False)
class Backtest:
    # A row for each model and forecast: series, time, count, model, method, the Scores, converged, failure.
    forecasts: pd.DataFrame
    level: float
    series_count: int
    window: int | None  # how far back a fit saw, if that cut any of the past off

    @cached_property
    def _attempted(self) -> pd.DataFrame:
        """Without the rows that defeat most models, such as those with only zeros before them."""
        fair = _failed_share(self.forecasts, ["series", "time"]) <= 0.5
        return self.forecasts[fair] if fair.any() else self.forecasts

    @cached_property
    def _common(self) -> pd.DataFrame:
        """The forecasts of the ranked models, on the rows that all of them could forecast."""
        ranked = self._attempted[_failed_share(self._attempted, ["model"]) <= MOST_FAILURES]
        common = ranked[_failed_share(ranked, ["series", "time"]) == 0]
        return common.reindex(columns=["time", "model", *SCORES]).astype(dict.fromkeys(SCORES, float))

    @cached_property
    def _means(self) -> pd.DataFrame:
        """Best model first."""
        return (
            self._common.groupby("model", sort=False)[SCORES].mean().sort_values("log_score", kind="stable")
        )

    @property
    def _scored_rows(self) -> int:
        return len(self._common) // max(len(self._means), 1)

    @cached_property
    def gaps(self) -> pd.DataFrame:
        """By ranked model: how far its log score is behind the best, the 95% margin of that, and its method."""
        from scipy.special import stdtrit

        if self._means.empty:
            return pd.DataFrame()
        # The series of a panel share their luck, so each time counts once.
        by_time = self._common.pivot_table("log_score", "time", "model")[self._means.index]
        errors = by_time.sub(by_time.iloc[:, 0], axis=0).sem()
        return pd.DataFrame(
            {
                "behind": self._means["log_score"] - self._means["log_score"].min(),
                "margin": errors * stdtrit(max(len(by_time) - 1, 1), 0.975),
                "method": self.forecasts.groupby("model")["method"].first()[self._means.index],
            }
        )

    def table(self) -> pd.DataFrame:
        """Ranked by log score. A model that failed too often comes last, with the reason."""
        models = list(dict.fromkeys([*self._means.index, *self.forecasts["model"]]))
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
        own = self._attempted[self._attempted["model"] == model]
        failures = own["failure"].dropna()
        notes = [f"Failed in {len(failures)} of {len(own)} fits. {failures.iloc[0]}"] if len(failures) else []
        if unsettled := int(own["converged"].eq(False).sum()):
            notes.append(f"At a boundary or not converged in {unsettled} of {len(own)} fits.")
        return " ".join(notes)

    def verdict(self) -> str:
        if self._means.empty:
            return "No model could forecast enough of these rows to be ranked. The table says why."
        best, is_par = self._means.index[0], self.gaps["method"].isin(list(METHODS))
        rows = counted(self._scored_rows, "one-step forecast")
        sentence = f"Over {rows}, the best log score goes to {_named(best, is_par[best])}."
        opponents = self.gaps[is_par != is_par[best]]
        if len(opponents):
            gap, margin = np.asarray(opponents[["behind", "margin"]].iloc[0], dtype=float)
            camp = "the best simple model" if is_par[best] else "the best PAR model"
            judged = f"{'is clear' if gap > margin else 'could be chance'} ({number(gap, 2)} ± {number(margin, 2)})"
            judged = "is too small to matter" if gap < NEGLIGIBLE else judged
            sentence += f" Its lead over {camp}, {_named(opponents.index[0], False)}, {judged}."
        closest = str(self._means["rps"].idxmin())
        if closest != best:
            sentence += f" By ranked probability score the best is {_named(closest, is_par[closest])}."
        return sentence

    def description(self) -> str:
        """What was done, for a caption."""
        times, scored = self.forecasts["time"].nunique(), self.forecasts["series"].unique()
        past = "all earlier rows" if self.window is None else f"the {self.window:,} rows before it"
        sentences = [
            f"For each of the last {times:,} usable periods, every model was refitted to {past} and forecast "
            "that period, knowing its covariates. Lower scores are better; MAE is the error of the median."
        ]
        if self.series_count > 1:
            which = scored[0] if len(scored) == 1 else f"{len(scored)} of the {self.series_count:,} series"
            sentences.append(
                f"The scores are for {which}. PAR pools all the series; the Kalman filter and the simple "
                "models fit each apart."
            )
        if lost := len(self.forecasts.drop_duplicates(["series", "time"])) - self._scored_rows:
            sentences.append(
                f"Left out of every score, because a model failed there: {counted(lost, 'row')}."
            )
        return " ".join(sentences)


def _failed_share(forecasts: pd.DataFrame, by: list[str]) -> pd.Series:
    """For each forecast, the share of failures among those like it."""
    return forecasts.assign(failed=forecasts["failure"].notna()).groupby(by)["failed"].transform("mean")


def _named(label: str, mark_as_par: bool) -> str:
    """A model's label inside a sentence."""
    name, _, family = label.partition(", negative")
    if not name.startswith(("PEWMA", "ARIMA", "Poisson", "Kalman")):
        name = name[0].lower() + name[1:]
    name += " with the negative binomial family" if family else ""
    return f"PAR ({name})" if mark_as_par else name
