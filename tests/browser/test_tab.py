"""What survives a reload, Back, and closing the tab."""

import os
import sys
import time

import pytest
from playwright.sync_api import expect

from par_ui.widgets.tab import MOST_CELLS
from tests.browser.test_main_job import finding, go, send
from tests.paths import EXAMPLES
from tests.serving import server, settle

ROADS = (EXAMPLES / "road_deaths.csv").read_bytes()

# The dashboard, with a thread that keeps writing down how many tables, samples and uploaded files it holds.
# It runs on a Streamlit in which the names that match a pattern have been changed.
WATCHED = """
import importlib.machinery, pathlib, re, sys, threading, time, weakref

gone, renamed = sys.argv[2], set()
usual = importlib.machinery.SourceFileLoader.get_code
def get_code(loader, module):
    if module.startswith("streamlit.") and (names := re.findall(gone, text := loader.get_source(module))):
        renamed.update(names)
        return compile(re.sub(gone, lambda name: name[0] + "_gone", text), loader.path, "exec")
    return usual(loader, module)
importlib.machinery.SourceFileLoader.get_code = get_code

from streamlit.runtime import Runtime
from streamlit.web.cli import main
from par_core.data.table import Table
from par_core.models.sample import Sample

assert renamed == set(gone.split("|"))
held, port, alive = pathlib.Path(sys.argv[1]), sys.argv[3], weakref.WeakValueDictionary()
for kind in (Table, Sample):
    def made(self, *given, make=kind.__init__, **named):
        make(self, *given, **named)
        alive[id(self)] = self
    kind.__init__ = made

def watch():
    while not time.sleep(0.1):
        if Runtime.exists():
            files = sum(map(len, Runtime.instance().uploaded_file_mgr.file_storage.copy().values()))
            held.write_text(f"{len(alive)} objects, {files} files")

threading.Thread(target=watch, daemon=True).start()
main(["run", "app.py", "--server.port", port])
"""


def test_an_upload_survives_a_reload_and_back_goes_to_the_last_page(visit, address):
    page = visit("?rho=0.5&seed=nonsense")
    page.get_by_role("slider", name="ρ, the carry-over").press("ArrowLeft")
    page.wait_for_url("**rho=0.49")
    settle(page)
    page.get_by_role("link", name="Bring your data").click()
    send(page, "mine.csv", ROADS)
    expect(finding(page)).to_contain_text("mine.csv")
    go(page, "Report")
    page.get_by_label("Title").fill("For the board")
    page.get_by_label("Title").press("Enter")
    settle(page)
    assert page.url == f"{address}/report?data=own"
    before = finding(page).inner_text()

    page.reload()
    expect(page.get_by_label("Title")).to_have_value("For the board")
    expect(finding(page)).to_have_text(before)
    for title in ("Data", "PAR Lab"):
        settle(page)
        page.go_back()
        expect(page.locator("h1")).to_contain_text(title)
    settle(page)
    page.go_back()
    assert page.url == "about:blank"


def test_data_too_large_for_the_tab_are_named_as_lost_and_no_others_stand_in(visit):
    page, columns = visit("data?panel=Upload"), 150
    send(page, "small.csv", ROADS)
    expect(finding(page)).to_contain_text("small.csv")
    rows = (f"{t},{t * t % 11}" + ",x" * columns for t in range(MOST_CELLS // columns))
    heading = ",".join(["t", "cases", *(f"note {place}" for place in range(columns))])
    send(page, "large.csv", "\n".join([heading, *rows]).encode())
    expect(finding(page)).to_contain_text("large.csv", timeout=90_000)
    settle(page)
    page.reload()
    expect(finding(page)).to_contain_text("Reloading the page lost large.csv")
    expect(page.get_by_role("button", name="Open a saved analysis")).to_be_visible()
    page.get_by_role("button", name="Go on with simulated counts").click()
    expect(finding(page)).to_contain_text("Simulated counts")


@pytest.mark.parametrize("gone", ["get_app_session", "_session_mgr|_storage_lock|_client_state"])
def test_the_first_visitors_upload_is_freed_though_nobody_else_comes(browser, tmp_path, gone):
    held = tmp_path / "held"

    def comes_to(wanted):
        deadline = time.monotonic() + 90
        while not (text := held.read_text()).endswith(wanted) and time.monotonic() < deadline:
            time.sleep(0.1)
        return text

    hasty = {**os.environ, "STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "2"}
    with server([sys.executable, "-c", WATCHED, str(held), gone], environment=hasty) as (address, _):
        with browser.new_context() as context:
            page = context.new_page()
            page.goto(f"{address}/data?panel=Upload")
            send(page, "mine.csv", ROADS)
            expect(finding(page)).to_contain_text("mine.csv")
            settle(page)
            assert int(comes_to(" 1 files").split()[0]) >= 2
        assert comes_to("0 objects, 0 files") == "0 objects, 0 files"
