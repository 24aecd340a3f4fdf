"""How often 90% forecast intervals hold the count that follows, 1 and 12 steps ahead.

python -m benchmarks.forecast_coverage [REPLICATES]
"""

import sys

import numpy as np

from benchmarks.timing import report
from par_core import PAR, Scenario

LENGTH, STEPS, LEVEL = 200, 12, 0.9
LOWEST, HIGHEST = 0.87, 0.94
# Method, family and the α of the data.
MODELS = (
    ("hybrid", "poisson", 0.0),
    ("kalman", "poisson", 0.0),
    ("mle", "poisson", 0.0),
    ("hybrid", "negbin", 0.1),
    ("mle", "negbin", 0.1),
)


def coverage(method: str, family: str, alpha: float, rho: float, replicates: int) -> tuple[float, float]:
    """At the first and the last step, with the true future covariate. Every replicate counts."""
    scenario = Scenario(rho=rho, delta=0.5, level=100, alpha=alpha, length=LENGTH + STEPS)
    counts, exog = scenario.draw(np.random.default_rng(0), replicates)
    inside = np.zeros(STEPS)
    for seed, (y, x) in enumerate(zip(counts, exog[:, 0], strict=True)):
        forecast = PAR(y[:LENGTH], x[:LENGTH]).fit(method, family).forecast(STEPS, x[LENGTH:], LEVEL, seed)
        inside += (forecast["lower"].to_numpy() <= y[LENGTH:]) & (y[LENGTH:] <= forecast["upper"].to_numpy())
    return inside[0] / replicates, inside[-1] / replicates


def main(replicates: int) -> bool:
    verdicts = []
    for method, family, alpha in MODELS:
        for rho in (0.2, 0.6):
            first, last = coverage(method, family, alpha, rho, replicates)
            verdicts.append(min(first, last) >= LOWEST and max(first, last) <= HIGHEST)
            figure = f"{first:.1%} at 1 step, {last:.1%} at {STEPS}"
            report(f"{method}, {family}, ρ = {rho}", figure, f"{LOWEST:.0%} to {HIGHEST:.0%}", verdicts[-1])
    return all(verdicts)


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if sys.argv[1:] else 1000))
