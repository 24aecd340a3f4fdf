import json
from dataclasses import replace

import pytest

from par_core import InputError, Scenario
from par_core.data.bundled import EXAMPLES as EXAMPLES_BY_NAME
from par_core.data.preparation import Preparation
from par_core.data.reader import read_table
from par_core.estimators.filtered import Log
from par_core.estimators.form import Additive
from par_core.evaluation.selection import Recommended
from par_core.models.methods import Autoregression, FitOptions
from par_core.reporting.reading_code import table_file
from par_core.reporting.script import reproducing_code
from par_core.workspace.saved import FORMAT_VERSION, Analysis
from par_core.workspace.subject import Subject
from tests.apptest import checked, open_page, words
from tests.paths import EXAMPLES, FIXTURES
from tests.reference import ENTRIES

SAVED = {
    name: (FIXTURES / "saved" / f"v1-{name}.json").read_bytes() for name in ("road-deaths", "simulated-panel")
}


def test_version_1_opens_to_the_reference_estimates():
    analysis, reference = Analysis.from_json(SAVED["road-deaths"]), ENTRIES[0]["mle_negbin"]
    assert analysis.fit().llf == pytest.approx(reference["loglik"], abs=1e-5)
    assert analysis.fit().params["From Feb 1983"] == pytest.approx(
        reference["delta"]["seatbelt_law"], abs=1e-3
    )
    assert (analysis.title, analysis.notes) == ("Seat belts", "First line\nSecond line")
    assert (analysis.plan.threshold, analysis.plan.what_if.covariate) == (140, "petrol_price")


def holds(now, before):
    """Whether all that was saved is still there, beside whatever has been added since."""
    if isinstance(before, dict):
        return all(name in now and holds(now[name], part) for name, part in before.items())
    if isinstance(before, list):
        return len(now) == len(before) and all(map(holds, now, before))
    return now == before


def test_a_saved_choice_reopens_the_same_without_choosing_again(monkeypatch):
    example = EXAMPLES_BY_NAME["road_deaths"]
    subject = Subject.prepared(example.table(), example.preparation, example.title)
    fit = Recommended().fit(subject.model(1).sample)
    content = Analysis(subject, fit.choice).to_json()
    monkeypatch.delattr(Recommended, "fit")
    again = Analysis.from_json(content).fit()
    assert again.params.equals(fit.params) and again.reasons == fit.reasons
    assert again.forecast(3, seed=1).equals(fit.forecast(3, seed=1))


def test_the_code_shown_chooses_the_same_model():
    subject, names = Subject.simulated(Scenario(alpha=0.1), 1), {}
    fit = Recommended().fit(subject.model(1).sample)
    exec(reproducing_code(Analysis(subject, fit.choice)), names)
    assert names["fit"].params.equals(fit.params)


def test_a_saved_sample_wins_over_its_seed():
    saved = json.loads(SAVED["simulated-panel"])
    saved["data"]["seed"] += 1
    subject = Analysis.from_json(json.dumps(saved).encode()).subject
    assert subject.dataset.counts.tolist() == saved["data"]["y"]
    assert subject.dataset.exog["x"].tolist() == saved["data"]["exog"][0]


@pytest.mark.parametrize("name", SAVED)
def test_the_dashboard_opens_a_file_and_would_save_it_unchanged(name, monkeypatch):
    saved = []
    monkeypatch.setattr(
        "par_ui.widgets.show.download", lambda label, content, file, **_: saved.append((file, content))
    )
    app = open_page("report")
    checked(app.file_uploader(key="saved_file").set_value(("a.json", SAVED[name], "application/json")).run())
    now, before = json.loads(dict(saved)["analysis.json"]()), json.loads(SAVED[name])
    assert holds(now, {**before, "version": FORMAT_VERSION})


def test_a_damaged_file_leaves_the_work_in_place():
    app = open_page("report", data="strikes", p=2)
    checked(
        app.file_uploader(key="saved_file")
        .set_value(("a.json", SAVED["road-deaths"][:500], "application/json"))
        .run()
    )
    assert "damaged" in words(app)
    assert (app.session_state["subject"].dataset.name, app.session_state["p"]) == ("Strikes", 2)


def test_a_newer_or_foreign_file_is_refused():
    with pytest.raises(InputError, match="newer PAR Lab"):
        Analysis.from_json(SAVED["road-deaths"].replace(b'"version":1', b'"version":3'))
    with pytest.raises(InputError, match="not a saved"):
        Analysis.from_json(b"[1]")


@pytest.mark.parametrize("name", SAVED)
def test_damage_to_any_part_is_an_input_error(name):
    saved = json.loads(SAVED[name])
    for part in (saved, saved["data"], saved.get("model") or saved["recommended"]):
        for key in set(part) - {"name", "credit"}:
            kept, part[key] = part[key], [{"a": None}]
            with pytest.raises(InputError):
                Analysis.from_json(json.dumps(saved).encode())
            part[key] = kept


def awkward():
    text = (
        (EXAMPLES / "rotavirus.csv")
        .read_text()
        .replace(",", ";")
        .replace(".", ",")
        .replace("cases", "=it's $x")
    )
    choices = Preparation("month", "=it's $x", "age_group", "sin_annual", built=["trend"], start="2003")
    return Analysis(
        Subject.prepared(read_table(text.encode()), choices, "a"), Autoregression(Additive(2), FitOptions())
    )


@pytest.mark.parametrize(
    "make",
    [
        lambda: Analysis.from_json(SAVED["road-deaths"]),
        lambda: Analysis.from_json(SAVED["simulated-panel"]),
        lambda: Analysis(
            Subject.simulated(Scenario(covariate=None, n_series=2), 3),
            model=Autoregression(Additive(), FitOptions("kalman")),
        ),
        awkward,
        lambda: replace(awkward(), model=Autoregression(Log(1, True), FitOptions("mle", "negbin"))),
        lambda: replace(awkward(), model=Autoregression(Additive(), FitOptions("kalman"))),
    ],
)
def test_the_code_shown_reproduces_the_fit(make, tmp_path, monkeypatch):
    analysis, names = make(), {}
    if scenario := analysis.subject.scenario:
        analysis = replace(analysis, subject=Subject.simulated(scenario, analysis.subject.seed))
    else:
        (tmp_path / "counts.csv").write_bytes(table_file(analysis.subject))
    monkeypatch.chdir(tmp_path)
    exec(reproducing_code(analysis), names)
    assert names["fit"].table().equals(analysis.fit().table())
