import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests import serving


def test_rotavirus_from_the_headline_to_the_totals_forecast(visit):
    page = visit("many_series?data=rotavirus")
    headline = page.locator(".st-key-finding")
    expect(headline).to_contain_text(re.compile("Of the 5 series.*over the next 12 months"))
    assert headline.inner_text().count("ρ") == 0
    page.get_by_role("spinbutton", name="Periods ahead").fill("3")
    page.keyboard.press("Enter")
    expect(headline).to_contain_text("over the next 3 months")
    serving.settle(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download every series' forecast").click()
    means = pd.read_csv(download.value.path()).groupby("Series")["Mean"].sum()
    quoted = float(re.search(r"expect about ([\d,]+)", headline.inner_text())[1].replace(",", ""))
    assert len(means) == 6
    assert [means["Total"], means.drop("Total").sum()] == pytest.approx([quoted] * 2, rel=0.005)

    table = page.get_by_test_id("stDataFrame")
    last_row = {"x": 60, "y": 35 * 5.5}
    table.hover(position=last_row)
    serving.settle(page)  # the grid ignores a click that comes with the pointer's first move
    table.click(position=last_row, delay=80)
    expect(page.get_by_role("combobox", name=re.compile("Chart of"))).to_have_value("70+")
