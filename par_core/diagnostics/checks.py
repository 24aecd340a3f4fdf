"""Can this fit be trusted? The evidence for each check, and whether it passes."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from par_core.diagnostics.order import compare_orders
from par_core.diagnostics.residuals import LEVEL, Residuals, Test
from par_core.estimators.form import Additive
from par_core.estimators.sharing import ALL_SHARED
from par_core.families import FAMILIES
from par_core.models.fitted import Fitted
from par_core.models.methods import FitOptions
from par_core.models.par_fit import PARFit

NEAR_EDGE = 0.9
FEWEST_SWINGS = 5
FAR_APART = 0.05
CLEARLY_BETTER = 4  # in BIC


class Agreement(NamedTuple):
    hybrid: float  # Σρ
    mle: float
    sound: bool  # both converged
    passed: bool


def diagnosis_of(fit: Fitted) -> "Diagnosis":
    return fit.remembered("diagnosis", lambda: Diagnosis(fit))


def agreement(fit: PARFit) -> Agreement:
    hybrid, mle = (
        fit.estimate
        if method == fit.method
        else FitOptions(method, fit.options.family, df=fit.options.df).solve(fit.design)
        for method in ("hybrid", "mle")
    )
    first, second = (float(each.theta[0, : fit.design.p].sum()) for each in (hybrid, mle))
    sound = bool(hybrid.converged[0] and mle.converged[0])
    # Short series differ by chance: 1/√n is about the standard error of ρ.
    return Agreement(first, second, sound, sound and abs(first - second) <= max(FAR_APART, fit.nobs**-0.5))


class Diagnosis:
    def __init__(self, fit: Fitted) -> None:
        self.fit, self.residuals = fit, Residuals(fit)

    @property
    def wider_family(self) -> str | None:
        """The family to move to, if the counts vary too much for this one."""
        return (
            FAMILIES[self.fit.family].wider
            if self.fit.family in FAMILIES and self.residuals.overdispersed
            else None
        )

    @cached_property
    def orders(self) -> pd.DataFrame:
        """Under too narrow a family, overdispersion would make every further lag look worthwhile."""
        return compare_orders(self.fit.sample, FAMILIES[self.wider_family or self.fit.family])

    @property
    def best_order(self) -> int:
        """The current p, unless another is clearly better by BIC."""
        p, bic = self.fit.design.p, self.orders["BIC"].where(self.orders["Converged"], np.inf).to_numpy()
        return 1 + int(bic.argmin()) if bic.min() < bic[p - 1] - CLEARLY_BETTER else p

    @cached_property
    def tests(self) -> dict[str, Test]:
        """Those that any fit can take."""
        return {
            "autocorrelation": self.residuals.ljung_box(),
            "calibration": self.residuals.calibration(),
            "frequencies": self.residuals.agreement(),
            "line": self.residuals.curvature(),
        }

    @cached_property
    def agreement(self) -> Agreement:
        assert self.fit.autoregression
        return agreement(self.fit.autoregression)

    @cached_property
    def passed(self) -> dict[str, bool]:
        fit = self.fit
        passed = {"convergence": fit.converged, "spread": not self.residuals.overdispersed}
        passed |= {name: test.pvalue >= LEVEL for name, test in self.tests.items()}
        if not (fit.autoregression and fit.design.p):
            return passed
        persistence, lasting = fit.rho.sum() + fit.feedback, NEAR_EDGE
        if type(fit.design.form) is Additive and not fit.choice and fit.sharing == ALL_SHARED:
            passed["agreement"] = self.agreement.passed
        else:  # a slow drift is what feedback is for, as long as the data span several of its swings
            lasting = max(NEAR_EDGE, 1 - FEWEST_SWINGS / fit.nobs)
        passed["stationarity"] = bool(persistence < lasting and not fit.shocks_grow)
        return passed if fit.choice else passed | {"order": self.best_order == fit.design.p}

    @property
    def failed(self) -> list[str]:
        return [name for name, passed in self.passed.items() if not passed]
