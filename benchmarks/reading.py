"""Reading 1,000,000 rows against 100,000, dates across against long form, and how soon a file past a limit is refused.

python -m benchmarks.reading
"""

import io
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.timing import report
from par_core import InputError, read_counts

# A process of its own, since much of the memory is Arrow's and Python's tracer cannot see it.
MEASURE = """
import resource, sys, time
from par_core import read_counts
read_counts(b"date,n\\n2020-01-01,3\\n2020-01-02,5\\n")
before, began = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
read_counts(sys.argv[1], covariates="x")
print(time.process_time() - began, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1000)
"""
STRAY = """
import contextlib, resource, sys, time
from par_core import InputError, read_counts
began = time.perf_counter()
with contextlib.suppress(InputError):
    read_counts(sys.argv[1])
peaks = (resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
print(time.perf_counter() - began, max(peaks) / 1000)
"""
AWKWARD = Path(__file__).parents[1] / "tests" / "fixtures" / "awkward"


def frame(rows: int) -> pd.DataFrame:
    rng, times = np.random.default_rng(0), pd.date_range("2000-01-01", periods=rows, freq="min")
    return pd.DataFrame({"time": times, "cases": rng.poisson(50, rows), "x": rng.normal(size=rows).round(4)})


def growth(name: str, write: Callable[[pd.DataFrame, Path], object]) -> None:
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        for rows in (100_000, 1_000_000):
            write(frame(rows), file := Path(folder, "counts"))
            # Through a shell that forks, so that the child does not inherit this process's peak memory.
            command = ["sh", "-c", '"$0" "$@"; exit', sys.executable, "-c", MEASURE, str(file)]
            costs.append([float(part) for part in subprocess.check_output(command).split()])
    (short, little), (long, much) = costs
    figure = f"time ×{long / short:.1f} ({long:.1f} s), memory ×{much / little:.1f} ({much:.0f} MB)"
    report(f"1,000,000 / 100,000 rows, {name}", figure, "×12", long / short <= 12 and much / little <= 12)


def refusal(name: str, content: bytes, **options: Any) -> None:
    began, refused = process_time(), False
    try:
        read_counts(content, **options)
    except InputError:
        refused = True
    took = process_time() - began
    report(f"Refusing {name}", f"{took:.2f} s", "2 s", refused and took <= 2)


def both_ways(series: int, dates: int) -> tuple[bytes, bytes]:
    """The same cells with the dates across the columns, and in long form."""
    days = pd.date_range("2000-01-01", periods=dates, name="date").astype(str)
    names = pd.Index([f"s{number}" for number in range(series)], name="place")
    wide = pd.DataFrame(np.random.default_rng(0).poisson(50, (series, dates)), names, days)
    return wide.to_csv().encode(), wide.stack().rename("cases").to_csv().encode()  # type: ignore[call-overload]


def dates_across(series: int, dates: int) -> None:
    took = []
    for content in both_ways(series, dates):
        began = process_time()
        assert len(read_counts(content).counts) == series * dates
        took.append(process_time() - began)
    figure = f"×{took[0] / took[1]:.1f} ({took[0]:.1f} s against {took[1]:.1f} s)"
    report(f"{series:,} series by {dates:,} dates, across / long", figure, "×3", took[0] <= 3 * took[1])


def stray_cell() -> None:
    """The memory is the peak of the reading process or of the one that parses the workbook."""
    command = ["sh", "-c", '"$0" "$@"; exit', sys.executable, "-c", STRAY, str(AWKWARD / "stray_cell.ods")]
    took, memory = map(float, subprocess.check_output(command).split())
    report(
        "Refusing an ods with a far-off cell",
        f"{took:.2f} s, {memory:.0f} MB",
        "2 s, 500 MB",
        took <= 2 and memory <= 500,
    )


def main() -> None:
    stray_cell()
    dates_across(1000, 1000)
    dates_across(100, 10_000)
    refusal("3,000 series by 1,000 dates", both_ways(3000, 1000)[0])
    growth("CSV", lambda table, file: table.to_csv(file, index=False))
    growth("Parquet", lambda table, file: table.to_parquet(file))
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/worksheets/sheet1.xml", b" " * (501 * 1024**2))
    refusal("51 MB", b"1,2\n" * (13 * 1024**2))
    refusal("501 MB unpacked", archive.getvalue())
    refusal("1,100,000 rows", frame(1_100_000).to_csv(index=False).encode())
    refusal("gaps that fill 9,000,000 rows", b"t,n\n1,4\n2,5\n3,9\n9000000,2\n")
    for periods in (10, 99):
        panel = frame(10_001 * periods).assign(
            time=lambda f: f.index // 10_001, id=lambda f: f.index % 10_001
        )
        refusal(f"10,001 series of {periods}", panel.to_csv(index=False).encode(), series="id")
    refusal(
        "201 covariates", frame(1_000_000).to_csv(index=False).encode(), covariates=list(map(str, range(201)))
    )


if __name__ == "__main__":
    main()
