"""In Chromium: six nudges of a slider on a page that takes long, and then the tab is closed.

python -m benchmarks.abandoned
"""

from time import perf_counter, sleep

import psutil

from benchmarks.timing import report
from tests.serving import chromium, server

LINK = "compare?length=20000&n_series=5&rho=0.95&methods=hybrid,corrected"
NUDGES, BETWEEN = 6, 3
IDLE, WINDOW, PATIENCE = 0.05, 1.0, 60


def busy_threads(process: psutil.Process) -> int:
    """How many use more than `IDLE` of a core, over the next `WINDOW` seconds."""
    before = {thread.id: thread.user_time + thread.system_time for thread in process.threads()}
    sleep(WINDOW)
    return sum(
        thread.user_time + thread.system_time - before.get(thread.id, 0) > IDLE * WINDOW
        for thread in process.threads()
    )


def main() -> None:
    with chromium() as browser, server() as (address, running):
        process, page = psutil.Process(running.pid), browser.new_page()
        page.goto(f"{address}/{LINK}")
        slider = page.get_by_role("slider").first
        slider.wait_for(timeout=90_000)
        for _ in range(NUDGES):
            slider.press("ArrowLeft")
            page.wait_for_timeout(1000 * BETWEEN)
        working, bars = busy_threads(process), page.get_by_role("progressbar").count()
        page.close()
        closed, took = perf_counter(), 0.0
        while busy_threads(process) and took < PATIENCE:
            took = perf_counter() - closed
        report("Threads at work after the nudges", str(working), "one", working == 1)
        report("Progress bars in view", str(bars), "one", bars == 1)
        report("From the closed tab to an idle server", f"{took:.0f} s, to the next second", "5 s", took <= 5)
        print(f"The server then holds {process.memory_info().rss / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
