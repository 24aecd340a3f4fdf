from playwright.sync_api import expect

from tests.serving import settle


def test_a_new_fit_replaces_a_playing_animation_and_an_unrelated_rerun_does_not(visit):
    page = visit("backfitting")
    sentence = page.locator(".annotation-text").first
    page.get_by_role("slider", name="Step").press("Home")
    expect(sentence).to_contain_text("Start:")
    page.get_by_text("More of the model").click()
    settle(page)
    expect(sentence).to_contain_text("Start:")

    page.get_by_role("button", name="Play").click()
    expect(sentence).to_contain_text("Iteration 1")
    page.get_by_role("slider", name="ρ, the carry-over").press("ArrowLeft")
    expect(sentence).to_contain_text("so it stops")
    page.wait_for_timeout(2000)  # longer than a frame
    expect(sentence).to_contain_text("so it stops")


def test_the_animation_follows_the_window_and_the_theme_and_downloads(visit):
    page = visit("backfitting?image=svg")
    chart = page.get_by_role("figure", name="Backfitting, step by step")
    drawing = chart.locator(".main-svg").first
    width = int(drawing.get_attribute("width"))
    page.set_viewport_size({"width": 1500, "height": 900})
    expect(drawing).to_have_attribute("width", str(width + 220))
    page.emulate_media(color_scheme="dark")
    expect(drawing).to_have_css("background-color", "rgb(17, 21, 28)")
    chart.hover()
    with page.expect_download() as download:
        chart.get_by_role("button", name="Download plot").click()
    assert b"Covariate step" in download.value.path().read_bytes()
    chart.get_by_role("button", name="Fullscreen").click()
    expect(drawing).to_have_attribute("height", "900")
    chart.get_by_role("button", name="Fullscreen").click()
    expect(drawing).to_have_attribute("width", str(width + 220))
