"""A fitted model's equation, with its estimates in place of the parameters."""

import re

from par_core.par_fit import PARFit
from par_core.wording import SUBSCRIPTS, listed, number, readable

TERMS_PER_LINE = 3

Term = tuple[float, str]  # a coefficient, and what it multiplies


def equation_text(fit: PARFit) -> str:
    """Plain sentences, with the covariates under their own names."""
    lags = _signed([(rho, f" × count(t − {lag})") for lag, rho in enumerate(fit.rho, start=1)])
    names = [f" × {readable(name)}" for name in fit.sample.covariate_names]
    exposure = " × exposure" if fit.sample.has_exposure else ""
    inside = " ".join(_exponent(fit, "δ₀", names))
    mean = f"{' '.join(lags)} + {number(1 - fit.rho.sum())}{exposure} × exp({inside})"
    sentences = [f"Mean count at time t = {mean}.", _spread(fit), *_notes(fit)]
    return " ".join(sentences)


def equation_latex(fit: PARFit) -> str:
    """Symbols and numbers only, so that no column name can act as markup. `equation_key` names them."""
    own = "" if fit.sample.series_names is None else "i,"
    y, m = f"y_{{{own}t}}", f"m_{{{own}t}}"
    if fit.method == "kalman":
        law = rf"\text{{NegBin}}(\text{{mean }} {m},\ \text{{variance }} {m} + {m} / \sigma_t)"
    elif fit.alpha:
        law = rf"\text{{NegBin}}(\text{{mean }} {m},\ \text{{variance }} {m} + {number(fit.alpha)}\,{m}^2)"
    else:
        law = rf"\text{{Poisson}}({m})"
    lags = _signed([(rho, rf"\,y_{{{own}t-{lag}}}") for lag, rho in enumerate(fit.rho, start=1)])
    inside = _exponent(fit, r"\delta_{0,i}", [rf"\,x_{{{j + 1}}}" for j in range(fit.design.k)])
    exposure = rf"\,E_{{{own}t}}" if fit.sample.has_exposure else ""
    inside[0] = rf"+ {number(1 - fit.rho.sum())}{exposure}\,\exp({inside[0]}"
    runs = [lags + inside] if len(lags + inside) <= TERMS_PER_LINE else [lags, inside]
    lines = [
        " ".join(run[at : at + TERMS_PER_LINE]) for run in runs for at in range(0, len(run), TERMS_PER_LINE)
    ]
    mean = r" \\ &\quad ".join(lines)
    latex = rf"\begin{{aligned}} {y} &\sim {law} \\ {m} &= {mean}) \end{{aligned}}".replace("−", "-")
    latex = re.sub(r"(?<=\d)e\+?(-?)0?(\d+)", r" \\cdot 10^{\1\2}", latex)
    return re.sub(r"(?<=\d),(?=\d)", "{,}", latex)


def equation_key(fit: PARFit) -> str:
    """What the symbols of `equation_latex` stand for, as plain text."""
    count, names = readable(fit.sample.count_name), fit.sample.covariate_names
    symbols = [f"y is “{count}”", "m is its mean"]
    symbols += [f"x{str(j).translate(SUBSCRIPTS)} is “{readable(name)}”" for j, name in enumerate(names, 1)]
    symbols += ["E is the exposure"] * fit.sample.has_exposure
    symbols += ["i is the series"] * (fit.sample.series_names is not None)
    symbols += ["σ is the filter's precision"] * (fit.method == "kalman")
    return " ".join([f"Here {listed(symbols)}.", *_notes(fit)])


def _signed(terms: list[Term], leading: bool = True) -> list[str]:
    """Each term with its sign. The first of a leading run has no plus."""
    written = [f"{'−' if value < 0 else '+'} {number(abs(value))}{factor}" for value, factor in terms]
    if leading:
        written[0] = written[0][2:] if terms[0][0] >= 0 else "−" + written[0][2:]
    return written


def _exponent(fit: PARFit, level_symbol: str, factors: list[str]) -> list[str]:
    deltas = list(zip(fit.params[fit.sample.covariate_labels], factors, strict=True))
    if fit.sample.series_names is None:
        return _signed([(fit.params["const"], ""), *deltas])
    return [level_symbol, *_signed(deltas, leading=False)]


def _spread(fit: PARFit) -> str:
    if fit.method == "kalman":
        return "The count is negative binomial around that mean, with a spread that the filter sets."
    if fit.alpha:
        return f"The count is negative binomial, with variance mean + {number(fit.alpha)} × mean²."
    return "The count is Poisson around that mean."


def _notes(fit: PARFit) -> list[str]:
    notes = []
    if fit.sample.series_names is not None:
        levels = fit.params[fit.sample.level_labels]
        notes.append(f"Each series has its own δ₀, from {number(levels.min())} to {number(levels.max())}.")
    if fit.runaways:
        notes.append(f"There is no finite estimate for {listed(fit.runaways)}: its number is arbitrary.")
    if not fit.converged:
        notes.append(f"These numbers are not usable estimates: {fit.status.lower()}.")
    return notes
