"""Our fits beside hhh4 of R's surveillance package, and how they grow with the data.

python -m benchmarks.speed [single] [study] [length] [panel]
"""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter, sleep

import pandas as pd
import psutil

from benchmarks.timing import peak_megabytes, report, seconds
from par_core import PAR, PanelPAR, Scenario
from par_core.models.methods import METHODS, PANEL_METHODS

SAMPLES = 10
REPEATS = 20
STUDY_FITS = 54 * 200 * 2


def fit(frame: pd.DataFrame, method: str) -> pd.Series:
    """From pandas objects to labelled estimates, input checks included."""
    y, exog = frame["y"], frame[["x"]]
    model = PanelPAR(y, frame["series"], exog) if "series" in frame else PAR(y, exog)
    return model.fit(method).params


def has_hhh4() -> bool:
    check = ["Rscript", "-e", "library(surveillance)"]
    return bool(shutil.which("Rscript")) and subprocess.run(check, capture_output=True).returncode == 0


@contextmanager
def baseline(frame: pd.DataFrame, use_r: bool) -> Iterator[Callable[[], float]]:
    """A function that times the baseline on this sample."""
    if not use_r:
        import statsmodels.api as sm

        x = sm.add_constant(frame[["x"]])
        yield lambda: seconds(lambda: sm.GLM(frame["y"], x, sm.families.Poisson()).fit(), REPEATS)
        return
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(file := Path(folder, "sample.csv"))
        command = ["Rscript", str(Path(__file__).with_name("hhh4.R")), str(file)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as r:

            def time_hhh4() -> float:
                assert r.stdin and r.stdout
                print(REPEATS, file=r.stdin, flush=True)
                time, rho = map(float, r.stdout.readline().split())
                assert abs(rho - fit(frame, "mle")["rho1"]) < 1e-3, "hhh4 fitted another model"
                return time

            yield time_hhh4


def single() -> float:
    """Returns the baseline's time. The rivals take turns, so that a busy moment slows them all."""
    use_r, targets = has_hhh4(), {"mle": 6, "hybrid": 3, "kalman": 1}
    times: dict[str, list[float]] = {name: [] for name in ("baseline", *targets)}
    for seed in range(SAMPLES):
        frame = Scenario().simulate(seed)
        y, exog = frame["y"], frame[["x"]]
        with baseline(frame, use_r) as time_baseline:
            time_baseline()  # R compiles its functions on first use
            for _ in range(3):
                times["baseline"].append(time_baseline())
                for method in targets:
                    work = partial(lambda *given: PAR(*given[:2]).fit(given[2]).params, y, exog, method)
                    times[method].append(seconds(work, REPEATS))
    name = "hhh4" if use_r else "statsmodels' Poisson GLM (the targets are set against hhh4, which is absent)"
    print(f"Baseline: {name}, {1000 * median(times['baseline']):.1f} ms a fit at length 200")
    for method, target in targets.items():
        ratio = median(theirs / ours for theirs, ours in zip(times["baseline"], times[method], strict=True))
        figure = f"{1000 * median(times[method]):.2f} ms, {ratio:.1f} times faster"
        report(f"One {method} fit", figure, f"{target} times", ratio >= target)
    return median(times["baseline"])


def study(baseline_seconds: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--methods", "hybrid,kalman", "--jobs", "2", "--out", str(Path(folder, "study.csv"))]
        began, largest = perf_counter(), 0
        run = psutil.Popen(
            [sys.executable, "-m", "par_ui", "study", "single", *flags], stdout=subprocess.DEVNULL
        )
        while run.poll() is None:
            try:
                largest = max(
                    largest, *(each.memory_info().rss for each in (run, *run.children(recursive=True)))
                )
            except psutil.Error:
                continue
            sleep(0.05)
        took = perf_counter() - began
    assert run.returncode == 0
    ratio = STUDY_FITS * baseline_seconds / took
    report(
        f"single study, {STUDY_FITS:,} fits, 2 cores",
        f"{took:.1f} s, {ratio:.0f} times faster",
        "7 times",
        ratio >= 7,
    )
    report("  its largest process", f"{largest / 1e6:.0f} MB", "under 1 GB", largest < 1e9)


def growth(name: str, small: Scenario, large: Scenario, methods: tuple[str, ...]) -> None:
    frames = small.simulate(1), large.simulate(1)
    for method in methods:
        works = [partial(fit, frame, method) for frame in frames]
        rounds = [[seconds(work) for work in works] for _ in range(7)]
        short, long = (median(column) for column in zip(*rounds, strict=True))
        little, much = map(peak_megabytes, works)
        figure = f"time ×{long / short:.1f} ({long:.2f} s), memory ×{much / little:.1f} ({much:.0f} MB)"
        met = long / short <= 12 and much / little <= 12 and much < 1000
        report(f"{name}, {method}", figure, "×12, under 1 GB", met)


def main(parts: list[str]) -> None:
    if "single" in parts or "study" in parts:
        baseline_seconds = single()
        if "study" in parts:
            study(baseline_seconds)
    if "length" in parts:
        growth("Length 100,000 / 10,000", Scenario(length=10_000), Scenario(length=100_000), tuple(METHODS))
    if "panel" in parts:
        small, large = (Scenario(n_series=count, level_sd=10) for count in (100, 1000))
        growth("1,000 / 100 series", small, large, PANEL_METHODS)


if __name__ == "__main__":
    main(sys.argv[1:] or ["single", "study", "length", "panel"])
