import io
import json
import socket

import pandas as pd
import pytest

from par_core import PAR, Model, auto_fit, read_counts
from par_ui.cli import main
from tests.paths import EXAMPLES
from tests.reference import ENTRIES

ROAD = str(EXAMPLES / "road_deaths.csv")


@pytest.mark.parametrize("entry", [ENTRIES[0], ENTRIES[3]], ids=["single", "panel"])
def test_json_matches_the_reference(entry, capsys):
    flags = ["--count", entry["count"], "--covariates", ",".join(entry["covariates"]), "--time", "MONTH"]
    flags += ["--series", entry["series"]] if "series" in entry else []
    assert main(["fit", str(EXAMPLES.parent / entry["file"]), *flags, "--method", "mle", "--json"]) == 0
    result, reference = json.loads(capsys.readouterr().out), entry["mle_poisson"]
    assert (result["llf"], result["params"]["rho1"]) == pytest.approx(
        (reference["loglik"], reference["rho"]), abs=1e-5
    )
    assert result["bse"]["rho1"] == pytest.approx(reference["rho_se"], rel=0.01)
    assert result["converged"]
    assert [warning.split(":")[0] for warning in result["warnings"]] == ["The intervals are too narrow"]


def test_plain_output_says_what_was_read(capsys):
    assert main(["fit", ROAD, "-p", "2", "--exposure", "distance_driven", "--family", "negbin"]) == 0
    out = capsys.readouterr().out
    assert all(
        part in out for part in ("Counts: drivers_killed.", "Exposure: distance_driven.", "rho2", "alpha")
    )


@pytest.mark.parametrize(
    ("flags", "warned"), [([], True), (["--family", "negbin"], False), (["--robust"], False)]
)
def test_plain_output_warns_of_poisson_errors_on_overdispersed_counts(flags, warned, capsys):
    assert main(["fit", ROAD, *flags]) == 0
    assert ("intervals are too narrow" in capsys.readouterr().out) == warned


def test_the_report_leads_with_the_brief_and_ends_with_versions(tmp_path):
    assert main(["fit", ROAD, "--covariates", "seatbelt_law", "--report", str(tmp_path / "out.html")]) == 0
    body = (tmp_path / "out.html").read_text(encoding="utf-8").split("<body>")[-1]
    parts = [
        'class="answer"',
        "be trusted",
        ">Estimates<",
        ">Forecast<",
        ">Comparison of methods<",
        '"frames"',
        "numpy 2",
    ]
    assert [body.index(part) for part in parts] == sorted(body.index(part) for part in parts)
    assert [file.name for file in tmp_path.iterdir()] == ["out.html"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "absent.csv"], "Cannot open"),
        (["fit", ROAD, "--count", "deaths"], "no column 'deaths'"),
        (["fit", ROAD, "--count", "petrol_price"], "Row 2, column 'petrol_price'"),
        (["fit", ROAD, "--method", "ols"], "invalid choice"),
        (["fit", ROAD, "--report", ROAD], "overwrite"),
        (["report", "absent.json", "--out", "out.html"], "Cannot open"),
        (["report", ROAD, "--out", "out.html"], "not JSON"),
        (["report", ROAD, "--out", ROAD], "overwrite"),
        (["report", ROAD], "--out"),
        (["fit", str(EXAMPLES / "rotavirus.csv"), "--method", "kalman"], "no many-series form"),
        (["fit", str(EXAMPLES / "rotavirus.csv"), "--series", "", "--count", "cases"], "--sum-duplicates"),
    ],
)
def test_bad_input_is_one_message_and_exit_2(arguments, message, capsys):
    assert main(arguments) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n") - err.count("\n  --")) == ("", 1)  # a question has a line for each answer
    assert message in err


def test_a_port_in_use_is_explained(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["--port", str(taken.getsockname()[1])]) == 2
    assert "another --port" in capsys.readouterr().err


ROADS = str(EXAMPLES / "road_deaths.csv")


@pytest.mark.slow
def test_the_plain_command_points_to_auto_which_gives_its_reasons(capsys):
    assert main(["fit", ROADS]) == 0
    assert "Add --auto" in capsys.readouterr().out
    assert main(["fit", ROADS, "--auto", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["converged"] and "seasons" in result["reasons"][0]
    assert main(["fit", ROADS, "--auto", "-p", "3", "--no-trend", "--json"]) == 0
    names = json.loads(capsys.readouterr().out)["params"]
    assert {"rho3", "sin_annual"} <= set(names) and "trend_per_year" not in names


@pytest.mark.slow
def test_forecast_writes_the_librarys_figures(tmp_path, capsys):
    out, counts = tmp_path / "ahead.csv", read_counts(ROADS).counts
    assert main(["forecast", ROADS, "--steps", "3", "--level", "0.8", "--out", str(out)]) == 0
    table = pd.read_csv(out)
    assert table["month"].tolist() == ["1985-01-01", "1985-02-01", "1985-03-01"]
    assert table["upper"].tolist() == auto_fit(counts).forecast(3, level=0.8, seed=0)["upper"].tolist()
    assert main(["forecast", ROADS, "--steps", "3", "--method", "mle"]) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert printed["upper"].tolist() == PAR(counts).fit("mle").forecast(3, seed=0)["upper"].tolist()


@pytest.mark.slow
def test_forecast_gives_quantiles_and_totals_as_the_library_does(capsys):
    flags = ["--method", "mle", "--steps", "14", "--by", "year", "--quantiles", "0.1,0.95"]
    for file, more, verb in (
        (ROADS, [], "forecast"),
        (str(EXAMPLES / "rotavirus.csv"), ["--total"], "forecast_together"),
    ):
        assert main(["forecast", file, *flags, *more]) == 0
        printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
        fit = Model(method="mle").as_in_the_paper().fit(read_counts(file))
        expected = getattr(fit, verb)(14, seed=0, by="year", quantiles=[0.1, 0.95])
        assert printed.columns[0] == "year" and printed["partial"].tolist()[:2] == [False, True]
        assert printed["0.95"].tolist() == expected["0.95"].tolist()
