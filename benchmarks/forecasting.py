"""The recommended model on the real series in ../shared/forecasting, beside R's programs.

python -m benchmarks.forecasting [scores] [speed] [growth] [plain]
"""

import json
import subprocess
import sys
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd

from benchmarks.timing import peak_megabytes, report, seconds
from par_core import Scenario, auto_fit

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "forecasting"
STEPS = 6
LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])


def series() -> Iterator[tuple[str, pd.Series, list[int]]]:
    for name, origins in json.loads((FOLDER / "origins.json").read_text()).items():
        yield (
            name,
            pd.read_csv(FOLDER / "series" / f"{name}.csv", index_col="date", parse_dates=True)["count"],
            origins,
        )


def scored(y: pd.Series, origins: list[int]) -> dict[str, float]:
    rows = []
    for origin in origins:
        began = process_time()
        fit, seen = auto_fit(y.iloc[:origin]), y.to_numpy()[origin : origin + STEPS, None]
        took = process_time() - began
        with warnings.catch_warnings(action="ignore"):
            table = fit.forecast(STEPS, quantiles=LEVELS.tolist(), seed=origin)
        quantiles = table[[str(level) for level in LEVELS]].to_numpy()
        misses = seen - quantiles[: len(seen)]
        covered = (misses[:, 0] >= 0) & (misses[:, -1] <= 0)
        rows.append(
            (
                2 * np.maximum(LEVELS * misses, (LEVELS - 1) * misses).mean(),
                covered.mean(),
                fit.converged,
                took,
            )
        )
    wis, coverage, converged, took = np.mean(rows, axis=0)
    return {"wis": wis, "coverage": coverage, "converged": converged, "seconds": took * len(origins)}


def scores(with_r: bool) -> None:
    ours = pd.DataFrame({name: scored(y, origins) for name, y, origins in series()}).T
    peers = pd.read_csv(FOLDER / "peers.csv").pivot(index="series", columns="model")
    wis = peers["wis"].assign(recommended=ours["wis"])
    ratios, coverage = (
        wis.div(wis["arima"], axis=0),
        peers["coverage"].assign(recommended=ours["coverage"]).mean(),
    )
    print(ours.assign(ratio=ratios["recommended"]).round(3).to_string(), end="\n\n")
    table = pd.DataFrame(
        {"score": np.exp(np.log(ratios).mean()), "worst": ratios.max(), "coverage": coverage}
    )
    print(table.sort_values("score").round(3).to_string(), end="\n\n")
    score, worst, held = table.T["recommended"].tolist()
    report("Score against ARIMA", f"{score:.3f}", "at most 0.98", score <= 0.98)
    report("Worst series", f"{worst:.2f}", "at most 1.25", worst <= 1.25)
    report("90% intervals hold", f"{held:.1%}", "88-93%", 0.88 <= held <= 0.93)
    report("Converged", f"{ours['converged'].mean():.1%}", "99%", ours["converged"].mean() >= 0.99)
    if with_r:
        script = ["Rscript", str(Path(__file__).with_name("auto_arima.R"))]
        theirs = sum(
            float(
                subprocess.check_output([*script, str(FOLDER / "series" / f"{name}.csv"), *map(str, origins)])
            )
            for name, _, origins in series()
        )
        took = ours["seconds"].sum()
        report(
            "Time against auto.arima",
            f"{took:.0f} s against {theirs:.0f} s, ×{took / theirs:.2f}",
            "under 1",
            took < theirs,
        )


def growth() -> None:
    for length in (1000, 10_000):
        works = []
        for rows in (length, 10 * length):
            y = Scenario(0.5, 0.5, "seasonal", rows, 20, alpha=0.1).simulate(1)["y"]
            works.append(partial(auto_fit, y.set_axis(pd.date_range("1900", periods=rows, unit="s"))))
        (short, long), (little, much) = (seconds(work, 3) for work in works), map(peak_megabytes, works)
        figure = f"time ×{long / short:.1f} ({long:.1f} s), memory ×{much / little:.1f} ({much:.0f} MB)"
        report(f"{10 * length:,} / {length:,} days", figure, "×12", max(long / short, much / little) <= 12)


def plain_share(replicates: int) -> float:
    """How often the paper's own model is chosen for its own data."""
    frames = (Scenario(rho=(0.2, 0.6)[seed % 2]).simulate(seed) for seed in range(replicates))
    fits = [auto_fit(frame["y"], frame[["x"]]) for frame in frames]
    return float(
        np.mean(
            [
                fit.model.form == "additive" and list(fit.params.index) == ["rho1", "const", "x"]
                for fit in fits
            ]
        )
    )


def main(parts: list[str]) -> None:
    if "scores" in parts or "speed" in parts:
        scores(with_r="speed" in parts)
    if "growth" in parts:
        growth()
    if "plain" in parts:
        share = plain_share(400)
        report("The paper's model on its own data", f"{share:.0%}", "80%", share >= 0.8)


if __name__ == "__main__":
    main(sys.argv[1:] or ["scores", "speed", "growth", "plain"])
