from xml.etree import ElementTree

from playwright.sync_api import expect

from tests.serving import settle


def test_the_estimates_are_in_view_and_leave_as_a_link_and_as_a_slide(page, visit):
    page.set_viewport_size({"width": 1280, "height": 720})
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    visit("compare?break=1&alpha=0.05&family=negbin&p=2&methods=hybrid,kalman,mle&image=svg")
    chart = page.get_by_role("figure", name="Estimates of each method")
    expect(chart).to_be_in_viewport(ratio=1)

    page.get_by_role("slider").first.press("ArrowLeft")
    page.wait_for_url("**rho=0.59**")
    settle(page)
    # As over plain http, where there is no such function.
    page.evaluate("navigator.clipboard.writeText = undefined")
    page.get_by_role("button", name="Share").click()
    expect(page.get_by_text("Link copied.")).to_be_visible()
    assert page.evaluate("navigator.clipboard.readText()") == page.url

    with page.expect_download() as download:
        chart.locator(".modebar-btn").first.click()
    saved = ElementTree.fromstring(download.value.path().read_bytes())
    assert int(saved.get("width")) * 9 == int(saved.get("height")) * 16
    assert "Estimates of each method, with 95% intervals" in saved.itertext()
