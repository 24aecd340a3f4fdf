"""From a file to next month's total, with its holidays."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.serving import settle


def test_an_upload_reaches_next_months_total_with_holidays_in_six_clicks(visit, tmp_path):
    import holidays

    days = pd.date_range("2022-01-01", "2025-11-30")
    closed = np.isin(days.date, list(holidays.US(years=range(2022, 2026))))
    means = np.where(closed, 100, 1000)
    riders = pd.Series(np.random.default_rng(0).poisson(means), days.rename("date"), name="riders")
    riders[:"2025-10-31"].to_csv(file := tmp_path / "riders.csv")
    page = visit("data?panel=Upload")
    finding = page.locator(".st-key-finding")
    page.locator("input[type=file]").first.set_input_files(file)  # one to browse, and one to choose the file
    expect(finding).to_contain_text("riders.csv")
    settle(page)
    for button in (
        page.get_by_role("link", name="Forecast", exact=True),
        page.get_by_role("button", name="Use holidays: United States"),
        page.get_by_text("Totals", exact=True),
        page.get_by_role("button", name="Look ahead to the end of next month"),
    ):
        button.click()
        settle(page)
    expect(finding).to_contain_text(re.compile(r"about [\d,]+ for November 2025"))
    total = int(re.search(r"about ([\d,]+)", finding.inner_text())[1].replace(",", ""))
    assert total == pytest.approx(
        means[-30:].sum(), rel=0.015
    )  # without its two holidays it would be 6% more
