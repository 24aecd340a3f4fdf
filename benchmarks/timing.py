"""What the benchmarks share."""

import tracemalloc
from collections.abc import Callable
from statistics import median
from time import perf_counter


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median time of one call."""
    times = []
    for _ in range(repeats):
        began = perf_counter()
        work()
        times.append(perf_counter() - began)
    return median(times)


def peak_megabytes(work: Callable[[], object]) -> float:
    """The most memory that Python and NumPy held at once during one call."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def report(name: str, figure: str, target: str, met: bool) -> None:
    print(f"{name:<44} {figure:<46} {target:<22} {'met' if met else 'MISSED'}", flush=True)
