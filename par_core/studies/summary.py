"""A study's fits, and what they come to for each scenario and method."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from par_core.errors import InputError
from par_core.evaluation.estimators import FOLLOW_UPS
from par_core.studies.presets import settings_of
from par_core.studies.published import beside_published, published
from par_core.studies.study import Study

PARAMETERS = ("rho", "delta")


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult:
    study: Study
    fits: pd.DataFrame  # a row for each; `scenario` is a position in `study.scenarios`

    @classmethod
    def gather(cls, study: Study, parts: Iterable[pd.DataFrame]) -> Self:
        """From the tasks finished so far, in whatever order they came."""
        fits = pd.concat(parts, ignore_index=True)
        rank = fits["method"].map({method: place for place, method in enumerate(study.methods)})
        order = np.lexsort((fits["replicate"], rank, fits["scenario"]))
        return cls(study, fits.iloc[order].reset_index(drop=True))

    def __repr__(self) -> str:
        return f"<StudyResult: {len(self.fits):,} fits, {self.failures['fits'].sum():,} failed>"

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each scenario and method. Means and errors are over the converged fits only.

        Medians and coverage are over every sample: leaving out those at the stationarity boundary would skew them.
        """
        fits, keys = self.fits, ["scenario", "method"]
        settings = pd.DataFrame(map(settings_of, self.study.scenarios))
        converged = fits["outcome"] == "converged"
        good = fits[[*PARAMETERS, "mape", "rmse", "iterations"]].where(converged)
        for name in PARAMETERS:
            truth = settings[name].to_numpy()[fits["scenario"]]
            good[f"{name}_miss"] = good[name] - truth
            good[f"{name}_square"] = good[f"{name}_miss"] ** 2
            good[f"{name}_relative"] = 100 * good[f"{name}_miss"].abs() / np.where(truth, abs(truth), np.nan)
        good = good.assign(converged=converged, zero_counts=fits["zero_counts"].where(converged, 0))
        cells = good.groupby([fits[key] for key in keys], sort=False)
        mean, used = cells.mean(), cells["converged"].sum()
        columns: dict[str, pd.Series] = {}
        for name in PARAMETERS:
            spread = cells[name].std()
            columns |= {
                f"{name}_mean": mean[name],
                f"{name}_sd": spread,
                f"{name}_error": spread / np.sqrt(used),
                f"{name}_bias": mean[f"{name}_miss"],
                f"{name}_rel_bias": mean[f"{name}_relative"],
                f"{name}_rmse": np.sqrt(mean[f"{name}_square"]),
            }
        columns |= {
            "mape": mean["mape"],
            "rmse": mean["rmse"],
            "zero_counts": cells["zero_counts"].sum(),
            "replicates": cells.size(),
            "failed": cells.size() - used,
            "converged_pct": 100 * used / cells.size(),
            "iterations_mean": mean["iterations"],
        }
        every = fits.groupby(keys, sort=False)
        for name in PARAMETERS:
            truths = settings[name].to_numpy()[used.index.get_level_values("scenario")]
            columns[f"{name}_median"] = every[name].median()
            columns[f"{name}_median_bias"] = columns[f"{name}_median"] - truths
            if self.study.intervals:
                columns[f"{name}_coverage"] = (100 * every[f"{name}_covered"].mean()).mask(np.isnan(truths))
        figures = pd.DataFrame(columns).reset_index()
        return figures.join(settings, on="scenario")[["scenario", *settings, *figures.columns[1:]]]

    @property
    def failures(self) -> pd.DataFrame:
        """How many fits of each method ended in each way other than converging."""
        failed = self.fits[self.fits["outcome"] != "converged"]
        return failed.groupby(["method", "outcome"]).size().reset_index(name="fits")

    def table(self) -> pd.DataFrame:
        """The summary as it is saved: for a preset, in the columns of the paper's table."""
        if self.study.preset is None:
            return self.summary.drop(columns="scenario")
        columns = [*published(self.study.preset).columns, "method", "converged_pct", "iterations_mean"]
        if self.study.intervals or FOLLOW_UPS.keys() & self.study.methods:
            columns += list(self.summary.filter(regex="_(median|coverage)$"))
        return self.summary[list(dict.fromkeys(columns))]

    def to_csv(self) -> str:
        return self.table().to_csv(index=False, float_format="%.6g", lineterminator="\n")

    def beside_published(self) -> pd.DataFrame:
        """Our figures and the paper's, for the methods that reproduce its estimators."""
        if self.study.preset is None:
            raise InputError("Only the paper's own studies have published figures. Run one by its name.")
        return beside_published(self.summary, self.study.preset)
