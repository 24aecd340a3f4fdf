"""What the recommended model is, and why."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from par_core.diagnostics.findings import choice_findings
from par_core.estimators.sharing import Sharing
from par_core.evaluation.comparison import Comparison
from par_core.families import FAMILIES
from par_core.forecasting.ensemble import LEVEL_PLACE, ensemble_of
from par_core.models.calendar import moments, possible_terms
from par_core.models.choice import Candidate, Choice, LevelShare
from par_core.models.fitted import Fitted
from par_core.models.level_fit import LevelFit
from par_core.models.methods import Autoregression
from par_core.models.specification import Specification
from par_core.prose.cautions import worded
from par_core.prose.headlines import memory_sentence
from par_core.prose.panel import model_sentences
from par_core.prose.seasons import season_sentence, trend_sentence
from par_core.terms.calendar import cycles
from par_core.wording import counted, in_sentence, listed, number

CALENDAR = {
    "harmonics": "seasons",
    "weekdays": "weekdays",
    "hours": "hours of the day",
    "trend": "a trend",
    "holidays": "holidays",
    "events": "your events",
}


def calendar_words(fit: Fitted) -> list[str]:
    """The kinds of calendar terms that a fit has."""
    kinds = {term.kind for term in fit.sample.calendar.values()}
    return [words for kind, words in CALENDAR.items() if kind in kinds]


def sharing_words(sharing: Sharing) -> list[str]:
    rho = {"pooled": ["a partly pooled ρ"], "own": ["a ρ for each series"]}.get(sharing.rho, [])
    return rho + ["an α for each series"] * sharing.owns_alpha + ["spill-over"] * sharing.spillover


def typical_alpha(fit: Fitted) -> float:
    """0 if the family has none."""
    return float(np.median(fit.alphas)) if fit.alphas.size else 0.0


def model_name(fit: Fitted) -> str:
    if fit.level_form:
        words = [words for kind, words in CALENDAR.items() if kind in fit.clear_kinds]
        return f"{FAMILIES[fit.family].label}, level form" + (f", with {listed(words)}" if words else "")
    form = fit.design.form
    parts = [counted(form.p, "lag"), *["feedback"] * form.feedback, *calendar_words(fit)]
    parts += sharing_words(fit.sharing)
    return f"{FAMILIES[fit.family].label}, {form.name} form, with {listed(parts)}"


def _tried(fit: Fitted) -> tuple[Candidate, ...]:
    assert fit.choice is not None
    return fit.choice.candidates


def _lead(fit: Fitted, differs: Callable[[Autoregression], object]) -> str:
    """How far the chosen model is ahead of the best one that differs in some way."""
    best, *others = _tried(fit)
    gaps = [
        each.score - best.score
        for each in others
        if each.converged and each.model.sharing == best.model.sharing and differs(each.model)
    ]
    if not gaps:
        return ""
    return " It was a close call." if min(gaps) < 4 else " The evidence is strong." if min(gaps) > 20 else ""


def _family(fit: Fitted) -> str:
    if alpha := typical_alpha(fit):
        times = number(1 + alpha * float(np.median(fit.means)), 2)
        return f"The counts vary about {times} times as much as pure chance allows, so the family is negative binomial."
    if fit.distribution.ceiling is not np.inf:
        return (
            "No count can pass its exposure, and they vary as successes out of that many trials "
            "do: the family is binomial."
        )
    return "The counts vary no more than pure chance allows, so the family is Poisson."


def _calendar(fit: Fitted) -> list[str]:
    have, candidates = calendar_words(fit), _tried(fit)
    tried = [
        words
        for kind, words in CALENDAR.items()
        if any(getattr(each.model.terms, kind) for each in candidates) and kind not in ("holidays", "events")
    ]
    sentences = list(filter(None, [season_sentence(fit), trend_sentence(fit)]))
    if without := [words for words in tried if words not in have]:
        added = "further terms" if fit.sample.own_covariates else "terms"
        sentences.append(f"No {added} were needed for {listed(without).replace(' and ', ' or ')}.")
    if fit.sample.dates is None and not fit.sample.terms.cycle:
        sentences.append("The counts have no dates, so seasons were not looked for.")
    elif (
        "harmonics" in cycles(moments(fit.sample), fit.sample.terms.cycle)
        and not possible_terms(fit.sample, fit.sample.terms.cycle).harmonics
        and "seasons" not in have
    ):
        sentences.append("The data are too short to tell a season from chance, so the forecast has none.")
    return sentences


def _sharing(fit: Fitted) -> list[str]:
    sharing, tried = fit.sharing, [each.model.sharing for each in _tried(fit)]
    needless = {
        "own values of ρ": not sharing.owns_rho and any(each.owns_rho for each in tried),
        "own values of α": not sharing.owns_alpha and any(each.owns_alpha for each in tried),
        "spill-over": not sharing.spillover and any(each.spillover for each in tried),
    }
    without = listed([name for name, so in needless.items() if so]).replace(" and ", " or ")
    return model_sentences(fit) + [f"The series gain too little from {without}."] * bool(without)


def _held_out(level: LevelShare) -> str:
    """How the level form did against the best autoregression."""
    assert level.ratio is not None
    gap = level.ratio - 1
    size = "within 1% of" if abs(gap) < 0.01 else f"{abs(gap):.0%} {'larger' if gap > 0 else 'smaller'} than"
    return (
        f"On the latest periods, which both were refitted without, the level form's errors 1 to {level.steps} "
        f"steps ahead were {size} the best autoregression's."
    )


def _pooling(fit: Fitted) -> list[str]:
    members = ensemble_of(fit).members
    share = sum(member.weight for member in members if member.fit.level_form)
    others = sum(not member.fit.level_form for member in members)
    if share and others:
        return [
            f"Forecasts take {share:.0%} of their paths from the level form, and the rest from "
            f"{counted(others, 'autoregression')}."
        ]
    if others > 1:
        return [f"Forecasts pool {others} close candidates, favouring those that fit the latest rows best."]
    return []


def _level_reasons(fit: LevelFit, choice: Choice) -> list[str]:
    assert choice.level is not None
    if choice.level.ratio is not None:
        sentences = [
            f"{model_name(fit)}: it forecast best, on {choice.rows:,} rows.",
            _held_out(choice.level),
        ]
    else:
        sentences = [
            f"{model_name(fit)}, on {choice.rows:,} rows.",
            "No autoregression was tried. The level form stands alone when it is asked for, when the data are "
            "large, and when some series are too short or too flat for one.",
        ]
    sentences.append(memory_sentence(fit))
    if fit.sample.series_names:
        sentences.append(
            "The series share those weights and a calendar, and each departs from that calendar as far as its "
            "own counts show."
        )
    if fit.family == "negbin":
        sentences.append(_family(fit))
    sentences += filter(None, [season_sentence(fit), trend_sentence(fit)])
    return sentences + _pooling(fit) + worded(choice_findings(fit))


def reasons(fit: Fitted) -> list[str]:
    if (choice := fit.choice) is None:
        return [f"{fit.label}.", fit.description]
    if fit.level_form:
        return _level_reasons(fit.level_form, choice)
    form = fit.design.form
    sentences = [
        f"{model_name(fit)}: the best of {len(choice.candidates)} candidates on {choice.rows:,} rows, "
        "after a penalty for each parameter."
    ]
    if not form.p:
        return [*worded(choice_findings(fit)), _family(fit)]
    carried = (
        "Part of each count carries into the next"
        if form.linear
        else "Only innovations carry over, in proportion to the level"
    )
    sentences += [
        _family(fit),
        f"{carried}: the {form.name} form.{_lead(fit, lambda other: other.form.name != form.name)}",
    ]
    if form.feedback:
        sentences.append(
            "The level drifts, so each mean also follows the last "
            f"one.{_lead(fit, lambda other: not other.form.feedback)}"
        )
    if form.p > 1:
        sentences.append(
            f"The last {form.p} counts say more than the last one alone.{_lead(fit, lambda other: other.form.p == 1)}"
        )
    sentences += _calendar(fit) + _sharing(fit)
    if choice.level and choice.level.ratio is not None:
        sentences.append(_held_out(choice.level))
    return sentences + _pooling(fit) + worded(choice_findings(fit))


def candidates(fit: Fitted) -> pd.DataFrame:
    """The level form comes first if it leads, and otherwise last. It has no score."""
    assert fit.choice is not None
    weights = {member.place: member.weight for member in ensemble_of(fit).members}
    tried, level, rows = _tried(fit), fit.choice.level, []
    for place, (model, score, converged, _) in enumerate(tried):
        behind = score - tried[0].score if np.isfinite(tried[0].score) else np.nan
        rows.append(_row(fit, Specification.of(model), behind, converged, weights.get(place, 0.0)))
    if level:
        converged = fit.converged if fit.level_form else LEVEL_PLACE in weights or not level.share
        row = _row(fit, Specification.of(level.model), np.nan, converged, weights.get(LEVEL_PLACE, 0.0))
        rows.insert(0 if fit.level_form else len(rows), row)
    return pd.DataFrame(rows)


def _row(fit: Fitted, model: Specification, behind: float, converged: bool, share: float) -> dict[str, Any]:
    sharing = {"ρ": model.rho, "α": model.alpha, "Spill-over": model.spillover}
    return {
        "Family": FAMILIES[model.options.family].label,
        "Form": model.form,
        "Lags": model.p,
        "Feedback": model.feedback,
        "Trend": model.trend,
        "Harmonics": model.seasons,
        "Weekdays": model.weekdays,
        "Hourly harmonics": model.hours,
        **(sharing if fit.sample.series_names else {}),
        "Score behind the chosen": behind,
        "Converged": converged,
        "Share of the forecast": share,
    }


def borrowed(fit: Fitted) -> str:
    """What one of the paper's estimators has taken from the recommended model."""
    parts = calendar_words(fit)
    if not fit.sets_own_dispersion:
        parts.insert(0, f"the {in_sentence(FAMILIES[fit.family].label)} family")
    return f"{fit.label} takes {listed(parts)} from the recommended model." if parts else ""


def beside_recommended(both: Comparison) -> str:
    """The recommended model is the last of these fits."""
    *others, chosen = both.fits
    sentence, errors = (
        f"The recommended model is {in_sentence(model_name(chosen))}.",
        both.performance()["rMSE"].to_numpy(),
    )
    if not (sound := [place for place, fit in enumerate(others) if fit.converged]):
        return sentence
    runner_up = min(sound, key=errors.__getitem__)
    gap = errors[-1] / errors[runner_up] - 1
    size = "within 1% of" if abs(gap) < 0.01 else f"{abs(gap):.0%} {'larger' if gap > 0 else 'smaller'} than"
    return (
        f"{sentence} Its one-step errors are {size} those of the best method here, "
        f"{in_sentence(others[runner_up].label)}."
    )
