"""Residuals, and the counts against their one-step distributions."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from par_core.arrays import Array, held
from par_core.estimators.spline import SplineBasis
from par_core.models.fitted import Fitted

BINS = 10
# Several tests run at once, so each is strict: together they alarm on about one sound fit in twenty.
LEVEL = 0.01


class Test(NamedTuple):
    statistic: float
    pvalue: float


def _chi_square(statistic: float, freedom: float) -> Test:
    from scipy.special import chdtrc

    return Test(float(statistic), float(chdtrc(max(freedom, 1), max(statistic, 0))))


class Residuals:
    """Arrays run over the usable rows."""

    def __init__(self, fit: Fitted) -> None:
        self.fit, self.design = fit, fit.sample.design
        self.y, self.mean = self.design.y[0], np.maximum(fit.means, 1e-9)
        self.variance = fit.distribution.variance(self.mean)
        self.pearson = (self.y - self.mean) / np.sqrt(self.variance)

    def cdf(self, y: Array | float) -> Array:
        at = np.broadcast_to(y, self.y.shape)
        return np.where(at < 0, 0, self.fit.distribution.cdf(np.maximum(at, 0), self.mean))

    @cached_property
    def pit(self) -> Array:
        """The randomised probability integral transform: uniform if the model is right."""
        below = self.cdf(self.y - 1)
        return below + np.random.default_rng(0).uniform(size=len(below)) * (self.cdf(self.y) - below)

    @cached_property
    def quantile(self) -> Array:
        """Standard normal if the model is right. Capped near ±7, where probabilities run out of digits."""
        from scipy.special import ndtri

        return ndtri(np.clip(self.pit, 1e-12, 1 - 1e-12))

    def dispersion(self) -> Test:
        """The mean squared Pearson residual, and the one-sided chance of one so far above 1."""
        freedom = len(self.y) - (self.fit.level_form.size if self.fit.level_form else len(self.fit.params))
        ratio = float((self.pearson**2).sum() / freedom)
        # Small counts have heavier tails than a normal, so their squares are worth fewer degrees of freedom.
        worth = freedom * 2 / np.mean(2 + self.fit.distribution.excess_kurtosis(self.mean))
        return Test(ratio, _chi_square(ratio * worth, worth).pvalue)

    @cached_property
    def overdispersed(self) -> bool:
        ratio, pvalue = self.dispersion()
        return pvalue < LEVEL and ratio > 1.05  # on long data, a harmless excess is still significant

    @cached_property
    def autocorrelation(self) -> pd.DataFrame:
        """Of the quantile residuals, by lag, over pairs in one series with no regard to gaps between them."""
        design = self.design
        lags = min(design.p + 13, max(int(design.groups.sizes.max()) // 4, design.p + 1))
        centred, series = np.zeros(design.counts.shape[1]), np.full(design.counts.shape[1], -1)
        centred[design.rows] = self.quantile - self.quantile.mean()
        series[design.rows] = np.repeat(np.arange(design.groups.count), design.groups.sizes)
        rows = []
        for lag in range(1, lags + 1):
            paired = (series[lag:] == series[:-lag]) & (series[lag:] >= 0)
            rows.append(((centred[lag:] * centred[:-lag])[paired].sum() / (centred @ centred), paired.sum()))
        return pd.DataFrame(rows, index=range(1, lags + 1), columns=["correlation", "pairs"])

    def ljung_box(self) -> Test:
        table, n = self.autocorrelation.query("pairs > 0"), len(self.y)
        return _chi_square(
            n * (n + 2) * (table["correlation"] ** 2 / table["pairs"]).sum(), len(table) - self.design.d
        )

    def calibration(self) -> Test:
        seen = np.histogram(self.pit, BINS, (0, 1))[0]
        return _chi_square(((seen - seen.mean()) ** 2).sum() / seen.mean(), BINS - 1)

    @cached_property
    def frequencies(self) -> pd.DataFrame:
        """How many counts fall in each range, and how many the model expects there."""
        tops = np.unique(np.quantile(self.y, np.arange(1, BINS) / BINS, method="lower"))
        tops = np.unique(np.r_[[0.0] * bool((self.y == 0).any()), tops[tops < self.y.max()]])
        expected = np.diff([0, *(self.cdf(top).sum() for top in tops), len(self.y)])
        lows = np.r_[0, tops + 1]
        names = [
            f"{low:,.0f}" + f"–{top:,.0f}" * bool(top > low) for low, top in zip(lows, tops, strict=False)
        ]
        seen = np.bincount(np.searchsorted(tops, self.y), minlength=len(lows))
        return pd.DataFrame({"Counts": [*names, f"{lows[-1]:,.0f}+"], "Observed": seen, "Expected": expected})

    def agreement(self) -> Test:
        seen, expected = self.frequencies["Observed"], self.frequencies["Expected"]
        return _chi_square(((seen - expected) ** 2 / np.maximum(expected, 1)).sum(), len(seen) - 1)

    def curvature(self) -> Test:
        """How much better a 4-degree spline in the first lag fits the residuals than a line does."""
        design, places = self.design, self.design.place(self.design.rows)
        before = design.period(np.maximum(places - 1, places[0] - design.p))
        basis = SplineBasis(held(design.counts)[:, None, before])
        error, weights = self.y - self.mean, 1 / self.variance
        line, curve = (
            weights
            @ (error - basis.smooth(error[None], weights[None], df).coefficients[0] @ basis.columns[0]) ** 2
            for df in (2, 4)
        )
        # Smoothing with 2 more degrees of freedom removes nearly 3 rows' worth of noise.
        return _chi_square((line - curve) / max(curve / len(error), 1e-12), 3)
