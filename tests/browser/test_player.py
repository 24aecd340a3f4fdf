from xml.etree import ElementTree

import pytest
from PIL import Image
from playwright.sync_api import expect

from par_core.charts.base import PLAYER
from tests.serving import unfold

POINTS = """() => [...document.querySelectorAll('[data-panel]')]
    .sort((a, b) => a.dataset.panel.localeCompare(b.dataset.panel))
    .map(panel => [...panel.querySelectorAll('.dots')].map(dots => dots.getAttribute('d')).join(''))
    .map(path => path.split('M').length - 1)"""
# A figure whose dots lie on round values. Returns each tick's text and place, and the dots' places.
DRAWN = """([x, range]) => {
    const axis = (range) => ({range, nticks: 5, title: {text: ''}});
    const dots = {x, y: [-0.2, null, 0.4], mode: 'markers', marker: {size: 4, color: 'red'}, xaxis: 'x3'};
    const annotations = [{xref: 'x3 domain', text: ''}];
    const layout = {xaxis3: axis(range), yaxis3: axis([-0.3, 0.5]), shapes: [], annotations};
    parPanels(document.body).draw([dots], layout, {3: [0, 0, 900, 400]}, 14);
    const ticks = [...document.querySelectorAll('text:not(.title)')];
    return [ticks.map(tick => [tick.textContent, tick.x.baseVal[0].value, tick.y.baseVal[0].value - 0.35 * 14]),
        document.querySelector('.dots').getAttribute('d').match(/[\\d.]+(?=[ h])/g).map(Number)];
}"""


@pytest.mark.parametrize(
    ("x", "ends", "texts"),
    [
        ([5000, 7000, 15000], [1200, 16000], ["5k", "10k", "15k"]),
        ([1990, 1991, 2000], [1987, 2004], ["1990", "1995", "2000"]),
        (["1970-01-01", "1971-06-01", "1980-01-01"], ["1969-01-01", "1984-12-01"], ["1970", "1975", "1980"]),
        (
            ["2020-01-01", "2020-02-03", "2020-07-01"],
            ["2019-11-09", "2020-09-25"],
            ["Jan 2020", "Apr 2020", "Jul 2020"],
        ),
        (
            ["2021-03-28T00:00:00+01:00", "2021-03-28T05:00:00+02:00", "2021-03-28T12:00:00+02:00"],
            ["2021-03-27T22:00:00+01:00", "2021-03-28T17:00:00+02:00"],
            ["28 Mar, 00:00", "28 Mar, 06:00", "28 Mar, 12:00"],
        ),
    ],
)
def test_dots_stand_where_the_ticks_say(page, x, ends, texts):
    page.add_script_tag(content=PLAYER)
    ticks, dots = page.evaluate(DRAWN, [x, ends])
    assert [text for text, *_ in ticks] == ["−0.2", "0", "0.2", "0.4", *texts]
    assert dots == pytest.approx([ticks[4][1], ticks[0][2], ticks[6][1], ticks[3][2]], abs=0.06)


def test_it_steps_and_plays_and_only_a_new_fit_interrupts_it(visit):
    page = visit("backfitting")
    sentence, step = page.locator(".par-sentence"), page.get_by_role("slider", name="Step")
    expect(page.get_by_role("button", name="Pause")).to_be_visible()
    expect(page.locator(".st-key-finding p")).to_have_css("opacity", "0")
    step.press("End")
    expect(page.locator(".st-key-finding p")).to_have_css("opacity", "1")
    step.press("Home")
    expect(sentence).to_contain_text("Poor first guess")
    assert page.evaluate(POINTS) == [199, 0, 0, 2, 0]
    for _ in range(4):
        page.get_by_role("button", name="Step forward").click()
    page.get_by_role("button", name="Step back").press("Enter")
    unfold(page, "More of the model")
    expect(sentence).to_contain_text("Iteration 2, covariate step")
    assert page.evaluate(POINTS) == [199, 199, 0, 3, 2]
    expect(page.locator(".par-held")).to_contain_text("yt−1")
    expect(page.locator(".par-fitted")).to_contain_text("exp(")

    page.get_by_role("button", name="Play").click()
    expect(sentence).to_contain_text("Iteration 2, lag step")
    page.get_by_role("button", name="Pause").click()
    page.get_by_role("button", name="Play").click()
    page.get_by_role("slider", name="ρ, the carry-over").press("ArrowLeft")
    expect(page.locator(".st-key-finding")).to_contain_text("(truth 0.59)")
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    expect(sentence).to_contain_text("so it stops")
    page.wait_for_url("**/backfitting?rho=0.59")
    with page.expect_download() as download:
        page.get_by_role("button", name="Save the chart").click()
    picture = Image.open(download.value.path(), formats=["PNG"])
    assert picture.size == (2560, 1440) and len(picture.getcolors(10**6)) > 100


def test_the_animation_follows_the_window_and_the_theme_and_downloads(page, visit):
    page.emulate_media(reduced_motion="reduce")
    visit("backfitting?image=svg")
    assert "so it stops" in page.locator(".par-sentence").text_content()
    chart = page.get_by_role("figure", name="Backfitting, step by step")
    drawing = chart.locator(".par-panels")
    width = int(drawing.get_attribute("width"))
    page.set_viewport_size({"width": 1500, "height": 900})
    expect(drawing).to_have_attribute("width", str(width + 220))
    page.emulate_media(color_scheme="dark")
    expect(drawing).to_have_css("color", "rgb(242, 244, 247)")
    with page.expect_download() as download:
        chart.get_by_role("button", name="Save the chart").click()
    saved = ElementTree.fromstring(download.value.path().read_bytes())
    assert {"Backfitting, step by step", "a. Covariate step"} <= set(saved.itertext())
    assert "rgb(17, 21, 28)" in saved.get("style")
    chart.get_by_role("button", name="Fullscreen").click()
    expect(drawing).to_have_attribute("width", str(1500 - 64))
    chart.get_by_role("button", name="Fullscreen").click()
    expect(drawing).to_have_attribute("width", str(width + 220))
