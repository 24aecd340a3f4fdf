"""The backtest of the bundled count series, as the tables of docs/forecasts.md.

python -m benchmarks.backtest_examples
"""

from importlib.resources import files

import pandas as pd

from par_core.analysis.backtest import backtest
from par_core.data.dataset import Dataset

# File, count, covariates and series.
EXAMPLES = (
    ("road_deaths", "drivers_killed", ["petrol_price", "seatbelt_law"], None),
    ("strikes", "strikes", ["output"], None),
    ("campylobacter_germany", "cases", ["humidity", "christmas"], None),
    ("rotavirus", "cases", ["sin_annual", "cos_annual"], "age_group"),
)


def main() -> None:
    for name, count, covariates, series in EXAMPLES:
        with (files("par_core.data") / "examples" / f"{name}.csv").open() as file:
            frame = pd.read_csv(file, index_col=0, parse_dates=True)
        names = frame[series] if series else None
        result = backtest(Dataset(name, frame[count].astype(float), frame[covariates], series=names))
        print(f"### `{name}.csv`, with {', '.join(f'`{covariate}`' for covariate in covariates)}\n")
        print(
            f"{result.verdict()}\n\n| Model | Log score | RPS | MAE | In the 90% interval |\n|---|--:|--:|--:|--:|"
        )
        for _, model, log_score, rps, error, covered, *note in result.table().itertuples(index=False):
            named = f"{model} ({note[0].rstrip('.').lower()})" if any(note) else model
            print(f"| {named} | {log_score:.3f} | {rps:.2f} | {error:.2f} | {covered:.0f}% |")
        print(flush=True)


if __name__ == "__main__":
    main()
