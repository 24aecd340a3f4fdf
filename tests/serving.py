"""A real server and a real Chromium, for the browser tests and the benchmarks."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SETTLE = Path(__file__).with_name("settle.js").read_text(encoding="utf-8")
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def find_chromium():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def server(command=None, cwd=ROOT, script="app.py", environment=os.environ):
    """Yields the address and the process. `command` is followed by a port number."""
    port = free_port()
    command = command or [sys.executable, "-m", "streamlit", "run", str(script), "--server.port"]
    environment = {**environment, "STREAMLIT_SERVER_HEADLESS": "true"}
    process = subprocess.Popen([*command, str(port)], cwd=cwd, env=environment, stdout=subprocess.DEVNULL)
    try:
        deadline = time.monotonic() + 90
        while True:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError("the server did not start")
            time.sleep(0.02)
        yield f"http://localhost:{port}", process
    finally:
        process.kill()
        process.wait()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)
        yield browser
        browser.close()


def settle(page, timeout=90):
    """Wait until every run that the page asked for is over, all it sent is drawn, and nothing moves."""
    assert page.evaluate(SETTLE, timeout * 1000), f"the page was still busy after {timeout} s"


def next_frames(page):
    """Wait until the page has laid out and painted whatever has just changed."""
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


def unfold(page, label):
    """Open an expander. Its contents slide in, and a click on them before they stop can miss."""
    page.get_by_text(label, exact=True).click()
    settle(page)
