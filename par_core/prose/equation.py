"""A fitted model's equation, with its estimates in place of the parameters."""

import re

import numpy as np

from par_core.models.fitted import Fitted
from par_core.models.level_fit import LevelFit
from par_core.prose.choice import calendar_words, typical_alpha
from par_core.wording import SUBSCRIPTS, in_sentence, listed, number, readable

TERMS_PER_LINE = 3
AVERAGES = (
    "Each {} averages the earlier counts, net of the other terms, and forgets them over about M periods."
)

Term = tuple[float, str]  # a coefficient, and what it multiplies


def equation_text(fit: Fitted) -> str:
    """Plain sentences, with the covariates under their own names."""
    lags = _lags(fit, " × count(t − {})", " × mean(t − 1)")
    names = [f" × {readable(name)}" for name in fit.sample.own_covariates]
    level = f"{'exposure × ' * fit.sample.has_exposure}exp({' '.join(_exponent(fit, 'δ₀', names))})"
    if fit.level_form:
        mix = " + ".join(f"{number(weight)} × average({memory})" for weight, memory in _mix(fit.level_form))
        mean = f"{_factor(fit, names, 'exposure × ', 'calendar terms', 'exp')}({mix})"
        return " ".join(
            [f"Mean count at time t = {mean}.", AVERAGES.format("average(M)"), _spread(fit), *_notes(fit)]
        )
    if not fit.design.form.linear:
        innovations = " ".join(_lags(fit, " × innovation(t − {})", " × ln(mean(t − 1) / level(t − 1))"))
        mean = (
            f"level(t) × exp({innovations}), where the level is {level} and an innovation is ln((count "
            "+ 1) / (level + 1))"
        )
    elif fit.autoregression:
        mean = " ".join([*lags, "+" * bool(lags), f"{number(_share(fit))} × {level}"]).strip()
    else:
        mean = f"{level} × a level that follows the past, roughly as {' '.join(lags)}"
    if spillover := _spillover(fit):
        mean = f"{spillover} × the other series' mean count(t − 1) + {mean}"
    return " ".join([f"Mean count at time t = {mean}.", _spread(fit), *_notes(fit)])


def _mix(fit: LevelFit) -> list[tuple[float, int]]:
    return [
        (weight, memory) for weight, memory in zip(fit.estimate.weights, fit.memories, strict=True) if weight
    ]


def _factor(fit: Fitted, names: list[str], exposure: str, calendar: str, exp: str, times: str = " × ") -> str:
    """What the level form multiplies its level by, and the sign that joins them."""
    inside = _signed(list(zip(fit.params[fit.sample.covariate_labels], names, strict=True)))
    if fit.sample.calendar:
        inside.append(f"+ {calendar}" if inside else calendar)
    start = exposure if fit.sample.has_exposure else ""
    return f"{start}{exp}({' '.join(inside)}){times}" if inside else start


def _level_variance(fit: LevelFit, mean: str, square: str, times: str) -> str:
    dispersion = fit.estimate.dispersion
    linear = f"{number(1 + dispersion.phi)}{times}{mean}" if dispersion.phi else mean
    return f"{linear} + {number(dispersion.alpha)}{times}{square}" if dispersion.alpha else linear


def _level_latex(fit: LevelFit) -> str:
    own = "" if fit.sample.series_names is None else "i,"
    y, m = f"y_{{{own}t}}", f"m_{{{own}t}}"
    distribution = rf"\text{{Poisson}}({m})"
    if typical_alpha(fit):
        variance = _level_variance(fit, m, f"{m}^2", r"\,")
        distribution = rf"\text{{NegBin}}(\text{{mean }} {m},\ \text{{variance }} {variance})"
    names = [rf"\,x_{{{j + 1}}}" for j in range(len(fit.sample.own_covariates))]
    factor = _factor(fit, names, rf"E_{{{own}t}}\,", r"\text{calendar}", r"\exp", r"\,")
    terms = _signed([(weight, rf"\,A_{{{memory}}}") for weight, memory in _mix(fit)])
    lines = [" ".join(terms[at : at + TERMS_PER_LINE]) for at in range(0, len(terms), TERMS_PER_LINE)]
    mix, level = r" \\ &\quad ".join(lines), rf"L_{{{own}t}}"
    return _typeset(rf"{y} &\sim {distribution} \\ {m} &= {factor}{level} \\ {level} &= {mix}")


def _typeset(lines: str) -> str:
    latex = rf"\begin{{aligned}} {lines} \end{{aligned}}".replace("−", "-")
    latex = re.sub(r"(?<=\d)e\+?(-?)0?(\d+)", r" \\cdot 10^{\1\2}", latex)
    return re.sub(r"(?<=\d),(?=\d)", "{,}", latex)


def _lags(fit: Fitted, count: str, mean: str) -> list[str]:
    terms = [(rho, count.replace("{}", str(lag))) for lag, rho in enumerate(fit.rho, start=1)]
    return _signed(terms + [(fit.feedback, mean)] * bool(fit.feedback))


def equation_latex(fit: Fitted) -> str:
    """Symbols and numbers only, so that no column name can act as markup. `equation_key` names them."""
    if fit.level_form:
        return _level_latex(fit.level_form)
    own = "" if fit.sample.series_names is None else "i,"
    y, m = f"y_{{{own}t}}", f"m_{{{own}t}}"
    if fit.sets_own_dispersion:
        distribution = rf"\text{{NegBin}}(\text{{mean }} {m},\ \text{{variance }} {m} + {m} / \sigma_t)"
    elif alpha := typical_alpha(fit):
        distribution = (
            rf"\text{{NegBin}}(\text{{mean }} {m},\ \text{{variance }} {m} + {number(alpha)}\,{m}^2)"
        )
    else:
        distribution = rf"\text{{{_plain_distribution(fit)}}}({m})"
    lags = _lags(fit, rf"\,y_{{{own}t-{{}}}}", rf"\,m_{{{own}t-1}}")
    inside = _exponent(
        fit, r"\delta_{0,i}", [rf"\,x_{{{j + 1}}}" for j in range(len(fit.sample.own_covariates))]
    )
    exposure = rf"\,E_{{{own}t}}" if fit.sample.has_exposure else ""
    joint = f"+ {number(_share(fit))}"
    if not fit.design.form.linear:
        lags = _lags(
            fit,
            rf"\ln\frac{{y_{{{own}t-{{}}}} + 1}}{{\mu_{{{own}t-{{}}}} + 1}}",
            rf"\ln\frac{{m_{{{own}t-1}}}}{{\mu_{{{own}t-1}}}}",
        )
        lags[0], joint = rf"\mu_{{{own}t}} \exp\big({lags[0]}", rf"\big), \quad \mu_{{{own}t}} = "
    elif not fit.autoregression:
        lags[0], joint = rf"\text{{about }} ({lags[0]}", ")"
    inside[0] = rf"{joint}{exposure}\,\exp({inside[0]}"
    if spillover := _spillover(fit):
        lags[0] = rf"{spillover}\,\bar y_{{-i,t-1}} {'+ ' * (lags[0][0] != '−')}{lags[0]}"
    runs = [lags + inside] if len(lags + inside) <= TERMS_PER_LINE else [lags, inside]
    lines = [
        " ".join(run[at : at + TERMS_PER_LINE]) for run in runs for at in range(0, len(run), TERMS_PER_LINE)
    ]
    mean = r" \\ &\quad ".join(lines)
    return _typeset(rf"{y} &\sim {distribution} \\ {m} &= {mean})")


def equation_key(fit: Fitted) -> str:
    """What the symbols of `equation_latex` stand for, as plain text."""
    count, names = readable(fit.sample.count_name), fit.sample.own_covariates
    symbols = [f"y is “{count}”", "m is its mean"]
    symbols += [f"x{str(j).translate(SUBSCRIPTS)} is “{readable(name)}”" for j, name in enumerate(names, 1)]
    symbols += [f"“calendar” stands for {listed(calendar_words(fit))}"] * bool(fit.sample.calendar)
    symbols += ["E is the exposure"] * fit.sample.has_exposure
    symbols += ["i is the series"] * (fit.sample.series_names is not None)
    symbols += ["ȳ is the mean count of the other series"] * bool(_spillover(fit))
    symbols += ["σ is the filter's precision"] * (fit.sets_own_dispersion)
    if fit.level_form:
        symbols.append("L is the level")
        return " ".join([f"Here {listed(symbols)}.", AVERAGES.format("A with the subscript M"), *_notes(fit)])
    return " ".join([f"Here {listed(symbols)}.", *_notes(fit)])


def _signed(terms: list[Term], leading: bool = True) -> list[str]:
    """Each term with its sign. The first of a leading run has no plus."""
    written = [f"{'−' if value < 0 else '+'} {number(abs(value))}{factor}" for value, factor in terms]
    if leading and terms:
        written[0] = written[0][2:] if terms[0][0] >= 0 else "−" + written[0][2:]
    return written


def _exponent(fit: Fitted, level_symbol: str, factors: list[str]) -> list[str]:
    deltas = list(zip(fit.params[fit.sample.covariate_labels], factors, strict=False))
    calendar = [r"+ \text{calendar}" if level_symbol.startswith("\\") else "+ calendar terms"] * bool(
        fit.sample.calendar
    )
    if fit.sample.series_names is None:
        return _signed([(fit.params.get("const", 0.0), ""), *deltas]) + calendar
    return [level_symbol, *_signed(deltas, leading=False), *calendar]


def _spread(fit: Fitted) -> str:
    if fit.level_form and typical_alpha(fit):
        variance = _level_variance(fit.level_form, "mean", "mean²", " × ")
        return f"The count is negative binomial, with variance {variance}."
    if fit.sets_own_dispersion:
        return "The count is negative binomial around that mean, with a spread that the filter sets."
    if alpha := typical_alpha(fit):
        return f"The count is negative binomial, with variance mean + {number(alpha)} × mean²."
    return f"The count is {in_sentence(_plain_distribution(fit))} around that mean."


def _plain_distribution(fit: Fitted) -> str:
    return "Poisson" if "alpha" in fit.distribution.parameters else fit.distribution.label


def _spillover(fit: Fitted) -> str:
    return number(fit.spillover) if fit.spillover else ""


def _share(fit: Fitted) -> float:
    return float(fit.share(np.array([[*fit.rho, fit.feedback]]))[0])


def _notes(fit: Fitted) -> list[str]:
    notes = []
    if fit.level_form and fit.sample.series_names is not None:
        notes.append("Each series has its own level, and departs a little from this calendar and variance.")
    elif fit.sample.series_names is not None:
        levels = fit.params[fit.sample.level_labels]
        notes.append(f"Each series has its own δ₀, from {number(levels.min())} to {number(levels.max())}.")
    for name, differs, own in (
        ("ρ", fit.sharing.owns_rho, fit.rhos.sum(axis=1)),
        ("α", fit.sharing.owns_alpha, fit.alphas),
    ):
        if differs:
            notes.append(
                f"The {name} shown is a typical one: each series has its own, from {number(own.min())} "
                f"to {number(own.max())}."
            )
    if fit.diverged:
        notes.append(f"There is no finite estimate for {listed(fit.diverged)}: its number is arbitrary.")
    if not fit.converged:
        notes.append(f"These numbers are not usable estimates: {fit.status.lower()}.")
    return notes
