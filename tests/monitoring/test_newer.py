from dataclasses import replace

import pandas as pd
import pytest

from par_core import InputError, Model, load, read_counts
from par_core.api.loading import read_analysis
from par_core.forecasting.plan import Plan, WhatIf
from par_core.workspace.saved import Analysis
from par_ui.cli import main
from tests.monitoring.outbreak import FILE, csv, district, districts
from tests.paths import EXAMPLES, FIXTURES

MODEL = Model(family="negbin").as_in_the_paper()


@pytest.fixture
def saved(tmp_path):
    """Of Riverside, up to the week before its outbreak."""
    data = read_counts(FILE, where={"district": "Riverside"}, exposure="population", end="2026-11-30")
    fit = MODEL.fit(data)
    analysis = replace(fit._analysis, title="Weekly report", plan=Plan(6, 0.8, threshold=60))
    (tmp_path / "saved.json").write_bytes(analysis.to_json())
    return tmp_path / "saved.json"


def test_it_keeps_its_settings_and_the_forecast_that_was_saved(saved):
    before, after = read_analysis(saved), read_analysis(saved, FILE)
    after = Analysis.from_json(after.to_json())
    assert (after.title, after.model, after.plan.steps, after.plan.threshold) == (
        "Weekly report",
        before.model,
        6,
        60,
    )
    assert after.source.preparation == replace(before.source.preparation, end=None)
    known = after.earlier.outturn(after.source.dataset).known
    assert known["observed"].tolist() == [78, 90, 85]
    forecast = load(saved).forecast(6, level=0.8, seed=0)
    assert known["upper"].tolist() == forecast["upper"].tolist()[:3]


@pytest.mark.slow
def test_the_command_leads_with_the_alarm_and_sets_the_new_counts_against_the_forecast(saved, capsys):
    out = saved.with_name("brief.html")
    assert main(["report", str(saved), "--data", str(FILE), "--out", str(out)]) == 0
    assert "has been unusually high for 3 weeks" in capsys.readouterr().out.splitlines()[0]
    brief = out.read_text("utf-8")
    assert all(text in brief for text in ("Weekly report", "3 new weeks came to 253", "3 fell above"))


@pytest.mark.slow
@pytest.mark.parametrize("new_weeks", [1, 3])
def test_a_file_of_the_new_periods_alone_is_added(tmp_path, new_weeks):
    MODEL.fit(read_counts(csv(districts(without=new_weeks)))).save(tmp_path / "saved.json")
    after = read_analysis(tmp_path / "saved.json", csv(districts().tail(5 * new_weeks)))
    data = after.source.dataset
    assert data.counts.equals(read_counts(FILE).counts)
    assert after.earlier.outturn(data).known["observed"].iloc[-1] == 10 + 5 + 58 + 26 + 85


@pytest.mark.slow
def test_the_sheet_is_found_again(tmp_path):
    for name, without in (("old", 2), ("new", 0)):
        with pd.ExcelWriter(tmp_path / f"{name}.xlsx") as book:
            for sheet in ("Hillcrest", "Riverside"):
                district(sheet, without).to_excel(book, sheet_name=sheet, index=False)
    MODEL.fit(read_counts(tmp_path / "old.xlsx", sheet="Riverside")).save(tmp_path / "saved.json")
    assert load(tmp_path / "saved.json", tmp_path / "new.xlsx").data.counts.iloc[-1] == 85


def test_future_values_stay_with_their_dates(tmp_path):
    file = EXAMPLES / "strikes.csv"
    fit = MODEL.fit(read_counts(file, covariates="output", end="1976-10"))
    plan = Plan(future=(("output", (0.01, 0.02, 0.03)),), what_if=WhatIf("output", 0.1, start=5))
    (tmp_path / "saved.json").write_bytes(replace(fit._analysis, plan=plan).to_json())
    moved = read_analysis(tmp_path / "saved.json", file).plan
    assert (moved.future, moved.what_if.start) == ((("output", (0.03,)),), 3)


def test_counts_from_python_take_newer_ones(tmp_path):
    y = read_counts(district("Lakeview")).counts
    MODEL.fit(y[:-2]).save(tmp_path / "saved.json")
    after = read_analysis(tmp_path / "saved.json", y)
    assert after.earlier.outturn(after.source.dataset).known["observed"].tolist() == [5, 5]


def test_a_released_analysis_takes_a_newer_file():
    rows = pd.read_csv(EXAMPLES / "road_deaths.csv")
    newer = pd.concat([rows, rows.tail(1).assign(month="1985-01", drivers_killed=99)])
    after = read_analysis(FIXTURES / "saved" / "v2-road-deaths.json", csv(newer))
    assert (after.title, after.event.start) == ("Seat belts", "1983-02-01")
    assert after.earlier.outturn(after.source.dataset).known["observed"].tolist() == [99]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (districts(without=9), "before the analysis does"),
        (districts().rename(columns={"cases": "n"}), "no column 'cases'"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(saved, rows, message):
    with pytest.raises(InputError, match=message):
        load(saved, csv(rows))
