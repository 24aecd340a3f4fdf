"""Breaks in words."""

from itertools import compress

import numpy as np
import pandas as pd

from par_core.data.indexes import are_years
from par_core.data.timeline import time_label
from par_core.diagnostics.breaks import BreakScan
from par_core.estimators.two_regimes import LONGEST
from par_core.models.fitted import Fitted
from par_core.prose.comparison import comparison_verdict
from par_core.prose.evidence import is_weak, judged
from par_core.prose.headlines import true_rho
from par_core.wording import in_sentence, listed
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
    evidence = judged(stretch.pvalue)
    if not stretch.found:
        span = span_words(stretch.times)
        return f"No sign of a break: the most unusual stretch, {span}, is within chance ({evidence})."
    joint = stretch.joint()
    changed = "There is weak evidence that ρ changed" if is_weak(stretch.pvalue) else "ρ changed"
    if not joint.converged:
        return (
            f"{changed} {span_words(stretch.times)} ({evidence}), but no fit with two values of ρ is sound."
        )
    contrast = f"{joint.stretch.rho.sum():z.2f} there and {joint.rho.sum():z.2f} elsewhere"
    return f"{changed} {span_words(joint.stretch.times)}: it is {contrast} ({evidence})."


def break_verdict(effect: BreakEffect) -> str:
    """What a simulated break does to the estimates of one ρ, and what the joint fit makes of it."""
    assert effect.broken.truth is not None
    both, joint = effect.broken, effect.joint
    truth, during = true_rho(effect.broken.truth), float(np.sum(effect.change.rho))
    if not effect.is_real:
        return f"The break changes nothing: ρ is {truth:g} both inside and outside it. {comparison_verdict(both)}"
    if not (both.fits or both.failures):
        return comparison_verdict(both)
    symbol = "Σρ" if "rho2" in effect.broken.truth else "ρ"
    change = f"takes {symbol} from {truth:g} to {during:g}"
    if np.isclose(truth, during):
        change = "shares the same Σρ out differently among the lags"
    sentences = [f"The break {change} for {effect.change.share:.0%} of the series."]
    sound = [fit.converged and fit is not joint for fit in both.fits]
    if moves := _moves(effect, list(compress(both.fits, sound))):
        sentences.append(moves)
        errors = effect.table()[sound]
        if (ratio := (errors["rMSE inside"] / errors["rMSE outside"]).min()) >= 1.2:
            sentences.append(f"One-step errors are {ratio:.1f} times as large inside it as outside.")
    if failed := [fit.label for fit in both.fits if not fit.converged] + list(both.failures):
        sentences.append(f"{listed(failed)} gave no usable fit.")
    if joint and joint.stretch and joint.converged:
        inside = joint.stretch
        pair = f"{inside.rho.sum():z.2f} {span_words(inside.times)}, and {joint.rho.sum():z.2f} elsewhere"
        found = len(inside.times.intersection(effect.span)) >= max(len(inside.times), len(effect.span)) / 2
        sentences.append(
            f"The joint fit {'tells the two apart' if found else 'misplaces the break'}: {pair}."
        )
    return " ".join(sentences)


def _moves(effect: BreakEffect, fits: list[Fitted]) -> str:
    """Empty if none of these fits has a sound twin without the break."""
    moved, still = [], []
    for fit in fits:
        if np.isnan(effect.rho_without(fit)):
            continue
        before, after = f"{effect.rho_without(fit):z.2f}", f"{fit.rho.sum():z.2f}"
        if before == after:
            still.append(f"at {after} for {in_sentence(fit.label)}")
        else:
            moved.append(f"from {before} to {after} for {in_sentence(fit.label)}")
    parts = [f"{verb} {listed(each)}" for verb, each in (("moves", moved), ("stays", still)) if each]
    return f"The estimate {', and '.join(parts)}." if parts else ""


def break_note(effect: BreakEffect) -> str:
    note = (
        "The sample without the break has the same seed, and so the same covariate and random numbers. The errors "
        "are one step ahead, outside and inside the true stretch."
    )
    if not effect.joint:
        return note
    limit = ", and looks for none longer than half the series" if effect.change.share > LONGEST else ""
    return f"{note} The joint fit has to find that stretch for itself{limit}."
