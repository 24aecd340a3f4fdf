"""In Chromium: from a slider's move to the redrawn chart, and from a cold start to the first chart.

python -m benchmarks.responsiveness
"""

from pathlib import Path
from statistics import median
from time import perf_counter

from playwright.sync_api import Browser, Page

from benchmarks.timing import report
from tests.serving import chromium, server, settle

MINIMAL = Path(__file__).with_name("minimal_page.py")
PAGES = ("data", "backfitting", "compare")
MOVES = 25
COLD_STARTS = 5
LINES = ".js-plotly-plot .scatterlayer .js-line, .js-plotly-plot .errorbar path, .par-panels .line"

# Resolves, after the next paint, with the milliseconds from the key press to other lines in the first chart.
WATCH = """(selector) => {
    const drawn = () => [...document.querySelector('.js-plotly-plot, .par-panels')
        ?.querySelectorAll(selector) ?? []]
        .map(line => line.getAttribute('d')).join('');
    const before = drawn();
    window.redrawn = new Promise((resolve, reject) => document.addEventListener('keydown', () => {
        const began = performance.now();
        const look = () => drawn() && drawn() !== before
            ? requestAnimationFrame(() => resolve(performance.now() - began)) : requestAnimationFrame(look);
        look();
        setTimeout(() => reject(new Error('the chart was not redrawn')), 20000);
    }, {once: true, capture: true}));
}"""


def opened(browser: Browser, address: str) -> Page:
    page = browser.new_context(viewport={"width": 1280, "height": 720}).new_page()
    page.goto(address)
    page.wait_for_selector(LINES, state="attached", timeout=90_000)
    return page


def move(page: Page) -> float:
    """Every move goes to a new ρ, so nothing comes from a cache."""
    settle(page)
    page.evaluate(WATCH, LINES)
    page.get_by_role("slider").first.press("ArrowLeft")
    return float(page.evaluate("window.redrawn"))


def cold_start(browser: Browser, script: Path | str) -> float:
    began = perf_counter()
    with server(script=script) as (address, _):
        page = opened(browser, address)
        took = perf_counter() - began
        page.context.close()
    return took


def main() -> None:
    with chromium() as browser:
        with server() as (ours, _), server(script=MINIMAL) as (minimal, _):
            pages = [opened(browser, address) for address in (minimal, *(f"{ours}/{name}" for name in PAGES))]
            rounds = [[move(page) for page in pages] for _ in range(MOVES)]
            for page in pages:
                page.context.close()
        base, *times = (median(column) for column in zip(*rounds, strict=True))
        for name, time in zip(PAGES, times, strict=True):
            report(
                f"Slider to chart, {name}",
                f"{time:.0f} ms against {base:.0f}: ×{time / base:.2f}",
                "×2",
                time <= 2 * base,
            )

        rounds = [[cold_start(browser, script) for script in (MINIMAL, "app.py")] for _ in range(COLD_STARTS)]
        base, time = (median(column) for column in zip(*rounds, strict=True))
        report(
            "Cold start to first chart",
            f"{time:.1f} s against {base:.1f}: ×{time / base:.2f}",
            "×2",
            time <= 2 * base,
        )


if __name__ == "__main__":
    main()
