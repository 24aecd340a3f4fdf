"""The backtest of the bundled examples, for docs/evidence/forecasts.md.

python -m benchmarks.backtest_examples
"""

from time import process_time

from par_core import backtest
from par_core.data.bundled import EXAMPLES
from par_core.data.preparing import prepare
from par_core.prose.backtest import backtest_verdict


def main() -> None:
    for example in EXAMPLES.values():
        data, began = prepare(example.table(), example.preparation), process_time()
        result = backtest(data.counts, data.exog, exposure=data.exposure, series=data.series)
        print(
            f"{example.title}, {process_time() - began:.1f} s. {backtest_verdict(result)}\n{result}\n",
            flush=True,
        )


if __name__ == "__main__":
    main()
