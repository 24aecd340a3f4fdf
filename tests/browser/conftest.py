import os
import sys

import pytest
from playwright.sync_api import expect

from tests import serving

expect.set_options(timeout=60_000)
# The dashboard with one placebo date in place of ten, which no browser test reads.
QUICKER = """
import sys, par_ui, par_core.analysis.impact
from streamlit.web.cli import main
par_core.analysis.impact.PLACEBOS = 1
main(["run", "app.py", "--server.port", sys.argv[1]])
"""


@pytest.fixture(scope="session")
def browser():
    if serving.find_chromium() is None:
        if os.environ.get("CI"):
            pytest.fail("CI must run the browser tests, and Chromium is not installed")
        pytest.skip("Chromium is not installed")
    with serving.chromium() as running:
        yield running


@pytest.fixture(scope="session")
def address(browser):
    with serving.server([sys.executable, "-c", QUICKER]) as (url, _):
        yield url


@pytest.fixture
def page(browser):
    """A new visitor, who must load nothing from the internet and meet no exception."""
    context = browser.new_context(viewport={"width": 1280, "height": 900})
    context.set_default_timeout(60_000)
    tab, requests = context.new_page(), []
    tab.on("request", lambda request: requests.append(request.url))
    yield tab
    failures = tab.get_by_test_id("stException").count()
    context.close()
    assert failures == 0
    assert [
        url for url in requests if not url.startswith(("http://localhost:", "data:", "blob:", "file:"))
    ] == []


@pytest.fixture
def visit(page, address):
    """Open a link such as "compare?rho=0.2" and wait until it is drawn."""

    def go(link=""):
        page.goto(f"{address}/{link}")
        serving.settle(page)
        return page

    return go
