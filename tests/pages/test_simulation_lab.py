import time

import pandas as pd
import pytest

from par_core import run_study
from par_core.studies.presets import PRESETS
from par_ui.lab import pool
from tests.apptest import charts, checked, open_page, words

LONG_STUDY = {"study": "panel", "replicates": 200}


def press(app, label):
    return checked(next(button for button in app.button if button.label.startswith(label)).click().run())


def job_of(app):
    [job] = app.session_state["lab_jobs"].values()
    return job


def finished(app):
    job, deadline = job_of(press(app, "Run")), time.monotonic() + 120
    while job.running:
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return checked(app.run())


def view(app, study, name):
    app.session_state[f"lab_view_{study}"] = name
    return checked(app.run())


@pytest.mark.parametrize(("study", "worst"), [("single", "0.080"), ("change", "0.326"), ("panel", "0.058")])
def test_it_opens_on_the_published_figures(study, worst):
    app = open_page("simulation_lab", study=study)
    assert f"misses the truth by up to {worst}" in words(app)
    assert "fits: about" in words(app)
    assert charts(app)


def test_a_run_gives_the_librarys_result_in_every_view():
    app = finished(open_page("simulation_lab", study="change", replicates=5, study_seed=7))
    methods = ["hybrid", "paper-residuals", "kalman", "joint"]
    pd.testing.assert_frame_equal(job_of(app).result().fits, run_study("change", methods, 5, 7).fits)
    assert "published SDs from the paper's" in words(app)
    for name, count in (
        ("Distributions", 2),
        ("Effect of a break", 1),
        ("Beside the paper", 1),
        ("Table", 0),
    ):
        assert len(charts(view(app, "change", name))) == count
    assert len(app.dataframe[0].value) == 96


def test_a_grid_shows_its_failed_fits():
    link = {"grid_rho": "0.5", "grid_level": "0.1", "grid_length": "20", "grid_covariate": ""}
    app = finished(open_page("simulation_lab", study="grid", replicates=20, **link))
    assert "could not be fitted" in words(app)
    assert len(charts(view(app, "grid", "Distributions"))) == 1


def test_a_run_shows_progress_and_can_be_cancelled():
    app = press(open_page("simulation_lab", **LONG_STUDY), "Run")
    assert app.get("progress")
    assert not [button for button in app.button if button.label.startswith("Run")]
    assert "Stopped after" in words(press(app, "Cancel"))
    assert not job_of(app).running


def test_a_full_lab_turns_the_next_visitor_away(monkeypatch):
    monkeypatch.setattr(pool, "MOST_STUDIES", 1)
    first, second = (open_page("simulation_lab", **LONG_STUDY) for _ in range(2))
    press(first, "Run")
    assert "The lab is busy" in words(press(second, "Run"))
    press(first, "Cancel")
    press(press(second, "Run"), "Cancel")


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ({"replicates": 2000}, "takes up to 60,000"),
        ({"study": "panel", "replicates": 1000}, "rows to fit"),
        ({"study": "panel", "study_methods": "kalman"}, "one series at a time"),
        ({"study": "grid", "grid_rho": "0.2, 1.5"}, "from -0.5 to 0.99"),
        ({"study": "grid", "grid_length": ",".join(map(str, range(20, 60)))}, "120 scenarios"),
    ],
)
def test_what_cannot_run_is_explained(link, message):
    app = open_page("simulation_lab", **link)
    assert message in words(app)
    assert next(button for button in app.button if button.label.startswith("Run")).disabled


def test_a_scenario_opens_in_backfitting():
    app = open_page("simulation_lab", study="change")
    app.selectbox(key="lab_scenario").select_index(10).run()
    assert press(app, "Open a sample").title[0].value == "Backfitting"
    assert app.session_state["data_source"].scenario == PRESETS["change"].scenarios[10]
