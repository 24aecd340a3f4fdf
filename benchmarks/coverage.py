"""How often the 95% intervals for ρ and δ hold the truth.

python -m benchmarks.coverage [REPLICATES]
"""

import sys

import numpy as np
import pandas as pd

from benchmarks.timing import report
from par_core import PAR, Scenario


def coverage(scenario: Scenario, replicates: int, **options: str) -> pd.Series:
    """Percent covered, by parameter. A fit without an interval counts as a miss."""
    counts, exog = scenario.draw(np.random.default_rng(0), replicates)
    truth, hits = scenario.truth, []
    for y, x in zip(counts, exog, strict=True):
        bounds = PAR(y, x[0]).fit(**options).conf_int().reindex(truth.index)  # type: ignore[arg-type]
        hits.append((bounds["lower"] <= truth) & (truth <= bounds["upper"]))
    return 100 * pd.DataFrame(hits).mean()


def main(replicates: int) -> None:
    cases = [(0.0, {"method": method}, 92) for method in ("hybrid", "kalman", "mle")]
    for choice in ({"family": "negbin"}, {"errors": "robust"}):
        cases += [(0.1, {"method": method, **choice}, 91) for method in ("hybrid", "mle")]
    for alpha, options, least in cases:
        for rho in (0.2, 0.6):
            covered = coverage(Scenario(rho=rho, alpha=alpha), replicates, **options)[["rho1", "x"]]
            name, figure = (
                f"{', '.join(options.values())}: α {alpha}, ρ {rho}",
                "ρ {:.1f}%, δ {:.1f}%".format(*covered),
            )
            if "errors" in options:  # for information: robust errors have no target
                print(f"{name:<44} {figure}")
            else:
                report(name, figure, f"{least}-98%", bool(covered.between(least, 98).all()))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
