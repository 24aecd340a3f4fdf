"""The deck, read back with python-pptx."""

import calendar
import io
import re
import zipfile
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from pptx import Presentation
from python_calamine import CalamineWorkbook

from par_core import Model, Scenario, impact, monitor, read_counts
from par_core.charts import base
from par_core.charts.seasons import seasons_chart
from par_core.reporting.report import Report
from par_core.reporting.slides.panels import panels_of
from par_core.workspace.data_source import DataSource
from par_core.workspace.saved import Analysis
from par_ui.cli import main
from tests.apptest import charts, checked, open_page, upload, words
from tests.decks import charts_on, headings, notes, plotted, said, slides_of
from tests.paths import EXAMPLES, FIXTURES

PLAIN = Model(method="mle", family="negbin").as_in_the_paper()
FORMULA, MARKUP = "=1+1", '<b>A & "B"</b>\x07 $x$'


def slides_on(monkeypatch, app):
    """Those that the Report page's button gives, once its run is over."""
    files = {}
    monkeypatch.setattr(
        "par_ui.widgets.show.download", lambda _, make, file, **more: files.update({file: make})
    )
    turn_to(app, "report")
    return slides_of(files["slides.pptx"]())


def turn_to(app, page):
    return checked(app.switch_page(f"pages/{page}.py").run())


def trace(app, name):
    return next(each for chart in charts(app) for each in chart["data"] if each.get("name") == name)


def assert_same_band(chart, band):
    """The page's is an outline: the upper edge, and then the lower one backwards."""
    values, half = plotted(chart), len(band["y"]) // 2
    width = values[band["name"]]
    lower = values[f"{band['name']}: lower end"]
    assert lower[width > 0] == pytest.approx(band["y"][half:][::-1])
    assert (lower + width)[width > 0] == pytest.approx(band["y"][:half])


@pytest.mark.slow
def test_an_impacts_slides_have_the_pages_figures(monkeypatch):
    app = open_page("start", data="road_deaths")
    slides = slides_on(monkeypatch, app)
    title, answer, running, trust = slides
    turn_to(app, "impact")
    assert headings(slides)[1] in words(app)
    (chart,) = charts_on(answer)
    for name in ("Observed", "Expected without the event"):
        values = plotted(chart)[name]
        assert values[~np.isnan(values)] == pytest.approx(trace(app, name)["y"])
    assert_same_band(chart, trace(app, "90% interval"))
    first = pd.Timestamp("1899-12-30") + pd.Timedelta(days=float(chart.plots[0].categories[0]))
    assert first == pd.Timestamp(trace(app, "Observed")["x"][0])
    total = plotted(charts_on(running)[0])["Running total"]
    assert total == pytest.approx(trace(app, "Running total")["y"])

    observed = pd.read_csv(EXAMPLES / "road_deaths.csv")["drivers_killed"].iloc[-23:].sum()
    assert {f"{observed:,}", f"−{-total[-1]:.0f}", f"{observed - total[-1]:,.0f}"} <= set(said(answer))
    assert said(trust)[0].startswith("How far can it be trusted?")
    assert "169 months before" in notes(answer) and "Harvey and Durbin" in notes(answer)
    assert said(title)[0] == "Road deaths"


@pytest.mark.slow
def test_a_scenario_shows_the_convergence_the_filter_and_the_break(monkeypatch):
    app = open_page("start", **{"break": 1})
    slides = slides_on(monkeypatch, app)
    _, convergence, comparison, broken, forecast, _ = slides
    turn_to(app, "compare")
    assert headings(slides)[3] in words(app) and "Break" in plotted(charts_on(broken)[0])
    dots = [each for chart in charts(app) for each in chart["data"] if "error_x" in each]
    rho = {each["name"]: each["x"][0] for each in dots if each["xaxis"] == "x"}
    for series in list(charts_on(comparison)[0].plots[0].series)[:2]:
        assert float(series._element.xpath("c:xVal//c:v")[0].text) == rho.pop(series.name)
        assert series.name in said(comparison)[0]
    path = plotted(charts_on(convergence)[0])
    assert f"{path['Estimate'][-1]:.3f} (truth {path['Truth'][0]:g})" in said(convergence)[0]
    turn_to(app, "forecast")
    assert_same_band(charts_on(forecast)[0], trace(app, "90% interval"))


@pytest.mark.slow
def test_a_panels_totals_lead_when_they_are_asked_for(monkeypatch):
    link = {"data": "rotavirus", "method": "mle", "family": "negbin", "interval": 80}
    app = open_page("start", **link, question="Totals", by="quarter")
    slides = slides_on(monkeypatch, app)
    turn_to(app, "forecast")
    assert headings(slides)[1] in words(app) and "80% interval" in headings(slides)[2]
    name = "Forecast, with 80% interval"
    assert plotted(charts_on(slides[1])[0])[name][-4:] == pytest.approx(trace(app, name)["y"])


@pytest.mark.slow
def test_a_panels_alarm_leads_with_the_pages_figures(monkeypatch):
    app = open_page("data", method="mle", family="negbin", question="Alarms")
    upload(app, "districts.csv", (FIXTURES / "awkward" / "continuing_outbreak.csv").read_bytes())
    _, alarm, *_, trust = slides_on(monkeypatch, app)
    assert "Use it with care" in said(trust)[0]
    turn_to(app, "forecast")
    assert "Riverside" in said(alarm)[0] and said(alarm)[0] in words(app)
    for name, values in plotted(charts_on(alarm)[0]).items():
        assert values[~np.isnan(values)] == pytest.approx(trace(app, name)["y"])


@cache
def awkward_deck():
    frame = Scenario(length=60, n_series=4).simulate(1)
    names = {"S1": FORMULA, "S2": MARKUP, "S3": "A very long name " * 40, "S4": "東京都" * 30}
    count = MARKUP + " cases" * 100
    frame = frame.replace({"series": names}).rename(columns={"x": FORMULA, "y": count})
    data = read_counts(frame, time="t", count=count, series="series", covariates=[FORMULA])
    analysis = Analysis(DataSource(data), PLAIN, title="\x00\ud800 " + "Title " * 200, notes="One\x0b\ntwo")
    return Report(analysis).slides()


@pytest.mark.slow
def test_users_text_stays_text():
    slides = slides_of(awkward_deck())
    table = next(shape.table for slide in slides for shape in slide.shapes if shape.has_table)
    assert {FORMULA, '<b>A & "B"</b> $x$'} <= {row.cells[0].text for row in table.rows}
    assert notes(slides[0]).count("One\ntwo") == 1
    cells = []
    for chart in (chart for slide in slides for chart in charts_on(slide)):
        book = chart.part.chart_workbook.xlsx_part.blob
        assert b"<f>" not in zipfile.ZipFile(io.BytesIO(book)).read("xl/worksheets/sheet1.xml")
        rows = CalamineWorkbook.from_filelike(io.BytesIO(book)).get_sheet_by_index(0).to_python()
        for name, values in plotted(chart).items():
            column = [row[rows[0].index(name)] for row in rows[1:]]
            assert [np.nan if cell == "" else cell for cell in column] == pytest.approx(values, nan_ok=True)
        cells += rows[0]
    assert any(cell.startswith(FORMULA) for cell in cells)


def test_everything_is_a_placeholder_in_the_themes_colours_and_nothing_overlaps():
    deck = Presentation(io.BytesIO(awkward_deck()))
    assert deck.slide_width * 9 == deck.slide_height * 16
    for slide in deck.slides:
        assert all(shape.is_placeholder for shape in slide.shapes)
        boxes = [
            (each.left, each.top, each.left + each.width, each.top + each.height) for each in slide.shapes
        ]
        assert all(0 <= a < c <= deck.slide_width and 0 <= b < d <= deck.slide_height for a, b, c, d in boxes)
        for one, other in combinations(boxes, 2):
            assert min(one[2], other[2]) <= max(one[0], other[0]) or min(one[3], other[3]) <= max(
                one[1], other[1]
            )
    file = zipfile.ZipFile(io.BytesIO(awkward_deck()))
    drawn = [name for name in file.namelist() if re.match(r"ppt/(slides|charts)/\w+\.xml", name)]
    assert len(drawn) > len(deck.slides)
    assert [name for name in drawn if re.search(b"srgbClr|typeface", file.read(name))] == []


def test_a_heading_too_long_for_its_slide_is_whole_in_the_notes():
    slide = slides_of(awkward_deck())[1]
    assert "…" in said(slide)[0] and "cases" + " cases" * 99 in notes(slide)


def test_the_seasons_name_each_month_once():
    fit = Model(method="mle", seasons=1).fit(read_counts(EXAMPLES / "strikes.csv").counts[:"1975"])
    assert panels_of(seasons_chart(fit.fitted))[0].categories == list(calendar.month_abbr)[1:]


@pytest.mark.slow
def test_a_failed_fit_gets_no_findings():
    counts = pd.Series(np.random.default_rng(0).poisson(5 * 1.1 ** np.arange(70)), name="cases")
    slides = slides_of(Report(Analysis(DataSource(PLAIN.fit(counts).data), PLAIN)).slides())
    assert len(slides) == 3 and "no reliable forecast" in headings(slides)[1]
    assert "Do not base a decision" in headings(slides)[2]


def test_one_period_keeps_its_interval_and_a_missing_count_its_gap():
    figure = base.figure(
        [
            base.line([1, 2, 3], [5, None, 7], "Observed", base.DATA),
            base.line([4, 4], [2, 9], "Interval", base.BLUE),
        ]
    )
    observed, interval = panels_of(figure)[0].series
    assert observed.y == [5, None, 7, None]
    assert (interval.y[3], interval.whiskers.plus[3], interval.whiskers.minus[3]) == (2, 7, 0)


@pytest.mark.slow
def test_the_library_and_the_command_write_slides(tmp_path):
    counts = Scenario(covariate=None, length=40).simulate(1)["y"]
    fit, result = PLAIN.fit(counts), impact(counts, 30, model=PLAIN)
    fit.report(tmp_path / "fit.pptx")
    result.report(tmp_path / "impact.PPTX")
    alarms = monitor(counts)
    alarms.report(tmp_path / "alarms.pptx")
    fit.save(tmp_path / "fit.json")
    assert main(["report", str(tmp_path / "fit.json"), "--out", str(tmp_path / "saved.pptx")]) == 0
    assert main(["fit", str(EXAMPLES / "strikes.csv"), "--report", str(tmp_path / "file.pptx")]) == 0
    decks = {path.stem: headings(slides_of(path.read_bytes())) for path in tmp_path.glob("*.[pP]*")}
    assert decks["fit"] == decks["saved"] and result.sentence().startswith(decks["impact"][1])
    assert alarms.sentence().startswith(decks["alarms"][1])
    assert decks["file"][1].startswith("Strikes: expect about")
