"""Effects in words."""

import numpy as np
import pandas as pd

from par_core.analysis.effects import FADED, LONGEST_SHOCK, EffectSizes
from par_core.prose.seasons import season_sentence, trend_sentence
from par_core.terms.covariates import Contrast
from par_core.wording import listed, number, readable

MOST_SENTENCES = 6


def contrast_words(change: Contrast) -> str:
    return (
        f"from {change.start:g} to {change.start + change.size:g}"
        if change.is_switch
        else f"up by {change.size:g}"
    )


def effects_table(effects: EffectSizes, covariates: list[str] | None = None) -> pd.DataFrame:
    rows = []
    for name in effects.covariates if covariates is None else covariates:
        source, (now, later) = (
            f"{readable(name)} {contrast_words(effects.contrast(name))}",
            effects.slopes(name),
        )
        rows += [
            (source, "Rate ratio in the long run", *effects.rate_ratio(name)),
            (source, "Change in the count, at once", *effects.immediate(name)),
            (source, "Change in the count, in the long run", *effects.long_run(name)),
            (f"{readable(name)}, per unit", "Slope at the mean, at once", *now),
            (f"{readable(name)}, per unit", "Slope at the mean, in the long run", *later),
        ]
    for share, words in ((0.5, "halve"), (FADED, "fall to a tenth")):
        rows.append(("A shock", f"{effects.unit.capitalize()}s to {words}", *effects.shock_length(share)))
    return pd.DataFrame(rows, columns=["Cause", "Effect", "Estimate", "95% from", "95% to"])


def effect_sentence(effects: EffectSizes, covariate: str) -> str:
    change, ratio, name = effects.contrast(covariate), effects.rate_ratio(covariate), readable(covariate)
    cause = f"{'The covariate' if covariate == 'x' else name} going {contrast_words(change)}"
    # A narrow interval needs more digits for its ends to differ.
    digits = next((n for n in (2, 3, 4) if _percent(ratio.lower, n) != _percent(ratio.upper, n)), 5)
    estimate, lower, upper = (_percent(each, digits) for each in ratio)
    span = f"95% interval {lower} to {upper}"
    if not (ratio.lower > 1 or ratio.upper < 1):
        return f"{cause} has no clear effect: {estimate} in the long run ({span})."
    now, later = (abs(effect(covariate).estimate) for effect in (effects.immediate, effects.long_run))
    higher, more = ("higher", "more") if ratio.estimate > 1 else ("lower", "fewer")
    where = "" if effects.series is None else f" in {effects.series}"
    pace = f"in the first {effects.unit}, and in the end {number(later)} {more} each {effects.unit}"
    if np.isclose(now, later, rtol=0.01):
        pace = f"each {effects.unit}, from the first"
    return (
        f"{cause} is linked to counts {estimate.lstrip('+−')} {higher} in the long run ({span}). "
        f"That is {number(now)} {more}{where} {pace}."
    )


def shock_sentence(effects: EffectSizes, whole_periods: bool = True) -> str:
    """With `whole_periods`, a half-life under one period is told as the share that carries over."""
    carried, fit = effects.carried, effects.fit
    shock = f"A one-off shock in {effects.series}" if fit.sharing.owns_rho else "A one-off shock"
    span = f"95% interval {carried.lower:z.0%} to {carried.upper:z.0%}"
    if fit.level_form:
        return (
            f"{shock} moves the level: {carried.estimate:.0%} of it carries into the next {effects.unit} (95% "
            f"interval {carried.lower:.0%} to {carried.upper:.0%}), and {effects.shock[12, 0]:.0%} is left after "
            f"12 {effects.unit}s."
        )
    if len(effects.fit.rho) == 1 and carried.lower <= 0 <= carried.upper:
        return (
            f"{shock} leaves no clear trace in the next {effects.unit}: {carried.estimate:z.0%} of it "
            f"carries over ({span})."
        )
    half, tenth = effects.shock_length(0.5), effects.shock_length(FADED)
    if whole_periods and half.estimate < 1:
        left = f"{carried.estimate:z.0%} of it carries over ({span})"
        verdict = "is partly reversed in" if carried.estimate < 0 else "is mostly gone by"
        rest = (
            f" It falls to a tenth in {_periods(tenth.estimate)} {effects.unit}s."
            if tenth.estimate > 2
            else ""
        )
        return f"{shock} {verdict} the next {effects.unit}: {left}.{rest}"
    swings = ", changing sign as it fades" if effects.shock[:, 0].min() < -FADED else ""
    return (
        f"{shock} halves in {_periods(half.estimate)} {effects.unit}s (95% interval "
        f"{_periods(half.lower)} to {_periods(half.upper)}) and falls to a tenth in "
        f"{_periods(tenth.estimate)}{swings}."
    )


def _other_sentences(effects: EffectSizes) -> list[str]:
    """About the covariates that have no sentence of their own."""
    sentences: list[str] = []
    if effects.fit.sample.calendar:
        sentences += filter(None, [season_sentence(effects.fit), trend_sentence(effects.fit)])
    elif swing := effects.seasonal_swing:
        sentences.append(
            f"The seasonal terms pull the counts toward a level {number(swing)} times as high at the "
            "peak of the cycle as at its trough."
        )
    if effects.unbounded:
        names = listed([readable(name) for name in effects.unbounded])
        sentences.append(f"No effect can be given for {names}, for want of a finite estimate.")
    return sentences


def clearest_first(effects: EffectSizes) -> list[str]:
    """The covariates that could change on their own."""
    pvalues = effects.fit.pvalues
    return sorted(effects.movable, key=lambda name: np.nan_to_num(pvalues[effects.labels[name]], nan=1))


def effects_finding(effects: EffectSizes, covariate: str | None) -> str:
    """About this covariate or, if there is none to choose, about the others."""
    if covariate:
        return effect_sentence(effects, covariate)
    if effects.fit.sample.own_covariates and (others := _other_sentences(effects)):
        return others[0]
    return "This model has no covariates, so there are no effects to measure."


def effect_sentences(effects: EffectSizes, whole_periods: bool = True) -> list[str]:
    """The clearest covariates first, then the rest, then the shock."""
    return [
        *(effect_sentence(effects, name) for name in clearest_first(effects)[:MOST_SENTENCES]),
        *_other_sentences(effects),
        shock_sentence(effects, whole_periods),
    ]


def _percent(ratio: float, digits: int) -> str:
    change = 100 * (ratio - 1)
    return f"{'−' if change < 0 else '+'}{number(abs(change), digits)}%"


def _periods(count: float) -> str:
    return number(count, 2) if np.isfinite(count) else f"over {LONGEST_SHOCK:,}"
