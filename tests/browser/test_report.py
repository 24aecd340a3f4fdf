"""The report as it is downloaded, previewed and printed."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from par_core import Model, Scenario
from par_core.data.bundled import EXAMPLES
from par_core.data.preparation import Preparation
from par_core.data.reader import read_table
from par_core.forecasting.plan import Plan, WhatIf
from par_core.reporting.report import LONGEST_NOTES, Report
from par_core.workspace.data_source import DataSource
from par_core.workspace.event import marked_event
from par_core.workspace.saved import Analysis
from tests.decks import headings, slides_of
from tests.paths import EXAMPLES as FOLDER
from tests.paths import FIXTURES
from tests.serving import settle

COUNT_CLICKS = "addEventListener('pointerdown', () => (window.clicks = (window.clicks ?? 0) + 1), true)"


def show(page, tmp_path, html):
    (tmp_path / "report.html").write_text(html, encoding="utf-8")
    page.context.set_offline(True)
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_selector("body[data-drawn]")


def pages(page):
    """On A4 and on Letter."""
    return [len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) for paper in ("A4", "Letter")]


def text_size(page):
    return page.locator(".brief").evaluate("brief => parseFloat(getComputedStyle(brief).fontSize)")


def test_from_start_to_a_brief_on_an_upload_in_six_clicks(visit, page, tmp_path):
    page.add_init_script(COUNT_CLICKS)
    visit()
    page.get_by_role("link", name="Bring your data").click()
    expect(page.locator("h1")).to_contain_text("Data")
    settle(page)
    with page.expect_file_chooser() as chooser:
        page.locator(".st-key-upload button").first.click()
    chooser.value.set_files(FOLDER / "strikes.csv")
    expect(page.locator(".st-key-finding")).to_contain_text("strikes.csv")
    settle(page)
    page.get_by_role("link", name="Report").filter(visible=True).first.click()
    preview = page.frame_locator("iframe")
    expect(preview.locator("body[data-drawn] .chart .js-line").first).to_be_visible()
    previewed = preview.locator(".brief > :not(.chart, script)").all_inner_texts()
    with page.expect_download() as download:
        page.get_by_role("button", name="Report (HTML)").click()
    assert page.evaluate("clicks") + 1 <= 6  # and one in the system's file dialog

    show(page, tmp_path, download.value.path().read_text(encoding="utf-8"))
    expect(page.locator(".answer")).to_contain_text("Strikes: expect about")
    assert page.locator(".brief > :not(.chart, script)").all_inner_texts() == previewed
    assert pages(page) == [1, 1]
    page.evaluate("window.print = () => (window.printed = true), undefined")
    button = page.get_by_role("button", name="Print or save as PDF")
    button.click()
    assert page.evaluate("window.printed")
    page.emulate_media(media="print")
    expect(button).to_be_hidden()


def test_from_an_upload_to_slides_on_a_campaign_against_controls_in_eight_clicks(visit, page):
    page.add_init_script(COUNT_CLICKS)
    visit("data?panel=Upload")
    with page.expect_file_chooser() as chooser:
        page.locator(".st-key-upload button").first.click()
    chooser.value.set_files(FIXTURES / "awkward" / "campaign_sites.csv")
    expect(page.locator(".st-key-finding")).to_contain_text("campaign_sites.csv")
    settle(page)
    page.get_by_role("link", name="Impact").filter(visible=True).first.click()
    for site in ("Austin", "Boston"):
        page.locator(".st-key-treated_choice").get_by_text(site).click()
        settle(page)
    page.locator(".st-key-event_choice input").click()
    page.keyboard.type("2026-09-01")
    page.keyboard.press("Enter")
    finding = page.locator(".st-key-finding")
    expect(finding).to_contain_text("4 controls")
    answer = finding.inner_text().replace("\u2060", "").strip()
    page.get_by_role("link", name="Report").filter(visible=True).first.click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Slides (PowerPoint)").click()
    assert page.evaluate("clicks") + 1 <= 8  # and one in the system's file dialog

    slides = headings(slides_of(download.value.path().read_bytes()))
    assert slides[1] == answer and "the controls tracked" in slides[3]
    assert int(re.search(r"a rise of (\d+)%", answer)[1]) == pytest.approx(15, abs=2)  # the file's true lift


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_prints_on_one_page(name, page, tmp_path):
    example = EXAMPLES[name]
    source = DataSource.prepared(example.table(), example.preparation, example.title, example.credit)
    event = None if source.is_panel else marked_event(source.dataset)
    show(page, tmp_path, Report(Analysis(source, Model(), event=event, sections=())).html())
    assert pages(page) == [1, 1] and text_size(page) >= 12
    assert page.locator(".brief .js-plotly-plot").count() in (1, 2)


def test_a_crowded_brief_prints_on_one_page_even_from_a_phone_and_longer_notes_follow_it(page, tmp_path):
    plan, words = Plan(threshold=140, what_if=WhatIf("x", 9)), "For the board to read. " * 100
    source = DataSource.simulated(Scenario(alpha=0.1), 1)
    analysis = Analysis(source, plan=plan, title=words[:300], notes=words[:LONGEST_NOTES], sections=())
    page.set_viewport_size({"width": 390, "height": 844})
    show(page, tmp_path, Report(analysis).html())
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert pages(page) == [1, 1]
    show(page, tmp_path, Report(replace(analysis, notes=words)).html())
    expect(page.locator(".after .notes")).to_have_text(words)
    assert pages(page) == [2, 2]


def test_the_whole_report_works_offline_and_names_stay_text(page, tmp_path):
    covariate, count, series = "<img src=x>", "<i>n</i>", "</script><b>bold</b>"
    frame = Scenario(length=60, n_series=3).simulate(1).replace({"series": {"S1": series}})
    table = read_table(frame.rename(columns={"x": covariate, "y": count}).to_csv(index=False).encode())
    source = DataSource.prepared(table, Preparation(("t",), (count,), "series", (covariate,)), count)
    show(page, tmp_path, Report(Analysis(source, title=covariate, notes=series)).html())
    expect(page.locator(".brief td", has_text=series)).to_be_visible()
    expect(page.locator(".ytick text", has_text="</script><b>bold")).to_be_visible()
    assert page.locator("main :is(img, b, i)").count() == 0
    too_wide = "tables => tables.filter(table => table.scrollWidth > table.clientWidth).length"
    assert page.locator(".par-table").evaluate_all(too_wide) == 0
    page.get_by_role("button", name="Play").click()
    expect(page.locator(".par-sentence")).to_contain_text("Start")
    page.locator("#format").select_option("svg")
    page.locator(".chart").first.hover()
    with page.expect_download() as download:
        page.get_by_role("button", name="Save the chart").first.click()
    assert download.value.path().read_bytes().startswith(b"<svg")
