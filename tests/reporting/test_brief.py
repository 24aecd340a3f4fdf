"""What page one says."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from par_core import Model, Scenario
from par_core.data.bundled import EXAMPLES
from par_core.data.findings import warning
from par_core.data.preparation import Preparation
from par_core.data.reader import read_table
from par_core.evaluation.backtest import run_backtest
from par_core.forecasting.plan import Plan, WhatIf
from par_core.prose import trust
from par_core.reporting.appendix import PARTS
from par_core.reporting.report import Report
from par_core.workspace.data_source import DataSource
from par_core.workspace.event import Event
from par_core.workspace.saved import SECTIONS, Analysis
from tests.apptest import checked, open_page

NEGBIN = Model(method="mle", family="negbin").as_in_the_paper()
NEGBIN_HYBRID = Model(method="hybrid", family="negbin").as_in_the_paper()
TECHNICAL = r"[Ͱ-Ͽ]|auto_fit|--|\b(page|press|Kalman|likelihood|p-value|family|Poisson|binomial|residuals?|lags?|Try)\b"


@cache
def example(name):
    given = EXAMPLES[name]
    return DataSource.prepared(given.table(), given.preparation, given.title)


def own(counts, **columns):
    frame = pd.DataFrame(
        {"week": pd.date_range("2020-01-06", periods=len(counts), freq="7D"), "cases": counts}
    )
    table = read_table(frame.assign(**columns).to_csv(index=False).encode())
    return DataSource.prepared(table, Preparation(("week",), ("cases",), covariates=tuple(columns)), "Own")


def explosive():
    return own(np.random.default_rng(0).poisson(5 * 1.1 ** np.arange(70)))


def said(analysis):
    """All the words of a report."""
    body = Report(analysis).html(preview=True).split("<body>")[1]
    return " ".join(re.sub(r"<script.*?</script>|<[^>]*>", " ", body, flags=re.S).split())


def numbers(text):
    return [float(each.replace(",", "")) for each in re.findall(r"\d[\d,]*(?:\.\d+)?", text)]


@pytest.mark.parametrize(
    "make",
    [
        lambda: Analysis(example("campylobacter"), Model(method="mle").as_in_the_paper()),
        lambda: Analysis(example("rotavirus"), Model(method="kalman").as_in_the_paper()),
        lambda: Analysis(example("markets"), NEGBIN),
        lambda: Analysis(example("strikes"), plan=Plan(1, threshold=5, what_if=WhatIf("output", 3))),
        lambda: Analysis(DataSource.simulated(Scenario(0.95, length=60), 1), event=Event("999")),
        lambda: Analysis(explosive()),
    ],
)
def test_the_brief_has_no_symbols_and_nothing_to_do_in_the_app(make):
    analysis = make()
    assert re.search(TECHNICAL, said(replace(analysis, sections=("model",))))
    assert re.findall(TECHNICAL, said(replace(analysis, sections=()))) == []


def test_the_total_is_the_closed_form_and_is_set_against_the_same_weeks():
    counts = Scenario(0.5, covariate=None, length=120).simulate(1)["y"].to_numpy()
    report = Report(Analysis(own(counts), NEGBIN, plan=Plan(4)))
    rho, level = report.fit.params["rho1"], np.exp(report.fit.params["const"])
    total = sum(level + rho**step * (counts[-1] - level) for step in range(1, 5))
    assert numbers(report.brief.answer)[0] == pytest.approx(total, rel=0.01)
    assert f"{counts[-52:-48].sum()} in the same weeks a year earlier" in report.brief.exhibits[0].context


def test_a_missing_count_leaves_nothing_to_compare_with():
    counts = pd.array(Scenario(covariate=None, length=40).simulate(1)["y"], "Int64")
    counts[-3] = None
    brief = Report(Analysis(own(counts), NEGBIN)).brief
    assert brief.exhibits[0].context == "" and "1 of the 40 counts is missing." in brief.trust


@pytest.mark.slow
def test_a_panel_is_answered_in_total():
    brief, counts = Report(Analysis(example("rotavirus"), NEGBIN)).brief, example("rotavirus").dataset.counts
    assert (
        f"{counts[counts.index.year == 2013].sum():,.0f} in the last 12 months" in brief.exhibits[0].context
    )
    assert brief.exhibits[1].table["Next 12 months"].sum() == pytest.approx(numbers(brief.answer)[0], abs=1)


@pytest.mark.slow
def test_an_event_is_the_answer():
    counts = np.random.default_rng(0).poisson(np.repeat([100, 70], [40, 10]))
    brief = Report(
        Analysis(own(counts, new_rule=np.arange(50) // 40), NEGBIN, event=Event("2020-10-12"))
    ).brief
    expected, observed, difference = (numbers(each.value)[0] for each in brief.figures)
    assert (observed, expected - observed) == (counts[40:].sum(), difference)
    assert expected == pytest.approx(1000, rel=0.05) and f"{difference:.0f} fewer cases" in brief.answer
    assert "New rule" in brief.exhibits[0].context
    assert brief.exhibits[1].chart["data"][0]["y"][-1] == pytest.approx(-difference, abs=0.5)


@pytest.mark.parametrize(
    ("asked", "shown"),
    [
        ({}, False),
        ({"with_forecast": True}, True),
        ({"plan": Plan(4)}, True),
        ({"plan": Plan(4), "with_forecast": False}, False),
    ],
)
def test_an_impact_has_a_forecast_only_if_asked(asked, shown):
    source = own(np.random.default_rng(0).poisson(50, 30))
    saved = Analysis(source, NEGBIN, event=Event("2020-06-01", model=NEGBIN), **asked).to_json()
    assert ("expect about" in " ".join(Report(Analysis.from_json(saved)).findings)) is shown


@pytest.mark.slow
def test_an_impact_without_a_forecast_still_tells_of_its_failed_checks():
    source, poisson = (
        own(np.random.default_rng(0).negative_binomial(5, 0.1, 60)),
        replace(NEGBIN, family="poisson"),
    )
    brief = Report(Analysis(source, poisson, event=Event("2020-12-07", model=NEGBIN))).brief
    assert any(each.startswith("The forecasting model") and "too narrow" in each for each in brief.trust)
    assert "nothing against" not in brief.verdict


@pytest.mark.parametrize(("during", "told"), [(80, False), (30, True)])
def test_an_alarm_is_a_finding_only_if_the_event_did_not_raise_the_counts(during, told):
    source = own(np.random.default_rng(0).poisson(np.repeat([50, during, 160], [50, 9, 1])))
    report = Report(Analysis(source, NEGBIN, event=Event("2020-12-21", model=NEGBIN)))
    assert ("unusually high" in " ".join(report.findings)) is told
    assert "The latest counts raise an alarm" in " ".join(report.brief.trust)


def test_a_failed_fit_gives_no_figures():
    report = Report(Analysis(explosive(), NEGBIN))
    assert (report.brief.answer, report.brief.figures, report.brief.points) == (trust.NO_ANSWER, [], [])
    assert "Do not base a decision" in report.brief.verdict and "The fit failed" in report.brief.trust[0]
    assert "are not estimates" in said(replace(report.analysis, sections=("forecast",)))


def test_a_harmless_boundary_is_told():
    report = Report(Analysis(own(np.random.default_rng(0).binomial(20, 0.8, 80)), NEGBIN))
    assert report.fit.params["alpha"] == 0 and "boundary" in " ".join(report.brief.trust)


@pytest.mark.parametrize(("family", "sound"), [("poisson", False), ("negbin", True)])
def test_intervals_that_the_checks_reject_stay_out_of_the_answer(family, sound):
    model = Model(method="mle", family=family).as_in_the_paper()
    brief = Report(Analysis(DataSource.simulated(Scenario(alpha=0.1), 1), model)).brief
    assert ("interval" in brief.answer, bool(brief.points), "nothing against" in brief.verdict) == (
        sound,
    ) * 3
    assert ("too narrow" in brief.figures[0].detail) is not sound


def test_totals_lead_without_intervals_that_the_checks_reject():
    source = own(np.random.default_rng(0).negative_binomial(5, 0.1, 60))
    brief = Report(Analysis(source, replace(NEGBIN, family="poisson"), plan=Plan(by="month"))).brief
    assert re.fullmatch(r"Cases: expect a total of about \d+ for March 2021\.", brief.answer)
    assert "too narrow" in brief.figures[0].detail


def test_a_doubt_about_the_data_reaches_the_brief_without_its_advice():
    source = own(np.cumsum(np.random.default_rng(0).poisson(5, 60)))
    odd = warning("odd", "it is odd.", "Check it.")
    source = replace(source, dataset=replace(source.dataset, findings=(odd,)))
    assert "A doubt about the data: it is odd." in Report(Analysis(source)).brief.trust


@pytest.mark.slow
def test_a_forecast_beyond_all_experience_is_doubted():
    source = explosive()
    brief = Report(Analysis(source, Model())).brief
    assert "well beyond any count" in " ".join(brief.trust)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "winner"), [("campylobacter", "another"), ("strikes", "no other")])
def test_a_backtest_counts_for_or_against_the_model(name, winner):
    analysis = Analysis(example(name), Model(method="mle").as_in_the_paper())
    models = [analysis.model.autoregression(), NEGBIN_HYBRID.autoregression()]
    test = run_backtest(analysis.fit().sample, models, 1)
    assert f"periods, {winner} model forecast clearly better" in " ".join(
        Report(analysis, backtest=test).brief.trust
    )


def test_a_first_series_that_was_set_aside_costs_no_section():
    frame = Scenario(n_series=3, length=40).simulate(1)
    frame.loc[frame["series"] == "S1", "y"] = 0
    table = read_table(frame.to_csv(index=False).encode())
    source = DataSource.prepared(table, Preparation(("t",), ("y",), "series"), "Own")
    report = Report(Analysis(source, plan=Plan(series="S1"), sections=("model", "forecast")))
    assert {"Estimates", "Forecast"} <= set(report.tables({}))
    assert "leaves out “S1”" in " ".join(report.brief.trust)


def test_the_appendix_holds_what_was_chosen_and_applies():
    analysis = Analysis(example("strikes"), sections=("code", "series", "checks"))
    assert [section.title for section in Report(analysis).sections] == ["Checks", "To reproduce it"]
    assert tuple(PARTS) == SECTIONS


@pytest.mark.slow
def test_the_page_previews_the_file_with_the_sections_chosen(monkeypatch):
    files = {}
    monkeypatch.setattr(
        "par_ui.widgets.show.download", lambda _, make, file, **more: files.update({file: make})
    )
    app = open_page("report")
    assert "Technical appendix" not in files["report.html"]()
    checked(app.pills(key="appendix").set_value(["checks"]).run())
    preview, file = (
        html.split("<main>")[1] for html in (app.get("iframe")[0].proto.srcdoc, files["report.html"]())
    )
    assert ">Checks<" in file and file.startswith(preview.split("</main>")[0].rstrip())
    assert Analysis.from_json(files["analysis.json"]()).sections == ("checks",)
