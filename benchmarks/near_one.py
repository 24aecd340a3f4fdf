"""The corrected fit's medians, coverage and speed. Exits with 1 on a miss.

python -m benchmarks.near_one [--replicates N] [--jobs N]
"""

import argparse
import sys
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.speed import baseline, has_hhh4
from benchmarks.timing import report, seconds
from par_core import PAR, Scenario

NEAR_ONE = [Scenario(0.95, length=length) for length in (100, 200, 500)]
OTHERS = [
    *(Scenario(0.95, covariate=covariate, length=100) for covariate in ("uniform", "slow")),
    *(Scenario(rho, length=100) for rho in (0.2, 0.6)),
]
LEAST_COVERED, MOST_FITS = 92, 300


def judged(scenario: Scenario, replicates: int) -> pd.DataFrame:
    """By parameter: the median estimate, and the percent of 95% intervals that hold the truth, or are unbounded.

    Every sample counts, those at the stationarity boundary too.
    """
    (counts, exog), truth, rows = scenario.draw(np.random.default_rng(0), replicates), scenario.truth, []
    for seed, (y, x) in enumerate(zip(counts, exog, strict=True)):
        fit = PAR(y, x[0]).fit("mle").corrected(seed)
        lower, upper = (side for _, side in fit.conf_int().items())
        rows.append([fit.params, (lower <= truth) & (truth <= upper), np.isinf(upper - lower)])
    estimates, covered, unbounded = np.array(rows, dtype=float).swapaxes(0, 1)
    figures = {"median": np.median(estimates, axis=0), "covered": 100 * covered.mean(axis=0)}
    return pd.DataFrame({**figures, "unbounded": 100 * unbounded.mean(axis=0)}, truth.index)


def speed() -> bool:
    frame, use_r = Scenario(0.95).simulate(1), has_hhh4()
    with baseline(frame, use_r) as time_baseline:
        time_baseline()  # R compiles its functions on first use
        ours = seconds(lambda: PAR(frame["y"], frame[["x"]]).fit().corrected().conf_int(), 9)
        fits = ours / time_baseline()
    figure = f"{ours:.2f} s, as long as {fits:.0f} {'hhh4' if use_r else 'GLM'} fits"
    report(
        "One corrected fit with intervals, length 200", figure, f"{MOST_FITS} hhh4 fits", fits <= MOST_FITS
    )
    return fits <= MOST_FITS


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=500)
    parser.add_argument("--jobs", type=int, default=-1)
    args, scenarios = parser.parse_args(), NEAR_ONE + OTHERS
    met, work = [speed()], delayed(partial(judged, replicates=args.replicates))
    for scenario, found in zip(
        scenarios, Parallel(args.jobs, return_as="generator")(map(work, scenarios)), strict=True
    ):
        name, (rho, delta) = (
            f"ρ {scenario.rho}, {scenario.covariate}, length {scenario.length}",
            found.loc[["rho1", "x"]].itertuples(),
        )
        medians = f"median ρ {rho.median:.3f}, δ {delta.median:.3f}"
        if scenario in NEAR_ONE:
            met.append(abs(rho.median - 0.95) <= 0.01 and abs(delta.median - 0.5) <= 0.05)
            report(name, medians, "within 0.01 and 10%", met[-1])
        else:
            print(f"{name:<44} {medians}")
        met.append(min(rho.covered, delta.covered) >= LEAST_COVERED)
        held = f"ρ {rho.covered:.1f}%, δ {delta.covered:.1f}% ({delta.unbounded:.0f}% unbounded)"
        report("  95% intervals hold", held, f"at least {LEAST_COVERED}%", met[-1])
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
