import json
from dataclasses import replace

import pytest

from par_core import InputError, Model, Scenario, impact
from par_core.api.loading import fit_of
from par_core.data.bundled import EXAMPLES as EXAMPLES_BY_NAME
from par_core.data.preparation import Preparation
from par_core.data.reader import read_table
from par_core.evaluation.selection import Recommended
from par_core.reporting.reading_code import table_file
from par_core.reporting.script import reproducing_code
from par_core.workspace.data_source import DataSource
from par_core.workspace.saved import FORMAT_VERSION, SECTIONS, Analysis
from par_ui.cli import main
from tests.apptest import checked, open_page, words
from tests.paths import EXAMPLES, FIXTURES
from tests.reference import ENTRIES

FILES = {path.stem: path for path in sorted((FIXTURES / "saved").glob("*.json"))}
SAVED = {name: path.read_bytes() for name, path in FILES.items()}
# The log-likelihood and some estimates of each file, when it was saved.
PINNED = {
    "v2-road-deaths": (
        -776.6419,
        {
            "rho1": 0.34331,
            "petrol_price": -4.79015,
            "seatbelt_law": -0.15757,
            "sin_annual": -0.13956,
            "alpha": 0.0054,
        },
    ),
    "v2-panel": (-795.419, {"rho1": 0.51634, "const[70+]": 3.82884, "sin_annual": 1.20396, "alpha": 0.18153}),
    "v2-log-form": (
        -263.9117,
        {"rho1": 0.37332, "feedback": 0.47018, "const": 1.82815, "output": 2.3526, "alpha": 0.18267},
    ),
}


def test_version_1_opens_to_the_reference_estimates():
    analysis, reference = Analysis.from_json(SAVED["v1-road-deaths"]), ENTRIES[0]["mle_negbin"]
    assert analysis.fit().llf == pytest.approx(reference["loglik"], abs=1e-5)
    assert analysis.fit().params["From Feb 1983"] == pytest.approx(
        reference["delta"]["seatbelt_law"], abs=1e-3
    )
    assert (analysis.title, analysis.notes) == ("Seat belts", "First line\nSecond line")
    assert (analysis.plan.threshold, analysis.plan.what_if.covariate) == (140, "petrol_price")


@pytest.mark.parametrize("name", PINNED)
def test_version_2_opens_to_its_estimates_without_choosing_again(name, monkeypatch):
    monkeypatch.delattr(Recommended, "fit")
    fit, (llf, estimates) = Analysis.from_json(SAVED[name]).fit(), PINNED[name]
    assert fit.converged and fit.llf == pytest.approx(llf, abs=1e-3)
    assert fit.params[list(estimates)].to_dict() == pytest.approx(estimates, abs=1e-4)


def test_the_event_and_the_sections_are_kept_and_an_older_file_has_every_section():
    analysis = Analysis.from_json(SAVED["v2-road-deaths"])
    assert (analysis.event.start, analysis.sections) == ("1983-02-01", ("model", "impact"))
    assert Analysis.from_json(SAVED["v2-log-form"]).sections == ()
    assert Analysis.from_json(SAVED["v1-road-deaths"]).sections == SECTIONS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "shown"),
    [
        (
            "v1-road-deaths",
            ["<h1>Seat belts<", "Second line", "above 140", ">What if<", ">δ (From Feb 1983)<"],
        ),
        ("v1-simulated-panel", ["are simulated", ">What the series share<"]),
        ("v2-panel", ["over the next 6 months", ">What the series share<"]),
        ("v2-log-form", ["Strikes: expect about"]),
    ],
)
def test_the_command_rebuilds_the_report_without_choosing_again(name, shown, tmp_path, monkeypatch):
    monkeypatch.delattr(Recommended, "fit")
    assert main(["report", str(FILES[name]), "--out", str(tmp_path / "out.html")]) == 0
    html = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert [part for part in shown if part not in html] == []


@pytest.mark.slow
@pytest.mark.all_refits
def test_the_rebuilt_report_has_the_saved_estimates_and_answers_the_event(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("par_core.analysis.impact.PLACEBOS", 0)
    assert main(["report", str(FILES["v2-road-deaths"]), "--out", str(tmp_path / "out.html")]) == 0
    html = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert '<td>δ (Seatbelt law)</td><td class="number">-0.158<' in html and ">Checks<" not in html
    assert "fewer drivers killed" in capsys.readouterr().out


def holds(now, before):
    """Whether all that was saved is still there, beside whatever has been added since."""
    if isinstance(before, dict):
        return all(name in now and holds(now[name], part) for name, part in before.items())
    if isinstance(before, list):
        return len(now) == len(before) and all(map(holds, now, before))
    return now == before


@pytest.mark.slow
def test_a_saved_choice_reopens_the_same_without_choosing_again(monkeypatch):
    example = EXAMPLES_BY_NAME["road_deaths"]
    source = DataSource.prepared(example.table(), example.preparation, example.title)
    fit = Model().fit(source)
    content = Analysis(source, Model(), choice=fit.fitted.choice).to_json()
    monkeypatch.delattr(Recommended, "fit")
    again = fit_of(Analysis.from_json(content))
    assert again.params.equals(fit.params) and again.reasons == fit.reasons
    assert again.forecast(3, seed=1).equals(fit.forecast(3, seed=1))


@pytest.mark.slow
def test_an_event_is_saved_with_its_model_and_reopens_with_it(monkeypatch):
    offered = {}
    monkeypatch.setattr(
        "par_ui.widgets.show.download", lambda _, make, file, **__: offered.update({file: make})
    )
    open_page("report", data="strikes", event="1975-06")
    content = offered["analysis.json"]()
    data = Analysis.from_json(content).source.dataset
    expected = impact(data.counts, "1975-06", exog=data.exog).total

    monkeypatch.delattr(Recommended, "fit")
    assert Analysis.from_json(content).event.impact_on(data).total.equals(expected)
    monkeypatch.setattr("par_core.analysis.impact.PLACEBOS", 0)
    app = open_page("report")
    checked(app.file_uploader(key="saved_file").set_value(("a.json", content, "application/json")).run())
    assert json.loads(offered["analysis.json"]())["event"] == json.loads(content)["event"]


def test_the_code_shown_chooses_the_same_model():
    source, names = DataSource.simulated(Scenario(alpha=0.1), 1), {}
    fit = Model().fit(source)
    exec(reproducing_code(Analysis(source, Model())), names)
    assert names["fit"].params.equals(fit.params)


def test_a_saved_sample_wins_over_its_seed():
    saved = json.loads(SAVED["v1-simulated-panel"])
    saved["data"]["seed"] += 1
    source = Analysis.from_json(json.dumps(saved).encode()).source
    assert source.dataset.counts.tolist() == saved["data"]["y"]
    assert source.dataset.exog["x"].tolist() == saved["data"]["exog"][0]


@pytest.mark.slow
@pytest.mark.parametrize("name", SAVED)
def test_the_dashboard_opens_a_file_and_would_save_it_unchanged(name, monkeypatch):
    saved = []
    monkeypatch.setattr(
        "par_ui.widgets.show.download", lambda label, content, file, **_: saved.append((file, content))
    )
    app = open_page("report")
    checked(app.file_uploader(key="saved_file").set_value(("a.json", SAVED[name], "application/json")).run())
    now, before = json.loads(dict(saved)["analysis.json"]()), json.loads(SAVED[name])
    assert holds(now, {key: part for key, part in before.items() if key not in ("version", "model")})
    assert now["version"] == FORMAT_VERSION
    again, first = (Analysis.from_json(json.dumps(each).encode()).model for each in (now, before))
    assert again == first


def test_a_damaged_file_leaves_the_work_in_place():
    app = open_page("report", data="strikes", p=2)
    checked(
        app.file_uploader(key="saved_file")
        .set_value(("a.json", SAVED["v1-road-deaths"][:500], "application/json"))
        .run()
    )
    assert "damaged" in words(app)
    assert (app.session_state["data_source"].dataset.name, app.session_state["p"]) == ("Strikes", 2)


def test_a_newer_or_foreign_file_is_refused():
    with pytest.raises(InputError, match="newer PAR Lab"):
        Analysis.from_json(SAVED["v1-road-deaths"].replace(b'"version":1', b'"version":4'))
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
        DataSource.prepared(read_table(text.encode()), choices, "a"),
        Model(p=2).as_in_the_paper(),
    )


@pytest.mark.parametrize(
    "make",
    [
        lambda: Analysis.from_json(SAVED["v1-road-deaths"]),
        lambda: Analysis.from_json(SAVED["v1-simulated-panel"]),
        lambda: Analysis(
            DataSource.simulated(Scenario(covariate=None, n_series=2), 3),
            model=Model(method="kalman").as_in_the_paper(),
        ),
        awkward,
        lambda: replace(awkward(), model=Model(form="log", feedback=True, family="negbin").as_in_the_paper()),
        lambda: replace(awkward(), model=Model(method="kalman").as_in_the_paper()),
    ],
)
def test_the_code_shown_reproduces_the_fit(make, tmp_path, monkeypatch):
    analysis, names = make(), {}
    if scenario := analysis.source.scenario:
        analysis = replace(analysis, source=DataSource.simulated(scenario, analysis.source.seed))
    else:
        (tmp_path / "counts.csv").write_bytes(table_file(analysis.source))
    monkeypatch.chdir(tmp_path)
    exec(reproducing_code(analysis), names)
    assert names["fit"].table().equals(analysis.fit().table())
