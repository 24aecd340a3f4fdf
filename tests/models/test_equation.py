import re

import numpy as np
import pytest

from par_core import PAR, Scenario
from par_core.prose.equation import equation_key, equation_latex, equation_text
from tests.reference import simulated

NAME = r"<b>$\frac{a}$*-1e5"


@pytest.fixture(scope="module")
def frame():
    frame = Scenario(rho=(0.5, -0.2), delta=-0.3).simulate(1)
    return frame.assign(size=np.linspace(1, 1.2, len(frame)))


def test_both_forms_evaluate_to_the_fitted_mean(frame):
    fit = PAR(frame["y"], frame[["x"]], 2, frame["size"]).fit()
    known = {"exp": np.exp, "y": frame["y"], "t": 50, "x": frame["x"][50], "size": frame["size"][50]}
    text = equation_text(fit.fitted).split(" = ")[1].split(". ")[0]
    text = re.sub(r"count\((.*?)\)", r"y[\1]", text).replace("−", "-").replace("×", "*")
    latex = equation_latex(fit.fitted).split("&=")[1].split(r"\end")[0].replace(r"\\ &\quad", "")
    latex = re.sub(r"y_\{(.*?)\}", r"y[\1]", latex).replace(r"\,", "*").replace(r"\exp", "exp")
    for formula in (
        text.replace("Covariate", "x").replace("exposure", "size"),
        latex.replace("x_{1}", "x").replace("E_{t}", "size"),
    ):
        assert eval(formula.strip(), known) == pytest.approx(fit.fittedvalues[50], rel=0.01)


def test_names_stay_out_of_the_latex_and_unchanged_in_the_text(frame):
    fit = PAR(frame["y"], (frame[["x"]] * 1e7).rename(columns={"x": NAME})).fit()
    assert NAME in equation_text(fit.fitted) and NAME in equation_key(fit.fitted)
    assert "frac" not in equation_latex(fit.fitted)
    assert r"\cdot 10^{-8}" in equation_latex(fit.fitted)


def test_a_panel_gives_the_range_of_its_levels():
    fit = simulated(Scenario(n_series=3, level_sd=30, covariate=None)).fit()
    assert r"\exp(\delta_{0,i})" in equation_latex(fit.fitted)
    assert f"from {fit.params.filter(like='const').min():.2f}" in equation_text(fit.fitted)


def test_the_distribution_follows_the_family_and_the_method():
    model = simulated(Scenario(alpha=0.2))
    negbin = model.fit(family="negbin")
    assert "Poisson" in equation_latex(model.fit().fitted)
    assert f"{negbin.params['alpha']:.3f}" in equation_latex(
        negbin.fitted
    ) and f"{negbin.params['alpha']:.3f}" in equation_text(negbin.fitted)
    assert r"\sigma_t" in equation_latex(model.fit("kalman").fitted)


def test_a_failed_fit_says_so():
    fit = PAR(np.round(1.1 ** np.arange(10, 70))).fit()
    assert not fit.converged
    assert "not usable" in equation_text(fit.fitted) and "not usable" in equation_key(fit.fitted)
