"""The result of any fit."""

from abc import ABC, abstractmethod
from functools import cached_property
from math import erfc, log, sqrt
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from par_core.analysis.accuracy import accuracy
from par_core.arguments import require_number
from par_core.estimators.design import Array
from par_core.sample import Sample


class Summary(str):
    """Text that a console or notebook shows as it is, without quotes."""

    def __repr__(self) -> str:
        return str(self)


class Fit(ABC):
    """Estimates and what follows from them. Anything beyond the estimates is computed when first asked for."""

    sample: Sample
    method: str
    family: str
    label: str  # the method's name in prose
    converged: bool  # False for a fit held at a boundary too
    iterations: int
    seconds: float

    @property
    @abstractmethod
    def params(self) -> pd.Series: ...

    @property
    @abstractmethod
    def bse(self) -> pd.Series:
        """Standard errors of the kind `error_kind` names. NaN where none is valid."""

    @property
    @abstractmethod
    def error_kind(self) -> str: ...

    @property
    @abstractmethod
    def llf(self) -> float: ...

    @property
    @abstractmethod
    def means(self) -> Array:
        """The one-step mean of each usable row, (n,)."""

    @property
    @abstractmethod
    def dispersions(self) -> Array:
        """The α of each usable row (n,): its one-step distribution has variance m + αm², Poisson at 0."""

    @property
    @abstractmethod
    def warnings(self) -> list[str]: ...

    @property
    @abstractmethod
    def history(self) -> list[Any]: ...

    @abstractmethod
    def forecast(
        self,
        steps: int = 12,
        exog: Any = None,
        level: float = 0.9,
        seed: int | None = None,
        *,
        exposure: Any = None,
    ) -> pd.DataFrame:
        """The mean, median, lower and upper of simulated futures."""

    @property
    def status(self) -> str:
        """How the fit ended, in a few words."""
        return "Converged" if self.converged else "Did not converge"

    @property
    def flagged_label(self) -> str:
        """The method's name for a legend or column, which says if the fit failed."""
        return self.label if self.converged else f"{self.label} ({self.status.lower()})"

    def fitted_for(self, series: str | None) -> pd.Series:
        """The fitted values of one series of a panel, or all of a single series."""
        return self.fittedvalues.iloc[self.sample.rows_of(series)]

    @property
    def caveats(self) -> list[str]:
        """The warnings, and any that take further searching to find."""
        return self.warnings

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
        return self.sample.aligned(self.sample.design.y[0] - self.means, "residual")

    @property
    def mape(self) -> float:
        """Mean absolute percentage error, without the `zero_counts` rows on which it is undefined."""
        return float(accuracy(self.sample.design.y[0], self.means).mape)

    @property
    def rmse(self) -> float:
        return float(accuracy(self.sample.design.y[0], self.means).rmse)

    @property
    def mad(self) -> float:
        return float(accuracy(self.sample.design.y[0], self.means).mad)

    @property
    def zero_counts(self) -> int:
        return int((self.sample.design.y == 0).sum())

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided, against a value of zero."""
        return (self.params / self.bse).abs().map(lambda z: erfc(z / sqrt(2))).rename("pvalue")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Normal intervals that miss with chance `alpha`. The dispersion's is built on the log scale."""
        require_number("alpha", alpha, lambda v: 0 < v < 1, "between 0 and 1, such as 0.05")
        margin = NormalDist().inv_cdf(1 - alpha / 2) * self.bse
        bounds = pd.DataFrame({"lower": self.params - margin, "upper": self.params + margin})
        if self.params.get("alpha", 0) > 0:
            factor = np.exp(min(margin["alpha"] / self.params["alpha"], 50))
            bounds.loc["alpha"] = self.params["alpha"] * np.array([1 / factor, factor])
        return bounds

    def table(self) -> pd.DataFrame:
        """Each estimate with its standard error, 95% interval and p-value."""
        bounds = self.conf_int()
        columns = {"Estimate": self.params, "Std. error": self.bse, "95% from": bounds["lower"]}
        return pd.DataFrame({**columns, "95% to": bounds["upper"], "p-value": self.pvalues})

    def summary(self) -> Summary:
        zeros = f" (without {self.zero_counts:,} zero counts)" if self.zero_counts else ""
        lines = [
            f"{self.sample.count_name}: {self.label}, {self.family} family, {self.nobs:,} rows",
            f"{self.status} after {self.iterations} iterations",
            "",
            self.table().to_string(float_format=lambda value: f"{value:.5g}", na_rep="-"),
            "",
            f"Standard errors: {self.error_kind}",
            f"Log-likelihood {self.llf:.2f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}",
            f"MAPE {self.mape:.2f}%{zeros}, rMSE {self.rmse:.4g}, MAD {self.mad:.4g}",
            *(f"Warning: {caveat}" for caveat in self.caveats),
        ]
        return Summary("\n".join(lines))

    def __repr__(self) -> str:
        return f"<Fit: {self.label}, {self.nobs:,} rows, {self.status.lower()}>"
