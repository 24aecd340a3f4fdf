"""How many lags: AIC and BIC on the same rows."""

from dataclasses import replace

import numpy as np
import pandas as pd

from par_core.estimators.mle import fit_mle
from par_core.families.family import Family
from par_core.limits import MAX_LAGS
from par_core.models.sample import SPARE_ROWS, Sample

FURTHER_LAGS = 3


def compare_orders(sample: Sample, family: Family) -> pd.DataFrame:
    """Maximum likelihood fits from p = 1 up, on the rows that the longest can use."""
    design, groups = sample.design, sample.design.groups
    places = design.place(design.rows)
    for longest in range(min(design.p + FURTHER_LAGS, MAX_LAGS), design.p - 1, -1):
        kept = places - longest >= groups.spread(design.place(sample.periods[:, 0]))
        for lag in range(design.p + 1, longest + 1):
            kept &= ~np.isnan(design.counts[0, design.period(np.maximum(places - lag, 0))])
        sizes = groups.sum(kept.astype(int))
        if sizes.min() > longest and kept.sum() >= max(
            len(kept) / 2, longest + design.k + groups.count + SPARE_ROWS
        ):
            break
    rows, n = [], int(kept.sum())
    for p in range(1, longest + 1):
        shorter = design.on_rows(kept, form=replace(design.form, p=p))
        result = fit_mle(shorter, family.on(shorter.offset))
        deviance = (
            -2 * result.family.log_density(shorter.y, np.maximum(shorter.mean(result.theta), 1e-12)).sum()
        )
        size = result.theta.shape[1] + len(family.parameters)
        rows.append((p, deviance + 2 * size, deviance + np.log(n) * size, n, bool(result.converged[0])))
    return pd.DataFrame(rows, columns=["Lags (p)", "AIC", "BIC", "Rows", "Converged"])
