"""Panels for tests: the rotavirus example, and series simulated by a plain loop."""

import numpy as np
import pandas as pd

from par_core import PanelPAR
from tests.paths import data_file

WAVES = ["sin_annual", "cos_annual"]


def rotavirus():
    return pd.read_csv(data_file("examples/rotavirus.csv"), index_col="month", parse_dates=True)


def rotavirus_model(frame=None, **sharing):
    frame = rotavirus() if frame is None else frame
    return PanelPAR(frame["cases"], frame["age_group"], frame[WAVES], **sharing)


def drawn(
    rho, length, seed=0, level=20.0, alpha=0.0, spillover=0.0, correlation=0.0, feedback=0.0, delta=0.3
):
    """One series for each ρ, by month. Their counts in one month are tied by a normal copula."""
    from scipy import stats

    rng, rho = np.random.default_rng(seed), np.asarray(rho, dtype=float)
    count, rows = len(rho), []
    levels, alpha = level * np.exp(0.4 * rng.standard_normal(count)), np.maximum(alpha, 1e-8)
    mean, last = levels, rng.poisson(levels)
    for month in pd.date_range("2001-01", periods=length, freq="MS"):
        x = rng.standard_normal(count)
        mean = rho * last + feedback * mean + (1 - rho - feedback) * levels * np.exp(delta * x)
        mean += spillover * (last.sum() - last) / (count - 1)
        z = np.sqrt(correlation) * rng.standard_normal() + np.sqrt(1 - correlation) * rng.standard_normal(
            count
        )
        last = stats.nbinom.ppf(stats.norm.cdf(z), 1 / alpha, 1 / (1 + alpha * np.maximum(mean, 1e-9)))
        rows += [(month, f"s{i:02d}", last[i], x[i]) for i in range(count)]
    return pd.DataFrame(rows, columns=["month", "series", "y", "x"]).set_index("month")


def model_of(frame, **sharing):
    return PanelPAR(frame["y"], frame["series"], frame[["x"]], **sharing)
