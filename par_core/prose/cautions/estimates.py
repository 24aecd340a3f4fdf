"""The words for findings about the estimates and the choice of model."""

from par_core.estimators.estimate import Status
from par_core.prose.cautions.wording import APPROXIMATE, IDLE_PART, LASTING, Words, covariate_names, kind
from par_core.prose.checks import WORDS, widening
from par_core.wording import first_few, named, number, parameter_name

MOST_NAMED = 10
TOO_NARROW = "The counts vary more than the model allows, so its intervals are too narrow. Expect surprises."
MISSED_PATTERN = "The model misses some of the pattern over time, so its figures are less sure than shown."
DISAGREEMENT = "Two ways of fitting the model disagree, so its exact figures depend on the method."
UNSETTLED = "did not converge on any one set of figures"
STATUSES = {
    Status.UNSETTLED: Words(
        "The fit did not converge, so these are not estimates. Try another method or a simpler model.",
        UNSETTLED,
    ),
    Status.CYCLING: Words(
        "The fit did not converge: dropping rows with a negative response makes ρ repeat a cycle of values. "
        "The hybrid method keeps those rows.",
        UNSETTLED,
    ),
    Status.AT_BOUNDARY: Words(
        "The fit is at the stationarity boundary, with ρ adding up to 1. The counts do not return to a level, so "
        "the constant is meaningless. Epidemic waves and trends do this. The recommended model (auto_fit) can "
        "follow them.",
        "stopped at a boundary, because the counts do not return to a usual level",
    ),
    Status.ZERO_MEAN: Words(
        "The fit is held at a boundary: a negative ρ takes a fitted mean to zero or below. Use fewer lags or "
        "another method.",
        "stopped at a boundary, where it expects counts of zero or less",
    ),
    Status.COLLAPSED: Words(
        "The fit is held at a boundary: the level has fallen to zero, so the constant and the covariate effects "
        "are meaningless. Add a trend, or use a stretch in which the counts are not dying out.",
        "stopped at a boundary, because the counts are dying out",
    ),
    Status.FULL_MEAN: Words(
        "The fit is held at a boundary: a fitted mean has reached its number of trials. Use the Poisson family, "
        "or fewer covariates.",
        "stopped at a boundary, where it expects the largest count that is possible",
    ),
}
FAILED_CHECKS = {
    "spread": TOO_NARROW,
    "stationarity": LASTING,
    "autocorrelation": MISSED_PATTERN,
    "order": MISSED_PATTERN,
    "calibration": APPROXIMATE,
    "frequencies": APPROXIMATE,
    "line": "Forecasts are less reliable just after a very high or low count.",
    "agreement": DISAGREEMENT,
}


@kind
def not_converged(status: Status) -> Words:
    analyst, reason = STATUSES[status]
    return Words(analyst, f"The fit failed: it {reason}. Its figures are left out of this brief.")


@kind
def pewma_not_converged(status: Status) -> Words:
    if status == Status.AT_BOUNDARY:
        return Words(
            "The fit is at the stationarity boundary, with ω = 1: the level does not drift, so all past counts "
            "weigh the same. PAR or a plain regression suits these counts better."
        )
    return Words("The fit did not converge, so these are not estimates. Try fewer covariates, or PAR.")


@kind
def failed_check(check: str) -> Words:
    _, _, verdict, meaning = WORDS[check]
    return Words(f"{verdict}. {meaning}" if verdict else meaning, FAILED_CHECKS[check])


@kind
def diverged(names: list[str], by_lags: bool) -> Words:
    why = "on some rows the lags alone explain the counts, so " if by_lags else ""
    return Words(
        f"There is no finite estimate for {', '.join(map(repr, names))}: {why}the value shown is only where the "
        "search stopped. The other estimates hold.",
        f"The data cannot pin down the effect of {covariate_names(names)}.",
    )


@kind
def steep(name: str) -> Words:
    return Words(
        f"The effect of {name!r} is so steep that a few rows at one end of its range decide it. Do not rely on "
        "its estimate or on the constant.",
        f"The data cannot pin down the effect of {covariate_names([name])}.",
    )


@kind
def alpha_at_zero(names: list[str]) -> Words:
    whose = f" for {named(names)}: those" if names else ": the"
    return Words(
        f"α is at its boundary of 0{whose} counts vary no more than Poisson counts would.", IDLE_PART
    )


@kind
def feedback_at_zero() -> Words:
    return Words(
        "The feedback is at its boundary of 0: the level does not drift, and the model could do without it.",
        IDLE_PART,
    )


@kind
def filter_biased() -> Words:
    return Words(
        "The covariates move the mean very little, if at all. The Kalman filter is then biased at any length, "
        "most of all for a small ρ. Prefer hybrid or maximum likelihood.",
        "This way of fitting overstates the carry-over on counts like these.",
    )


@kind
def higher_peak(rho: float, height: float, reported: float) -> Words:
    return Words(
        f"The likelihood has a higher peak at ρ = {rho:.2f} ({height:.1f} against {reported:.1f}). In this filter "
        "ρ also sets the dispersion, so that peak says little about autocorrelation. The estimates shown are the "
        "peak reached from maximum likelihood.",
        "This way of fitting has a second solution on these counts, so its exact figures are in doubt.",
    )


@kind
def methods_disagree(hybrid: float, mle: float, sound: bool) -> Words:
    _, _, verdict, meaning = WORDS["agreement"]
    if not sound:
        verdict = "The hybrid or maximum likelihood failed"
    return Words(f"{verdict} ({hybrid:.2f} and {mle:.2f}). {meaning}", DISAGREEMENT)


@kind
def too_narrow(ratio: float, robust: bool, family: str, by_hybrid: bool) -> Words:
    which = (
        "The standard errors hold, but forecasts will be too sure"
        if robust
        else "The intervals are too narrow"
    )
    return Words(
        f"{which}: the counts vary {number(ratio, 2)} times as much as this model allows. "
        f"{widening(family, by_hybrid)}",
        TOO_NARROW,
    )


@kind
def near_one(effects: bool) -> Words:
    also = ", and with it the covariates' effects," if effects else ""
    return Words(
        f"The counts are very persistent for their length, so ρ{also} may be underestimated and the usual "
        "intervals of the estimates miss too often. Use the corrected estimates.",
        "The record is short for how slowly these counts change, so effects may be understated.",
    )


@kind
def left_open(names: list[str], reaches_one: bool) -> Words:
    sentences = []
    if reaches_one:
        sentences.append(
            "These data cannot rule out ρ adding up to 1, where the counts have no level to return to."
        )
    if names:
        parameters = first_few([parameter_name(name) for name in names], MOST_NAMED)
        sentences.append(f"The 95% interval is unbounded for {parameters}.")
    return Words(" ".join(sentences), LASTING)


@kind
def stretch_at_boundary() -> Words:
    return Words(
        "Inside the stretch ρ is at the stationarity boundary of 1, so it has no standard error there."
    )


@kind
def simplest_model() -> Words:
    return Words(
        "No model with carry-over could be fitted soundly, so this is the safest one: the counts vary around one "
        "level. Treat its forecasts as rough.",
        "Only the simplest model could be fitted, with one steady level, so the forecast is rough.",
    )


@kind
def stationarity_prior() -> Words:
    return Words(
        "These counts hardly return to a level, so a weak prior keeps the carry-over just below 1. Short "
        "forecasts hold, but the long-run level and effects are rough.",
        LASTING,
    )


@kind
def too_wide() -> Words:
    return Words(
        "These counts vary as little as successes out of their exposure do, but no binomial candidate fitted them "
        "soundly. The intervals are too wide, and can pass the exposure.",
        "The counts are steadier than the model, so its intervals are too wide.",
    )


@kind
def few_rows(rows: int) -> Words:
    return Words(
        f"With only {rows} rows the choice of model is uncertain, and so are its forecasts.",
        f"There are only {rows} counts to learn from.",
    )


@kind
def poorly_calibrated() -> Words:
    return Words(
        "No candidate describes the spread of these counts well. This is the best of them: treat its intervals "
        "as rough.",
        APPROXIMATE,
    )
