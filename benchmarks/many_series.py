"""Many series: what pooling gains, how the total's interval holds, and how a fit scales.

python -m benchmarks.many_series [pooling] [rotavirus] [scale]
"""

import resource
import sys
from time import process_time

import numpy as np
import pandas as pd

from par_core import PanelPAR, auto_fit
from par_core.arrays import Array
from par_core.data.bundled import EXAMPLES
from par_core.data.preparing import prepare
from par_core.estimators.sharing import ALL_SHARED
from par_core.evaluation.scores import score
from par_core.forecasting.ensemble import simulate
from par_core.forecasting.joint import JointInputs, forecast_together
from par_core.forecasting.request import Request
from par_core.models.choice import Choice
from par_core.models.fitted import Fitted

REPLICATES, ORIGINS, STEPS, LEVEL = 100, 43, 6, 0.9


def simulated(count: int, length: int, seed: int, alpha: float = 0, phi: float = 0) -> tuple[Array, ...]:
    """The counts, their series, a normal covariate with δ = 0.3, and each series' ρ: mean 0.5, SD 0.15."""
    rng = np.random.default_rng(seed)
    rho, levels = rng.normal(0.5, 0.15, count).clip(0, 0.95), rng.lognormal(3, 0.5, count)
    x, y, last = rng.standard_normal((count, length)), np.empty((count, length)), rng.poisson(levels)
    for t in range(length):
        mean = (
            rho * last + (1 - rho) * levels * np.exp(0.3 * x[:, t]) + phi * (last.sum() - last) / (count - 1)
        )
        y[:, t] = last = rng.poisson(mean * (rng.gamma(1 / alpha, alpha, count) if alpha else 1))
    return y.ravel(), np.repeat(np.arange(count), length), x.ravel(), rho


def pooling() -> bool:
    kinds, squares = ("shared", "pooled", "own"), []
    for seed in range(REPLICATES):
        y, series, x, rho = simulated(30, 40, seed)
        fits = [PanelPAR(y, series, x, rho=kind).fit("mle") for kind in kinds]
        squares.append(
            [
                np.mean([(fit.fitted.rhos[i % len(fit.fitted.rhos), 0] - rho[i]) ** 2 for i in range(30)])
                for fit in fits
            ]
        )
    errors, wins = np.sqrt(np.mean(squares, axis=0)), np.count_nonzero(np.argmin(squares, axis=1) == 1)
    print(
        "Root mean squared error of each series' ρ:", dict(zip(kinds, errors.round(3).tolist(), strict=True))
    )
    print(f"Pooling is best in {wins} of {REPLICATES} panels")
    return bool(errors.argmin() == 1)


def rotavirus() -> bool:
    """Every model, and the choice, is made afresh at each origin."""
    example = EXAMPLES["rotavirus"]
    data, rows = prepare(example.table(), example.preparation), []
    assert data.series is not None
    times = data.counts.index.unique().sort_values()
    for origin in range(len(times) - STEPS - ORIGINS + 1, len(times) - STEPS + 1):
        past, later = (
            data.counts.index < times[origin],
            data.counts.index.isin(times[origin : origin + STEPS]),
        )
        y, series, exog = data.counts[past], data.series[past], data.exog[past]
        chosen, actual = (
            auto_fit(y, exog, series=series).fitted,
            data.counts[later].to_numpy().reshape(-1, STEPS),
        )
        assert chosen.choice is not None
        alike = tuple(each for each in chosen.choice.candidates if each.model.sharing == ALL_SHARED)
        fits: dict[str, Fitted] = {
            "Recommended": chosen,
            "The best that shares all": Choice(alike, chosen.choice.rows).fit(chosen.sample),
            "One ρ, negative binomial": PanelPAR(y, series, exog).fit("mle", "negbin").fitted,
        }
        for name, fit in fits.items():
            futures, rng = (
                JointInputs(fit.sample, STEPS, data.exog[later].iloc[:STEPS]),
                np.random.default_rng(0),
            )
            total = forecast_together(fit, futures, Request(LEVEL), rng).total
            apart = [simulate(fit, futures.of(i), 4000, rng) for i in range(len(actual))]
            unrelated = total._replace(counts=np.sum([paths.counts for paths in apart], axis=0))
            for step, counts in enumerate(actual.T):
                each = [score(paths, step, count, LEVEL) for paths, count in zip(apart, counts, strict=True)]
                held = [
                    lower <= counts.sum() <= upper
                    for lower, upper in (paths.quantiles(0.05, 0.95)[:, step] for paths in (total, unrelated))
                ]
                scores = np.mean([(one.log_score, one.rps) for one in each], axis=0)
                rows.append((name, *held, *scores))
    columns = ["model", "total held", "if unrelated", "log score", "rps"]
    table = pd.DataFrame(rows, columns=columns).groupby("model", sort=False).mean()
    print(table.round(3).to_string())
    return bool(table["total held"].iloc[0] >= 0.82 and table["rps"].argmin() == 0)


def scale() -> bool:
    """With every extension. The two sizes take turns, and the quickest of three counts."""
    panels, met = [simulated(count, 200, 1, alpha=0.1, phi=0.05)[:3] for count in (100, 1000)], True
    for rho in ("pooled", "own"):
        seconds = np.empty((3, 2))
        for turn, size in np.ndindex(seconds.shape):
            (y, series, x), began = panels[size], process_time()
            fit = PanelPAR(y, series, x, rho=rho, alpha="own", spillover=True).fit("mle", "negbin")
            met &= fit.converged and bool(fit.bse.notna().any())
            seconds[turn, size] = process_time() - began
        small, large = seconds.min(axis=0)
        print(f"rho={rho}: 100 series {small:.2f} s, 1,000 series {large:.2f} s, {large / small:.1f} times")
        met &= large <= 12 * small
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"Peak memory of the process: {peak:.0f} MB")
    return bool(met and peak < 1024)


if __name__ == "__main__":
    parts = {"scale": scale, "pooling": pooling, "rotavirus": rotavirus}
    missed = [name for name in sys.argv[1:] or parts if not parts[name]()]
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)
