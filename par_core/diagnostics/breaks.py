"""Temporary changes in ρ: a rolling estimate, a scan, and fits that allow for the stretch found.

If ρ is higher by d in a stretch while the level stays, the mean there moves by d · (y_{t-1} - μ_t).
The first two rest on each row's score and information for that d, so any stretch is a difference of running sums.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from par_core.arguments import random_generator
from par_core.arrays import Array
from par_core.errors import InputError
from par_core.estimators.design import Design
from par_core.estimators.form import Additive
from par_core.estimators.mle import fit_mle
from par_core.estimators.resampling import resimulate
from par_core.estimators.two_regimes import LONGEST, SHORTEST
from par_core.families.negbin import NegativeBinomial
from par_core.models.choice import nearest_autoregression
from par_core.models.fitted import Fitted
from par_core.models.joint_fit import JointFit, periods_of
from par_core.models.methods import Autoregression, FitOptions
from par_core.models.sample import SPARE_ROWS, Sample, sample_of
from par_core.progress import tracked

CUTS = 100
FEWEST_PERIODS, MOST_ROWS = 40, 50_000
REPLICATES, REPLICATES_OF_LONG_DATA, LONG_DATA = 199, 39, 5000
ROLLING_SHARE = 0.2


class _Scores:
    """For a batch, from a Poisson likelihood fit with α estimated at its means."""

    def __init__(self, design: Design) -> None:
        self.result = fit_mle(design)
        theta = self.result.theta
        self.rho, nu = theta[:, : design.p].sum(axis=1), design.covariate_mean(theta[:, design.p :])
        mean = np.maximum(design.mean(theta), 1e-6)
        self.family = NegativeBinomial().fitted(design.y, mean)
        lever, variance = (
            design.lagged_counts[:, 0] - nu / (1 - self.rho[:, None]),
            self.family.variance(mean),
        )
        self.rows = np.stack([lever * (design.y - mean) / variance, lever**2 / variance])

    def running(self, period: Array) -> Array:
        """Score and information (2, B, periods + 1), summed up to each period."""
        order = np.argsort(period, kind="stable")
        sums = np.pad(np.cumsum(self.rows[..., order], axis=-1), [(0, 0), (0, 0), (1, 0)])
        return sums[..., np.searchsorted(period[order], np.arange(period.max() + 2))]


def _scanned(fit: Fitted) -> Sample:
    """The fit's data in the paper's form."""
    if fit.level_form:
        return nearest_autoregression(fit.level_form.model).usable(fit.sample)
    sample = fit.sample if fit.autoregression else sample_of(fit.sample, Additive())
    return sample.with_form(Additive(max(sample.design.p, 1)))


def _require_sound(scores: _Scores) -> None:
    if not scores.result.converged[0]:
        raise InputError(
            "Changes in ρ are measured from the likelihood fit, which failed here. Mend the model."
        )


def rolling_rho(fit: Fitted) -> pd.DataFrame:
    """Σρ and its standard error in centred windows, with the level and δ held at their overall values."""
    sample = _scanned(fit)
    (period, times), scores = periods_of(sample), _Scores(sample.design)
    _require_sound(scores)
    width, running = min(max(round(ROLLING_SHARE * len(times)), 10), len(times)), scores.running(period)[:, 0]
    score, information = running[:, width:] - running[:, :-width]
    information = np.maximum(information, 1e-9)
    columns = {"rho": scores.rho[0] + score / information, "error": information**-0.5}
    return pd.DataFrame(columns, index=times[width // 2 :][: len(score)])


@dataclass(frozen=True)
class BreakScan:
    """The stretch whose ρ differs most from the rest. It is evidence of a break only if `pvalue` is small."""

    times: pd.Index
    rho_inside: float
    rho_outside: float
    pvalue: float
    fit: Fitted
    inside: Array  # its positions among the sample's periods

    @property
    def found(self) -> bool:
        return self.pvalue <= 0.05

    def joint(self) -> JointFit:
        """ρ outside and inside the stretch, estimated together. It places the stretch more finely."""
        return self._joint

    @cached_property
    def _joint(self) -> JointFit:
        return joint_fit(self.fit)

    def refit(self) -> Fitted:
        """The same model with the stretch treated as missing."""
        sample, counts = self.fit.sample, self.fit.sample.counts.copy()
        counts[self.inside] = np.nan
        rest, p = replace(sample.record, counts=counts), sample.design.p
        sizes = np.bincount(sample.codes[rest.usable_rows(p)], minlength=sample.codes.max() + 1)[
            sample.codes[sample.periods[:, 0]]
        ]
        parameters = self.fit.level_form.size if self.fit.level_form else len(self.fit.params)
        if sizes.min() <= p + SPARE_ROWS or sizes.sum() < parameters + SPARE_ROWS:
            raise InputError("Too few rows are left without that stretch to refit. Use a simpler model.")
        if len(rest.informative(p)) < len(rest.x):
            raise InputError(
                "A covariate varies only inside that stretch. Remove it to refit without the stretch."
            )
        return self.fit.model.fit(replace(sample_of(rest, sample.design.form), left_out=sample.left_out))


def _statistics(running: Array, starts: Array, stops: Array) -> tuple[Array, Array, Array]:
    """For each stretch (B, stretches): the test statistic, and the shift in ρ inside and outside it."""
    inside = running[..., stops] - running[..., starts]
    (score, information), (other_score, other_information) = inside, running[..., -1:] - inside
    per_inside, per_outside = 1 / np.maximum(information, 1e-9), 1 / np.maximum(other_information, 1e-9)
    shift, other_shift = score * per_inside, other_score * per_outside
    return (shift - other_shift) ** 2 / (per_inside + per_outside), shift, other_shift


class _Scan:
    """Every stretch's statistic, and the largest."""

    def __init__(self, fit: Fitted) -> None:
        self.sample = _scanned(fit)
        self.period, self.times = periods_of(self.sample)
        if len(self.times) < FEWEST_PERIODS or fit.nobs > MOST_ROWS:
            raise InputError(
                f"The scan needs at least {FEWEST_PERIODS} periods and at most {MOST_ROWS:,} rows. "
                "Choose another range."
            )
        cuts = np.unique(np.linspace(0, len(self.times), CUTS + 1).round().astype(int))
        shares = (cuts[None] - cuts[:, None]) / len(self.times)
        self.ends = [cuts[side] for side in np.nonzero((shares >= SHORTEST) & (shares <= LONGEST))]
        self.scores = _Scores(self.sample.design)
        found = np.concatenate(_statistics(self.scores.running(self.period), *self.ends))
        best = int(found[0].argmax())
        self.statistic, self.inside, self.outside = found[:, best]
        self.stretch = slice(*(int(side[best]) for side in self.ends))


def joint_fit(fit: Fitted) -> JointFit:
    """By likelihood in the paper's form, with the fit's lags, covariates and family. No test is made."""
    scan = _Scan(fit)
    options = FitOptions(
        "mle", fit.family if fit.autoregression else "negbin", "robust" if fit.robust else "model"
    )
    return JointFit(
        Autoregression(scan.sample.design.form, options, scan.sample.terms), scan.sample, scan.stretch
    )


def find_break(fit: Fitted, seed: int | None = 0) -> BreakScan:
    """The p-value compares the largest statistic with those of unbroken series that are as overdispersed."""
    rng, scan = random_generator(seed), _Scan(fit)
    design, scores, period = scan.sample.design, scan.scores, scan.period
    _require_sound(scores)
    replicates = REPLICATES if fit.nobs <= LONG_DATA else REPLICATES_OF_LONG_DATA
    unbroken = resimulate(design, scores.result.theta, scores.family, replicates, rng)
    larger = 0
    batches = min(1 + replicates * fit.nobs // 200_000, replicates)
    for members in tracked(np.array_split(np.arange(replicates), batches)):
        null = _statistics(_Scores(unbroken.take(members)).running(period), *scan.ends)[0]
        larger += int((null.max(axis=1) >= scan.statistic).sum())
    rho, within = float(scores.rho[0]), (period >= scan.stretch.start) & (period < scan.stretch.stop)
    pvalue = (larger + 1) / (replicates + 1)
    return BreakScan(
        scan.times[scan.stretch], rho + scan.inside, rho + scan.outside, pvalue, fit, design.rows[within]
    )
