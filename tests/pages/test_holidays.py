"""Holidays and the visitor's own events on the pages."""

import json

import pytest

from par_core import Model
from par_core.reporting.script import reproducing_code
from par_core.workspace.saved import Analysis
from tests.apptest import checked, open_page, press, upload, words
from tests.holiday_counts import riders


def asked(app):
    return Model(**app.session_state["further_choices"])


@pytest.mark.slow
def test_the_suggestion_is_taken_and_stays_with_its_data():
    app = upload(open_page("data"), "riders.csv", riders().to_csv().encode())
    labels = [button.label for button in checked(app.switch_page("pages/diagnostics.py").run()).button]
    assert "Mark it as an event" not in labels
    assert any(label.startswith("Use holidays") for label in labels)
    app = checked(app.switch_page("pages/forecast.py").run())
    assert "Thanksgiving Day" in words(app)
    assert asked(app).holidays is None
    app = checked(app.button(key="use_holidays").click().run())
    assert "Thanksgiving Day makes the largest difference" in words(app)

    for method in ("hybrid", "auto"):
        assert asked(app.selectbox(key="method_choice").set_value(method).run()).holidays == "US"
    assert asked(app.selectbox(key="source_choice").set_value("strikes").run()).holidays is None
    assert asked(app.selectbox(key="source_choice").set_value("own").run()).holidays == "US"


@pytest.mark.slow
def test_links_carry_holidays_and_events():
    app = open_page("forecast", data="campylobacter", holidays="de", events='{"Fair":"08-15"}')
    assert app.session_state["method"] == "auto"
    app.text_input(key="new_event_name").set_value("Sale")
    app.text_input(key="new_event_days").set_value("31-12")
    assert "is not a day of the event" in words(press(app, "Add the event"))
    app.text_input(key="new_event_days").set_value("03-01")
    link = press(app, "Add the event").query_params
    assert link["holidays"] == "DE"
    assert json.loads(link["events"]) == {"Fair": ["08-15"], "Sale": ["03-01"]}
    code = reproducing_code(Analysis(app.session_state["data_source"], asked(app)))
    assert "Model(holidays='DE', events={'Fair': ['08-15'], 'Sale': ['03-01']})" in code


def test_a_link_with_an_unknown_country_says_so():
    app = open_page("start", data="strikes", holidays="Atlantis")
    assert "cannot be used (holidays = Atlantis)" in words(app)
