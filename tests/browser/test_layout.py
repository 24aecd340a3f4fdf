"""Every page on a projector, and on a phone or a desk: no overlap, no sideways scroll, no serious axe-core finding."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from par_ui.navigation import PAGES
from tests.serving import next_frames, settle, unfold

PHONE, PROJECTOR, DESK = SIZES = [(390, 844), (1280, 720), (1920, 1080)]

FAULTS = """() => {
    const main = document.querySelector('.stMain'), faults = [];
    for (const scroller of [document.documentElement, main])
        if (scroller.scrollWidth > scroller.clientWidth) faults.push('it scrolls sideways');
    const parts = [...main.querySelectorAll(
        'h1, a, button, input, textarea, .js-plotly-plot, .annotation-text, .g-xtitle, .g-x2title, .par-panels > text')]
        .filter(part => part.checkVisibility({opacityProperty: true, visibilityProperty: true})
            && !part.closest('.modebar, [data-testid=stElementToolbar], details:not([open])'))
        .map(part => [part, part.getBoundingClientRect()]).filter(([, box]) => box.width > 2 && box.height > 2);
    const name = part => (part.ariaLabel || part.textContent || part.tagName).slice(0, 30);
    parts.forEach(([one, a], place) => {
        if (a.right > innerWidth + 1 && !one.closest('[role=tablist]')) faults.push(`${name(one)} is cut off`);
        for (const [other, b] of parts.slice(place + 1))
            if (!one.contains(other) && Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2
                && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2)
                faults.push(`${name(one)} overlaps ${name(other)}`);
    });
    return faults;
}"""
CHARTS_FIT = """() => [...document.querySelectorAll('.js-plotly-plot, .par-stage')].every(chart => !chart.offsetParent
    || Math.abs(chart.querySelector('.main-svg, .par-panels').width.baseVal.value
        - chart.closest('.stElementContainer').clientWidth) < 3)"""
AT_REST = """() => document.getAnimations().every(
    each => each.playState !== 'running' || !isFinite(each.effect.getComputedTiming().endTime))"""
PANELS = """() => ['x', 'x2', 'x4'].map(panel =>
    document.querySelector(`[data-panel=${panel}] .area`).getBoundingClientRect().toJSON())"""


def resize(page, size):
    page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    page.wait_for_function("([width, height]) => innerWidth === width && innerHeight === height", arg=size)
    next_frames(page)
    page.wait_for_function(AT_REST)
    page.wait_for_function(CHARTS_FIT)


def serious(page):
    ours = {"exclude": [".katex-display"]}  # Streamlit's own box for an equation
    found = Axe().run(page, ours, options={"resultTypes": ["violations"]}).response["violations"]
    return [
        f"{violation['id']}: {node['html'][:200]} {node['failureSummary'][:200]}"
        for violation in found
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"]
    ]


@pytest.mark.parametrize(
    ("link", "theme", "other_size"),
    [("data=road_deaths", "light", PHONE), ("rho=0.97&present=1", "dark", DESK)],
    ids=["answers", "presenting"],
)
def test_every_page_at_every_size(visit, page, link, theme, other_size):
    page.emulate_media(color_scheme=theme)
    visit(f"?{link}")
    faults = []
    for name, title in PAGES.items():
        resize(page, PROJECTOR)
        menu = page.get_by_test_id("stTopNavLink").filter(has_text=title).first
        menu.click()  # no page is folded away
        expect(page.locator("h1")).to_contain_text("PAR Lab" if name == "start" else title)
        settle(page)
        for size in (PROJECTOR, other_size):
            resize(page, size)
            faults += [f"{name} at {size}: {fault}" for fault in page.evaluate(FAULTS)]
        faults += [f"{name}: {fault}" for fault in serious(page)]
    assert not faults, "\n".join(faults)


def test_the_two_steps_are_large_and_in_view_and_stack_on_a_phone(visit):
    page = visit("backfitting?rho=0.97")
    assert page.get_by_test_id("stAlertContentWarning").count() and serious(page) == []
    for presenting in (False, True):
        if presenting:
            unfold(page, "Display")
            page.get_by_text("Presentation mode").click()
            expect(page.get_by_test_id("stSidebar")).to_be_hidden()
            settle(page)
        for size in (PROJECTOR, DESK):
            resize(page, size)
            first, second, path = page.evaluate(PANELS)
            assert first["height"] > size[1] / 3 and first["bottom"] < size[1]
            assert first["top"] == second["top"] == path["top"] and second["right"] < path["left"]
    expect(page.get_by_text("The paper's start")).to_be_visible()
    page.locator(".stMain").evaluate("main => main.scrollTop = 300")
    expect(page.get_by_role("button", name="Leave presentation")).not_to_be_in_viewport()
    resize(page, PHONE)
    first, second, path = page.evaluate(PANELS)
    assert first["bottom"] < second["top"] < second["bottom"] < path["top"] and first["width"] > 250
    assert page.get_by_role("slider", name="Step").bounding_box()["width"] > 300
