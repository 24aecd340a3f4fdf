"""What a reader of a fit must be told."""

import numpy as np
import pandas as pd

from par_core.data.indexes import Dates, are_times
from par_core.data.timeline import skipped_periods
from par_core.diagnostics.checks import Diagnosis
from par_core.estimators.estimate import Status
from par_core.forecasting.paths import Paths
from par_core.models.backfitting_fits import HybridFit
from par_core.models.choice import ChosenFit
from par_core.models.corrected_fit import CorrectedFit, needs_correction, persistence_interval
from par_core.models.fitted import Fitted
from par_core.models.joint_fit import JointFit
from par_core.models.kalman_fit import KalmanFit
from par_core.models.par_fit import PARFit
from par_core.models.pewma import PEWMAFit
from par_core.models.sample import Sample
from par_core.prose.checks import check, widening
from par_core.prose.choice import choice_cautions
from par_core.prose.panel_cautions import panel_cautions
from par_core.wording import counted, listed, number, parameter_name

STATUSES = {
    Status.UNSETTLED: "The fit did not converge, so these are not estimates. Try another method or a simpler model.",
    Status.CYCLING: "The fit did not converge: dropping rows with a negative response makes ρ repeat a cycle of "
    "values. The hybrid method keeps those rows.",
    Status.AT_BOUNDARY: "The fit is at the stationarity boundary, with ρ adding up to 1. "
    "The counts do not return to a level, so "
    "the constant is meaningless. Epidemic waves and trends do this. The recommended model (auto_fit) can follow them.",
    Status.ZERO_MEAN: "The fit is held at a boundary: a negative ρ takes a fitted mean to zero or below. Use fewer "
    "lags or another method.",
    Status.COLLAPSED: "The fit is held at a boundary: the level has fallen to zero, so the constant and the "
    "covariate effects are meaningless. Add a trend, or use a stretch in which the counts are not dying out.",
    Status.FULL_MEAN: "The fit is held at a boundary: a fitted mean has reached its number of trials. Use the Poisson "
    "family, or fewer covariates.",
}
PEWMA_STATUSES = {
    Status.UNSETTLED: "The fit did not converge, so these are not estimates. Try fewer covariates, or PAR.",
    Status.AT_BOUNDARY: "The fit is at the stationarity boundary, with ω = 1: "
    "the level does not drift, so all past counts "
    "weigh the same. PAR or a plain regression suits these counts better.",
}
# Below this variance of μ, the filter's own extra dispersion can pass a tenth of the Poisson variance.
FLAT_MU_VARIANCE = 10.0
STEEPEST = 10.0  # the change in log level between a covariate's mean and its furthest value
MOST_NAMED = 10


def cautions(fit: Fitted) -> list[str]:
    notes = (
        []
        if fit.converged
        else [(PEWMA_STATUSES if isinstance(fit, PEWMAFit) else STATUSES)[fit.status_code]]
    )
    if isinstance(fit, ChosenFit):
        notes = choice_cautions(fit) + notes
    if fit.diverged:
        why = "on some rows the lags alone explain the counts, so " if isinstance(fit, PARFit) else ""
        notes.append(
            f"There is no finite estimate for {', '.join(map(repr, fit.diverged))}: {why}the value shown is "
            "only where the search stopped. The other estimates hold."
        )
    labels, estimates = fit.sample.covariate_labels, dict(fit.params.items())
    notes += [
        f"The effect of {name!r} is so steep that a few rows at one end of its range decide it. Do not "
        "rely on its estimate or on the constant."
        for name, scale in zip(labels, fit.design.scale[0], strict=True)
        if fit.converged
        and abs(estimates[name] * scale) > STEEPEST
        and name not in (*fit.diverged, *fit.sample.calendar)
    ]
    if fit.params.get("alpha") == 0:
        notes.append("α is at its boundary of 0: the counts vary no more than Poisson counts would.")
    if isinstance(fit, PARFit) and fit.at_zero:
        notes.append(
            "The feedback is at its boundary of 0: the level does not drift, and the model could do without it."
        )
    if isinstance(fit, KalmanFit) and (fit.nu / (1 - fit.rho.sum())).var() < FLAT_MU_VARIANCE:
        notes.append(
            "The covariates move the mean very little, if at all. The Kalman filter is then biased at any "
            "length, most of all for a small ρ. Prefer hybrid or maximum likelihood."
        )
    if isinstance(fit, JointFit) and fit.break_at_boundary:
        notes.append(
            "Inside the stretch ρ is at the stationarity boundary of 1, so it has no standard error there."
        )
    return notes + panel_cautions(fit) + sample_cautions(fit.sample) + too_narrow(fit) + near_one(fit)


def near_one(fit: Fitted) -> list[str]:
    """Why normal intervals fail here, or what the corrected ones leave open."""
    if needs_correction(fit):
        effects = ", and with it the covariates' effects," * bool(
            fit.sample.own_covariates and fit.design.form.linear
        )
        return [
            f"The counts are very persistent for their length, so ρ{effects} may be underestimated and the usual "
            "intervals of the estimates miss too often. Use the corrected estimates."
        ]
    if not isinstance(fit, CorrectedFit):
        return []
    open_ended = fit.conf_int().abs().eq(np.inf).any(axis=1).drop(list(fit.sample.calendar), errors="ignore")
    names = [parameter_name(label) for label in open_ended.index[open_ended]]
    if len(names) > MOST_NAMED:
        names[MOST_NAMED:] = [f"{len(names) - MOST_NAMED:,} more"]
    notes = ["These data cannot rule out ρ adding up to 1, where the counts have no level to return to."] * (
        bool(persistence_interval(fit)[1] == 1)
    ) + [f"The 95% interval is unbounded for {listed(names)}."] * bool(names)
    return [" ".join(notes)] if notes else []


def too_narrow(fit: Fitted) -> list[str]:
    diagnosis = Diagnosis(fit)
    if not (fit.converged and diagnosis.wider_family):
        return []
    robust = isinstance(fit, PARFit) and fit.robust
    which = (
        "The standard errors hold, but forecasts will be too sure"
        if robust
        else "The intervals are too narrow"
    )
    return [
        f"{which}: the counts vary {number(diagnosis.residuals.dispersion().statistic, 2)} "
        f"times as much as this model allows. {widening(fit, diagnosis.wider_family)}"
    ]


def further_cautions(fit: Fitted) -> list[str]:
    """Those that take other fits to find."""
    if isinstance(fit, HybridFit) and fit.converged and not (diagnosis := Diagnosis(fit)).agreement.passed:
        return [check(diagnosis, "agreement", False).caveat]
    heights = fit.peaks.iloc[:, -1].to_numpy() if isinstance(fit, KalmanFit) else np.zeros(1)
    if heights.max() < heights[0] + 1e-3:
        return []
    rho = fit.peaks.iloc[int(heights.argmax()), : fit.design.p].sum()
    return [
        f"The likelihood has a higher peak at ρ = {rho:.2f} ({heights.max():.1f} against "
        f"{heights[0]:.1f}). In this filter ρ also sets the dispersion, so that peak says little about "
        "autocorrelation. The estimates shown are the peak reached from maximum likelihood."
    ]


def sample_cautions(sample: Sample) -> list[str]:
    """What was left out before fitting."""
    notes = []
    if sample.left_out:
        rows = "1 row was" if sample.left_out == 1 else f"{sample.left_out:,} rows were"
        notes.append(f"{rows} left out because a count, a covariate or an earlier count is missing.")
    if sample.set_aside:
        named = [f"{name!r} {why}" for name, why in list(sample.set_aside.items())[:MOST_NAMED]]
        more = len(sample.set_aside) - len(named)
        notes.append(f"Set aside: {'; '.join(named)}{f'; and {more:,} more series' if more else ''}.")
    if years := len(sample.index) - len(sample.labels):
        notes.append(f"The index skips {counted(years, 'year')}, taken as missing counts.")
    elif skipped := _skipped(sample.index):
        notes.append(
            f"The {'dates' if isinstance(sample.index, Dates) else 'times'} skip {counted(skipped, 'period')}, yet "
            "the rows were taken as consecutive. Add a row with a missing count for each, as read_counts does."
        )
    return notes


def _skipped(index: pd.Index) -> int:
    # Larger numbers may be codes such as 202012, which jump at each new year.
    numbered = index.dtype.kind in "iu" and are_times(index) and index.to_numpy().max() < 100_000
    return skipped_periods(index.unique().sort_values()) if numbered or isinstance(index, Dates) else 0


def path_cautions(fit: Fitted, paths: Paths) -> list[str]:
    cause = "has no usable standard errors" if fit.converged else f"is not sound ({fit.status.lower()})"
    notes = [
        f"The fit {cause}, so the forecast leaves out the uncertainty of the estimates "
        "and its intervals are too narrow."
    ] * (not paths.uncertain)
    if (paths.expected.mean(axis=1) > np.maximum(paths.quantiles(0.99)[0], 1)).any():
        notes.append("A few paths explode and swamp the mean. Use the median.")
    return notes
