"""What the recommended model is, and why."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from par_core.diagnostics.checks import FEWEST_SWINGS
from par_core.diagnostics.residuals import Residuals
from par_core.estimators.sharing import Sharing
from par_core.estimators.stationarity_prior import FREE_BELOW
from par_core.evaluation.comparison import Comparison
from par_core.evaluation.selection import allows
from par_core.families import FAMILIES
from par_core.models.calendar import cycles, moments, possible_terms
from par_core.models.choice import ChosenFit
from par_core.models.fitted import Fitted
from par_core.models.methods import Autoregression
from par_core.models.panel_fit import PanelFit
from par_core.models.par_fit import PARFit
from par_core.prose.panel import model_sentences
from par_core.prose.seasons import season_sentence, trend_sentence
from par_core.wording import counted, in_sentence, listed, number

CALENDAR = {"harmonics": "seasons", "weekdays": "weekdays", "hours": "hours of the day", "trend": "a trend"}
FEW_ROWS = 30


def calendar_words(fit: Fitted) -> list[str]:
    """The kinds of calendar terms that a fit has."""
    kinds = {term.kind for term in fit.sample.calendar.values()}
    return [words for kind, words in CALENDAR.items() if kind in kinds]


def sharing_words(sharing: Sharing) -> list[str]:
    rho = {"pooled": ["a partly pooled ρ"], "own": ["a ρ for each series"]}.get(sharing.rho, [])
    return rho + ["an α for each series"] * sharing.owns_alpha + ["spill-over"] * sharing.spillover


def typical_alpha(fit: Fitted) -> float:
    """0 if the family has none."""
    return float(
        np.median(fit.alphas) if isinstance(fit, PanelFit) and fit.alphas.size else fit.params.get("alpha", 0)
    )


def model_name(fit: PARFit) -> str:
    form = fit.design.form
    parts = [counted(form.p, "lag"), *["feedback"] * form.feedback, *calendar_words(fit)]
    parts += sharing_words(fit.model.sharing)
    return f"{FAMILIES[fit.family].label}, {form.name} form, with {listed(parts)}"


def _lead(fit: ChosenFit, differs: Callable[[Autoregression], object]) -> str:
    """How far the chosen model is ahead of the best one that differs in some way."""
    best, *others = fit.choice.candidates
    gaps = [
        each.score - best.score
        for each in others
        if each.converged and each.model.sharing == best.model.sharing and differs(each.model)
    ]
    if not gaps:
        return ""
    return " It was a close call." if min(gaps) < 4 else " The evidence is strong." if min(gaps) > 20 else ""


def _family(fit: ChosenFit) -> str:
    if alpha := typical_alpha(fit):
        times = number(1 + alpha * float(np.median(fit.means)), 2)
        return f"The counts vary about {times} times as much as pure chance allows, so the family is negative binomial."
    if fit.distribution.ceiling is not np.inf:
        return (
            "No count can pass its exposure, and they vary as successes out of that many trials "
            "do: the family is binomial."
        )
    return "The counts vary no more than pure chance allows, so the family is Poisson."


def _calendar(fit: ChosenFit) -> list[str]:
    have, candidates = calendar_words(fit), fit.choice.candidates
    tried = [
        words
        for kind, words in CALENDAR.items()
        if any(getattr(each.model.terms, kind) for each in candidates)
    ]
    sentences = list(filter(None, [season_sentence(fit), trend_sentence(fit)]))
    if without := [words for words in tried if words not in have]:
        added = "further terms" if fit.sample.own_covariates else "terms"
        sentences.append(f"No {added} were needed for {listed(without).replace(' and ', ' or ')}.")
    if fit.sample.dates is None and not fit.model.terms.cycle:
        sentences.append("The counts have no dates, so seasons were not looked for.")
    elif (
        "harmonics" in cycles(moments(fit.sample), fit.model.terms.cycle)
        and not possible_terms(fit.sample, fit.model.terms.cycle).harmonics
        and "seasons" not in have
    ):
        sentences.append("The data are too short to tell a season from chance, so the forecast has none.")
    return sentences


def _sharing(fit: ChosenFit) -> list[str]:
    sharing, tried = fit.model.sharing, [each.model.sharing for each in fit.choice.candidates]
    needless = {
        "own values of ρ": not sharing.owns_rho and any(each.owns_rho for each in tried),
        "own values of α": not sharing.owns_alpha and any(each.owns_alpha for each in tried),
        "spill-over": not sharing.spillover and any(each.spillover for each in tried),
    }
    without = listed([name for name, so in needless.items() if so]).replace(" and ", " or ")
    return model_sentences(fit) + [f"The series gain too little from {without}."] * bool(without)


def reasons(fit: ChosenFit) -> list[str]:
    form, choice, pooled = fit.design.form, fit.choice, len(fit.pooled)
    sentences = [
        f"{model_name(fit)}: the best of {len(choice.candidates)} candidates on {choice.rows:,} rows, "
        "after a penalty for each parameter."
    ]
    if not form.p:
        return [*choice_cautions(fit), _family(fit)]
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
    if pooled > 1:
        sentences.append(
            f"Forecasts pool {pooled} close candidates, favouring those that fit the latest rows best."
        )
    return sentences + choice_cautions(fit)


def _narrower_than_its_family(fit: ChosenFit) -> bool:
    """Successes in most of their trials have under half the Poisson variance."""
    if fit.distribution.ceiling is not np.inf or not allows(FAMILIES["binomial"], fit.sample):
        return False
    failures = 1 - fit.design.y.sum() / np.exp(fit.design.offset).sum()
    return bool(max(failures, Residuals(fit).dispersion().statistic) < 0.5)


def choice_cautions(fit: ChosenFit) -> list[str]:
    """Nothing that was tried may have fitted well."""
    if not fit.design.p:
        return [
            "No model with carry-over could be fitted soundly, so this is the safest one: the counts "
            "vary around one level. Treat its forecasts as rough."
        ]
    if fit.rho.sum() + fit.feedback > max(FREE_BELOW, 1 - FEWEST_SWINGS / fit.nobs):
        return [
            "These counts hardly return to a level, so a weak prior keeps the carry-over just below 1. Short "
            "forecasts hold, but the long-run level and effects are rough."
        ]
    if _narrower_than_its_family(fit):
        return [
            "These counts vary as little as successes out of their exposure do, but no binomial candidate fitted them "
            "soundly. The intervals are too wide, and can pass the exposure."
        ]
    if fit.nobs < FEW_ROWS:
        return [f"With only {fit.nobs} rows the choice of model is uncertain, and so are its forecasts."]
    if Residuals(fit).calibration().pvalue < 1e-6:
        return [
            "No candidate describes the spread of these counts well. This is the best of them: treat "
            "its intervals as rough."
        ]
    return []


def candidates(fit: ChosenFit) -> pd.DataFrame:
    best = fit.choice.candidates[0].score
    rows = [
        {
            "Family": FAMILIES[model.options.family].label,
            "Form": model.form.name,
            "Lags": model.form.p,
            "Feedback": model.form.feedback,
            "Trend": model.terms.trend,
            "Harmonics": model.terms.harmonics,
            "Weekdays": model.terms.weekdays,
            "Hourly harmonics": model.terms.hours,
            **(
                {"ρ": model.sharing.rho, "α": model.sharing.alpha, "Spill-over": model.sharing.spillover}
                if fit.sample.series_names
                else {}
            ),
            "Score behind the chosen": score - best if np.isfinite(best) else np.nan,
            "Converged": converged,
        }
        for model, score, converged, _ in fit.choice.candidates
    ]
    shares = [fit.pooled[place][0] if place in fit.pooled else 0.0 for place in range(len(rows))]
    return pd.DataFrame(rows).assign(**{"Share of the forecast": shares})


def borrowed(fit: PARFit) -> str:
    """What one of the paper's estimators has taken from the recommended model."""
    parts = [f"the {in_sentence(FAMILIES[fit.family].label)} family"] * fit.takes_family + calendar_words(fit)
    return f"{fit.label} takes {listed(parts)} from the recommended model." if parts else ""


def beside_recommended(both: Comparison) -> str:
    """The recommended model is the last of these fits."""
    *others, chosen = both.fits
    assert isinstance(chosen, ChosenFit)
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
