"""Lessons on when estimates go wrong, and what helps."""

from dataclasses import replace

import numpy as np

from par_core.arrays import Array
from par_core.charts import base
from par_core.charts import lessons as charts
from par_core.estimators.two_regimes import LONGEST
from par_core.studies.scenario import Change, Scenario
from par_core.wording import in_sentence
from par_core.workspace import experiments
from par_core.workspace.data_source import DataSource
from par_core.workspace.experiments import REPLICATES, Repeats, typical_miss
from par_ui.lessons.lesson import Lesson, Outcome, failures

USUAL_RHO = 0.2
SLIGHT_BIAS = 0.03  # in δ
ROUGH = 0.1  # a miss in ρ
DELTAS_SHOWN = (-0.5, 1.5)
COMPARED = (base.DATA, base.BLUE)


def _left_out(*studies: Repeats) -> tuple[str, ...]:
    failed, total = sum(study.failed for study in studies), REPLICATES * len(studies)
    if not failed:
        return ()
    return (f"Left out: {failed} of the {total} fits, which failed or ended on a boundary.",)


def _range(estimates: Array) -> str:
    return "between {:z.2f} and {:z.2f}".format(*experiments.middle(estimates))


def _correction(usual: float, corrected: float) -> str:
    """From the median estimates of a δ of 0.5."""
    if usual > 0.5 - SLIGHT_BIAS:
        return f"The median estimate is {usual:z.2f}, so there is little here for the corrected fit to mend."
    medians = f"its median δ is {corrected:z.2f} against the usual {usual:z.2f}"
    if abs(corrected - 0.5) < (0.5 - usual) / 2:
        cure = (
            f"The cure is the corrected fit: {medians}, and its intervals own up to the spread that remains."
        )
    else:
        cure = f"Even the corrected fit misses at this length: {medians}. It takes a longer series."
    return f"ρ also comes out too low, and takes δ down with it. {cure}"


def _hidden(seed: int, rho: float, length: int) -> Outcome:
    scenario = Scenario(rho=rho, length=length)
    studies = {each: experiments.repeats(replace(scenario, rho=each), seed) for each in (USUAL_RHO, rho)}
    usual, chosen = studies[USUAL_RHO], studies[rho]
    cured = experiments.corrected_deltas(scenario, seed)
    groups = {f"For reference:<br>ρ = {USUAL_RHO}": usual.delta, f"ρ = {rho:g}": chosen.delta}
    groups[f"ρ = {rho:g},<br>corrected"] = cured.clip(*DELTAS_SHOWN)
    sentences = [f"At ρ = {rho:g}, nine in ten estimates of δ fall {_range(chosen.delta)}."]
    if (ratio := typical_miss(chosen.delta, 0.5) / typical_miss(usual.delta, 0.5)) >= 1.05:
        sentences.append(f"Their typical miss is {ratio:.1f} times that at ρ = {USUAL_RHO}.")
    sentences += [
        f"The covariate acts only on the part of the mean that is not carried over, here {1 - rho:.0%}, "
        "while the noise comes from all of it.",
        _correction(float(np.median(chosen.delta)), float(np.median(cured))),
    ]
    return Outcome(
        charts.estimates_chart(groups, (*COMPARED, base.style("corrected").color), 0.5, "δ", (0, 1)),
        " ".join(sentences),
        notes=_left_out(*studies.values()),
    )


HIDDEN = Lesson(
    "Why is δ hard to see when ρ is near 1?",
    "Move ρ from 0.8 to 0.96. How far will the estimates of δ stray?",
    ("hidden_rho", "hidden_length"),
    _hidden,
    f"{REPLICATES} samples a row, at a level of 100 with δ = 0.5 and a normal covariate. "
    f"Corrected estimates beyond {DELTAS_SHOWN[0]:g} or {DELTAS_SHOWN[1]:g} are drawn at that limit.",
)


def _break(seed: int, rho: float, periods: int) -> Outcome:
    scenario = Scenario(rho=USUAL_RHO, delta=0.25, change=Change(rho, periods / 200))
    fits, joint = experiments.fits_with_break(scenario, seed)
    hybrid, kalman, outside = (
        f"{fit.rho[0]:z.2f}" if fit.converged else "no estimate" for fit in (*fits, joint)
    )
    inside, span = joint.stretch.rho[0], DataSource.simulated(scenario, seed).break_span
    assert span is not None
    one = f"With one ρ for the whole series, the hybrid gives {hybrid} and the Kalman filter {kalman}"
    two = f"The joint fit searches for a stretch, and gives {outside} outside it and {inside:z.2f} inside"
    truths = (USUAL_RHO, rho)
    if abs(rho - USUAL_RHO) < 0.005:
        takeaway = f"With ρ = {rho:g} throughout there is no break. {one}. {two}: they differ only by chance."
    elif len(joint.stretch.times.difference(span)) > len(joint.stretch.times) / 2:
        if periods > LONGEST * scenario.length:
            truths = (rho, USUAL_RHO)
            moral = (
                "Its stretch can be at most half the series, so it takes this long break for the usual state "
                f"(truth {rho:g}) and part of the rest for the exception (truth {USUAL_RHO})."
            )
        else:
            moral = "But it has picked the wrong stretch: this break is too short or too slight to find."
        takeaway = f"{one}. {two}. {moral}"
    else:
        takeaway = (
            f"{one}, with no sign that there are two. {two}, where the truths are {USUAL_RHO} and {rho:g}."
        )
        if periods > LONGEST * scenario.length:
            takeaway += (
                " Its stretch can be at most half the series, so part of this break is left outside it."
            )
        elif max(abs(inside - rho), abs(joint.rho[0] - USUAL_RHO)) > ROUGH:
            takeaway += " One series gives only rough estimates of the two."
    return Outcome(
        charts.break_chart(fits, joint, span, truths),
        takeaway,
        failures({f"by {in_sentence(fit.label)}": fit for fit in fits} | {"with two values of ρ": joint}),
    )


BREAK = Lesson(
    "What if ρ changes for a while?",
    "Stretch the break to 100 periods. Will the overall ρ land halfway?",
    ("break_value", "break_length"),
    _break,
    f"200 periods at a level of 100, with δ = 0.25 and ρ = {USUAL_RHO} outside the break.",
)


def _pooling(seed: int, series: int, length: int) -> Outcome:
    scenario = Scenario(length=length, n_series=series, level_sd=10)
    alone, pooled = experiments.alone_and_pooled(scenario, seed)
    groups = {"One series": alone.rho, f"{series} pooled": pooled.rho}
    return Outcome(
        charts.estimates_chart(groups, COMPARED, 0.6, "ρ", (0.3, 0.9)),
        f"From one series, nine in ten estimates of ρ fall {_range(alone.rho)}; from {series}, "
        f"{_range(pooled.rho)}. Pooling divides the spread by {alone.rho.std() / pooled.rho.std():.1f}, where the "
        f"square-root rule expects {series**0.5:.1f}. It is sound only if the series really share ρ and δ.",
        notes=_left_out(alone, pooled),
    )


POOLING = Lesson(
    "Can many short series stand in for one long one?",
    "Go from 4 series to 16. Will the spread fall to a half, or to a quarter?",
    ("pooling_series", "pooling_length"),
    _pooling,
    f"{REPLICATES} samples a row, with ρ = 0.6, δ = 0.5 and levels near 100.",
)


def _lag(seed: int, covariate: str, rho: float) -> Outcome:
    scenario = Scenario(rho=rho, covariate=covariate)
    methods = {"paper-counts": "Lagged count", "paper-residuals": "Lagged residual"}
    counts, residuals = (experiments.repeats(scenario, seed, method) for method in methods)
    if covariate == "normal":
        reason = "This covariate has no memory, so the residual has no pattern to borrow from it."
    elif len(counts.rho) and len(residuals.rho) and residuals.rho.mean() - counts.rho.mean() < ROUGH / 2:
        reason = (
            "This covariate resembles its own past, but beside so much real carry-over that hardly shows."
        )
    else:
        reason = (
            "This covariate resembles its own past, and the lagged residual can mistake that for carry-over."
        )
    groups = dict(zip(methods.values(), (counts.rho, residuals.rho), strict=True))
    found = [f"{rhos.mean():z.2f}" if len(rhos) else "no estimate" for rhos in groups.values()]
    return Outcome(
        charts.estimates_chart(groups, [base.style(method).color for method in methods], rho, "ρ", (-0.1, 1)),
        f"The true ρ is {rho:g}. On average, smoothing on the lagged count gives {found[0]}, and on the lagged "
        f"residual {found[1]}. {reason} The default method uses the lagged count.",
        notes=_left_out(counts, residuals),
    )


LAG = Lesson(
    "Should the lag be the last count, or the last residual?",
    "Switch to the normal covariate, which has no seasons. Will the two still disagree?",
    ("lag_covariate", "lag_rho"),
    _lag,
    f"The paper's two methods on the same {REPLICATES} samples of 200 periods, with δ = 0.5.",
)
