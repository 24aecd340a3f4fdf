"""Single fits today beside the same fits at an earlier commit, in CPU time.

python -m benchmarks.against_release [COMMIT]

Each version runs in a process of its own. They take turns, so that a busy machine slows both alike.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median, quantiles
from time import process_time

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "0fb3185"
FITS = ("mle", "hybrid", "kalman", "negbin", "auto_fit")
TURNS, SAMPLES = 30, 10


def serve() -> None:
    """Answer each fit's name on stdin with its seconds, from pandas objects to labelled estimates."""
    import par_core
    from par_core import PAR, Scenario, auto_fit

    print(Path(par_core.__file__).resolve().parents[1], flush=True)
    for name in map(str.strip, sys.stdin):
        scenario = Scenario(alpha=0.1 if name == "negbin" else 0.0)
        frames = [scenario.simulate(seed) for seed in range(2 if name == "auto_fit" else SAMPLES)]
        samples = [(frame["y"], frame[["x"]]) for frame in frames]
        arguments = ("mle", "negbin") if name == "negbin" else (name,)
        began = process_time()
        for counts, exog in samples:
            fit = auto_fit(counts, exog) if name == "auto_fit" else PAR(counts, exog).fit(*arguments)
            assert len(fit.params)
        print((process_time() - began) / len(samples), flush=True)


@contextmanager
def timer(tree: Path) -> Iterator[Callable[[str], float]]:
    """Times a fit by the code in this folder."""
    settings = {"PYTHONPATH": str(tree), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-P", __file__, "--serve"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=os.environ | settings
    ) as process:
        questions, answers = process.stdin, process.stdout
        assert questions and answers
        if Path(answers.readline().strip()) != tree.resolve():
            raise SystemExit(f"Could not import par_core from {tree}.")

        def seconds(name: str) -> float:
            print(name, file=questions, flush=True)
            return float(answers.readline())

        yield seconds


def compare(commit: str) -> None:
    archive = subprocess.run(["git", "archive", commit, "par_core"], cwd=ROOT, stdout=subprocess.PIPE)
    if archive.returncode:
        raise SystemExit(f"Could not export {commit}. Name a commit of this clone.")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        with timer(Path(folder)) as then, timer(ROOT) as now:
            print(f"{'Fit':<10}{commit + ', ms':>14}{'Now, ms':>10}{'Ratio':>8}  Its quartiles")
            for name in FITS:
                times: dict[Callable[[str], float], list[float]] = {then: [], now: []}
                for turn in range(TURNS + 1):
                    for version in (then, now) if turn % 2 else (now, then):
                        times[version].append(1000 * version(name))
                before, after = times[then][1:], times[now][1:]  # the first turn imports and fills caches
                low, ratio, high = quantiles(new / old for old, new in zip(before, after, strict=True))
                print(
                    f"{name:<10}{median(before):14.2f}{median(after):10.2f}{ratio:8.2f}  {low:.2f} to {high:.2f}"
                )


if __name__ == "__main__":
    if sys.argv[1:] == ["--serve"]:
        serve()
    else:
        compare(sys.argv[1] if sys.argv[1:] else RELEASE)
