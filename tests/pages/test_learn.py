import itertools
import re

import numpy as np
import plotly.graph_objects as go
import pytest

from par_ui.lessons import LESSONS
from par_ui.session.settings import LEARN, LESSON_TITLES
from tests.apptest import charts, checked, open_page, press, words
from tests.paths import ROOT


def takeaway(code, *values):
    return LESSONS[code].run(1, *values).takeaway


def numbers(pattern, sentence):
    return [float(found) for found in re.search(pattern.replace("#", r"(-?\d+\.?\d*)"), sentence).groups()]


def test_next_walks_through_every_lesson():
    assert list(LESSONS) == list(LESSON_TITLES)
    app = open_page("learn")
    for code, lesson in LESSONS.items():
        assert app.session_state["lesson"] == code
        assert lesson.question in words(app) and lesson.predict in words(app)
        assert "Takeaway." not in words(app)
        assert "Takeaway." in words(press(app, "Reveal the answer"))
        assert len(charts(app)) == 1 and not app.warning
        following = next(button for button in app.button if button.label == "Next")
        if not following.disabled:
            checked(following.click().run())


@pytest.mark.parametrize("code", LESSONS)
def test_both_ends_of_the_controls_give_a_chart_and_real_numbers(code):
    controls = [LEARN[name] for name in LESSONS[code].controls]
    ends = [list(control.choices or (control.low, control.high)) for control in controls]
    corners = list(itertools.product(*ends))
    results = [LESSONS[code].run(2, *values) for values in (corners[0], corners[-1])]
    for result in results:
        assert go.Figure(result.chart).data
        assert not re.search(r"\b(nan|inf)\b|–", result.takeaway)
    assert results[0].takeaway != results[1].takeaway


def test_a_link_sets_the_controls_and_they_work_in_a_presentation():
    app = open_page("learn", lesson="delta", delta_value=-1, delta_rho=0.75, present=1, takeaway=1)
    assert f"from 50 to {50 / np.e:.1f}. The first period brings 25%" in words(app)
    checked(app.slider(key="delta_value").set_value(0.0).run())
    assert "does nothing" in words(app)


def test_a_bad_lesson_falls_back():
    app = open_page("learn", lesson="nothing")
    assert LESSONS["gaussian"].question in words(app)


def test_verdicts_follow_the_controls():
    assert "cannot happen" in takeaway("gaussian", 1.0)
    assert "fair sketch" in takeaway("gaussian", 20.0)
    assert "after 4 periods" in takeaway("rho", 0.5)  # 1/16 is the first power of a half below a tenth
    assert "zigzags" in takeaway("rho", -0.3)
    assert "Nothing carries" in takeaway("rho", 0.0)
    assert "all of that change comes at once" in takeaway("delta", 0.5, 0.0)
    assert "there is no break" in takeaway("break", 0.2, 50)
    assert "for the usual state (truth 0.95)" in takeaway("break", 0.95, 160)
    reference = takeaway("hidden", 0.2, 50)
    assert "times that" not in reference and "little here for the corrected fit" in reference
    assert "Even the corrected fit misses" in takeaway("hidden", 0.98, 50)


def test_the_simulations_show_what_the_lessons_teach():
    hidden = takeaway("hidden", 0.96, 100)
    assert numbers("miss is # times", hidden)[0] > 3
    cured, usual = numbers("median δ is # against the usual #", hidden)
    assert abs(cured - 0.5) < abs(usual - 0.5) / 2
    hybrid, kalman, joint = numbers(
        "hybrid gives # and the Kalman filter #.* gives # outside", takeaway("break", 0.95, 50)
    )
    assert joint == pytest.approx(0.2, abs=0.08) and min(hybrid, kalman) > 0.3
    assert numbers("spread by #", takeaway("pooling", 9, 30))[0] == pytest.approx(3, rel=0.3)
    count, residual = numbers("count gives #, and on the lagged residual #", takeaway("lag", "seasonal", 0.2))
    assert count == pytest.approx(0.2, abs=0.03) and residual > 0.5


def test_the_equation_is_that_of_the_current_data_and_model():
    app = open_page("learn", data="road_deaths", p=2, family="negbin")
    assert not app.latex
    app.session_state["equation"] = True
    checked(app.run())
    assert "y_{t-2}" in app.latex[0].value and "NegBin" in app.latex[0].value
    assert "x₁ is" in words(app)


def test_a_refused_model_leaves_the_lesson_standing():
    app = open_page("learn", n_series=3, method="kalman")
    app.session_state["equation"] = True
    checked(app.run())
    assert "no many-series form" in words(app)
    assert len(charts(app)) == 1 and not app.latex


def test_the_manual_names_every_lesson_and_control():
    manual = (ROOT / "docs" / "how-to" / "teach.md").read_text(encoding="utf-8")
    assert [name for name in (*LESSONS, *LEARN) if f"`{name}`" not in manual] == []
