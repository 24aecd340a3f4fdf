"""From a file to an honest forecast, as a newcomer would go."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.paths import data_file
from tests.serving import settle


@pytest.mark.parametrize(("name", "count"), [("ecoli", "cases"), ("asthma", "presentations")])
def test_an_upload_reaches_a_forecast_in_three_clicks(visit, name, count):
    file, page = data_file(f"outside/{name}.csv"), visit("data?panel=Upload")
    page.locator("input[type=file]").set_input_files(file)  # one to browse, and one to choose the file
    expect(page.locator(".st-key-finding")).to_contain_text(f"{name}.csv")
    settle(page)
    page.get_by_test_id("stMain").get_by_role("link", name=re.compile("forecast", re.I)).first.click()
    expect(page.locator(".st-key-finding")).to_contain_text("90% interval")
    settle(page)
    assert "too narrow" not in page.get_by_test_id("stMain").inner_text()
    low, high = map(
        int, re.search(r"interval (\d+) to (\d+)", page.locator(".st-key-finding").inner_text()).groups()
    )
    assert pd.read_csv(file)[count].tail(12).between(low, high).mean() >= 0.75
