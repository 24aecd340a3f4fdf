"""What the series of a panel share, in words and tables."""

import numpy as np
import pandas as pd

from par_core.diagnostics.checks import FAR_APART
from par_core.diagnostics.pooling import Sharing, levels
from par_core.models.accuracy import accuracy
from par_core.models.par_fit import PARFit
from par_core.prose.findings import rho_symbol
from par_core.wording import p_value


def sharing_finding(fit: PARFit, sharing: Sharing) -> str:
    if not fit.converged:
        return f"The fit ({fit.label}) gave no usable estimates: {fit.status.lower()}."
    shared, count = f"{rho_symbol(fit.design.p)} = {fit.rho.sum():.2f}", len(sharing.rho)
    if abs(sharing.shared - fit.rho.sum()) > FAR_APART:
        shared += f" ({sharing.shared:.2f} by the likelihood that this test uses)"
    if count == 1:
        return f"Only one series could be fitted, with {shared}, so there is no sharing to test."
    own, test = f"{sharing.rho.min():.2f} to {sharing.rho.max():.2f}", f"p-value {p_value(sharing.pvalue)}"
    if sharing.pvalue >= 0.05:
        return f"The {count:,} series can share {shared}: their own values, {own}, are within chance of it ({test})."
    return (
        f"The shared {shared} is a compromise: the {count:,} series' own values, {own}, differ by more than "
        f"chance ({test}). Consider fitting them apart."
    )


def series_table(fit: PARFit, sharing: Sharing) -> pd.DataFrame:
    """One row for all series together, then one for each."""
    groups, y = fit.design.groups, fit.design.y[0]
    rows = [slice(None), *map(groups.rows, range(groups.count))]
    errors = np.array([accuracy(y[own], fit.means[own]) for own in rows], dtype=float)
    table = levels(fit).set_axis(range(1, groups.count + 1)).reindex(range(groups.count + 1))
    table.insert(0, "Series", ["All together", *(fit.sample.series_names or [])])
    table.insert(1, "Rows", np.r_[fit.nobs, groups.sizes])
    table.insert(2, f"Own {rho_symbol(fit.design.p)}", np.r_[fit.rho.sum(), sharing.rho])
    table[["MAPE (%)", "rMSE", "MAD"]] = errors
    if np.isnan(sharing.error).any():
        table["Own fit"] = ["", *np.where(np.isnan(sharing.error), "On a boundary", "Converged")]
    return table
