"""Alarms against Farrington's method, their rate on ordinary counts, and their cost on large data.

python -m benchmarks.monitoring [outbreaks] [rates] [incomplete] [size]
"""

import resource
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from par_core import InputError, Model, monitor
from par_core.monitoring.incomplete import incomplete_findings

OUTBREAKS = Path(__file__).parents[1] / "tests" / "fixtures" / "monitoring" / "outbreaks.csv.xz"
FARRINGTON_SECONDS = 71  # of CPU, recorded with its alarms
# The frequency, the length, the periods that are judged and the number of series.
RHYTHMS = {
    "hourly": ("h", 24 * 70, 168, 100),
    "daily": ("D", 730, 91, 200),
    "weekly": ("W-MON", 364, 52, 400),
    "weekly, 80 weeks": ("W-MON", 80, 26, 800),
    "monthly": ("MS", 96, 24, 800),
    "undated": (None, 120, 52, 400),
}


def ordinary(frequency: str | None, length: int, count: int, seed: int, drift: float = 0) -> pd.DataFrame:
    """Series without outbreaks: levels from 1 to 150, and a mix of calendars, trends, dispersion and carry-over.

    `drift` is the SD of each step of a random walk in the log of the level.
    """
    rng = np.random.default_rng(seed)

    def each(low: float, high: float) -> np.ndarray:
        return rng.uniform(low, high, count)

    def wave(cycles: pd.Index) -> np.ndarray:
        return np.sin(2 * np.pi * (cycles.to_numpy()[:, None] + each(0, 1)))

    times: pd.Index = pd.RangeIndex(length)
    log = each(0, 5) + np.linspace(-0.5, 0.5, length)[:, None] * rng.normal(0, 0.3, count)
    log += np.cumsum(rng.normal(0, drift, (length, count)), axis=0)
    if frequency:
        times = pd.date_range("1990-01-01", periods=length, freq=frequency)
        for order in (1, 2):
            log += each(0, 0.6 / order**2) * wave(order * times.day_of_year / 365.25)
        if frequency in ("D", "h"):
            log += rng.normal(0, 0.25, (7, count))[times.day_of_week]
        if frequency == "h":
            log += each(0.3, 1.2) * wave(times.hour / 24)
    rho = each(0, 0.5) * (each(0, 1) < 0.6)
    alpha = np.maximum(each(0, 0.4) ** 2 * (each(0, 1) < 0.75), 1e-9)
    counts, last = np.zeros((length, count)), np.ones(count)
    for row, level in enumerate(np.exp(log)):
        counts[row] = rng.poisson(level * (1 - rho + rho * last) * rng.gamma(1 / alpha, alpha))
        last = counts[row] / level
    return pd.DataFrame(counts, times).add_prefix("s")


def against_farrington() -> pd.DataFrame:
    """Shares, and CPU seconds."""
    data = pd.read_csv(OUTBREAKS, header=[0, 1], index_col=0, parse_dates=True)
    outbreak, theirs = (data[name].iloc[-52:].to_numpy() == 1 for name in ("outbreak", "farrington"))
    began = time.process_time()
    table = monitor(data["count"], 52, 0.01).table
    seconds = time.process_time() - began
    pvalues = table["pvalue"].unstack(0).to_numpy()
    # As many false alarms as Farrington's, and no more.
    matched = pvalues < np.sort(pvalues[~outbreak])[theirs[~outbreak].sum()]
    rows = {
        "Farrington": (theirs, FARRINGTON_SECONDS),
        "monitor": (table["alarm"].unstack(0).to_numpy(), seconds),
        "monitor, at Farrington's rate": (matched, seconds),
    }
    figures = {
        name: [alarm[~outbreak].mean(), (alarm & outbreak).any(axis=0).mean(), alarm[outbreak].mean(), cost]
        for name, (alarm, cost) in rows.items()
    }
    return pd.DataFrame(figures, ["false alarms", "outbreaks found", "weeks flagged", "seconds"]).T


def false_alarms(rhythm: str, share: float = 1, drift: float = 0) -> dict[float, float]:
    """The share of periods below each cut, on a `share` of the series. The seed was not used in tuning."""
    frequency, length, periods, count = RHYTHMS[rhythm]
    pvalues = monitor(ordinary(frequency, length, round(share * count), 2, drift), periods).table["pvalue"]
    return {cut: float((pvalues < cut).mean()) for cut in (0.001, 0.01, 0.05)}


def rates() -> pd.DataFrame:
    rows = {rhythm: false_alarms(rhythm) for rhythm in RHYTHMS}
    rows["weekly, a random walk of 3% a week"] = false_alarms("weekly", 0.5, 0.03)
    rows["daily, a random walk of 2% a day"] = false_alarms("daily", 0.5, 0.02)
    return pd.DataFrame(rows).T


def incomplete() -> pd.DataFrame:
    """The share of data sets whose last count is called incomplete, as they are and cut to a fifth."""
    model, rows = Model(family="negbin", seasons=1).as_in_the_paper(), {}
    for name, width, count in (("one series", 1, 1000), ("20 series", 20, 200)):
        whole, found = ordinary("W-MON", 156, width * count, 3), []
        for first in range(0, width * count, width):
            counts = whole.iloc[:, first : first + width]
            cut = pd.concat([counts.iloc[:-1], counts.iloc[-1:] // 5])
            fits = (model.fit(each).fitted for each in (counts, cut))
            found.append([bool(incomplete_findings(fit, range(len(fit.sample.periods)))) for fit in fits])
        rows[name] = np.mean(found, axis=0)
    return pd.DataFrame(rows, ["ordinary", "a fifth"]).T


def size() -> pd.DataFrame:
    """At the limits. The memory is the highest so far, the simulated data's included."""
    rows = {}
    for frequency, length, count, periods, holidays in (
        ("W-MON", 260, 1000, 52, None),
        ("W-MON", 100, 10_000, 52, None),
        ("D", 1000, 1000, 52, "US"),
        ("h", 10_000, 100, 52, "US"),
        ("h", 1_000_000, 1, 52, None),
        ("h", 1_000_000, 1, 1_000_000, None),
    ):
        counts = ordinary(frequency, length, count, 4)
        began = time.process_time()
        try:
            answered = bool(monitor(counts, periods, holidays=holidays).summary())
        except InputError:
            answered = False
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024**2
        name = f"{count:,} x {length:,} {frequency}, {periods:,} periods, holidays {holidays}"
        rows[name] = {"answered": answered, "seconds": time.process_time() - began, "GB": peak}
    return pd.DataFrame.from_dict(rows, orient="index")


if __name__ == "__main__":
    PARTS = {"outbreaks": against_farrington, "rates": rates, "incomplete": incomplete, "size": size}
    for part in sys.argv[1:] or PARTS:
        print(PARTS[part]().round(4).to_string(), end="\n\n", flush=True)
