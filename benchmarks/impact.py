"""How often impact's 90% interval holds a known total, and holds zero where nothing happened. Exits with 1 on a miss.

python -m benchmarks.impact [--replicates N] [--jobs N] [simulated] [real]
"""

import argparse
import sys

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.forecasting import FOLDER, STEPS, series
from benchmarks.timing import report
from par_core import Scenario, impact

# Each with the periods that its event covers, which are the last.
SIMULATED = {
    "ρ 0.6, normal covariate": (Scenario(length=162), 12),
    "ρ 0.2, level 5": (Scenario(0.2, level=5, length=106), 6),
    "ρ 0.5, α 0.05, seasons": (Scenario(0.5, covariate="seasonal", alpha=0.05, length=168), 24),
    "ρ 0.8, no covariate": (Scenario(0.8, covariate=None, length=212), 12),
}
PREVENTED = 0.2


def holds_known_total(scenario: Scenario, periods: int, seed: int) -> bool:
    """The event prevents each case with the same chance, so its true total is known exactly."""
    frame = scenario.simulate(seed)
    lost = np.random.default_rng([seed, 1]).binomial(frame["y"].iloc[-periods:], PREVENTED)
    counts = frame["y"] - np.pad(lost, (len(frame) - periods, 0))
    total = impact(counts, len(frame) - periods, exog=frame.filter(["x"]), seed=seed).total
    return bool(total["lower"] <= -lost.sum() <= total["upper"])


def holds_zero(counts: pd.Series, origins: list[int]) -> list[bool]:
    return [not impact(counts.iloc[: origin + STEPS], counts.index[origin]).clear for origin in origins]


def simulated(replicates: int, run: Parallel) -> bool:
    every: list[bool] = []
    for name, (scenario, periods) in SIMULATED.items():
        seeds = range(len(every), len(every) + replicates)
        every += (held := run(delayed(holds_known_total)(scenario, periods, seed) for seed in seeds))
        print(f"  {name}, {periods} periods: {100 * np.mean(held):.1f}%", flush=True)
    rate = 100 * float(np.mean(every))
    report("A known total, simulated", f"{rate:.1f}% of {len(every)}", "87-93%", 87 <= rate <= 93)
    return 87 <= rate <= 93


def real(run: Parallel) -> bool:
    names, *given = zip(*series(), strict=True)
    found = dict(zip(names, run(map(delayed(holds_zero), *given)), strict=True))
    print("  " + ", ".join(f"{name} {100 * np.mean(held):.0f}%" for name, held in found.items()))
    every = np.concatenate(list(found.values()))
    rate = 100 * float(every.mean())
    report("Zero at placebo dates, real series", f"{rate:.1f}% of {len(every)}", "at least 84%", rate >= 84)
    return rate >= 84


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["simulated", "real"])
    parser.add_argument("--replicates", type=int, default=250)
    parser.add_argument("--jobs", type=int, default=-1)
    args, met = parser.parse_args(), []
    if "simulated" in args.parts:
        met.append(simulated(args.replicates, Parallel(args.jobs)))
    if "real" in args.parts and FOLDER.is_dir():
        met.append(real(Parallel(args.jobs)))
    elif "real" in args.parts:
        print(f"Skipped the real series: there is no {FOLDER}.")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
