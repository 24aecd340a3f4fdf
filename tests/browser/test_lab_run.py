import time

import psutil
from playwright.sync_api import expect

from tests import serving


def test_run_a_study_click_a_scenario_and_leave_no_workers(page):
    with serving.server() as (address, process):
        page.goto(f"{address}/simulation_lab?study=grid&grid_rho=0.3,0.7&grid_length=60&replicates=10")
        page.get_by_role("button", name="Run the study").click()
        expect(page.get_by_text("All 40 fits converged")).to_be_visible(timeout=120_000)
        expect(page.get_by_role("button", name="Run the study")).to_be_visible()
        serving.settle(page)
        cell = page.locator(".scatterlayer .point").nth(1)
        cell.hover(force=True)
        expect(page.locator(".hovertext")).to_be_visible()  # Plotly clicks on the point that it has labelled
        serving.settle(page)
        page.mouse.down()
        serving.next_frames(page)
        page.mouse.up()
        expect(page.get_by_role("heading", name="Backfitting", exact=True)).to_be_visible()
        serving.settle(page)
        assert "rho=0.7" in page.url and "length=60" in page.url

        server = psutil.Process(process.pid)
        children = server.children(recursive=True)
        assert any(child.nice() > server.nice() for child in children)

    deadline = time.monotonic() + 60  # the server was killed, with no chance to tidy up
    while any(map(_alive, children)):
        assert time.monotonic() < deadline
        time.sleep(0.1)


def _alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
