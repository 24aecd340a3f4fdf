import io
import os
import re
import subprocess
import sys
import zipfile

import pandas as pd
from playwright.sync_api import expect

from par_core import Scenario
from par_core.data.export import to_workbook
from par_ui.navigation import PAGES, SELF_CONTAINED
from tests.paths import EXAMPLES, ROOT
from tests.serving import server, settle, unfold

SHOWN = "main => main.textContent + [...main.querySelectorAll('input')].map(box => box.value).join()"


def finding(page):
    return page.locator(".st-key-finding")


def go(page, title):
    settle(page)  # or a run that is under way may still change the address
    page.get_by_test_id("stTopNavLink").filter(has_text=title).first.click()
    expect(page.locator("h1")).to_contain_text("PAR Lab" if title == "Start" else title)
    settle(page)


def send(page, name, content, uploader="upload"):
    expect(page.locator(f".st-key-{uploader}")).to_be_visible()
    settle(page)
    page.locator(f".st-key-{uploader} input[type=file]").set_input_files(
        {"name": name, "mimeType": "text/plain", "buffer": content}
    )


def choose(page, key, option):
    settle(page)
    box = page.locator(f".st-key-{key} input")
    box.evaluate("box => box.scrollIntoView({block: 'center'})")
    settle(page)  # scrolling would close an open list
    box.click()
    page.get_by_role("option", name=option, exact=True).click()
    page.keyboard.press("Escape")
    settle(page)


def saved(page, label):
    with page.expect_download() as download:
        page.get_by_role("button", name=label).click()
    return download.value.path().read_bytes()


def test_moving_rho_changes_the_fit_on_every_page(visit):
    page = visit("backfitting")
    before = page.locator(".par-panels .dots").first.get_attribute("d")
    page.get_by_role("slider", name="ρ, the carry-over").press("ArrowLeft")
    expect(page.locator(".par-panels .dots").first).not_to_have_attribute("d", before)
    go(page, "Compare")
    expect(finding(page)).to_contain_text("the truth is 0.59")


def test_uploads_of_every_kind_reach_the_comparison(visit):
    page, road = visit("data"), (EXAMPLES / "road_deaths.csv").read_bytes()
    page.get_by_text("Upload", exact=True).click()
    send(page, "broken.csv", road.replace(b"1969-05,119", b"1969-05,lots"))
    expect(page.get_by_text("Row 6, column 'drivers_killed', is 'lots'")).to_be_visible()
    expect(finding(page)).to_contain_text("Upload a table")
    forms = {
        "road_deaths.csv": road,
        "book.xlsx": to_workbook({"Figures": pd.read_csv(io.BytesIO(road), parse_dates=["month"])}),
        "german.csv": b"Verkehrstote\n\n" + road.replace(b",", b";").replace(b".", b","),
    }
    for name, content in forms.items():
        send(page, name, content)
        expect(finding(page)).to_contain_text(f"{name}: 192 months from Jan 1969 to Dec 1984")
    for covariate in ("petrol_price", "seatbelt_law"):
        choose(page, "column_covariates", covariate)
    choose(page, "method_choice", "Hybrid")
    unfold(page, "More of the model")
    page.locator(".st-key-harmonics input").fill("0")  # the reference fit has no seasons
    page.keyboard.press("Enter")
    settle(page)
    go(page, "Compare")
    expect(finding(page)).to_contain_text(re.compile(r"Kalman filter agree on ρ \(.* and 0\.547\)"))
    expect(page.get_by_text("higher peak at ρ = 0.02")).to_be_visible()


def test_rotavirus_and_price_files_reach_a_panel_fit(visit):
    page = visit("many_series")
    page.get_by_role("button", name="Open the rotavirus example").click()
    expect(finding(page)).to_contain_text("5 series")
    expect(page.get_by_role("combobox", name="Chart of")).to_have_value("00-04")
    go(page, "Data")
    page.get_by_text("Prices", exact=True).click()
    settle(page)
    files = [EXAMPLES / "prices" / name for name in ("sp500.csv", "nasdaq.csv")]
    page.locator(".st-key-price_files input[type=file]").set_input_files(files)
    expect(finding(page)).to_contain_text("2 series over 72 months")
    go(page, "Many series")
    expect(finding(page)).to_contain_text("2 series")
    page.get_by_role("combobox", name="Chart of").click()
    expect(page.get_by_role("option", name="nasdaq", exact=True)).to_be_visible()


def test_names_stay_text_on_every_page_and_in_the_workbook(visit):
    names = {"S1": "<b>bold</b>", "S2": "=1+1", "S3": "[a](x) **b**"}
    covariate, count = "<img src=x> :red[r] www.a.io", "<i>n</i> $x$ `c`"
    frame = (
        Scenario(length=60, n_series=3)
        .simulate(1)
        .replace({"series": names})
        .rename(columns={"x": covariate, "y": count})
    )
    markup = "a[href$='x'], a[href*='a.io'], img[src='x'], .katex, p code,"
    markup += " :is(b, strong, i, tspan):text-matches('^(bold|b|n)$')"
    page = visit("data")
    page.get_by_text("Upload", exact=True).click()
    send(page, "**file**.csv", frame.to_csv(index=False).encode())
    expect(finding(page)).to_contain_text("**file**.csv: 3 series")
    choose(page, "column_covariates", covariate)
    for name, title in PAGES.items():
        if name not in SELF_CONTAINED:
            go(page, title)
            assert page.locator(markup).count() == 0, name
            assert re.search(
                "<i>n</i>|<b>bold</b>|<img src=x>", page.get_by_test_id("stMain").evaluate(SHOWN)
            ), name

    go(page, "Report")
    book = zipfile.ZipFile(io.BytesIO(saved(page, "All tables")))
    assert b">=1+1<" in book.read("xl/sharedStrings.xml")
    assert not any(b"<f>" in book.read(part) for part in book.namelist())


def test_an_installed_wheel_serves_a_linked_page_from_an_empty_folder(page, tmp_path):
    site, empty = tmp_path / "site", tmp_path / "empty"
    empty.mkdir()
    install = ["install", "-q", "--no-deps", "--no-index", "--no-build-isolation", "--target", site, ROOT]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    parlab = [sys.executable, str(site / "bin" / "parlab"), "--port"]
    with server(parlab, empty, environment={**os.environ, "PYTHONPATH": str(site)}) as (address, _):
        page.goto(f"{address}/compare?data=strikes&methods=hybrid,mle&present=1")
        settle(page)
        expect(finding(page)).to_contain_text(re.compile(r"Maximum likelihood agree on ρ \(.* and 0\.472\)"))
        expect(page.get_by_test_id("stTopNavLink").first).to_have_text("Start")
        assert page.evaluate("getComputedStyle(document.querySelector('.stApp')).color") == "rgb(26, 31, 39)"
        assert page.evaluate("getComputedStyle(document.documentElement).fontSize") == "21px"
        expect(page.get_by_role("slider")).to_have_count(0)
