"""What every model and every fit answers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from math import erfc, log, sqrt
from statistics import NormalDist
from typing import TYPE_CHECKING, Protocol, TypeVar, cast

import numpy as np
import pandas as pd

from par_core.arguments import require_number
from par_core.arrays import Array
from par_core.estimators.design import Design
from par_core.estimators.estimate import Status
from par_core.estimators.sharing import ALL_SHARED
from par_core.families.family import Family
from par_core.models.accuracy import accuracy
from par_core.models.comovement import Comovement
from par_core.models.draws import Draws, normal_draws
from par_core.models.findings import Finding, failure
from par_core.models.history import Iteration
from par_core.models.inference import Z95
from par_core.models.panel_simulator import PanelSimulator
from par_core.models.sample import Future, Sample
from par_core.models.simulator import Simulator

if TYPE_CHECKING:
    from par_core.estimators.backfitting import Backfitting
    from par_core.models.choice import Choice
    from par_core.models.joint_fit import Stretch
    from par_core.models.level_fit import LevelFit
    from par_core.models.par_fit import PARFit
    from par_core.models.spillover import Neighbours

Result = TypeVar("Result")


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

    A new model supplies the attributes without a default, and the abstract members.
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
    description = ""
    choice: Choice | None = None  # the candidates that it was chosen from, if it is the recommended model
    pools = False  # whether it fits many series together
    robust = False  # whether its standard errors allow for overdispersion
    settings: Backfitting | None = None  # of a backfitting method
    sets_own_dispersion = False  # as a filter does, whatever the family
    stretch: Stretch | None = None  # in which ρ has another value
    sharing = ALL_SHARED
    spillover = 0.0
    neighbours: Neighbours | None = None  # with spill-over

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

    def simulator_alone(self, future: Future, paths: int, rng: np.random.Generator) -> Simulator:
        """One that has to be told what spills over from other series."""
        return self.simulator(future, paths, rng)

    def panel_simulator(
        self, futures: Sequence[Future], paths: int, rng: np.random.Generator
    ) -> PanelSimulator:
        """For a block of series whose futures end together. A model that can do them all at once should."""
        return PanelSimulator(self, futures, paths, rng)

    @cached_property
    def comovement(self) -> Comovement:
        return Comovement(self)

    @property
    def autoregression(self) -> PARFit | None:
        """The PAR fit behind this one, for what needs its estimates or their covariance."""
        return None

    @property
    def level_form(self) -> LevelFit | None:
        """The fit itself, if it is of the level form."""
        return None

    @cached_property
    def clear_kinds(self) -> set[str]:
        """The kinds of calendar terms that may be described as found in the data."""
        return {term.kind for term in self.sample.calendar.values()}

    def seen_from(self, series: int) -> Fitted:
        """The fit with this series' own `rho`, family and status, where a panel's series have their own."""
        return self

    @cached_property
    def rhos(self) -> Array:
        """(N, p), or (1, p) where the series share them."""
        return self.rho[None]

    @cached_property
    def alphas(self) -> Array:
        """(N, 1) or (1, 1): the overdispersion, which is 0 in a family without it."""
        return np.array([[self.params.get("alpha", 0.0)]])

    @cached_property
    def statuses(self) -> Array:
        """(N,) each series' own Status, where one can fail alone."""
        return np.full(self.design.groups.count, Status.CONVERGED)

    @cached_property
    def shocks_grow(self) -> bool:
        return False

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

    @cached_property
    def size(self) -> float:
        """The effective number of parameters, which is less than their count where some are shrunk."""
        return len(self.params)

    @property
    def aic(self) -> float:
        return 2 * self.size - 2 * self.llf

    @property
    def bic(self) -> float:
        return log(self.nobs) * self.size - 2 * self.llf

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
        """Normal intervals that miss with chance `alpha`. The family's own are built on the log scale."""
        require_number("alpha", alpha, lambda v: 0 < v < 1, "between 0 and 1, such as 0.05")
        estimates, names = self.params.to_numpy()[:, None], self.params.index
        margins = NormalDist().inv_cdf(1 - alpha / 2) * np.outer(self.bse, [-1, 1])
        bounds = estimates + margins
        for name in self.distribution.parameters:
            if self.params.get(name, 0) > 0:
                at, limit = names.get_loc(name), self.distribution.limits.get(name, np.inf)
                factors = np.exp(np.clip(margins[at] / estimates[at], -50, 50))
                bounds[at] = np.minimum(estimates[at] * factors, limit)
        return pd.DataFrame(bounds, names, ["lower", "upper"])

    def persistence_interval(self) -> Array:
        """The 95% interval for the sum of the dynamics. NaN for a fit that has none."""
        held, d = self.autoregression, self.design.d
        variance = max(held.covariance.shared[:d, :d].sum(), 0) if held and held.covariance else np.nan
        return np.asarray(self.rho.sum() + self.feedback + Z95 * np.array([-1, 1]) * np.sqrt(variance))

    def table(self) -> pd.DataFrame:
        """Each estimate with its standard error, 95% interval and p-value."""
        bounds = self.conf_int()
        columns = {"Estimate": self.params, "Std. error": self.bse, "95% from": bounds["lower"]}
        return pd.DataFrame({**columns, "95% to": bounds["upper"], "p-value": self.pvalues})

    def findings(self) -> list[Finding]:
        """Those that only this kind of model can have. `diagnostics.findings` adds the rest."""
        return []

    def status_finding(self) -> Finding:
        """Of a fit that did not converge."""
        return failure("not_converged", status=self.status_code)

    def remembered(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        """For what higher layers work out from a fit, so that it is done once and freed with the fit."""
        results = self.__dict__.setdefault("_results", {})
        if key not in results:
            results[key] = compute()
        return cast(Result, results[key])

    def __repr__(self) -> str:
        return f"<Fit: {self.label}, {self.nobs:,} rows, {self.status.lower()}>"
