"""Each check's verdict and next step."""

from typing import NamedTuple

import pandas as pd

from par_core.diagnostics.checks import Diagnosis, diagnosis_of
from par_core.diagnostics.residuals import LEVEL
from par_core.families import FAMILIES
from par_core.models.fitted import Fitted
from par_core.prose.evidence import LONE_LEVEL, is_weak, judged
from par_core.wording import counted, in_sentence, listed, number

NOTHING = "Nothing to change."
RECOMMEND = "Try the recommended model: auto_fit, or --auto."
LIMITS = (
    f"Why the limit is {LEVEL:g}: five of these checks are tests, so together they fail about one sound fit in twenty. "
    f"A lone test, such as the scan for a break, takes that same risk with a limit of {LONE_LEVEL:g}. "
    "Between the two limits, the evidence is called weak."
)
OF_THE_FAMILY = ("spread", "calibration", "frequencies")
# The check's name, its verdict on passing and on failing, and what failing means for the answer.
WORDS = {
    "convergence": (
        "Convergence",
        "",
        "",
        "These are not usable estimates, and the other checks say little.",
    ),
    "spread": (
        "Dispersion",
        "The counts vary no more than the model allows",
        "The counts vary more than the model allows, so its intervals are too narrow",
        "Expect more surprises than the intervals suggest.",
    ),
    "autocorrelation": (
        "Autocorrelation",
        "The residuals show no pattern over time",
        "The residuals still follow a pattern over time",
        "The model misses some of the rhythm, so forecasts are less sharp than they could be and "
        "effects less certain than shown.",
    ),
    "calibration": (
        "Calibration",
        "The counts fall where the one-step forecasts put them",
        "The one-step forecasts have the wrong spread or shape",
        "Read the ends of the intervals as approximate.",
    ),
    "frequencies": (
        "Frequencies",
        "Small and large counts occur as often as expected",
        "Some sizes of count occur more often than the model expects",
        "The chance of one particular count, such as zero, may be off.",
    ),
    "line": (
        "Linearity",
        "The response to the last count is close to a straight line",
        "The response to the last count is curved",
        "Forecasts made just after a very high or low count are less reliable.",
    ),
    "agreement": (
        "Methods agree",
        "The hybrid and maximum likelihood agree on ρ",
        "The hybrid and maximum likelihood disagree on ρ",
        "The carry-over depends on the method, so do not rely on its exact size.",
    ),
    "stationarity": (
        "Stationarity",
        "The counts return to a level",
        "The counts barely return to a level, so the constant and the covariate effects are poorly known",
        "Short forecasts hold, but long ones and long-run effects are rough.",
    ),
    "order": ("Number of lags", "", "", "Forecasts may be a little less sharp than they could be."),
}


class Check(NamedTuple):
    name: str
    passed: bool
    verdict: str
    next_step: str
    meaning: str  # of a failure, for the answer
    borderline: bool = False  # it passed, at a p-value that a lone test would take for evidence

    @property
    def caveat(self) -> str:
        return f"{self.verdict} {self.meaning}"


def widening(family: str, by_hybrid: bool) -> str:
    method = "hybrid method with the " if by_hybrid else ""
    return f"Use the {method}{in_sentence(FAMILIES[family].label)} family."


def check(diagnosis: Diagnosis, key: str, passed: bool) -> Check:
    (name, good, bad, meaning), fit, residuals = WORDS[key], diagnosis.fit, diagnosis.residuals
    test = residuals.dispersion() if key == "spread" else diagnosis.tests.get(key)
    evidence = judged(test.pvalue, LEVEL) if test else ""
    borderline = bool(passed and test and is_weak(test.pvalue))
    if borderline:
        good = f"Borderline: there is weak evidence that {in_sentence(bad.split(', so')[0])}"
    match key:
        case "convergence":
            good = bad = f"{fit.status} after {counted(fit.iterations, 'iteration')}"
        case "spread":
            ratio, pvalue = residuals.dispersion()
            evidence = f"{number(ratio, 3 if abs(ratio - 1) < 0.1 else 2)} times its variance, {evidence}"
            if passed and pvalue < LEVEL:
                good = "The counts vary more than the model allows, but by 5% at most, which is harmless"
        case "autocorrelation":
            bad += f", most at lag {residuals.autocorrelation['correlation'].abs().idxmax()}"
            evidence = f"Ljung-Box {evidence}"
        case "calibration" if residuals.dispersion().statistic <= 1:
            meaning = "The counts are steadier than the model: read its intervals as too wide."
        case "agreement":
            bad = bad if diagnosis.agreement.sound else "The hybrid or maximum likelihood failed"
            evidence = f"{diagnosis.agreement.hybrid:.2f} and {diagnosis.agreement.mle:.2f}"
        case "stationarity":
            evidence = (
                f"{'ρ and β add' if fit.feedback else 'ρ adds'} up to {fit.rho.sum() + fit.feedback:.2f}"
            )
            if fit.shocks_grow:
                evidence += ", and shocks grow"
        case "order":
            p, best, table = fit.design.p, diagnosis.best_order, diagnosis.orders
            good = f"No other number of lags is clearly better than {p}"
            bad = f"The data prefer {counted(best, 'lag')} to {p}"
            aic, bic = 1 + table[["AIC", "BIC"]].to_numpy().argmin(axis=0)
            evidence = f"AIC is lowest at {aic} and BIC at {bic}, of 1 to {len(table)}"
    verdict = good if passed else bad
    if evidence:
        verdict += f" ({evidence})"
    cure = meaning if fit.choice else RECOMMEND
    if key in OF_THE_FAMILY and diagnosis.wider_family:
        cure = widening(diagnosis.wider_family, bool(fit.autoregression and fit.sets_own_dispersion))
    if passed:
        return Check(name, passed, f"{verdict}.", NOTHING, "", borderline)
    return Check(name, passed, f"{verdict}.", cure, meaning)


def checks(diagnosis: Diagnosis) -> dict[str, Check]:
    return {key: check(diagnosis, key, passed) for key, passed in diagnosis.passed.items()}


def fit_name(fit: Fitted) -> str:
    """To start a sentence."""
    return "The recommended model" if fit.choice else f"The fit ({fit.model.label})"


def checks_finding(diagnosis: Diagnosis) -> str:
    every = checks(diagnosis).values()
    failed, count = [each for each in every if not each.passed], len(every)
    if not failed:
        close = [each.name.lower() for each in every if each.borderline]
        narrowly = f" It is borderline on {listed(close)}." if close else ""
        return f"{fit_name(diagnosis.fit)} passes all {count} checks.{narrowly}"
    names = listed([each.name.lower() for each in failed])
    return f"{fit_name(diagnosis.fit)} fails {len(failed)} of {count} checks: {names}. {failed[0].meaning}"


def checks_table(fit: Fitted) -> pd.DataFrame:
    rows = [each[:4] for each in checks(diagnosis_of(fit)).values()]
    return pd.DataFrame(rows, columns=["Check", "Passed", "Verdict", "Next step"])


def meanings_table(diagnosis: Diagnosis) -> pd.DataFrame:
    """For pages and reports, where advice is a button or out of place."""
    rows = [(each.name, each.passed, each.caveat.strip()) for each in checks(diagnosis).values()]
    return pd.DataFrame(rows, columns=["Check", "Passed", "Verdict"])
