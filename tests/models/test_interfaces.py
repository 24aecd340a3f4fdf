"""A family or a model of one's own needs no change anywhere else."""

import json
from dataclasses import dataclass, field, make_dataclass

import numpy as np
import pytest
from scipy import optimize, stats

from par_core import PAR, PEWMA, Effects, Fit, InputError, Scenario
from par_core.estimators.form import Additive
from par_core.evaluation.backtest import run_backtest
from par_core.families import FAMILIES
from par_core.families.family import Family
from par_core.models.baselines import CountRegression, LogArima, Naive
from par_core.models.methods import METHODS, Autoregression, FitOptions
from par_core.models.pewma import MovingAverage
from par_core.prose.equation import equation_latex, equation_text
from par_core.studies import task
from par_core.workspace import saved
from tests.paths import FIXTURES

FRAME = Scenario(rho=0.4, level=8, alpha=1.0, length=150).simulate(2)
Y, X = FRAME["y"], FRAME[["x"]]


@dataclass(frozen=True)
class Geometric(Family):
    label = "Geometric"

    def log_density(self, y, mean):
        return y * np.log(mean) - (y + 1) * np.log1p(mean)

    def cdf(self, y, mean):
        return 1 - (mean / (1 + mean)) ** (y + 1)

    def variance(self, mean):
        return mean + mean**2


@pytest.mark.slow
def test_a_family_of_ones_own_fits_checks_forecasts_and_backtests(monkeypatch):
    monkeypatch.setitem(FAMILIES, "geometric", Geometric())
    y, x = Y.to_numpy(), X["x"].to_numpy()

    def deviance(at):
        mean = at[0] * y[:-1] + (1 - at[0]) * np.exp(at[1] + at[2] * x[1:])
        return -stats.geom.logpmf(y[1:] + 1, 1 / (1 + mean)).sum()

    best = optimize.minimize(deviance, [0.3, 2, 0.3], bounds=[(0, 0.9), (0, 5), (-2, 2)], tol=1e-12)
    fit, hybrid = (PAR(Y, X).fit(method, "geometric") for method in ("mle", "hybrid"))
    assert [*fit.params, fit.llf] == pytest.approx([*best.x, -best.fun], abs=1e-4)
    assert hybrid.converged and ((hybrid.params - [0.4, np.log(8), 0.5]).abs() < 2 * hybrid.bse).all()
    of_the_family = ["Dispersion", "Calibration", "Frequencies"]
    assert fit.diagnostics().set_index("Check")["Passed"][of_the_family].all()
    assert not PAR(Y, X).fit("mle").diagnostics().set_index("Check")["Passed"][of_the_family].any()
    ahead = fit.forecast(1, {"x": 0}, seed=0).iloc[0]
    assert ahead["upper"] == pytest.approx(stats.geom.ppf(0.95, 1 / (1 + ahead["mean"])) - 1, rel=0.1)
    models = [Autoregression(Additive(), FitOptions("mle", family)) for family in ("poisson", "geometric")]
    table = run_backtest(fit.fitted.sample, models, origins=30).table()
    assert table["Model"].tolist() == ["Maximum likelihood, geometric", "Maximum likelihood"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "model", [MovingAverage(), CountRegression("poisson"), LogArima(), Naive()], ids=lambda model: model.label
)
def test_every_model_answers_the_same_calls(model):
    frame = Scenario(rho=0.7, delta=0.4, level=200, length=120).simulate(1)
    paper = PAR(frame["y"], frame[["x"]]).fit()
    fit = Fit(model.fit(paper.fitted.sample), paper.inputs)
    assert fit.converged and model.label in fit.summary()
    assert fit.diagnostics()["Check"].tolist()[:3] == ["Convergence", "Dispersion", "Autocorrelation"]
    assert equation_text(fit.fitted).startswith("Mean count") and "aligned" in equation_latex(fit.fitted)
    assert fit.forecast(2, seed=0)["median"].between(100, 400).all()
    assert 0 < fit.find_break().pvalue <= 1 and fit.peaks["llf"].tolist() == [fit.llf]
    assert len(fit.history) == fit.iterations + 1 and fit.history[-1].params.equals(fit.params)
    assert len(fit.history[-1].covariate_step().fitted) == fit.nobs
    assert "shock" in Effects(fit).sentences()[-1]


@pytest.mark.slow
def test_pewmas_effects_and_history():
    fit = PEWMA(Y, X).fit()
    assert Effects(fit).table()["Estimate"][0] == pytest.approx(np.exp(fit.params["x"]))
    assert Effects(fit).response()["estimate"][3] == pytest.approx(1 - fit.params["omega"])
    assert np.isnan(fit.history[0].change) and fit.history[-1].change < 0.01
    assert len(fit.history[-1].lag_step().lagged) == fit.nobs


def test_a_name_without_an_implementation_fits_nothing(monkeypatch):
    monkeypatch.setitem(FAMILIES, "zip", "Zero-inflated")
    monkeypatch.setitem(METHODS, "new", ("New", "A description"))
    for arguments in (("mle", "zip"), ("new",)):
        with pytest.raises(AttributeError):
            PAR(Y).fit(*arguments)


def test_an_old_file_must_hold_every_option_of_its_time():
    content = (FIXTURES / "saved" / "v1-road-deaths.json").read_bytes()
    short = json.loads(content)
    del short["model"]["family"]
    with pytest.raises(InputError, match="no 'family'"):
        saved.Analysis.from_json(json.dumps(short).encode())


def test_a_new_setting_changes_no_seeded_sample_until_it_is_used():
    wider = make_dataclass("Wider", [("added", float, field(default=0.0))], bases=(Scenario,), frozen=True)
    assert task._fingerprint(wider()) == task._fingerprint(Scenario()) != task._fingerprint(wider(added=1.0))
