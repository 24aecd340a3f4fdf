"""How far to trust an answer, with no symbols and nothing to do in the app. `cautions` tells the analyst."""

import re

import pandas as pd

from par_core.analysis.impact import Impact
from par_core.data.dataset import Dataset
from par_core.data.timeline import period_name
from par_core.diagnostics.checks import Diagnosis
from par_core.estimators.estimate import Status
from par_core.evaluation.ranking import Backtest
from par_core.forecasting.assumptions import Assumptions
from par_core.forecasting.paths import Paths
from par_core.models.corrected_fit import needs_correction
from par_core.models.panel_fit import SPREAD, PanelFit
from par_core.models.par_fit import PARFit
from par_core.prose.assumptions import far_outside
from par_core.prose.backtest import NEGLIGIBLE
from par_core.prose.cautions import STEEPEST
from par_core.prose.choice import FEW_ROWS
from par_core.prose.forecast import about
from par_core.prose.impact import NOT_ONLY_THE_EVENT
from par_core.prose.panel_cautions import named
from par_core.wording import counted, readable

MANY_DOUBTS = 3
FAR_BEYOND = 1.5  # times the highest count
NO_ANSWER = "These data give no reliable forecast with this model."
NO_EVENT = "What the event changed could not be worked out from these data."
NO_CAUSE = "A link in the data does not prove a cause."
SIMULATED = "These counts are simulated. They describe nothing real."
UNSETTLED = "did not converge on any one set of figures"
FAILURES = {
    Status.AT_BOUNDARY: "stopped at a boundary, because the counts do not return to a usual level",
    Status.ZERO_MEAN: "stopped at a boundary, where it expects counts of zero or less",
    Status.COLLAPSED: "stopped at a boundary, because the counts are dying out",
    Status.FULL_MEAN: "stopped at a boundary, where it expects the largest count that is possible",
}
LASTING = (
    "The counts are slow to return to a usual level, so the further ahead a figure is, the rougher it is."
)
APPROXIMATE = "Past counts did not fall quite where the model put them, so read the intervals as approximate."
# What each failed check means for the answer, the gravest first. Some mean the same.
FAILED_CHECKS = {
    "spread": "The counts vary more than the model allows, so its intervals are too narrow. Expect surprises.",
    "stationarity": LASTING,
    "autocorrelation": "The model misses some of the pattern over time, so its figures are less sure than shown.",
    "order": "The model misses some of the pattern over time, so its figures are less sure than shown.",
    "calibration": APPROXIMATE,
    "frequencies": APPROXIMATE,
    "line": "Forecasts are less reliable just after a very high or low count.",
    "agreement": "Two ways of fitting the model disagree, so its exact figures depend on the method.",
}


def failure(fit: PARFit) -> str:
    return f"The fit failed: it {FAILURES.get(fit.status_code, UNSETTLED)}. Its figures are left out of this brief."


def record(diagnosis: Diagnosis, unit: str) -> str:
    """Of a fit that converged."""
    fit, count = diagnosis.fit, len(diagnosis.passed)
    passed = f"{count - len(diagnosis.failed)} of" if diagnosis.failed else "all"
    each = " in one series" * bool(fit.sample.series_names)
    return (
        f"The forecasting model passes {passed} its {count} checks. On the data it was fitted to, it misses the "
        f"next {unit}{each} by {about(fit.mad)} on average, where the average count is "
        f"{about(diagnosis.residuals.y.mean())}."
    )


def fit_doubts(fit: PARFit, diagnosis: Diagnosis) -> list[str]:
    """What weakens the answers of a fit that converged."""
    doubts = [meaning for key, meaning in FAILED_CHECKS.items() if key in diagnosis.failed]
    doubts += [LASTING] * bool(fit.shocks_grow)
    if needs_correction(fit):
        doubts.append(
            "The record is short for how slowly these counts change, so effects may be understated."
        )
    if not fit.design.p:
        doubts.append(
            "Only the simplest model could be fitted, with one steady level, so the forecast is rough."
        )
    if fit.nobs < FEW_ROWS:
        doubts.append(f"There are only {fit.nobs} counts to learn from.")
    labels = fit.sample.covariate_labels
    steep = dict(zip(labels, abs(fit.params[labels] * fit.design.scale[0]) > STEEPEST, strict=True))
    if lost := [
        readable(name)
        for name in labels
        if name not in fit.sample.calendar and (name in fit.diverged or steep[name])
    ]:
        doubts.append(f"The data cannot pin down the effect of {named(lost)}.")
    if isinstance(fit, PanelFit):
        statuses = zip(fit.sample.series_names or [], fit.statuses, strict=False)
        if failed := [name for name, status in statuses if status != Status.CONVERGED]:
            doubts.append(f"The fit failed for {named(failed)}. Do not rely on that part of the forecast.")
    return list(dict.fromkeys(doubts))


def idle_parts(fit: PARFit) -> list[str]:
    """A boundary that does no harm must still be told."""
    idle = fit.at_zero or any(fit.params.get(name) == 0 for name in ("alpha", SPREAD, "spillover"))
    idle = idle or (isinstance(fit, PanelFit) and fit.sharing.owns_alpha and not fit.alphas.all())
    return ["Part of the model sits at its boundary of zero: a simpler one would do as well."] * bool(idle)


def path_doubts(paths: Paths, past: pd.Series) -> list[str]:
    median, top = paths.quantiles(0.5, 0.99)
    doubts = {
        "The intervals leave out the doubt about the model itself, so they are too narrow.": not paths.uncertain,
        "A few of the simulated futures run away, so rely on the intervals more than on the line.": (
            paths.expected.mean(axis=1) > top.clip(1)
        ).any(),
        "The forecast goes well beyond any count seen so far.": median.max() > FAR_BEYOND * past.max(),
    }
    return [doubt for doubt, holds in doubts.items() if holds]


def assumption_doubts(assumed: Assumptions) -> list[str]:
    stuck = any(name in assumed.held for name in assumed.seasonal)
    given = assumed.exog.loc[:, assumed.given[assumed.covariates].notna().any()]
    own = [
        f"The forecast takes the author's future values of {named(list(map(readable, given)))} as certain."
    ]
    still = ["The forecast stays in the latest season, and does not follow the year."]
    return own * bool(len(given.columns)) + still * stuck + far_outside(assumed, given)


def held_still(assumed: Assumptions) -> list[str]:
    held = [readable(name) for name in assumed.held if name in assumed.covariates]
    return [f"The forecast's intervals do not allow for surprises in {named(held)}."] * bool(held)


def data_doubts(data: Dataset) -> list[str]:
    missing = int(data.counts.isna().sum())
    gaps = f"{missing:,} of the {len(data.counts):,} counts {'is' if missing == 1 else 'are'} missing."
    # A warning's first sentence says what is wrong, and the rest tell the analyst what to do.
    found = [re.split(r"(?<=\.) (?=[A-Z])", each.removeprefix("Warning: "))[0] for each in data.warnings]
    return [f"A doubt about the data: {each}" for each in found] + [gaps] * bool(missing)


def _placebos(result: Impact) -> str:
    dates, alarms = counted(len(result.placebos), "earlier placebo date"), int(result.placebos["alarm"].sum())
    return f"Tried at {dates}, the method raised a false alarm at {alarms or 'none'}"


def _jumpy(result: Impact) -> bool:
    return bool(result.placebos["alarm"].mean() > 2.5 * (1 - result.level) or result.alarms_too_often)


def impact_doubts(result: Impact) -> list[str]:
    doubts = []
    if result.placebos.empty:
        doubts.append("There is too little history to try the method on dates when nothing happened.")
    elif _jumpy(result):
        doubts.append(f"{_placebos(result)}, so the change is less certain than its interval suggests.")
    if len(result.times) > result.first:
        doubts.append("The event covers more time than came before it, so what was expected is a long guess.")
    if not result.paths.uncertain:
        doubts.append(
            "The change's interval leaves out the doubt about the model itself, so it is too narrow."
        )
    return doubts


def impact_record(result: Impact) -> list[str]:
    before = counted(result.first, period_name(result.counts.index))
    basis = f"What was expected rests on the {before} before the event."
    if len(result.trends) == 2:
        flat, sloped = (
            f"{abs(total):,.0f} {'fewer' if total < 0 else 'more'}" for total in result.trends["estimate"]
        )
        basis += f" With no trend the change would be {flat}; with the earlier trend carried on, {sloped}."
    steady = not (result.placebos.empty or _jumpy(result))
    return [NOT_ONLY_THE_EVENT, basis, *([f"{_placebos(result)}."] if steady else [])]


def beaten(test: Backtest, method: str) -> bool | None:
    """Whether another model forecast clearly better. None if this one was not ranked."""
    own = pd.DataFrame() if test.means.empty else test.gaps[test.gaps["method"] == method]
    return bool(own["behind"].iloc[0] > max(own["margin"].iloc[0], NEGLIGIBLE)) if len(own) else None


def backtest_sentence(lost: bool) -> str:
    return (
        f"In a backtest on past periods, {'another' if lost else 'no other'} model forecast clearly better."
    )


def verdict(answered: bool, doubts: list[str]) -> str:
    if not answered:
        return "Do not base a decision on this analysis."
    if len(set(doubts)) >= MANY_DOUBTS:
        return "Only as a rough guide."
    return "Use it with care." if doubts else "The checks found nothing against it."
