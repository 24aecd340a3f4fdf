"""What the series of a panel share, in words and tables."""

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.diagnostics.checks import FAR_APART
from par_core.diagnostics.pooling import OwnRho, levels
from par_core.models.accuracy import accuracy
from par_core.models.fitted import Fitted
from par_core.models.inference import Z95
from par_core.models.par_fit import PARFit
from par_core.prose.evidence import LONE_LEVEL, is_weak, judged
from par_core.prose.headlines import rho_symbol
from par_core.wording import number


def one_rho(fit: Fitted, own: OwnRho) -> float:
    """The shared Σρ to quote beside the series' own: the fit's, unless it rests on other weights or a spline."""
    rho = float(fit.rho.sum())
    alike = (
        fit.settings is None and abs(rho - own.shared) < FAR_APART and own.rho.min() <= rho <= own.rho.max()
    )
    return rho if alike else own.shared


def sharing_finding(fit: Fitted, own: OwnRho, with_test: bool = True) -> str:
    if not fit.converged:
        return f"The fit ({fit.label}) gave no usable estimates: {fit.status.lower()}."
    symbol, count = rho_symbol(fit.design.p), len(own.rho)
    shared = f"{symbol} = {one_rho(fit, own):z.2f}"
    test = f" ({judged(own.pvalue)})" if with_test else ""
    if count == 1:
        return f"Only one series could be fitted, with {shared}, so there is no sharing to test."
    if np.isnan(own.pvalue):
        return "Whether the series share one carry-over cannot be tested: the likelihood fits are not sound."
    if own.pvalue >= LONE_LEVEL:
        if abs(own.shared) < Z95 * own.shared_error:
            return f"There is no evidence of carry-over: the series can share {shared}, within chance of 0."
        return (
            f"The series can share one carry-over, {shared}: their own values are within chance of it{test}."
        )
    if is_weak(own.pvalue):
        test = f", though the evidence is weak{test}"
    if fit.sharing.owns_rho:
        rhos, names = fit.rhos.sum(axis=1), fit.sample.series_names or []
        low, high = (f"{rhos[at]:z.2f} in “{names[at]}”" for at in (rhos.argmin(), rhos.argmax()))
        return f"They differ in carry-over: {symbol} runs from {low} to {high}{test}."
    return f"One carry-over for all, {shared}, is a compromise: the series differ by more than chance{test}."


def own_rho_note(fit: Fitted, own: OwnRho) -> str:
    """Goes with the chart of own values. It says why the fit's own ρ may not be the one quoted."""
    rho = float(fit.rho.sum())
    note = f"By likelihood, allowing for overdispersion. The test of one ρ has {judged(own.pvalue)}."
    note += " A cross marks a fit on a boundary." * bool(np.isnan(own.error).any())
    if not fit.converged or fit.sharing.owns_rho or abs(rho - own.shared) < FAR_APART:
        return note
    if fit.settings is None:
        return f"{note} The fitted model, which weights the counts otherwise, has {rho:z.2f}."
    return (
        f"{note} {fit.label} gives {rho_symbol(fit.design.p)} = {rho:z.2f}, the mean slope of each series' "
        "spline. That parts from the likelihood's value where a spline bends or the counts are weighted otherwise, so "
        "the series are compared by likelihood alone."
    )


def model_sentences(fit: Fitted) -> list[str]:
    """What the fitted model lets differ, and how the series affect each other."""
    sharing, found = fit.sharing, []
    if sharing.owns_rho:
        rhos = fit.rhos.sum(axis=1)
        pooled = ", drawn toward the common one as far as its data are weak" * sharing.pools_rho
        found.append(f"Each series has its own {rho_symbol(fit.design.p)}, {_span(rhos)}{pooled}.")
    if sharing.owns_alpha:
        found.append(f"Each series has its own overdispersion α, {_span(fit.alphas)}.")
    if fit.neighbours and fit.spillover:
        part = (fit.spillover * fit.neighbours.past[fit.design.rows]).sum() / fit.means.sum()
        found.append(
            f"Spill-over adds φ = {number(fit.spillover, 2)} times the mean of the other series' last counts, "
            f"which makes {number(100 * part, 2)}% of all that is expected."
        )
    return found


def _span(values: Array) -> str:
    return f"from {values.min():z.2f} to {values.max():z.2f}"


def series_table(fit: PARFit, own: OwnRho) -> pd.DataFrame:
    """One row for all series together, then one for each."""
    groups, y = fit.design.groups, fit.design.y[0]
    rows = [slice(None), *map(groups.rows, range(groups.count))]
    errors = np.array([accuracy(y[part], fit.means[part]) for part in rows], dtype=float)
    table = levels(fit).set_axis(range(1, groups.count + 1)).reindex(range(groups.count + 1))
    table.insert(0, "Series", ["All together", *(fit.sample.series_names or [])])
    table.insert(1, "Rows", np.r_[fit.nobs, groups.sizes])
    table.insert(2, f"Own {rho_symbol(fit.design.p)}", np.r_[one_rho(fit, own), own.rho])
    table[["MAPE (%)", "rMSE", "MAD"]] = errors
    if np.isnan(own.error).any():
        table["Own fit"] = ["", *np.where(np.isnan(own.error), "On a boundary", "Converged")]
    return table
