"""The Impact page, and where its event goes."""

import json
from dataclasses import replace

import pytest

from par_core import InputError, Scenario
from par_core.prose.impact import impact_sentence
from par_core.reporting.report import Report
from par_core.workspace.data_source import DataSource
from par_core.workspace.event import Event, marked_event
from par_core.workspace.saved import Analysis
from tests.analysis.test_controls import long, sites
from tests.apptest import charts, checked, open_page, upload, words


def test_the_road_deaths_open_on_the_law_and_each_data_set_keeps_its_event():
    app = open_page("impact", data="road_deaths")
    for phrase in (
        "Feb 1983 to Dec 1984",
        "marks the event",
        "Without a trend",
        "of 1 earlier placebo",
        "Anything else",
    ):
        assert phrase in words(app)
    assert len(charts(app)) == 3
    checked(app.selectbox(key="event_end_choice").select("1983-04-01").run())
    assert "Feb 1983 to Apr 1983" in words(app) and app.query_params["event_end"] == "1983-04-01"
    checked(app.selectbox(key="source_choice").select("strikes").run())
    assert "When did the event start?" in words(app) and not app.error and "event" not in app.query_params


def test_without_an_event_the_page_asks_for_one():
    app = open_page("impact", length=30)
    assert "When did the event start?" in words(app) and "expected" not in words(app)
    assert "too little history to try" in words(checked(app.selectbox(key="event_choice").select("24").run()))


@pytest.mark.parametrize(
    ("event", "message"),
    [("1990", "outside the data"), ("1969-03", "Too little history"), ("<b>", "not a date")],
)
def test_a_bad_date_is_explained_and_can_be_changed(event, message):
    app = open_page("impact", data="road_deaths", event=event)
    assert message in words(app) and app.selectbox(key="event_choice").value.startswith(event)


@pytest.mark.parametrize(
    ("link", "phrase"),
    [
        ({"n_series": 2}, "is linked to counts"),
        ({"covariate": "none"}, "no covariates, so there are no effects"),
        ({"data": "road_deaths", "method": "hybrid"}, "too narrow"),
    ],
)
def test_links_to_the_effects_on_the_forecast_page_lead_here(link, phrase):
    app = open_page("forecast", question="Effects", **link)
    assert app.title[0].value == "Impact" and phrase in words(app) and charts(app) and not app.error


@pytest.mark.parametrize(
    ("marked", "event"),
    [
        (range(30, 41), Event("30")),
        (range(25, 29), Event("25", "28")),
        (range(5, 41), None),
        (range(1, 41, 7), None),
    ],
)
def test_a_covariate_that_switches_once_suggests_the_event(marked, event):
    data = DataSource.simulated(Scenario(length=40), 1).dataset
    assert marked_event(replace(data, exog=data.exog.assign(law=1.0 * data.exog.index.isin(marked)))) == event


def test_the_event_is_saved_and_reported():
    analysis = Analysis(DataSource.simulated(Scenario(length=30), 1), event=Event("25", "27", 0.8))
    again = Analysis.from_json(analysis.to_json())
    report = Report(again)
    assert again.event == analysis.event and "80% interval" in impact_sentence(report.impact)
    assert (
        impact_sentence(report.impact) in report.findings and len(report.tables({})["Impact by period"]) == 3
    )
    assert "not among the periods" in " ".join(Report(replace(again, event=Event("99"))).caveats)
    damaged = json.loads(analysis.to_json()) | {"event": {"start": 25}}
    with pytest.raises(InputError, match="damaged"):
        Analysis.from_json(json.dumps(damaged).encode())


def test_an_opened_analysis_brings_its_event():
    saved = Analysis(DataSource.simulated(Scenario(length=30), 1), event=Event("25", "27", 0.8)).to_json()
    app = open_page("report")
    checked(app.file_uploader[0].set_value(("saved.json", saved, "application/json")).run())
    checked(app.switch_page("pages/impact.py").run())
    assert "period 25 to 27" in words(app) and "80% interval" in words(app)


@pytest.mark.slow
def test_a_panel_asks_for_the_treated_and_keeps_uploaded_names_out_of_links():
    table = long(sites().iloc[24:, :4])
    app = upload(open_page("data"), "sites.csv", table.to_csv(index=False).encode())
    checked(app.switch_page("pages/impact.py").run())
    assert "Which series did the event touch, and when" in words(app)
    checked(app.pills(key="treated_choice").set_value(["A", "B"]).run())
    checked(app.text_input(key="event_name").set_value("the sale").run())
    checked(app.selectbox(key="event_trend").select("no").run())
    checked(app.selectbox(key="event_choice").select("2019-01-01").run())
    headline = "orders for A and B than expected from 2 controls without the sale"
    assert headline in words(app) and "Tried on each control" in words(app)
    assert set(app.query_params) == {"data", "event", "event_trend"}
    assert headline in words(checked(app.switch_page("pages/report.py").run()))


def test_a_link_carries_the_whole_event():
    link = {"n_series": 3, "length": 24, "event": 23}
    names = open_page("impact", **link).pills(key="treated_choice").options
    app = open_page(
        "impact", **link, treated=names[1], controls=names[2], event_name="the ban", event_trend="no"
    )
    assert f"for {names[1]}" in words(app) and f"The control is {names[2]}." in words(app)
    assert "Before the ban" in words(app)
    assert app.query_params["controls"] == names[2] and app.query_params["event_name"] == "the ban"


def test_an_earlier_link_to_a_panel_means_its_first_series_alone():
    app = open_page("impact", n_series=3, length=24, event=23)
    assert len(app.pills(key="treated_choice").value) == 1 and not app.toggle(key="with_controls").value
