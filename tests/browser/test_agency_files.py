"""Files as agencies publish them reach a right fit by answering the Data page's questions."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from par_core import auto_fit
from par_core.workspace.saved import Analysis
from tests.data.agency import AWKWARD
from tests.serving import settle


@pytest.mark.parametrize(
    ("name", "answers"),
    [
        ("dates_across.csv", ["They are running totals"]),
        ("two_keys_totals.tsv", ["Keep Altersgruppe = 00+", "Leave out Gesamtland"]),
    ],
)
def test_answering_the_questions_gives_the_right_fit(visit, name, answers):
    page = visit("data?panel=Upload")
    page.set_viewport_size({"width": 1280, "height": 720})
    page.locator(".st-key-upload input[type=file]").set_input_files(AWKWARD / name)
    for answer in answers:
        button = page.get_by_role("button", name=answer)
        expect(button).to_be_visible()
        settle(page)
        button.click()
    rows = pd.read_csv(AWKWARD / f"{name[:-4]}.expected.csv")
    rows = rows[rows["series"] != "Gesamtland"]
    unknown = (rows["time"] == rows["time"].min()) & ("They are running totals" in answers)
    expect(page.locator(".st-key-finding")).to_contain_text(f"{rows['series'].nunique()} series")
    settle(page)
    for link in ("Next: check the model", "straight to the forecast"):
        expect(page.get_by_role("link", name=link)).to_be_in_viewport()

    page.set_viewport_size({"width": 1900, "height": 900})  # so that no page is folded into the menu
    settle(page)
    page.get_by_test_id("stTopNavLink").filter(has_text="Report").first.click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Save the analysis").click()
    fit = Analysis.from_json(download.value.path().read_bytes()).fit()
    counts = rows.set_index(pd.to_datetime(rows["time"]))["count"].mask(unknown.to_numpy())
    right = auto_fit(counts, series=rows["series"].to_numpy())
    assert fit.converged
    assert fit.params.to_dict() == pytest.approx(right.params.to_dict())
