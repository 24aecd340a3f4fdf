"""Persistence near 1 and breaks, on the pages and in the report."""

import re

import pytest

from par_core import PAR, Change, Scenario
from par_core.reporting.report import Report
from par_core.workspace.break_effect import break_effect
from par_core.workspace.data_source import DataSource
from par_core.workspace.saved import Analysis
from tests.apptest import charts, checked, open_page, press, words

PERSISTENT = {"rho": 0.95, "length": 100}


def tables(app):
    return " ".join(element.proto.body for element in app.get("html"))


def test_compare_offers_the_correction_and_draws_an_unbounded_interval():
    app = press(open_page("compare", **PERSISTENT), "Add the corrected estimates")
    assert "Corrected" in tables(app) and "interval is unbounded" in words(app)
    assert "Unbounded" in [trace["name"] for trace in charts(app)[0]["data"]]
    assert "Add the corrected estimates" not in [button.label for button in open_page("compare").button]


def test_a_page_that_warns_can_show_the_corrected_estimates():
    app = open_page("diagnostics", **PERSISTENT)
    assert "very persistent" in words(app) and "Corrected for its bias" not in words(app)
    app.session_state["corrected"] = True
    assert "Corrected for its bias" in words(checked(app.run())) and "unbounded" in tables(app)


@pytest.mark.parametrize(("rho", "shown"), [(0.95, True), (0.5, False)])
def test_the_report_has_the_corrected_estimates_where_they_are_needed(rho, shown):
    report = Report(
        Analysis(DataSource.simulated(Scenario(rho, length=100), 1), compared=("hybrid", "joint"))
    )
    assert ("Corrected estimates" in report.tables({})) is shown
    assert "Joint fit" in report.tables({})["Estimates by method"]


def test_with_a_break_the_headline_is_about_the_break():
    app = open_page("compare", rho=0.2, **{"break": 1})
    before, after = re.search(r"from (\S+) to (\S+) for hybrid", words(app)).groups()
    for found, change in ((before, None), (after, Change())):
        frame = Scenario(0.2, change=change).simulate(1)
        assert found == f"{PAR(frame['y'], frame[['x']]).fit().params['rho1']:.2f}"
    assert "agree" not in words(app) and "rMSE inside" in tables(app)
    assert "Joint" not in tables(app)
    assert "tells the two apart" in words(press(app, "Add the joint fit, which looks for the break"))


def test_the_errors_are_split_at_the_true_stretch():
    source = DataSource.simulated(Scenario(0.2, change=Change()), 1)
    effect = break_effect(source, Analysis(source).fit, ["hybrid", "joint"])
    hybrid, joint = effect.table().to_dict("records")
    squares = effect.broken.fits[0].resid ** 2
    assert hybrid["rMSE inside"] ** 2 == pytest.approx(squares.loc[76:125].mean())
    assert hybrid["rMSE outside"] ** 2 == pytest.approx(squares.drop(range(76, 126)).mean())
    assert joint["rMSE inside"] < hybrid["rMSE inside"] / 2


@pytest.mark.parametrize(
    "link", [{"n_series": 3}, {"length": 25}, {"break_share": 0.9, "methods": "corrected"}]
)
def test_any_break_gets_its_headline(link):
    assert "The break takes ρ from 0.6 to 0.95" in words(open_page("compare", **{"break": 1}, **link))
