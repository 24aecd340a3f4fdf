"""Methods side by side on the same data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from par_core.analysis.accuracy import accuracy
from par_core.analysis.findings import rho_symbol, true_rho
from par_core.analysis.narrowness import errors_too_small
from par_core.errors import InputError
from par_core.estimators.methods import METHODS
from par_core.par_fit import PARFit
from par_core.wording import counted, listed, parameter_name

# Estimates of ρ this close, or within a standard error, count as agreeing.
SAME_RHO = 0.02
SAME_ERROR = 0.01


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
        if fit.sample.series_names is None:
            return table
        own = f"const[{self.series}]"
        return table.drop(index=[name for name in fit.sample.level_labels if name != own]).rename(
            {own: "const"}
        )

    def estimates(self) -> pd.DataFrame:
        columns = {fit.flagged_label: self.parameters(fit)["estimate"] for fit in self.fits}
        table = pd.concat(columns, axis=1, sort=False)
        if self.truth is not None:
            table.insert(0, "Truth", self.truth.reindex(table.index))
        table.insert(0, "Parameter", [parameter_name(name, self.fits[0].design.p) for name in table.index])
        return table.reset_index(drop=True)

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

    def note(self) -> str:
        """How to read `performance`."""
        counts = self.fits[0].sample.observed(self.series)[self.fits[0].fitted_for(self.series).notna()]
        zeros = int((counts == 0).sum())
        return "Errors are one step ahead, on the rows the models were fitted to." + (
            f" MAPE leaves out {counted(zeros, 'zero count')}, where it is undefined." if zeros else ""
        )

    def interval_warnings(self) -> list[str]:
        """One is enough: the methods see much the same overdispersion."""
        return next(filter(None, map(errors_too_small, self.fits)), [])

    def verdict(self) -> str:
        good = [fit for fit in self.fits if fit.converged]
        failed = [fit.label for fit in self.fits if not fit.converged] + list(self.failures)
        excuse = f" {listed(failed)} gave no usable fit." if failed else ""
        if not good:
            return excuse.strip() or "Choose at least one method."
        symbol, rho = rho_symbol(good[0].design.p), np.array([fit.rho.sum() for fit in good])
        if len(good) == 1:
            return f"{good[0].label} puts {symbol} at {rho[0]:.3f}.{excuse}"

        agree = np.ptp(rho) <= max(SAME_RHO, *(np.nan_to_num(fit.bse["rho1"]) for fit in good))
        found = (
            listed([f"{value:.3f}" for value in rho])
            if len(good) == 2
            else f"{rho.min():.3f} to {rho.max():.3f}"
        )
        who = listed([fit.label for fit in good]) if len(good) == 2 else f"The {len(good)} methods"
        verdict = f"{who} {'agree' if agree else 'disagree'} on {symbol} ({found})"
        if self.truth is not None:
            truth = true_rho(self.truth)
            nearest = good[int(np.abs(rho - truth).argmin())].label
            verdict += f"; the truth is {truth:g}" if agree else f"; {nearest} is nearest the true {truth:g}"
        rmse = self.performance()["rMSE"].to_numpy()[[fit.converged for fit in self.fits]]
        gap = 1 - rmse.min() / rmse.max()
        if gap < SAME_ERROR:
            return f"{verdict}. Their one-step errors are within 1% of each other.{excuse}"
        best, worst = good[int(rmse.argmin())].label, good[int(rmse.argmax())].label
        return f"{verdict}. {best} fits best, with one-step errors {gap:.0%} smaller than {worst}.{excuse}"

    def caveats(self, besides: Sequence[str] = ()) -> list[str]:
        """Each caveat once, led by the methods it applies to."""
        methods: dict[str, list[str]] = {}
        for fit in self.fits:
            for caveat in fit.caveats:
                methods.setdefault(caveat, []).append(fit.label)
        return [f"{listed(labels)}: {caveat}" for caveat, labels in methods.items() if caveat not in besides]


def compare(
    fit: Callable[[str], PARFit],
    methods: Sequence[str],
    truth: pd.Series | None = None,
    series: str | None = None,
) -> Comparison:
    """`fit` fits one method. A method that cannot be fitted is recorded, and the others go on."""
    fits, failures = [], {}
    for method in methods:
        try:
            result = fit(method)
            result.sample.position(series)  # refuses a series that was set aside
            fits.append(result)
        except InputError as problem:
            failures[METHODS[method].label] = str(problem)
    return Comparison(fits, failures, truth, series)
