from tests.serving import settle, unfold


def test_a_presented_lesson_fits_the_screen_and_its_link_follows(visit):
    page = visit("learn?lesson=rho&present=1")
    page.set_viewport_size({"width": 1280, "height": 720})
    settle(page)
    page.get_by_role("button", name="Next", exact=True).click()
    page.wait_for_url("**lesson=delta**")
    settle(page)
    page.get_by_role("slider").first.press("ArrowRight")
    page.wait_for_url("**delta_value=0.55**")
    settle(page)
    for part in (page.get_by_test_id("stSlider").last, page.get_by_role("figure")):
        box = part.bounding_box()
        assert box["y"] + box["height"] <= 720
    unfold(page, "The equation of your own model")
    assert page.locator(".katex").count() == 1 and page.locator(".katex-error").count() == 0
