"""The recommended model in the dashboard, and advice."""

import pytest

from tests.apptest import charts, checked, open_page, press, upload, words
from tests.paths import FIXTURES, data_file


def go(app, page):
    return checked(app.switch_page(f"pages/{page}.py").run())


def uploaded(file):
    return upload(open_page("data"), file.name, file.read_bytes())


def test_real_counts_open_on_it_and_simulated_ones_on_the_hybrid():
    app = open_page("forecast")
    assert app.session_state["method"] == "hybrid"
    app.selectbox(key="source_choice").set_value("road_deaths").run()
    assert app.session_state["method"] == "auto" and "seasons" in app.sidebar.caption[0].value
    assert dict(app.query_params) == {"data": "road_deaths"} and "Over the year" in words(app)
    app.selectbox(key="method_choice").set_value("hybrid").run()
    assert app.query_params["method"] == "hybrid"
    app.selectbox(key="source_choice").set_value("simulated").run()
    assert [app.session_state[name] for name in ("method", "family", "p")] == ["hybrid", "poisson", 1]


def test_a_new_file_inherits_no_model_title_or_notes():
    app = open_page("data", {"report_title": "Mine"}, method="kalman", p=3)
    upload(app, "strikes.csv", data_file("examples/strikes.csv").read_bytes())
    assert [app.session_state[name] for name in ("method", "p", "report_title")] == ["auto", 1, ""]


def test_the_papers_estimators_borrow_its_family_and_seasons_and_say_so():
    app = open_page("backfitting", data="campylobacter")
    assert "Hybrid takes the negative binomial family" in words(app) and "annual" not in str(charts(app))
    names = [trace["name"] for trace in charts(go(app, "compare"))[1]["data"]]
    assert [name.split(" (")[0] for name in names] == [
        "Observed",
        "Recommended model",
        "Hybrid",
        "Kalman filter",
    ]


def test_at_the_edge_the_page_explains_and_offers_what_works():
    app = uploaded(FIXTURES / "simulated" / "waves_edge.csv")
    app.session_state["method"] = "hybrid"
    assert "ends at the stationarity boundary" in words(go(app, "backfitting"))
    assert press(app, "Use the recommended model").session_state["method"] == "auto"


@pytest.mark.parametrize("skip", ["Use the recommended model", ""])
def test_following_the_advice_comes_to_an_end(skip):
    app, failures = uploaded(data_file("outside/asthma.csv")), []
    app.session_state["method"] = "hybrid"
    go(app, "diagnostics")
    while offered := [
        button.label for button in app.button if button.label.startswith("Use ") and button.label != skip
    ]:
        failures.append(int(words(app).split(" fails ")[1].split()[0]))
        assert failures == sorted(set(failures), reverse=True)
        press(app, offered[0])
    assert failures


def test_an_outbreak_is_named_and_can_be_marked():
    app = go(uploaded(data_file("outside/ecoli.csv")), "diagnostics")
    assert "2011" in words(app).split("Unusual: ")[1][:30]
    press(app, "Mark it as an event")
    assert "2011" in app.session_state["data_source"].dataset.exog.columns[0]


def test_unused_columns_are_mentioned():
    assert "Not in the model: output" in words(go(uploaded(data_file("examples/strikes.csv")), "diagnostics"))


def test_overriding_one_choice_keeps_the_others():
    app = open_page("forecast", session={"more_model": True}, data="road_deaths")
    assert "Negative binomial" in words(app) and "seasons" in app.sidebar.caption[0].value
    app.session_state["more_model"] = True
    checked(app.selectbox(key="fix_family").set_value("poisson").run())
    assert app.sidebar.caption[0].value.startswith("Poisson") and "seasons" in app.sidebar.caption[0].value
    link = {name: app.query_params[name] for name in ("method", "fixed")}
    assert link == {"method": "auto", "fixed": "family"}
    checked(app.selectbox(key="method_choice").set_value("hybrid").run())
    assert app.session_state["harmonics"] > 0 and app.session_state["family"] == "poisson"
    assert app.query_params["harmonics"] == str(app.session_state["harmonics"])
