"""What every model and every fit answers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, partial
from math import erfc, log, sqrt
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd

from par_core.arguments import random_generator, require_number
from par_core.arrays import Array
from par_core.estimators.design import Design
from par_core.estimators.estimate import Status
from par_core.families.family import Family
from par_core.models.accuracy import accuracy
from par_core.models.draws import Draws, normal_draws
from par_core.models.history import Iteration
from par_core.models.sample import Future, Sample
from par_core.models.simulator import Simulator

if TYPE_CHECKING:
    from par_core.diagnostics.breaks import Break
    from par_core.forecasting.paths import Paths
    from par_core.models.corrected_fit import CorrectedFit


class Estimator(Protocol):
    """What forecasts, backtests and checks ask of any model."""

    @property
    def label(self) -> str: ...

    @property
    def method(self) -> str:
        """Its name in links and tables, which also decides its colour."""

    @property
    def pools(self) -> bool:
        """Whether it fits a panel as a whole, rather than one series at a time."""

    def fit(self, sample: Sample) -> Fitted: ...


class Fitted(ABC):
    """Estimates and what follows from them. Anything beyond the estimates is computed when first asked for.

    A new model supplies the attributes and the abstract members. The methods that import their work
    are conveniences, and the only way in which this folder reaches the ones above it.
    """

    model: Estimator
    sample: Sample
    method: str
    family: str
    label: str  # the method's name in prose
    status_code: Status
    iterations: int
    seconds: float
    rho: Array  # the weights of the last counts in the next mean
    feedback = 0.0  # that of the last mean
    error_source = "from the observed information"
    normal_intervals = True  # whether `conf_int` is the estimate give or take so many standard errors

    @abstractmethod
    def params_at(self, number: int) -> pd.Series:
        """The parameters after this many iterations; -1 is the last."""

    @property
    @abstractmethod
    def bse(self) -> pd.Series:
        """Standard errors of the kind `error_kind` names. NaN where none is valid."""

    @property
    @abstractmethod
    def means(self) -> Array:
        """The one-step mean of each usable row, (n,)."""

    @property
    @abstractmethod
    def distribution(self) -> Family:
        """The distribution of the usable rows around those means."""

    @abstractmethod
    def simulator(self, future: Future, paths: int, rng: np.random.Generator) -> Simulator:
        """Ready for the first period of this future."""

    def draws(self, series: int, count: int, rng: np.random.Generator) -> Draws:
        """For effects. Unless a model says otherwise, a covariate multiplies the last mean at once."""
        design, labels = self.sample.design, self.sample.covariate_labels
        beta, errors = (part[labels].to_numpy() * design.scale[0] for part in (self.params, self.bse))
        last = design.regressors[0, :-1, -1]
        level = float(np.log(self.means[-1]) - beta @ last - design.offset[0, -1])
        dynamics, shifts = (
            np.tile([*self.rho, self.feedback], (count, 1)),
            normal_draws(np.diag(errors**2), count, rng),
        )
        return Draws(dynamics, self.distribution, beta, level, shifts, np.ones(count), last, self.has_errors)

    def share(self, dynamics: Array) -> Array:
        """The part of a covariate's effect that comes at once, for each row of `Draws.dynamics`."""
        return np.ones(len(dynamics))

    def settled(self, nu: Array) -> Array:
        """ν as it shows in the mean count, once the counts have settled around it."""
        return nu

    @property
    def members(self) -> Sequence[tuple[float, Fitted]]:
        """The fits that a forecast pools, with their weights."""
        return [(1.0, self)]

    def periods_behind(self, series: int) -> int:
        """How many past periods a simulator has to go through first."""
        return 0

    @property
    def design(self) -> Design:
        return self.sample.design

    @cached_property
    def params(self) -> pd.Series:
        return self.params_at(-1)

    @property
    def converged(self) -> bool:
        """False for a fit held at a boundary too."""
        return self.status_code == Status.CONVERGED

    @property
    def status(self) -> str:
        """How the fit ended, in a few words."""
        return self.status_code.label

    @property
    def has_errors(self) -> bool:
        return self.converged

    @property
    def error_kind(self) -> str:
        return self.error_source if self.has_errors else "none for this fit"

    @property
    def diverged(self) -> list[str]:
        """The parameters that have no finite estimate."""
        return []

    @cached_property
    def llf(self) -> float:
        return (
            float(self.distribution.log_density(self.design.y[0], self.means).sum())
            if self.means.min() >= 0
            else -np.inf
        )

    @cached_property
    def history(self) -> Sequence[Iteration]:
        """The start, then one record for each iteration."""
        return [Iteration(self, number) for number in range(self.iterations + 1)]

    @cached_property
    def peaks(self) -> pd.DataFrame:
        """The peaks of the likelihood, the reported one first. Only the Kalman filter looks for others."""
        params, heights = zip(*self._peaks(), strict=True)
        table = pd.DataFrame(params).reset_index(drop=True)
        return table.assign(**{"llf (peak)" if "llf" in table else "llf": heights})

    def _peaks(self) -> list[tuple[pd.Series, float]]:
        return [(self.params, self.llf)]

    @property
    def flagged_label(self) -> str:
        """The method's name for a legend or column, which says if the fit failed."""
        return self.label if self.converged else f"{self.label} ({self.status.lower()})"

    def fitted_for(self, series: str | None) -> pd.Series:
        """The fitted values of one series of a panel, or all of a single series."""
        return self.fittedvalues.iloc[self.sample.rows_of(series)]

    @property
    def nobs(self) -> int:
        return len(self.means)

    @property
    def aic(self) -> float:
        return 2 * len(self.params) - 2 * self.llf

    @property
    def bic(self) -> float:
        return log(self.nobs) * len(self.params) - 2 * self.llf

    @cached_property
    def fittedvalues(self) -> pd.Series:
        """One-step means on the index of the counts, NaN on rows that were not fitted."""
        return self.sample.aligned(self.means, "fitted")

    @cached_property
    def resid(self) -> pd.Series:
        return self.sample.aligned(self.design.y[0] - self.means, "residual")

    @property
    def mape(self) -> float:
        """Mean absolute percentage error, without the `zero_counts` rows on which it is undefined."""
        return float(accuracy(self.design.y[0], self.means).mape)

    @property
    def rmse(self) -> float:
        return float(accuracy(self.design.y[0], self.means).rmse)

    @property
    def mad(self) -> float:
        return float(accuracy(self.design.y[0], self.means).mad)

    @property
    def zero_counts(self) -> int:
        return int((self.design.y == 0).sum())

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided, against a value of zero."""
        ratios = (self.params / self.bse).tolist()
        return pd.Series([erfc(abs(z) / sqrt(2)) for z in ratios], self.params.index, name="pvalue")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Normal intervals that miss with chance `alpha`. The dispersion's is built on the log scale."""
        require_number("alpha", alpha, lambda v: 0 < v < 1, "between 0 and 1, such as 0.05")
        estimates, names = self.params.to_numpy()[:, None], self.params.index
        margins = NormalDist().inv_cdf(1 - alpha / 2) * np.outer(self.bse, [-1, 1])
        bounds = estimates + margins
        for at in (
            names.get_loc(name) for name in self.distribution.parameters if self.params.get(name, 0) > 0
        ):
            bounds[at] = estimates[at] * np.exp(np.clip(margins[at] / estimates[at], -50, 50))
        return pd.DataFrame(bounds, names, ["lower", "upper"])

    def table(self) -> pd.DataFrame:
        """Each estimate with its standard error, 95% interval and p-value."""
        bounds = self.conf_int()
        columns = {"Estimate": self.params, "Std. error": self.bse, "95% from": bounds["lower"]}
        return pd.DataFrame({**columns, "95% to": bounds["upper"], "p-value": self.pvalues})

    @cached_property
    def warnings(self) -> list[str]:
        from par_core.prose.cautions import cautions

        return cautions(self)

    @cached_property
    def caveats(self) -> list[str]:
        """The warnings, and any that take further searching to find."""
        from par_core.prose.cautions import further_cautions

        return self.warnings + further_cautions(self)

    def summary(self) -> str:
        from par_core.prose.summary import summary

        return summary(self)

    def diagnostics(self) -> pd.DataFrame:
        """Checks on the fit, each with a verdict and a next step."""
        from par_core.prose.checks import checks_table

        return checks_table(self)

    def corrected(self, seed: int | None = 0) -> CorrectedFit:
        """The same model with a median-unbiased ρ, and intervals that hold even near ρ = 1."""
        from par_core.models.corrected_fit import Corrected, by_likelihood

        random_generator(seed)  # refuses what is no seed
        if seed is None or seed not in self._corrections:
            self._corrections[seed] = Corrected(by_likelihood(self), seed).fit(self.sample)
        return self._corrections[seed]

    @cached_property
    def _corrections(self) -> dict[int | None, CorrectedFit]:
        return {}

    def find_break(self, seed: int | None = 0) -> Break:
        """The stretch most like a temporary change in ρ, with its `times`, `pvalue`, `joint()` and `refit()`."""
        from par_core.diagnostics.breaks import find_break

        return find_break(self, seed)

    def simulate(self, future: Future, paths: int, rng: np.random.Generator) -> Paths:
        """The one way to a forecast, for users, pages and backtests alike."""
        from par_core.forecasting.paths import simulate

        return simulate(self, future, paths, rng)

    def forecast(
        self,
        steps: int = 12,
        exog: Any = None,
        level: float = 0.9,
        seed: int | None = None,
        *,
        exposure: Any = None,
    ) -> pd.DataFrame:
        """The mean, median, lower and upper of simulated futures; for a panel, by series and time."""
        from par_core.forecasting.paths import forecast_table
        from par_core.prose.cautions import path_cautions

        return forecast_table(self, steps, exog, level, seed, exposure, partial(path_cautions, self))

    def forecast_together(
        self,
        steps: int = 12,
        exog: Any = None,
        level: float = 0.9,
        seed: int | None = None,
        *,
        exposure: Any = None,
    ) -> pd.DataFrame:
        """As `forecast`, from joint paths of a panel's series, and then the same for their "Total"."""
        from par_core.prose.panel_cautions import together_with_warnings

        return together_with_warnings(self, steps, exog, level, seed, exposure)

    def __repr__(self) -> str:
        return f"<Fit: {self.label}, {self.nobs:,} rows, {self.status.lower()}>"
