"""What a reader of a fit must be told."""

import numpy as np
import pandas as pd

from par_core.data.indexes import Dates, are_times
from par_core.data.timeline import skipped_periods
from par_core.diagnostics.calendar import calendar_findings
from par_core.diagnostics.checks import FEWEST_SWINGS, diagnosis_of
from par_core.errors import InputError
from par_core.estimators.stationarity_prior import FREE_BELOW
from par_core.families import FAMILIES
from par_core.families.family import Family
from par_core.models.corrected_fit import needs_correction
from par_core.models.findings import Finding, note, warning
from par_core.models.fitted import Fitted
from par_core.models.sample import Record, Sample

STEEPEST = 10.0  # the change in log level between a covariate's mean and its furthest value
FEW_ROWS = 30


def fit_findings(fit: Fitted) -> list[Finding]:
    """Those that the fit alone shows."""
    return fit.remembered("findings", lambda: _of_the_fit(fit))


def all_findings(fit: Fitted) -> list[Finding]:
    """With those that take other fits to find."""
    return fit_findings(fit) + fit.remembered("further findings", lambda: _from_other_fits(fit))


def check_findings(fit: Fitted) -> list[Finding]:
    """The failed checks that no other finding reports."""
    told = {"convergence"}
    if diagnosis_of(fit).wider_family:
        told.add("spread")
    if fit.method == "hybrid":
        told.add("agreement")
    return [warning("failed_check", check=name) for name in diagnosis_of(fit).failed if name not in told]


def _of_the_fit(fit: Fitted) -> list[Finding]:
    found = choice_findings(fit)
    if not fit.converged:
        found.append(fit.status_finding())
    if fit.diverged:
        found.append(warning("diverged", names=fit.diverged, by_lags=fit.autoregression is not None))
    estimates = dict(fit.params.items())
    for name, scale in zip(fit.sample.covariate_labels, fit.design.scale[0], strict=True):
        is_own = name not in (*fit.diverged, *fit.sample.calendar)
        if fit.converged and is_own and abs(estimates[name] * scale) > STEEPEST:
            found.append(warning("steep", name=name))
    if estimates.get("alpha") == 0 and not fit.alphas.any():
        found.append(note("alpha_at_zero", names=[]))
    found += fit.findings() + sample_findings(fit.sample)
    diagnosis = diagnosis_of(fit)
    if fit.converged and (family := diagnosis.wider_family):
        ratio = diagnosis.residuals.dispersion().statistic
        by_hybrid = fit.autoregression is not None and fit.sets_own_dispersion
        found.append(
            warning("too_narrow", ratio=ratio, robust=fit.robust, family=family, by_hybrid=by_hybrid)
        )
    if needs_correction(fit):
        found.append(warning("near_one", effects=bool(fit.sample.own_covariates and fit.design.form.linear)))
    return found


def _from_other_fits(fit: Fitted) -> list[Finding]:
    if fit.method == "hybrid" and fit.converged and not (agreement := diagnosis_of(fit).agreement).passed:
        return [
            warning("methods_disagree", hybrid=agreement.hybrid, mle=agreement.mle, sound=agreement.sound)
        ]
    if fit.method != "kalman":  # no other looks for further peaks
        return []
    heights = fit.peaks.iloc[:, -1].to_numpy()
    if len(heights) == 1 or heights.max() < heights[0] + 1e-3:
        return []
    rho = fit.peaks.iloc[int(heights.argmax()), : fit.design.p].sum()
    return [warning("higher_peak", rho=rho, height=heights.max(), reported=heights[0])]


def choice_findings(fit: Fitted) -> list[Finding]:
    """The gravest sign, if any, that nothing tried for the recommended model fitted well."""
    if fit.choice is None:
        return []
    if not fit.design.p:
        return [warning("simplest_model")]
    if fit.autoregression and fit.rho.sum() + fit.feedback > max(FREE_BELOW, 1 - FEWEST_SWINGS / fit.nobs):
        return [warning("stationarity_prior")]
    if _narrower_than_its_family(fit):
        return [warning("too_wide")]
    if fit.nobs < FEW_ROWS:
        return [warning("few_rows", rows=fit.nobs)]
    if diagnosis_of(fit).residuals.calibration().pvalue < 1e-6:
        return [warning("poorly_calibrated")]
    return []


def allows(family: Family, record: Record) -> bool:
    try:
        family.check(record.counts, record.log_exposure if record.has_exposure else None)
    except InputError:
        return False
    return True


def _narrower_than_its_family(fit: Fitted) -> bool:
    """Successes in most of their trials have under half the Poisson variance."""
    if fit.distribution.ceiling is not np.inf or not allows(FAMILIES["binomial"], fit.sample):
        return False
    failures = 1 - fit.design.y.sum() / np.exp(fit.design.offset).sum()
    return bool(max(failures, diagnosis_of(fit).residuals.dispersion().statistic) < 0.5)


def sample_findings(sample: Sample) -> list[Finding]:
    """What was left out before fitting."""
    found = []
    if sample.left_out:
        found.append(note("rows_left_out", rows=sample.left_out))
    found += calendar_findings(sample)
    if sample.set_aside:
        found.append(warning("set_aside", reasons=sample.set_aside))
    if years := len(sample.index) - len(sample.labels):
        found.append(note("skipped_years", years=years))
    elif skipped := _skipped(sample.index):
        found.append(warning("skipped_periods", periods=skipped, dated=isinstance(sample.index, Dates)))
    return found


def _skipped(index: pd.Index) -> int:
    # Larger numbers may be codes such as 202012, which jump at each new year.
    numbered = index.dtype.kind in "iu" and are_times(index) and index.to_numpy().max() < 100_000
    return skipped_periods(index.unique().sort_values()) if numbered or isinstance(index, Dates) else 0
