"""Methods side by side, in words and tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from par_core.diagnostics.findings import all_findings
from par_core.evaluation.comparison import Comparison
from par_core.models.findings import Severity
from par_core.prose.cautions import worded
from par_core.prose.headlines import rho_symbol, true_rho
from par_core.wording import counted, listed, parameter_name

# Estimates of ρ this close, or within a standard error, count as agreeing.
SAME_RHO = 0.02
SAME_ERROR = 0.01


def estimates_by_method(both: Comparison) -> pd.DataFrame:
    names = list(dict.fromkeys(name for each in both.parameters for name in each))
    columns: dict[str, list[Any]] = {
        "Parameter": [parameter_name(name, both.fits[0].design.p) for name in names]
    }
    if both.truth is not None:
        columns["Truth"] = [both.truth.get(name, np.nan) for name in names]
    for fit, each in zip(both.fits, both.parameters, strict=True):
        columns[fit.flagged_label] = [each[name][2] if name in each else np.nan for name in names]
    return pd.DataFrame(columns)


def errors_note(both: Comparison) -> str:
    """How to read `performance`."""
    counts = both.fits[0].sample.observed(both.series)[both.fits[0].fitted_for(both.series).notna()]
    zeros = int((counts == 0).sum())
    return "Errors are one step ahead, on the rows the models were fitted to." + (
        f" MAPE leaves out {counted(zeros, 'zero count')}, where it is undefined." if zeros else ""
    )


def comparison_verdict(both: Comparison) -> str:
    good = [fit for fit in both.fits if fit.converged]
    failed = [fit.label for fit in both.fits if not fit.converged] + list(both.failures)
    excuse = f" {listed(failed)} gave no usable fit." if failed else ""
    if not good:
        return excuse.strip() or "Choose at least one method."
    symbol, rho = rho_symbol(good[0].design.p), np.array([fit.rho.sum() for fit in good])
    if len(good) == 1:
        return f"{good[0].label} puts {symbol} at {rho[0]:z.3f}.{excuse}"

    agree = np.ptp(rho) <= SAME_RHO or any(np.ptp(rho) <= fit.bse.get("rho1", 0.0) for fit in good)
    found = (
        listed([f"{value:z.3f}" for value in rho])
        if len(good) == 2
        else f"{rho.min():z.3f} to {rho.max():z.3f}"
    )
    who = listed([fit.label for fit in good]) if len(good) == 2 else f"The {len(good)} methods"
    verdict = f"{who} {'agree' if agree else 'disagree'} on {symbol} ({found})"
    if both.truth is not None:
        truth = true_rho(both.truth)
        nearest = good[int(np.abs(rho - truth).argmin())].label
        verdict += f"; the truth is {truth:g}" if agree else f"; {nearest} is nearest the true {truth:g}"
    rmse = both.errors.rmse[[fit.converged for fit in both.fits]]
    gap = 1 - rmse.min() / rmse.max()
    if gap < SAME_ERROR:
        return f"{verdict}. Their one-step errors are within 1% of each other.{excuse}"
    best, worst = good[int(rmse.argmin())].label, good[int(rmse.argmax())].label
    return f"{verdict}. {best} fits best, with one-step errors {gap:.0%} smaller than {worst}.{excuse}"


def comparison_caveats(
    both: Comparison, besides: Sequence[str] = (), severities: Sequence[Severity] = tuple(Severity)
) -> list[str]:
    """Each caveat once, led by the methods it applies to."""
    methods: dict[str, list[str]] = {}
    first_narrow = None
    for fit in both.fits:
        for finding in all_findings(fit):
            if finding.severity not in severities:
                continue
            # One warning of narrow intervals is enough: the methods see much the same overdispersion.
            if finding.kind == "too_narrow":
                finding = first_narrow = first_narrow or finding
            methods.setdefault(worded([finding])[0], []).append(fit.label)
    return [f"{listed(labels)}: {caveat}" for caveat, labels in methods.items() if caveat not in besides]
