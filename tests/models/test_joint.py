"""ρ inside and outside a break, fitted together."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import nbinom, poisson
from statsmodels.tools.numdiff import approx_hess

from par_core import PAR, Change, InputError, PanelPAR, Scenario, auto_fit

BROKEN = Scenario(0.2, 0.25, length=300, change=Change(0.95, 0.25))


@pytest.mark.parametrize("family", ["poisson", "negbin"])
def test_estimates_and_errors_match_the_likelihood_written_out(family):
    alpha = 0.004 * (family == "negbin")
    frame = Scenario(0.2, length=300, change=Change(0.8, 0.25), alpha=alpha).simulate(1)
    fit = PAR(frame["y"], frame[["x"]]).fit("hybrid", family).find_break().joint()
    y, x, inside = frame["y"].to_numpy(), frame["x"].to_numpy()[1:], frame.index[1:].isin(fit.times)

    def loss(free):
        rho = np.where(inside, free[1], free[0])
        mean = rho * y[:-1] + (1 - rho) * np.exp(free[2] + free[3] * x)
        if not alpha:
            return -poisson.logpmf(y[1:], mean).sum()
        return -nbinom.logpmf(y[1:], 1 / fit.params["alpha"], 1 / (1 + fit.params["alpha"] * mean)).sum()

    best = minimize(loss, [0.3, 0.7, 4.5, 0.4], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-11})
    assert list(fit.params.index[:4]) == ["rho1", "rho1_break", "const", "x"]
    covariance = np.linalg.inv(approx_hess(best.x, loss))
    # The peak, moved by Kendall's bias of the ρ outside.
    moves = covariance[0] * [1, 0, 1, 1] * (1 + 3 * best.x[0]) / (1 - best.x[0] ** 2)
    assert fit.params.to_numpy()[:4] == pytest.approx(best.x + moves, abs=1e-5)
    assert fit.llf == pytest.approx(-loss(best.x + moves))
    assert fit.bse.to_numpy()[:4] == pytest.approx(np.sqrt(covariance.diagonal()), rel=0.005)


def test_the_stretch_is_placed_and_the_sentence_gives_the_same_pair():
    frame = BROKEN.simulate(2)
    found = PAR(frame["y"], frame[["x"]]).fit().find_break()
    fit, rows = found.joint(), BROKEN.change.rows(300)
    assert abs(fit.times[0] - rows.start) <= 2 and abs(fit.times[-1] + 1 - rows.stop) <= 2
    assert f"{fit.params['rho1_break']:.2f} there and {fit.params['rho1']:.2f} elsewhere" in found.sentence()
    assert f"{fit.times[0]} to {fit.times[-1]}" in found.sentence()
    assert "rho1_break" in fit.summary() and len(fit.history) == fit.iterations + 1
    # The future is outside the stretch.
    level = np.exp(fit.params["const"])
    expected = fit.fitted.rho[0] * frame["y"].iloc[-1] + (1 - fit.fitted.rho[0]) * level
    assert fit.forecast(1, {"x": 0}, seed=1)["mean"].iloc[0] == pytest.approx(expected, rel=0.005)
    with pytest.raises(InputError, match="refit"):
        fit.corrected()


def test_two_lags_in_a_panel_with_gaps():
    frame = Scenario((0.2, 0.1), length=150, n_series=4, change=Change((0.5, 0.4))).simulate(1)
    counts = frame["y"].mask(frame.index % 41 == 7)
    fit = PanelPAR(counts, frame["series"], frame[["x"]], p=2).fit().find_break().joint()
    truth = pd.Series({"rho1": 0.2, "rho2": 0.1, "rho1_break": 0.5, "rho2_break": 0.4})
    assert ((fit.params - truth) / fit.bse)[truth.index].abs().lt(3).all()
    assert fit.fitted.stretch.rho.sum() == pytest.approx(0.9, abs=0.05)


def test_it_starts_from_the_recommended_model_too():
    frame = BROKEN.simulate(3)
    fit = auto_fit(frame["y"], frame[["x"]]).find_break().joint()
    assert fit.fitted.rho.sum() == pytest.approx(0.2, abs=0.08) and fit.fitted.stretch.rho.sum() > 0.85
