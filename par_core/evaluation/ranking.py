"""The result of a backtest: its ranked table."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

MOST_FAILURES = 0.2  # a model that misses a larger share of the forecasts is not ranked
ROW = ["series", "time", "step"]
SCORES = ["log_score", "rps", "error", "covered"]


@dataclass(frozen=True, eq=False, repr=False)
class Ranking:
    # A row for each model and forecast: the ROW, target, count, model, method, the Scores, converged and failure.
    forecasts: pd.DataFrame
    level: float
    series_count: int
    window: int | None  # how far back a fit saw, if that cut any of the past off

    @property
    def steps(self) -> int:
        return int(self.forecasts["step"].max())

    @cached_property
    def _attempted(self) -> pd.DataFrame:
        """Without the rows that defeat most models, such as those with only zeros before them."""
        fair = _failed_share(self.forecasts, ROW) <= 0.5
        return self.forecasts[fair] if fair.any() else self.forecasts

    @cached_property
    def _common(self) -> pd.DataFrame:
        """The forecasts of the ranked models, on the rows that all of them could forecast."""
        ranked = self._attempted[_failed_share(self._attempted, ["model"]) <= MOST_FAILURES]
        common = ranked[_failed_share(ranked, ROW) == 0]
        return common.reindex(columns=[*ROW, "target", "model", *SCORES]).astype(dict.fromkeys(SCORES, float))

    @cached_property
    def means(self) -> pd.DataFrame:
        """Best model first."""
        return (
            self._common.groupby("model", sort=False)[SCORES].mean().sort_values("log_score", kind="stable")
        )

    @property
    def scored_rows(self) -> int:
        return len(self._common) // max(len(self.means), 1)

    @cached_property
    def gaps(self) -> pd.DataFrame:
        """By ranked model: how far its log score is behind the best, the 95% margin of that, and its method."""
        from scipy.special import stdtrit

        if self.means.empty:
            return pd.DataFrame()
        # Forecasts share their innovations when they start at the same time, or are for the same time.
        scores = self._common.pivot_table("log_score", [*ROW, "target"], "model")[self.means.index]
        gaps = scores.sub(scores.iloc[:, 0], axis=0)
        by_time, by_target = (
            (gaps - gaps.mean()).groupby(key).sum() / len(gaps) for key in ("time", "target")
        )
        variances = [part.var() * len(part) for part in (by_time, by_target)[: min(self.steps, 2)]]
        errors = np.sqrt(sum(variances))
        return pd.DataFrame(
            {
                "behind": self.means["log_score"] - self.means["log_score"].min(),
                "margin": errors * stdtrit(max(len(by_time) - 1, 1), 0.975),
                "method": self.forecasts.groupby("model")["method"].first()[self.means.index],
            }
        )

    def table(self) -> pd.DataFrame:
        """Ranked by log score. A model that failed too often comes last, with the reason."""
        models = list(dict.fromkeys([*self.means.index, *self.forecasts["model"]]))
        means = self.means.reindex(models)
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

    def __repr__(self) -> str:
        return self.table().to_string(index=False, float_format=lambda value: f"{value:.4g}")

    def _note(self, model: str) -> str:
        own = self._attempted[self._attempted["model"] == model].drop_duplicates(["series", "time"])
        failures = own["failure"].dropna()
        notes = [f"Failed in {len(failures)} of {len(own)} fits. {failures.iloc[0]}"] if len(failures) else []
        if unsettled := int(own["converged"].eq(False).sum()):
            notes.append(f"At a boundary or not converged in {unsettled} of {len(own)} fits.")
        return " ".join(notes)


def _failed_share(forecasts: pd.DataFrame, by: list[str]) -> pd.Series:
    """For each forecast, the share of failures among those like it."""
    return forecasts.assign(failed=forecasts["failure"].notna()).groupby(by)["failed"].transform("mean")
