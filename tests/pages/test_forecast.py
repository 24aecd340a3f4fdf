import re
from collections import OrderedDict

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from streamlit.testing.v1 import AppTest

from par_core import Scenario
from par_core.workspace.data_source import DataSource
from tests.apptest import charts, checked, open_page, press, upload, words
from tests.panels import drawn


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


def test_totals_by_month_reach_the_end_of_next_month():
    days = pd.Series(np.random.default_rng(0).poisson(50, 200), pd.date_range(end="2025-11-20", periods=200))
    app = upload(open_page("data"), "orders.csv", days.rename("orders").rename_axis("date").to_csv().encode())
    app = checked(app.switch_page("pages/forecast.py").run())
    assert app.segmented_control(key="question").options[:3] == ["Forecast", "Totals", "Threshold"]
    assert "What if" not in app.segmented_control(key="question").options
    capacity = int(re.search(r"capacity of (\d+) is enough for 95% of the next 12 days", words(app))[1])
    assert capacity == pytest.approx(stats.poisson.ppf(0.95, days.mean()), abs=2)
    checked(app.segmented_control(key="question").set_value("Totals").run())
    assert f"with {days['2025-11'].sum():,} already counted" in words(app) and "Part of it" in tables(app)
    app = press(app, "Look ahead to the end of next month")
    december = int(re.search(r"and ([\d,]+) for December 2025", words(app))[1].replace(",", ""))
    assert december == pytest.approx(31 * days.mean(), rel=0.03) and "Part of it" not in tables(app)
    assert f"{december:,} for December 2025" in words(checked(app.switch_page("pages/report.py").run()))


def test_a_panel_opens_on_its_total_and_its_series_can_be_searched():
    frame = drawn([0.3] * 12, 40, delta=0).drop(columns="x").astype({"y": int})
    app = upload(open_page("data"), "panel.csv", frame.to_csv().encode())
    app = checked(app.switch_page("pages/forecast.py").run())
    total = int(re.search(r"In total, expect about ([\d,]+)", words(app))[1].replace(",", ""))
    assert app.dataframe[0].value["Next 12 months"].sum() == pytest.approx(total, abs=1.5)
    checked(app.text_input(key="find_series").set_value("S1").run())
    assert sorted(app.dataframe[0].value["Series"]) == ["s10", "s11"]
    checked(app.segmented_control(key="question").set_value("Totals").run())
    assert "all series: expect a total of about" in words(app)
    checked(app.selectbox(key="series_choice").set_value("s11").run())
    assert "s11: expect a total of about" in words(app)


def tables(app):
    return " ".join(element.proto.body for element in app.get("html"))
