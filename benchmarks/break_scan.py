"""False alarms and power of the break scan, at the 5% level.

python -m benchmarks.break_scan [SERIES]
"""

import sys

import numpy as np

from benchmarks.timing import report
from par_core import PAR, Change, Scenario


def alarms(scenario: Scenario, series: int) -> float:
    """The percentage of series in which the scan finds a break."""
    counts, exog = scenario.draw(np.random.default_rng(0), series)
    fits = (PAR(y, x[0]).fit("mle") for y, x in zip(counts, exog, strict=True))
    return 100 * float(np.mean([fit.find_break(seed).found for seed, fit in enumerate(fits)]))


def main(series: int) -> None:
    for alpha in (0.0, 0.02, 0.1):
        rate = alarms(Scenario(rho=0.2, length=300, alpha=alpha), series)
        report(f"No break, α = {alpha}", f"{rate:.1f}% of {series}", "at most 8%", rate <= 8)
    rate = alarms(Scenario(rho=0.2, length=300, change=Change(0.95, 0.25)), series)
    report("0.2 to 0.95 over a quarter", f"{rate:.1f}% of {series}", "at least 90%", rate >= 90)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400)
