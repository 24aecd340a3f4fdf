"""Each check's verdict and next step."""

from typing import NamedTuple

import pandas as pd

from par_core.diagnostics.checks import Diagnosis
from par_core.families import FAMILIES
from par_core.models.fit import Fit
from par_core.models.par_fit import PARFit
from par_core.wording import counted, in_sentence, listed, number, p_value

NOTHING = "Nothing to change."
RESHAPE = "Look for outliers, a missing covariate or a break."
# The check's name, what passing and failing mean, and the next step.
WORDS = {
    "convergence": ("Convergence", "", "", "Change the model or the method before reading the other checks."),
    "spread": (
        "Spread",
        "The counts vary no more than the model allows",
        "The counts vary more than the model allows, so its intervals are too narrow",
        RESHAPE,
    ),
    "autocorrelation": (
        "Autocorrelation",
        "The residuals show no pattern over time",
        "The residuals still follow a pattern over time",
        "Add lags, or build a seasonal or trend covariate on the Data page.",
    ),
    "calibration": (
        "Calibration",
        "The counts fall where the one-step forecasts put them",
        "The one-step forecasts have the wrong spread or shape",
        RESHAPE,
    ),
    "frequencies": (
        "Frequencies",
        "Small and large counts occur as often as expected",
        "Some sizes of count occur more often than the model expects",
        RESHAPE,
    ),
    "line": (
        "Straight line",
        "The response to the last count is close to a straight line",
        "The response to the last count is curved",
        "Read ρ as an average slope, and compare the methods.",
    ),
    "agreement": (
        "Methods agree",
        "The hybrid and maximum likelihood agree on ρ",
        "The hybrid and maximum likelihood disagree on ρ",
        "Look at the spline for a bend, and prefer the method that does better in the backtest.",
    ),
    "stationarity": (
        "Stationarity",
        "The counts return to a level",
        "The counts barely return to a level, so the constant and the covariate effects are poorly known",
        "Add a trend, gather a longer series, or try PEWMA in the backtest.",
    ),
    "order": ("Number of lags", "", "", ""),
}


class Check(NamedTuple):
    name: str
    passed: bool
    verdict: str
    next_step: str

    @property
    def caveat(self) -> str:
        return f"{self.verdict} {self.next_step}"


def widening(fit: Fit, family: str) -> str:
    method = "" if not isinstance(fit, PARFit) or fit.takes_family else "hybrid method with the "
    return f"Use the {method}{in_sentence(FAMILIES[family].label)} family."


def check(diagnosis: Diagnosis, key: str, passed: bool) -> Check:
    (name, good, bad, cure), fit, residuals = WORDS[key], diagnosis.fit, diagnosis.residuals
    if cure == RESHAPE and diagnosis.wider_family:
        cure = widening(fit, diagnosis.wider_family)
    evidence = (
        f"p-value {p_value(diagnosis.tests[key].pvalue)}"
        if key != "agreement" and key in diagnosis.tests
        else ""
    )
    match key:
        case "convergence":
            good = bad = f"{fit.status} after {counted(fit.iterations, 'iteration')}"
        case "spread":
            ratio, pvalue = residuals.dispersion()
            evidence = f"{number(ratio, 2)} times its variance, p-value {p_value(pvalue)}"
        case "autocorrelation":
            bad += f", most at lag {residuals.autocorrelation['correlation'].abs().idxmax()}"
            evidence = f"Ljung-Box {evidence}"
        case "calibration" if residuals.dispersion().statistic <= 1:
            cure = "The counts are steadier than the model: read its intervals as too wide."
        case "agreement":
            bad = bad if diagnosis.agreement.sound else "The hybrid or maximum likelihood failed"
            evidence = f"{diagnosis.agreement.hybrid:.2f} and {diagnosis.agreement.mle:.2f}"
        case "stationarity":
            evidence = f"ρ adds up to {fit.rho.sum():.2f}"
        case "order":
            p, best, table = fit.design.p, diagnosis.best_order, diagnosis.orders
            good = f"No other number of lags is clearly better than {p}"
            bad, cure = f"The data prefer {counted(best, 'lag')} to {p}", f"Set p to {best}."
            aic, bic = 1 + table[["AIC", "BIC"]].to_numpy().argmin(axis=0)
            evidence = f"AIC is lowest at {aic} and BIC at {bic}, of 1 to {len(table)}"
    verdict = (good if passed else bad) + f" ({evidence})" * bool(evidence)
    return Check(name, passed, f"{verdict}.", NOTHING if passed else cure)


def checks(diagnosis: Diagnosis) -> dict[str, Check]:
    return {key: check(diagnosis, key, passed) for key, passed in diagnosis.passed.items()}


def checks_finding(diagnosis: Diagnosis) -> str:
    failed, count = [each for each in checks(diagnosis).values() if not each.passed], len(diagnosis.passed)
    if not failed:
        return f"The fit passes all {count} checks."
    names = listed([each.name.lower() for each in failed])
    return f"The fit fails {len(failed)} of {count} checks: {names}. {failed[0].next_step}"


def checks_table(of: Fit | Diagnosis) -> pd.DataFrame:
    rows = checks(of if isinstance(of, Diagnosis) else Diagnosis(of)).values()
    return pd.DataFrame(rows, columns=["Check", "Passed", "Verdict", "Next step"])
