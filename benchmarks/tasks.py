"""The recommended model on the planning tasks in ../shared/tasks, with the same settings for every task.

python -m benchmarks.tasks [scores] [speed] [one] [growth] [long] [TASK ...]

`speed` needs statsforecast, which is no dependency: set PEER_PYTHON to an interpreter that has it.
`one` needs RELEASE, the folder of an earlier commit to measure against.
"""

import json
import os
import resource
import subprocess
import sys
import warnings
from functools import partial
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.timing import report
from par_core import auto_fit

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "tasks"
DECILES = np.arange(1, 10) / 10
AUTO_ETS = """
import sys, time, warnings
import numpy as np, pandas as pd
from statsforecast.models import AutoETS

def forecast(y):
    return AutoETS(season_length=12, model="AZZ").forecast(np.log1p(y), 12, level=[20, 40, 60, 80])

warnings.simplefilter("ignore")
table = pd.read_csv(sys.argv[1], index_col=0).iloc[:-12]
forecast(table.dropna(axis=1).iloc[:, 0].to_numpy())  # so that compiling is not counted
began = time.process_time()
for _, column in table.items():
    try:
        forecast(column.dropna().to_numpy())
    except Exception:
        pass
print(time.process_time() - began)
"""
ONE_SERIES = """
import sys, time, warnings
import pandas as pd
from par_core import auto_fit

warnings.simplefilter("ignore")
times = []
for path in sys.argv[1:2] + sys.argv[1:]:  # the first is only for the imports
    y, began = pd.read_csv(path, index_col="date", parse_dates=True)["count"], time.process_time()
    fit, fitted = auto_fit(y), time.process_time()
    fit.forecast(12)
    times.append((fitted - began, time.process_time() - began))
print(*map(sum, zip(*times[1:])))
"""


def read(name: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / "data" / f"{name}.csv", index_col=0, parse_dates=True)


def deciles(past: pd.DataFrame, steps: int, country: str | None) -> np.ndarray:
    """(steps, series, deciles), and zero for a series without a forecast."""
    with warnings.catch_warnings(action="ignore"):
        table = auto_fit(past, holidays=country).forecast(steps, quantiles=DECILES.tolist(), seed=0)
    table = table[[f"{decile:g}" for decile in DECILES]]
    if past.shape[1] == 1:
        return table.to_numpy()[:, None]
    found = pd.DataFrame(table.to_numpy().reshape(-1, steps * len(DECILES)), table.index.unique(0))
    return (
        found.reindex(past.columns, fill_value=0).to_numpy().reshape(-1, steps, len(DECILES)).swapaxes(0, 1)
    )


def scored(name: str, steps: int, windows: int, country: str | None = None) -> dict[str, float]:
    table, began = read(name), process_time()
    origins = len(table) - steps * np.arange(windows, 0, -1)
    found = np.concatenate([deciles(table.iloc[:origin], steps, country) for origin in origins])
    seen = table.iloc[origins[0] :].to_numpy()
    misses = (seen[..., None] - found)[~np.isnan(seen)]
    result = {
        "score": 2
        * np.maximum(DECILES * misses, (DECILES - 1) * misses).mean(axis=1).sum()
        / np.nansum(seen),
        "coverage": np.mean((misses[:, 0] >= 0) & (misses[:, -1] <= 0)),
        "median": np.nanmedian(table),
        "seconds": process_time() - began,
    }
    print(f"{name:<22}", *(f"{what} {value:<9.4g}" for what, value in result.items()), flush=True)
    return result


def geometric_mean(ratios: pd.DataFrame | pd.Series) -> Any:
    """A number for a Series, and one for each row of a table."""
    return np.exp(np.log(ratios.T).mean())


def scores(names: list[str]) -> None:
    tasks = json.loads((FOLDER / "tasks.json").read_text())
    ours = pd.DataFrame({name: scored(name, **tasks[name]) for name in names or tasks}).T
    if names:
        return
    board, peers = (pd.read_csv(FOLDER / f"{name}.csv", index_col=0) for name in ("leaderboard", "peers"))
    naive = board.loc["seasonal_naive"]
    summary = geometric_mean(ours["score"][board.columns] / naive)
    place = 1 + (geometric_mean(board / naive) < summary).sum()
    report(
        "Leaderboard summary", f"{summary:.4f}, place {place} of {len(board) + 1}", "0.387", summary <= 0.387
    )
    ratios = peers.rdiv(ours["score"][peers.index], axis=0)
    against_ets, worst = geometric_mean(ratios["auto_ets"]), ratios["released"].max()
    report("Nine tasks against AutoETS", f"{against_ets:.3f}", "0.76", against_ets <= 0.76)
    report("The worst against the last release", f"{worst:.3f}", "1.05", worst <= 1.05)
    held = ours["coverage"][ours["median"] > 20]
    is_met = 0.76 <= held.mean() <= 0.86 and held.min() >= 0.7
    report("80% intervals hold", f"{held.mean():.1%}, at least {held.min():.1%}", "76-86%, and 70%", is_met)


def speed() -> None:
    peer = os.environ.get("PEER_PYTHON", sys.executable)
    for name in ("car_parts", "hospital"):
        past, began = read(name).iloc[:-12], process_time()
        deciles(past, 12, None)
        ours = process_time() - began
        theirs = float(subprocess.check_output([peer, "-c", AUTO_ETS, FOLDER / "data" / f"{name}.csv"]))
        figure = f"{ours:.1f} s against {theirs:.1f} s, ×{ours / theirs:.2f}"
        report(f"{name} against AutoETS", figure, "a third", ours <= theirs / 3)


def one() -> None:
    command = [
        sys.executable,
        "-c",
        ONE_SERIES,
        *sorted((FOLDER.parent / "forecasting" / "series").glob("*.csv")),
    ]
    now, then = (
        np.array(
            [
                float(word)
                for word in subprocess.check_output(list(map(str, command)), cwd=str(folder)).split()
            ]
        )
        for folder in (Path(__file__).parents[1], os.environ["RELEASE"])
    )
    alone, whole = now / then
    report(
        "Fitting and forecasting one series",
        f"×{whole:.2f}; the fit alone ×{alone:.2f}",
        "×1.25",
        whole <= 1.25,
    )


def made_up(series: int, periods: int, step: str) -> pd.DataFrame:
    rng, times = np.random.default_rng(0), pd.date_range("1900", periods=periods, freq=step)
    drift = np.sin(np.cumsum(rng.normal(0, 0.03, (periods, series)), axis=0))
    hours, days = times.hour.to_numpy(), times.day_of_year.to_numpy()
    calendar = 0.3 * np.sin(hours / 24 * 2 * np.pi) + 0.2 * np.cos(days / 365 * 2 * np.pi)
    counts = rng.poisson(np.exp(rng.normal(2, 1, series) + drift + calendar[:, None]))
    return pd.DataFrame(np.asarray(counts), times)


def cost(table: pd.DataFrame) -> tuple[float, float]:
    """The seconds to fit and forecast, and the most gigabytes that this process has held so far."""
    began = process_time()
    with warnings.catch_warnings(action="ignore"):
        auto_fit(table).forecast(12, seed=0)
    return process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def growth() -> None:
    _, (few, _), (many, memory) = (cost(made_up(series, 200, "W")) for series in (200, 1000, 10_000))
    figure = f"{many:.0f} s, ×{many / few:.1f}, {memory:.2f} GB"
    report("10,000 / 1,000 series of 200", figure, "×12 and 2 GB", many <= 12 * few and memory <= 2)


def long() -> None:
    took, memory = cost(made_up(1, 1_000_000, "h"))
    report("A million hours", f"{took:.0f} s, {memory:.2f} GB", "120 s and 4 GB", took <= 120 and memory <= 4)


def main(words: list[str]) -> None:
    """Those that measure memory go first, since they take the peak of the whole process."""
    parts = {"growth": growth, "long": long, "speed": speed, "one": one}
    names = [word for word in words if word not in (*parts, "scores")]
    parts["scores"] = partial(scores, names)
    for name, part in parts.items():
        if not words or name in words or (name == "scores" and names):
            part()


if __name__ == "__main__":
    main(sys.argv[1:])
