from playwright.sync_api import expect

from tests.serving import settle

POINTS = """() => [...document.querySelectorAll('.par-player .cartesianlayer .subplot')]
    .map(panel => panel.querySelectorAll('.point').length)"""


def test_it_steps_and_plays_and_only_a_new_fit_interrupts_it(visit):
    page = visit("backfitting")
    sentence, step = page.locator(".par-sentence"), page.get_by_role("slider", name="Step")
    step.press("Home")
    expect(sentence).to_contain_text("Poor first guess")
    assert page.evaluate(POINTS) == [199, 0, 0, 2, 0]
    for _ in range(4):
        page.get_by_role("button", name="Step forward").click()
    page.get_by_role("button", name="Step back").press("Enter")
    page.get_by_text("More of the model").click()
    settle(page)
    expect(sentence).to_contain_text("Iteration 2, covariate step")
    assert page.evaluate(POINTS) == [199, 199, 0, 3, 2]

    page.get_by_role("button", name="Play").click()
    expect(sentence).to_contain_text("Iteration 2, lag step")
    page.get_by_role("button", name="Pause").click()
    page.get_by_role("button", name="Play").click()
    page.get_by_role("slider", name="ρ, the carry-over").press("ArrowLeft")
    expect(page.locator(".st-key-finding")).to_contain_text("(truth 0.59)")
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    expect(sentence).to_contain_text("so it stops")
    assert page.url.endswith("backfitting?rho=0.59")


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
    expect(drawing).to_have_attribute("width", str(1500 - 64))
    chart.get_by_role("button", name="Fullscreen").click()
    expect(drawing).to_have_attribute("width", str(width + 220))
