"""How often impact's 90% interval holds a known total, and holds zero where nothing happened. Exits with 1 on a miss.

python -m benchmarks.impact [--replicates N] [--cases N] [--jobs N] [known] [panels] [simulated] [real] [size]
"""

import argparse
import sys
from collections.abc import Iterator
from time import process_time

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.forecasting import FOLDER, STEPS, series
from benchmarks.timing import report
from par_core import Impact, Scenario, impact, read_counts

# Each with the periods that its event covers, which are the last.
SIMULATED = {
    "ρ 0.6, normal covariate": (Scenario(length=162), 12),
    "ρ 0.2, level 5": (Scenario(0.2, level=5, length=106), 6),
    "ρ 0.5, α 0.05, seasons": (Scenario(0.5, covariate="seasonal", alpha=0.05, length=168), 24),
    "ρ 0.8, no covariate": (Scenario(0.8, covariate=None, length=212), 12),
}
PREVENTED = 0.2
SHARED = FOLDER.parent
# Each with its horizons (a quarter, half a year and a year), the least history, and its share of `--cases`.
PANELS = {
    "hospital": ((3, 6, 12), 36, 0.375),
    "car_parts": ((3, 6, 12), 30, 0.25),
    "pasta_weekly": ((13, 26, 52), 104, 0.25),
    "pasta_daily": ((91, 182, 365), 730, 0.125),
}
CAMPAIGN, TREATED, UNTREATED = "2026-09-01", ["Austin", "Boston"], ["Chicago", "Denver", "Eugene", "Fresno"]
SICILY_PUBLISHED = -11.5  # percent; Lopez Bernal, Cummins and Gasparrini (2017)


def holds_known_total(scenario: Scenario, periods: int, seed: int) -> bool:
    """The event prevents each case with the same chance, so its true total is known exactly."""
    frame = scenario.simulate(seed)
    lost = np.random.default_rng([seed, 1]).binomial(frame["y"].iloc[-periods:], PREVENTED)
    counts = frame["y"] - np.pad(lost, (len(frame) - periods, 0))
    total = impact(counts, len(frame) - periods, exog=frame.filter(["x"]), seed=seed).total
    return bool(total["lower"] <= -lost.sum() <= total["upper"])


def holds_zero(counts: pd.Series, origins: list[int]) -> list[bool]:
    return [not impact(counts.iloc[: origin + STEPS], counts.index[origin]).clear for origin in origins]


def campaign(only: list[str]) -> Impact:
    """The campaign raised the treated sites by 15%, on a day when every site rose by 10%."""
    data = read_counts(SHARED / "data" / "awkward" / "campaign_sites.csv")
    return impact(data, CAMPAIGN, only=only, controls=[name for name in UNTREATED if name not in only])


def sicily(trend: bool | None) -> Impact:
    table = pd.read_csv(SHARED / "data" / "outside" / "sicily.csv")
    table.index = pd.period_range("2002-01", periods=len(table), freq="M")
    return impact(table["aces"], "2005-01", exposure=table["stdpop"], trend=trend, name="the smoking ban")


def placebo_cases(panel: str, count: int) -> Iterator[tuple[pd.DataFrame, str, int]]:
    """The panel up to the end of a placebo event, a series that sold in a fifth of its history, and the start."""
    horizons, least, _ = PANELS[panel]
    table = pd.read_csv(SHARED / "tasks" / "data" / f"{panel}.csv", index_col=0, parse_dates=True)
    table, rng = table.loc[:, table.notna().mean() > 0.9], np.random.default_rng(0)
    for case in range(count):
        horizon = horizons[case % len(horizons)]
        first = int(rng.integers(least, len(table) - horizon + 1))
        name = rng.choice(table.columns[(table.iloc[:first] > 0).mean() > 0.2])
        yield table.iloc[: first + horizon], str(name), first


def at_placebo_date(table: pd.DataFrame, name: str, first: int) -> list[dict[str, float]]:
    """Alone, and then with every other series as a control."""
    rows = []
    for controls in (None, table.drop(columns=name)):
        result = impact(table[name], table.index[first], controls=controls)
        (estimate, lower, upper), totals = (
            result.total,
            result.paths.counts[~np.isnan(result.seen)].sum(axis=0),
        )
        low, high = np.quantile(totals, [0.05, 0.95])
        figures = {
            "held": not result.clear,
            "unwidened": low <= result.observed <= high,
            "width": upper - lower,
        }
        rows.append(
            {**figures, "error": abs(estimate) / (result.observed + 1), "controls": controls is not None}
        )
    return rows


def known() -> bool:
    checks = [("The campaign", campaign(TREATED), 15.0)]
    checks += [(f"{name}, untreated", campaign([name]), 0.0) for name in UNTREATED]
    met = []
    for name, result, truth in checks:
        estimate, lower, upper = result.percent
        met.append(lower <= truth <= upper)
        report(name, f"{estimate:+.1f}% ({lower:+.1f} to {upper:+.1f})", f"holds {truth:g}%", met[-1])
    estimate, lower, upper = sicily(trend=True).percent
    met.append(abs(estimate - SICILY_PUBLISHED) <= 3)
    report("Sicily, with a trend", f"{estimate:+.1f}% ({lower:+.1f} to {upper:+.1f})", "-11.5% ± 3", met[-1])
    return all(met)


def panels(cases: int, run: Parallel) -> bool:
    def describe(name: str, rows: pd.DataFrame) -> None:
        alone, helped = (rows[rows["controls"] == kind].reset_index() for kind in (False, True))
        print(
            f"  {name}, {len(alone)} dates, alone and with controls: held {alone['held'].mean():.0%} and "
            f"{helped['held'].mean():.0%}; unwidened {alone['unwidened'].mean():.0%} and "
            f"{helped['unwidened'].mean():.0%}; median error {alone['error'].median():.1%} and "
            f"{helped['error'].median():.1%}; median ratio of widths {(helped['width'] / alone['width']).median():.2f}",
            flush=True,
        )

    found = []
    for panel, (_, _, share) in PANELS.items():
        pairs = run(delayed(at_placebo_date)(*case) for case in placebo_cases(panel, round(cases * share)))
        found.append(pd.DataFrame([row for pair in pairs for row in pair]))
        describe(panel, found[-1])
    describe("All", every := pd.concat(found))
    rates = 100 * every.groupby("controls")["held"].mean()
    for kind, rate in rates.items():
        name = f"Zero at placebo dates, {'with' if kind else 'without'} controls"
        report(name, f"{rate:.1f}% of {len(every) // 2}", "at least 85%", rate >= 85)
    return bool(rates.min() >= 85)


def size() -> bool:
    """Each summary, with all its placebo tests, at the limits on rows and on series."""
    import resource  # not on Windows

    rng, met = np.random.default_rng(0), []
    hours = pd.date_range("1910-01-01", periods=1_000_000, freq="h")
    long = pd.Series(rng.poisson(20 + 8 * np.sin(np.arange(len(hours)) * np.pi / 12)), hours)
    wide = pd.DataFrame(rng.poisson(20, (100, 10_000)), pd.date_range("2000-01", periods=100, freq="MS"))
    works = {
        "A million hours, an event of 5,000": lambda: impact(long, hours[-5000]),
        "A million hours, an event of 24": lambda: impact(long, hours[-24]),
        "Five series of 200,000 hours, four as controls": lambda: impact(
            pd.DataFrame(long.to_numpy().reshape(5, -1).T // 2, hours[:200_000], list("abcde")),
            hours[195_000],
            controls=list("bcde"),
        ),
        "9,999 controls of 100 months": lambda: impact(wide[0], wide.index[-12], controls=wide.iloc[:, 1:]),
    }
    for name, work in works.items():
        began = process_time()
        work().summary()
        taken, peak = process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        met.append(taken < 120 and peak < 4)
        report(name, f"{taken:.0f} s of CPU, {peak:.1f} GB so far", "120 s, 4 GB", met[-1])
    return all(met)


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
    parser.add_argument("parts", nargs="*", default=["known", "panels", "simulated", "real", "size"])
    parser.add_argument("--replicates", type=int, default=250)
    parser.add_argument("--cases", type=int, default=96, help="placebo dates on the panels")
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    parts = {
        "known": known,
        "panels": lambda: panels(args.cases, Parallel(args.jobs)),
        "simulated": lambda: simulated(args.replicates, Parallel(args.jobs)),
        "real": lambda: real(Parallel(args.jobs)),
        "size": size,
    }
    met = []
    for name in args.parts:
        if name in ("simulated", "size") or SHARED.is_dir():
            met.append(parts[name]())
        else:
            print(f"Skipped {name}: there is no {SHARED}.")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
