"""Every kind of data through every page."""

import pytest

from par_ui.navigation import PAGES, SELF_CONTAINED
from tests.apptest import CLEARED, charts, checked, open_page, upload, warns
from tests.paths import data_file

DATA_PAGES = [name for name in PAGES if name not in SELF_CONTAINED]


def tour(app):
    warning = []
    for name in DATA_PAGES:
        checked(app.switch_page(f"pages/{name}.py").run())
        assert [error.value for error in app.error] == [], name
        assert charts(app), name
        if warns(app, name):
            warning.append(name)
        if name == "report":
            brief = app.get("iframe")[0].proto.srcdoc
    assert not (warning and CLEARED in brief), f"the brief overlooks {warning}"


@pytest.mark.parametrize(
    "link",
    [
        {"data": "road_deaths", "method": "kalman"},
        {"data": "rotavirus"},
        {"data": "markets"},
        {"method": "mle", "form": "log", "feedback": 1},
        {"data": "strikes", "family": "negbin", "p": 2},
        {"data": "campylobacter", "method": "mle"},
        {"data": "rotavirus", "method": "kalman"},
        {"data": "markets", "errors": "robust"},
        {"covariate": "none", "break": 1, "method": "paper-counts", "level": 2, "present": 1},
    ],
    ids=str,
)
def test_examples_and_scenarios(link):
    tour(open_page("start", **link))


def test_a_model_too_large_for_its_data_is_explained_on_every_page():
    app = open_page("start", length=20, p=24, event=15)
    for name in DATA_PAGES:
        checked(app.switch_page(f"pages/{name}.py").run())
        cause = {"many_series": "too short", "impact": "Too little history"}.get(name, "Too few rows")
        assert cause in app.error[0].value, name


@pytest.mark.parametrize(
    "name", ["polio", "asthma", "campylobacter_quebec", "ecoli", "influenza", "asian_markets"]
)
def test_outside_series(name):
    app = upload(open_page("data"), f"{name}.csv", data_file(f"outside/{name}.csv").read_bytes())
    assert app.session_state["data_source"].dataset.name == f"{name}.csv"
    tour(app)
