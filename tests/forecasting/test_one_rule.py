"""One rule for the future of covariates, in the library, the command and the page."""

import io
import json
import warnings

import numpy as np
import pandas as pd
import pytest

from par_core import PAR, auto_fit, read_counts
from par_core.terms.future import Basis, continued
from par_ui.cli import main
from tests.apptest import charts, checked, open_page
from tests.paths import EXAMPLES

T, UNKNOWN = np.arange(160.0), np.full(10, np.nan)


@pytest.mark.parametrize(
    "column",
    [np.sin(2 * np.pi * T / 12).round(6), np.sin(2 * np.pi * T / 52.18), 1.0 * (T % 7 == 5), T % 4],
    ids=["monthly wave", "weekly wave", "Saturdays", "quarter"],
)
def test_an_exact_cycle_goes_on(column):
    made = continued(column[:150], UNKNOWN)
    assert made.basis is Basis.CYCLE and made.values == pytest.approx(column[150:], abs=1e-6)


def test_given_values_come_first_and_then_the_last_is_held():
    walk = np.random.default_rng(0).normal(size=150).cumsum()
    made = continued(walk, np.array([np.nan, 5, np.nan]))
    assert made.basis is Basis.HELD and made.values.tolist() == [walk[-1], 5, 5]


def test_only_an_assumed_value_warns():
    data = read_counts(EXAMPLES / "campylobacter_germany.csv", covariates="humidity", built=["trend"])
    fit = PAR(data.counts, data.exog).fit("mle", "negbin")
    with pytest.warns(UserWarning, match="repeats the last seasonal cycle of 'humidity',"):
        fit.forecast(2)
    with warnings.catch_warnings(action="error"):
        fit.forecast(2, {"humidity": 5})
    with pytest.warns(UserWarning, match="holds 'output' at the last known value"):
        PAR(read_counts(EXAMPLES / "strikes.csv", covariates="output")).fit().forecast(2)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The forecast")
def test_the_library_the_command_and_the_page_agree(tmp_path, capsys):
    """Seasonal covariates from the file, a built trend and lag, and one that is held or given."""
    table = pd.read_csv(EXAMPLES / "rotavirus.csv").query("age_group == '00-04'").drop(columns="age_group")
    table["tests"] = np.random.default_rng(0).normal(size=len(table)).round(2)
    table.to_csv(file := tmp_path / "infants.csv", index=False)
    names, built = ["sin_annual", "cos_annual", "tests"], [("trend",), ("lag", "tests", 2)]
    data = read_counts(file, count="cases", covariates=names, built=built)
    fit = auto_fit(data)
    library = fit.forecast(12, seed=0)
    assert library["mean"].idxmax().month in (2, 3, 4) and library["mean"].max() > 4 * library["mean"].min()
    assert auto_fit(data.counts, data.exog).forecast(12, seed=0).equals(library)

    flags = [
        "--count",
        "cases",
        "--covariates",
        ",".join(names),
        "--built",
        "trend",
        "--built",
        "lag:tests:2",
    ]
    assert main(["forecast", str(file), *flags]) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out), index_col=0)
    assert printed.to_numpy() == pytest.approx(library.to_numpy(), abs=1e-3)

    fit.save(saved := tmp_path / "saved.json")
    content = json.loads(saved.read_text())
    content["forecast"]["future"] = {"tests": [2.0] * 12}
    app = open_page("report")
    app.file_uploader(key="saved_file").set_value(
        ("saved.json", json.dumps(content).encode(), "application/json")
    )
    app.run()
    drawn = charts(checked(app.switch_page("pages/forecast.py").run()))[0]
    line = next(trace for trace in drawn["data"] if trace["name"] == "Forecast")
    assert line["y"] == pytest.approx(fit.forecast(12, {"tests": 2.0}, seed=0)["mean"].tolist(), rel=1e-5)
