"""What a simulated break does to each estimator."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from par_core.evaluation.comparison import Comparison, compare
from par_core.models.accuracy import accuracy
from par_core.models.fitted import Fitted
from par_core.studies.scenario import Change
from par_core.workspace.data_source import DataSource


@dataclass(frozen=True)
class BreakEffect:
    """The same methods on a sample with a break, and on that seed's sample without it."""

    broken: Comparison
    unbroken: Comparison
    change: Change
    span: pd.Index

    @property
    def is_real(self) -> bool:
        """False if the break leaves every ρ as it was."""
        assert self.broken.truth is not None
        usual = self.broken.truth.filter(regex=r"^rho\d+$").to_numpy()
        during = np.atleast_1d(self.change.rho)
        return not np.allclose(usual, np.pad(during, (0, len(usual) - len(during))))

    @property
    def joint(self) -> Fitted | None:
        return next((fit for fit in self.broken.fits if fit.stretch), None)

    def _twin(self, fit: Fitted) -> Fitted | None:
        return next(
            (each for each in self.unbroken.fits if each.method == fit.method and each.converged), None
        )

    def rho_without(self, fit: Fitted) -> float:
        """NaN where that fit failed."""
        return float(twin.rho.sum()) if (twin := self._twin(fit)) else np.nan

    def table(self) -> pd.DataFrame:
        rows, series = [], self.broken.series
        for fit in self.broken.fits:
            y, means = fit.sample.observed(series), fit.fitted_for(series).to_numpy()
            row = {
                "Method": fit.flagged_label,
                "ρ without the break": self.rho_without(fit),
                "ρ with it": fit.rho.sum(),
            }
            if self.joint:
                row["ρ inside it"] = fit.stretch.rho.sum() if fit.stretch else np.nan
            if "x" in fit.params:
                twin = self._twin(fit)
                row |= {"δ without": twin.params["x"] if twin else np.nan, "δ with": fit.params["x"]}
            inside = y.index.isin(self.span)
            for name, part in (("outside", ~inside), ("inside", inside)):
                kept = part & ~np.isnan(means)
                row[f"rMSE {name}"] = (
                    float(accuracy(y.to_numpy()[kept], means[kept]).rmse) if kept.any() else np.nan
                )
            rows.append(row)
        return pd.DataFrame(rows)


def break_effect(
    source: DataSource, fit: Callable[[str], Fitted], methods: Sequence[str], series: str | None = None
) -> BreakEffect:
    """`fit` fits one of PAR's methods to the source's data."""
    scenario, span = source.scenario, source.break_span
    assert scenario is not None and scenario.change is not None and span is not None
    twin = DataSource.simulated(replace(scenario, change=None), source.seed)

    def fit_twin(method: str) -> Fitted:
        like = fit(method)
        return like.model.fit(twin.sample(like.design.p, None if like.pools else series))

    broken, unbroken = (compare(each, methods, source.truth, series) for each in (fit, fit_twin))
    return BreakEffect(broken, unbroken, scenario.change, span)
