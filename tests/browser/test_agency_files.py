"""Files as agencies publish them reach a right fit by answering the Data page's questions."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from par_core import PanelPAR
from tests.data.agency import AWKWARD
from tests.serving import settle


@pytest.mark.parametrize(
    ("name", "answers", "left_out"),
    [
        ("dates_across.csv", ["They are running totals"], lambda rows: rows["time"] == rows["time"].min()),
        (
            "two_keys_totals.tsv",
            ["Keep Altersgruppe = 00+", "Leave out Gesamtland"],
            lambda rows: rows["series"] == "Gesamtland",
        ),
    ],
)
def test_answering_the_questions_gives_the_right_fit(visit, name, answers, left_out):
    page = visit("data?panel=Upload")
    page.set_viewport_size({"width": 1280, "height": 720})
    page.locator(".st-key-upload input[type=file]").set_input_files(AWKWARD / name)
    for answer in answers:
        button = page.get_by_role("button", name=answer)
        expect(button).to_be_visible()
        settle(page)
        button.click()
    rows = pd.read_csv(AWKWARD / f"{name[:-4]}.expected.csv")
    rows = rows[~left_out(rows)]
    expect(page.locator(".st-key-finding")).to_contain_text(f"{rows['series'].nunique()} series")
    settle(page)
    for link in ("Next: check the model", "straight to the forecast"):
        expect(page.get_by_role("link", name=link)).to_be_in_viewport()

    page.get_by_test_id("stTopNavLink").filter(has_text="Backfitting").first.click()
    expect(page.locator("h1")).to_contain_text("Backfitting")
    settle(page)
    shown = page.locator("tr").filter(has_text=re.compile(r"^\s*ρ")).first.locator("td").first.inner_text()
    right = PanelPAR(rows["count"].to_numpy(), rows["series"].to_numpy()).fit().params["rho1"]
    assert float(shown.replace("−", "-")) == pytest.approx(right, abs=1e-3)
