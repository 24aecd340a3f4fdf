"""Methods side by side on the same data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.errors import InputError
from par_core.evaluation.estimators import ESTIMATORS, estimate
from par_core.models.accuracy import Accuracy, accuracy
from par_core.models.fitted import Fitted
from par_core.progress import tracked


@dataclass(frozen=True)
class Comparison:
    """With `series`, a panel's fits are compared on that series."""

    fits: list[Fitted]
    failures: dict[str, str]  # the method's label: why it could not be fitted
    truth: pd.Series | None = None
    series: str | None = None

    @cached_property
    def parameters(self) -> list[dict[str, Array]]:
        """For each fit, by parameter: lower, upper and estimate. A panel's levels are cut down to the series' own."""
        return list(map(self._parameters, self.fits))

    def _parameters(self, fit: Fitted) -> dict[str, Array]:
        own = f"const[{self.series}]" if fit.sample.series_names else "const"
        hidden = {*fit.sample.calendar, *fit.sample.level_labels} - {own}
        estimates = [np.nan if name in fit.diverged else value for name, value in fit.params.items()]
        rows = zip(fit.params.index, np.column_stack([fit.conf_int(), estimates]), strict=True)
        return {"const" if name == own else name: row for name, row in rows if name not in hidden}

    @cached_property
    def errors(self) -> Accuracy:
        """On the rows that every method fitted."""
        means = np.array([fit.fitted_for(self.series).to_numpy() for fit in self.fits])
        y = self.fits[0].sample.observed(self.series).to_numpy()
        common = ~np.isnan(means).any(axis=0)
        return accuracy(y[common], means[:, common])

    def performance(self) -> pd.DataFrame:
        errors = self.errors
        return pd.DataFrame(
            {
                "Method": [fit.label for fit in self.fits],
                "Status": [fit.status for fit in self.fits],
                "MAPE (%)": errors.mape,
                "rMSE": errors.rmse,
                "MAD": errors.mad,
                "Iterations": [fit.iterations for fit in self.fits],
            }
        )


def compare(
    fit: Callable[[str], Fitted],
    methods: Sequence[str],
    truth: pd.Series | None = None,
    series: str | None = None,
) -> Comparison:
    """`fit` fits one of PAR's methods. A method that cannot be fitted is recorded, and the others go on."""
    fits, failures = [], {}
    for method in tracked(methods):
        try:
            result = estimate(fit, method)
            result.sample.position(series)  # refuses a series that was set aside
            fits.append(result)
        except InputError as problem:
            failures[ESTIMATORS[method].label] = str(problem)
    return Comparison(fits, failures, truth, series)
