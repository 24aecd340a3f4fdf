"""Each verb at its stated limit, under a cap of 4 GB: an answer within two minutes, or a refusal within 2 s.

python -m benchmarks.limits [NAME ...]. Each case has a process of its own, and its time is CPU time. It needs Linux.
"""

import resource
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.timing import report
from par_core import PAR, PEWMA, Effects, InputError, auto_fit, backtest, impact, load, monitor, read_counts
from par_core.diagnostics.breaks import MOST_ROWS as SCANNED_ROWS
from par_core.forecasting.request import Request
from par_core.forecasting.tables import most_steps
from par_core.limits import MAX_CORRECTED_ROWS, MAX_ROWS, MAX_SERIES

CAP, ANSWER_SECONDS, REFUSAL_SECONDS = 4 * 1024**3, 120, 2


def hourly(rows: int = MAX_ROWS) -> pd.Series:
    rng, times = (
        np.random.default_rng(0),
        pd.date_range(end="2025-12-31", periods=rows, freq="h", name="time"),
    )
    shape = np.exp(np.sin(times.hour.to_numpy() * np.pi / 12) - 0.3 * (times.day_of_week >= 5))
    return pd.Series(rng.poisson(20 * shape * rng.gamma(20, 1 / 20, rows)), times, name="calls")


def panel() -> pd.DataFrame:
    rng, length = np.random.default_rng(0), MAX_ROWS // MAX_SERIES
    means = np.outer(1 + 0.3 * np.sin(np.arange(length) * np.pi / 6), rng.lognormal(1.5, 1, MAX_SERIES))
    return pd.DataFrame(rng.poisson(means), pd.date_range("2015", periods=length, freq="MS")).rename(
        columns=str
    )


def written(write: Callable[[Path], object], name: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder) / name)


def saved_and_loaded(fit: Any) -> None:
    written(lambda path: (fit.save(path), load(path)), "saved.json")


def likelihood_fit(rows: int) -> Callable[[], Any]:
    return lambda: PAR(hourly(rows)).fit("mle")


# By name: what is made beforehand, and the work that is timed.
CASES: dict[str, tuple[Callable[[], Any], Callable[[Any], object]]] = {
    "read_counts": (lambda: hourly().to_csv().encode(), read_counts),
    "hybrid": (hourly, lambda y: PAR(y).fit().summary()),
    "kalman": (hourly, lambda y: PAR(y).fit("kalman").summary()),
    "pewma": (hourly, lambda y: PEWMA(y).fit().forecast(12)),
    "auto_fit": (hourly, lambda y: auto_fit(y).forecast(12)),
    "diagnostics": (likelihood_fit(MAX_ROWS), lambda fit: (fit.diagnostics(), Effects(fit).table())),
    "corrected": (likelihood_fit(MAX_CORRECTED_ROWS), lambda fit: fit.corrected().table()),
    "corrected, past its limit": (likelihood_fit(MAX_ROWS), lambda fit: fit.corrected()),
    "find_break": (likelihood_fit(SCANNED_ROWS), lambda fit: fit.find_break().joint()),
    "find_break, past its limit": (likelihood_fit(MAX_ROWS), lambda fit: fit.find_break()),
    "backtest": (hourly, backtest),
    "impact": (hourly, lambda y: impact(y, "2025-12").summary()),
    "monitor": (hourly, lambda y: monitor(y).summary()),
    "report": (hourly, lambda y: written(auto_fit(y).report, "brief.html")),
    "save and load": (likelihood_fit(MAX_ROWS), saved_and_loaded),
    "panel, auto_fit": (panel, lambda wide: auto_fit(wide).forecast(12)),
    "panel, longest forecast": (
        lambda: auto_fit(panel()),
        lambda fit: fit.forecast(most_steps(MAX_SERIES, Request())),
    ),
    "panel, longest total": (
        lambda: auto_fit(panel()),
        lambda fit: fit.forecast_together(most_steps(MAX_SERIES, Request(), joint=True)),
    ),
    "panel, past its limit": (lambda: auto_fit(panel()), lambda fit: fit.forecast(1000)),
    "panel, backtest": (panel, backtest),
    "panel, impact": (panel, lambda wide: impact(wide["0"], "2023", controls=wide.iloc[:, 1:]).summary()),
    "panel, monitor": (panel, lambda wide: monitor(wide, periods=12).summary()),
    "panel, monitor, past its limit": (panel, lambda wide: monitor(wide, periods=52)),
}


def run_case(name: str) -> bool:
    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    warnings.simplefilter("ignore", UserWarning)
    prepare, work = CASES[name]
    given, outcome, limit = prepare(), "answered", ANSWER_SECONDS
    began = process_time()
    try:
        work(given)
    except InputError:
        outcome, limit = "refused", REFUSAL_SECONDS
    seconds, megabytes = process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    met = seconds <= limit and (outcome == "refused") == name.endswith("past its limit")
    report(name, f"{outcome} in {seconds:.1f} s, {megabytes:,.0f} MB", f"within {limit} s", met)
    return met


def main(names: list[str]) -> bool:
    if len(names) == 1:
        return run_case(names[0])
    runs = [subprocess.run([sys.executable, "-m", "benchmarks.limits", name]) for name in names or CASES]
    return not any(run.returncode for run in runs)


if __name__ == "__main__":
    raise SystemExit(not main(sys.argv[1:]))
