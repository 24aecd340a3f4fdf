"""Rerun the paper's three studies and check every accuracy target. Exits with 1 on a miss.

python -m benchmarks.paper [--seed N] [--jobs N] [single] [change] [panel]
"""

import argparse
import sys
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from par_core import run_study
from par_core.studies.published import beside_published, key_columns
from par_core.studies.study import DEFAULT_SEED

METHODS = {
    "single": ("hybrid", "paper-counts", "kalman", "mle"),
    "change": ("hybrid", "paper-residuals", "kalman", "joint"),
    "panel": ("hybrid", "paper-residuals", "mle"),
}


class Target(NamedTuple):
    name: str
    values: pd.Series  # one for each scenario
    limit: float
    at_least: bool = False

    @property
    def misses(self) -> pd.Series:
        """A scenario with no figure is a miss too."""
        return self.values[~(self.values >= self.limit if self.at_least else self.values <= self.limit)]

    def __str__(self) -> str:
        worst, bound = (self.values.min(), "≥") if self.at_least else (self.values.max(), "≤")
        verdict = "MISS" if len(self.misses) else "ok"
        line = f"{verdict:4} {self.name:62} {len(self.values):2} scenarios, worst {worst:.3f} {bound} {self.limit:g}"
        return "\n".join([line, *(f"       {cell}: {value:.3f}" for cell, value in self.misses.items())])


def targets(preset: str, summary: pd.DataFrame) -> Iterator[Target]:
    """The targets of one study, over whichever of its scenarios the summary holds."""
    keys = key_columns(preset)
    both = beside_published(summary, preset).set_index(keys, drop=False)
    if preset == "single":
        yield from _single(both, summary.set_index(keys, drop=False))
    elif preset == "change":
        yield Target("paper-residuals, change: mean ρ, in published SDs", both["rho_gap"].abs(), 0.5)
        joint = summary.query("method == 'joint'").set_index(keys)
        yield Target(
            "joint, change: mean ρ outside the stretch, from the truth", joint["rho_bias"].abs(), 0.03
        )
    else:
        for name in ("rho", "delta"):
            gap = (both[f"{name}_mean"] - both[f"{name}_mean_paper"]).abs()
            yield Target(f"paper-residuals, panel: mean {name}", gap, 0.015)


def _single(both: pd.DataFrame, ours: pd.DataFrame) -> Iterator[Target]:
    counts = both.query("method == 'paper-counts'")
    kalman = both.query("method == 'kalman' and covariate != 'poisson' and rho <= 0.6")
    for method, rows, limit in (("paper-counts", counts, 0.6), ("kalman", kalman, 0.5)):
        for name in ("rho", "delta"):
            yield Target(f"{method}: mean {name}, in published SDs", rows[f"{name}_gap"].abs(), limit)
    noisy = (counts["covariate"] == "poisson") & (counts["delta"] == 0.5)
    for name, usual, loose in (("mape", 5, 8), ("rmse", 12, 20)):
        gap = 100 * (counts[name] / counts[f"{name}_paper"] - 1).abs()
        yield Target(f"paper-counts: {name}, % from published", gap[~noisy], usual)
        yield Target(f"paper-counts: {name}, % from published (Poisson, δ = 0.5)", gap[noisy], loose)
    for method in ("hybrid", "kalman", "mle"):
        rows = ours[ours["method"] == method]
        hard, rate = (rows["rho"] == 0.95) & (rows["length"] == 100), rows["converged_pct"]
        yield Target(f"{method}: % converged", rate[~hard], 99, at_least=True)
        yield Target(f"{method}: % converged (ρ = 0.95, length 100)", rate[hard], 97, at_least=True)
    cell = ours.query(
        "method == 'hybrid' and covariate == 'normal' and rho == 0.95 and delta == 0.5 and length == 500"
    )
    yield Target(
        "hybrid: mean δ (normal, ρ = 0.95, δ = 0.5, length 500)", cell["delta_mean"], 0.4, at_least=True
    )


def digest(preset: str, summary: pd.DataFrame) -> str:
    """Each method's figures and the paper's, averaged over the scenarios that share a setting."""
    keys = {"single": ["rho", "covariate"], "change": ["rho", "rho_during", "share"], "panel": ["length"]}[
        preset
    ]
    figures = ["rho_mean", "rho_rmse", "delta_bias", "delta_rmse", "mape", "converged_pct", "iterations_mean"]
    both = beside_published(summary, preset)
    paper = both[[*keys, "method"]].assign(
        method="published, beside " + both["method"],
        **{name: both[f"{name}_paper"] for name in figures if f"{name}_paper" in both},
    )
    means = pd.concat([summary, paper]).groupby([*keys, "method"])[figures].mean()
    return means.to_string(float_format="{:.4f}".format, na_rep="")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=DEFAULT_SEED)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("studies", nargs="*", default=list(METHODS))
    args = parser.parse_args()
    checked: list[Target] = []
    for preset in args.studies:
        result = run_study(preset, METHODS[preset], seed=args.seed, jobs=args.jobs)
        print(f"{preset}: {result.study.fits:,} fits", digest(preset, result.summary), sep="\n")
        print(
            result.failures.to_string(index=False) if len(result.failures) else "No failed fits.", flush=True
        )
        checked += targets(preset, result.summary)
    print(*checked, sep="\n")
    return int(any(len(target.misses) or target.values.empty for target in checked))


if __name__ == "__main__":
    sys.exit(main())
