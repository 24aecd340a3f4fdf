from collections import OrderedDict

import pytest
from streamlit.testing.v1 import AppTest

from par_core import Scenario
from par_core.workspace.data_source import DataSource
from tests.apptest import charts, checked, open_page, words


@pytest.mark.parametrize(
    ("link", "phrase"),
    [
        ({}, "for period 201 (90% interval"),
        ({"steps": 1, "interval": 50, "covariate": "none", "p": 2}, "(50% interval"),
        ({"question": "Threshold", "n_series": 3, "method": "kalman"}, "fitted to this one alone"),
        ({"question": "What if", "family": "negbin", "alpha": 0.1}, "If the covariate were 1"),
        ({"question": "Threshold", "data": "rotavirus"}, "in 00-04 at least once in the next 12 months"),
        ({"covariate": "seasonal", "seasons": 0}, "stays in one season"),
    ],
)
def test_each_question_gets_a_sentence_and_a_chart(link, phrase):
    app = open_page("forecast", **link)
    assert phrase in words(app) and charts(app) and not app.error


def with_rho(app, rho):
    app.session_state["rho"], app.session_state["results"] = rho, OrderedDict()
    app.session_state["data_source"] = DataSource.simulated(Scenario(rho=rho), 1)
    return checked(app.run())


def test_choices_wait_for_their_own_data():
    app = open_page("forecast", question="Threshold")
    checked(app.number_input(key="threshold").set_value(77).run())
    assert "above 77" in words(app)
    with_rho(app, 0.3)
    assert "above 77" not in words(app) and "the threshold that you set for other data" in words(app)
    assert "above 77" in words(with_rho(app, 0.6))
    with_rho(app, 0.3)
    button = next(button for button in app.button if button.label == "Use the threshold here")
    assert "above 77" in words(checked(button.click().run()))


def test_the_what_if_follows_its_controls():
    app = open_page("forecast", question="What if")
    assert "were 0.5 lower" in words(checked(app.number_input(key="what_if_value").set_value(-0.5).run()))
    assert "starts after" in words(checked(app.number_input(key="what_if_start").set_value(20).run()))
    assert "from period 203" in words(checked(app.number_input(key="what_if_start").set_value(3).run()))


def test_future_values_are_uploaded_and_a_bad_file_loses_nothing():
    app = open_page("forecast", session={"future_values": True})

    def upload(content):
        app.session_state["future_values"] = True
        app.run().file_uploader[0].set_value(("future.csv", content, "text/csv"))
        app.session_state["future_values"] = True
        return words(checked(app.run()))

    assert "as given, otherwise held" in upload(b"t;x\n201;1,5\n202;2\n")
    for content, message in (
        (b"z\n1\n2\n", "none of the columns"),
        (b"t,x\n1,0\n2,0\n", "That step of the forecast is"),
        (b"x\n1\nhigh\n2\n", "high"),
    ):
        assert message in upload(content)
    assert [plan.future for plan in app.session_state["plans"].values()] == [(("x", (1.5, 2.0)),)]


def test_the_backtest_waits_for_its_button():
    def page():
        from par_ui.session import settings, state
        from par_ui.widgets import backtest

        settings.fill_defaults("compare")
        settings.update(length=30)
        state.refresh()
        backtest.section(["mle"], None)

    app = checked(AppTest.from_function(page, default_timeout=120).run())
    assert not charts(app)
    assert "the best log score goes to" in words(checked(app.button[0].click().run()))
    assert len(charts(app.run())) == 1 and not app.button
