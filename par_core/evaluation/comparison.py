"""Methods side by side on the same data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from par_core.errors import InputError
from par_core.evaluation.estimators import ESTIMATORS, estimate
from par_core.models.accuracy import accuracy
from par_core.models.par_fit import PARFit


@dataclass(frozen=True)
class Comparison:
    """With `series`, a panel's fits are compared on that series."""

    fits: list[PARFit]
    failures: dict[str, str]  # the method's label: why it could not be fitted
    truth: pd.Series | None = None
    series: str | None = None

    def parameters(self, fit: PARFit) -> pd.DataFrame:
        """Estimate, lower and upper, with a panel's levels cut down to that of the series."""
        table = fit.conf_int().assign(estimate=fit.params.mask(fit.params.index.isin(fit.runaways)))
        table = table.drop(index=list(fit.sample.calendar), errors="ignore")
        if fit.sample.series_names is None:
            return table
        own = f"const[{self.series}]"
        return table.drop(index=[name for name in fit.sample.level_labels if name != own]).rename(
            {own: "const"}
        )

    def performance(self) -> pd.DataFrame:
        """Errors on the rows that every method fitted."""
        means = np.array([fit.fitted_for(self.series) for fit in self.fits])
        y = self.fits[0].sample.observed(self.series).to_numpy()
        common = ~np.isnan(means).any(axis=0)
        errors = accuracy(y[common], means[:, common])
        return pd.DataFrame(
            {
                "Method": [fit.label for fit in self.fits],
                "Status": [fit.status for fit in self.fits],
                "MAPE (%)": errors.mape,
                "rMSE": errors.rmse,
                "MAD": errors.mad,
                "Iterations": [fit.iterations for fit in self.fits],
                "Time (ms)": [1000 * fit.seconds for fit in self.fits],
            }
        )


def compare(
    fit: Callable[[str], PARFit],
    methods: Sequence[str],
    truth: pd.Series | None = None,
    series: str | None = None,
) -> Comparison:
    """`fit` fits one of PAR's methods. A method that cannot be fitted is recorded, and the others go on."""
    fits, failures = [], {}
    for method in methods:
        try:
            result = estimate(fit, method)
            result.sample.position(series)  # refuses a series that was set aside
            fits.append(result)
        except InputError as problem:
            failures[ESTIMATORS[method].label] = str(problem)
    return Comparison(fits, failures, truth, series)
