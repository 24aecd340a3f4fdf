"""Can this fit be trusted? Each check ends in a verdict and a next step."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from par_core.analysis.order import compare_orders
from par_core.analysis.residuals import Residuals, Test
from par_core.estimators.methods import estimate
from par_core.wording import counted, listed, number, p_value

if TYPE_CHECKING:
    from par_core.par_fit import PARFit

# Several tests run at once, so each is strict: together they alarm on about one sound fit in twenty.
LEVEL = 0.01
NEAR_EDGE = 0.9
FAR_APART = 0.05
CLEARLY_BETTER = 4  # in BIC
NOTHING = "Nothing to change."


class Check(NamedTuple):
    name: str
    passed: bool
    verdict: str
    next_step: str

    @property
    def caveat(self) -> str:
        return f"{self.verdict} {self.next_step}"


def _check(name: str, passed: object, good: str, bad: str, cure: str, evidence: str) -> Check:
    return Check(name, bool(passed), f"{good if passed else bad} ({evidence}).", NOTHING if passed else cure)


def _tested(name: str, test: Test, good: str, bad: str, cure: str, label: str = "") -> Check:
    return _check(name, test.pvalue >= LEVEL, good, bad, cure, f"{label}p-value {p_value(test.pvalue)}")


class Diagnosis:
    def __init__(self, fit: PARFit) -> None:
        self.fit, self.residuals = fit, Residuals(fit)

    @cached_property
    def overdispersed(self) -> bool:
        ratio, pvalue = self.residuals.dispersion()
        return pvalue < LEVEL and ratio > 1.05  # on long data, a harmless excess is still significant

    @property
    def needs_negbin(self) -> bool:
        return self.overdispersed and self.fit.family == "poisson"

    @cached_property
    def orders(self) -> pd.DataFrame:
        """Under a Poisson likelihood, overdispersion would make every further lag look worthwhile."""
        return compare_orders(self.fit.sample, self.overdispersed or self.fit.family == "negbin")

    @property
    def best_order(self) -> int:
        """The current p, unless another is clearly better by BIC."""
        bic = self.orders.set_index("Lags (p)").pipe(
            lambda table: table["BIC"].where(table["Converged"], np.inf)
        )
        return (
            1 + int(bic.argmin())
            if bic.min() < bic[self.fit.design.p] - CLEARLY_BETTER
            else self.fit.design.p
        )

    @cached_property
    def checks(self) -> list[Check]:
        residuals, widen = self.residuals, "Use the negative binomial family."
        if self.fit.method == "kalman":
            widen = "Use the hybrid method with the negative binomial family."
        reshape = widen if self.needs_negbin else "Look for outliers, a missing covariate or a break."
        ratio, pvalue = residuals.dispersion()
        worst = residuals.autocorrelation["correlation"].abs().idxmax()
        return [
            Check(
                "Convergence",
                self.fit.converged,
                f"{self.fit.status} after {counted(self.fit.iterations, 'iteration')}.",
                NOTHING
                if self.fit.converged
                else "Change the model or the method before reading the other checks.",
            ),
            _check(
                "Spread",
                not self.overdispersed,
                "The counts vary no more than the model allows",
                "The counts vary more than the model allows, so its intervals are too narrow",
                reshape,
                f"{number(ratio, 2)} times its variance, p-value {p_value(pvalue)}",
            ),
            _tested(
                "Autocorrelation",
                residuals.ljung_box(),
                "The residuals show no pattern over time",
                f"The residuals still follow a pattern over time, most at lag {worst}",
                "Add lags, or build a seasonal or trend covariate on the Data page.",
                "Ljung-Box ",
            ),
            _tested(
                "Calibration",
                residuals.calibration(),
                "The counts fall where the one-step forecasts put them",
                "The one-step forecasts have the wrong spread or shape",
                reshape
                if ratio > 1
                else "The counts are steadier than the model: read its intervals as too wide.",
            ),
            _tested(
                "Frequencies",
                residuals.agreement(),
                "Small and large counts occur as often as expected",
                "Some sizes of count occur more often than the model expects",
                reshape,
            ),
            _tested(
                "Straight line",
                residuals.curvature(),
                "The response to the last count is close to a straight line",
                "The response to the last count is curved",
                "Read ρ as an average slope, and compare the methods.",
            ),
            self.methods_agree(),
            self._stationarity(),
            self._order(),
        ]

    def methods_agree(self) -> Check:
        fit, p = self.fit, self.fit.design.p
        hybrid, mle = (
            fit.estimate
            if method == fit.method
            else estimate(fit.design, method, fit.family == "negbin", fit.options.df)
            for method in ("hybrid", "mle")
        )
        first, second = hybrid.theta[0, :p].sum(), mle.theta[0, :p].sum()
        # Short series differ by chance: 1/√n is about the standard error of ρ.
        close = abs(first - second) <= max(FAR_APART, 1 / np.sqrt(fit.nobs))
        sound = hybrid.converged[0] and mle.converged[0]
        return _check(
            "Methods agree",
            close and sound,
            "The hybrid and maximum likelihood agree on ρ",
            "The hybrid and maximum likelihood disagree on ρ"
            if sound
            else "The hybrid or maximum likelihood failed",
            "Look at the spline for a bend, and prefer the method that does better in the backtest.",
            f"{first:.2f} and {second:.2f}",
        )

    def _stationarity(self) -> Check:
        rho = self.fit.rho
        # The largest root says how slowly a shock fades. For one lag it is ρ itself.
        persistence = float(np.abs(np.roots(np.r_[1, -rho])).max())
        return _check(
            "Stationarity",
            rho.sum() < NEAR_EDGE and persistence < 1,
            "The counts return to a level",
            "The counts barely return to a level, so the constant and the covariate effects are poorly known",
            "Add a trend, gather a longer series, or try PEWMA in the backtest.",
            f"ρ adds up to {rho.sum():.2f}",
        )

    def _order(self) -> Check:
        p, table = self.fit.design.p, self.orders.set_index("Lags (p)")
        return _check(
            "Number of lags",
            self.best_order == p,
            f"No other number of lags is clearly better than {p}",
            f"The data prefer {counted(self.best_order, 'lag')} to {p}",
            f"Set p to {self.best_order}.",
            f"AIC is lowest at {table['AIC'].idxmin()} and BIC at {table['BIC'].idxmin()}, of 1 to {len(table)}",
        )

    def finding(self) -> str:
        failed = [check for check in self.checks if not check.passed]
        if not failed:
            return f"The fit passes all {len(self.checks)} checks."
        names = listed([check.name.lower() for check in failed])
        return f"The fit fails {len(failed)} of {len(self.checks)} checks: {names}. {failed[0].next_step}"

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.checks, columns=["Check", "Passed", "Verdict", "Next step"])
