"""The backtest of the bundled count series, as the tables of docs/forecasts.md.

python -m benchmarks.backtest_examples
"""

from par_core.data.bundled import EXAMPLES
from par_core.data.preparing import prepare
from par_core.evaluation.backtest import rivals, run_backtest
from par_core.models.methods import FitOptions
from par_core.prose.backtest import backtest_verdict
from par_core.wording import listed, readable
from par_core.workspace.subject import model_for


def main() -> None:
    for example in EXAMPLES.values():
        data = prepare(example.table(), example.preparation)
        result, covariates = (
            run_backtest(model_for(data).sample, rivals(FitOptions(), ("hybrid", "kalman"), 1)),
            listed([readable(name) for name in data.exog.columns]),
        )
        print(f"### {example.title}\n\nCovariates: {covariates or 'none'}.")
        print(
            f"{backtest_verdict(result)}\n\n| Model | Log score | RPS | MAE | In the 90% interval |"
            "\n|---|--:|--:|--:|--:|"
        )
        for _, model, log_score, rps, error, covered, *note in result.table().itertuples(index=False):
            named = f"{model} ({note[0].rstrip('.').lower()})" if any(note) else model
            print(f"| {named} | {log_score:.3f} | {rps:.2f} | {error:.2f} | {covered:.0f}% |")
        print(flush=True)


if __name__ == "__main__":
    main()
