"""Breaks in words."""

import numpy as np
import pandas as pd

from par_core.data.indexes import are_years
from par_core.data.timeline import time_label
from par_core.diagnostics.breaks import BreakScan
from par_core.estimators.two_regimes import LONGEST
from par_core.prose.headlines import true_rho
from par_core.wording import in_sentence, listed, p_value
from par_core.workspace.break_effect import BreakEffect


def span_words(times: pd.Index, among: pd.Index | None = None) -> str:
    """`among` are all the series' times, whose rhythm a stretch of one cannot show."""
    first, last = (time_label(time, times if among is None else among) for time in times[[0, -1]])
    period = "period " * (times.dtype.kind in "iuf" and not are_years(times))
    if len(times) == 1:
        return f"{'on' if first[:2].strip().isdigit() and ' ' in first[:3] else 'in'} {period}{first}"
    return f"from {period}{first} to {last}"


def break_sentence(stretch: BreakScan) -> str:
    """A break's place and both its figures are the joint fit's."""
    evidence = f"p-value {p_value(stretch.pvalue)}"
    if not stretch.found:
        span = span_words(stretch.times)
        return f"No sign of a break: the most unusual stretch, {span}, is within chance ({evidence})."
    joint = stretch.joint()
    if not joint.converged:
        return (
            f"ρ changed {span_words(stretch.times)} ({evidence}), but no fit with two values of ρ is sound."
        )
    contrast = f"{joint.stretch.rho.sum():z.2f} there and {joint.rho.sum():z.2f} elsewhere"
    return f"ρ changed {span_words(joint.stretch.times)}: it is {contrast} ({evidence})."


def break_verdict(effect: BreakEffect) -> str:
    """What a simulated break does to the estimates of one ρ, and what the joint fit makes of it."""
    assert effect.broken.truth is not None
    joint, truth, during = effect.joint, true_rho(effect.broken.truth), float(np.sum(effect.change.rho))
    others = [fit for fit in effect.broken.fits if fit is not joint]
    moves = [
        f"from {before:z.2f} to {fit.rho.sum():z.2f} for {in_sentence(fit.label)}"
        for fit in others
        if fit.converged and not np.isnan(before := effect.rho_without(fit))
    ]
    moved = f", which moves the estimate {listed(moves)}" if moves else ""
    sentences = [
        f"The break takes ρ from {truth:g} to {during:g} for {effect.change.share:.0%} of the series{moved}."
    ]
    if moves:
        errors = effect.table()[[fit.converged and fit is not joint for fit in effect.broken.fits]]
        if (ratio := (errors["rMSE inside"] / errors["rMSE outside"]).min()) >= 1.2:
            sentences.append(f"One-step errors are {ratio:.1f} times as large inside it as outside.")
    if failed := [fit.label for fit in effect.broken.fits if not fit.converged] + list(
        effect.broken.failures
    ):
        sentences.append(f"{listed(failed)} gave no usable fit.")
    if joint and joint.stretch and joint.converged:
        inside = joint.stretch
        pair = f"{inside.rho.sum():z.2f} {span_words(inside.times)}, and {joint.rho.sum():z.2f} elsewhere"
        found = (
            len(joint.stretch.times.intersection(effect.span))
            >= max(len(joint.stretch.times), len(effect.span)) / 2
        )
        sentences.append(
            f"The joint fit {'tells the two apart' if found else 'misplaces the break'}: {pair}."
        )
    return " ".join(sentences)


def break_note(effect: BreakEffect) -> str:
    return (
        "The sample without the break has the same seed, and so the same covariate and random numbers. The errors "
        "are one step ahead, outside and inside the true stretch. The joint fit has to find that stretch for itself"
        f"{', and looks for none longer than half the series' * (effect.change.share > LONGEST)}."
    )
