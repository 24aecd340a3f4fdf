"""Charts are drawn, with no internet, by a Streamlit that keeps its copy of Plotly to itself."""

import re

from playwright.sync_api import expect


def hide_plotly(page):
    """Returns a list that gets an entry each time that Streamlit's script has been changed."""
    hidden = []

    def without_the_name(route):
        response = route.fetch()
        script, changes = re.subn(r"window\.Plotly=", "", response.text())
        hidden.extend(range(changes))
        route.fulfill(response=response, body=script)

    page.route(re.compile(r"/static/js/.*plotly", re.I), without_the_name)
    return hidden


def test_a_chart_that_follows_a_slider(page, visit):
    hidden = hide_plotly(page)
    visit("learn?lesson=rho")
    line = page.locator("[class*=st-key-live] .js-line").first
    before = line.get_attribute("d")
    page.get_by_role("slider").first.press("ArrowRight")
    expect(line).not_to_have_attribute("d", before)
    assert hidden


def test_the_preview_of_the_report(page, visit):
    hidden = hide_plotly(page)
    visit("report?data=strikes")
    expect(page.frame_locator("iframe").locator("body[data-drawn] .chart .js-line").first).to_be_visible()
    assert hidden
