import numpy as np
import pandas as pd
import pytest

from par_core import PAR, PanelPAR, Scenario
from par_core.diagnostics import pooling
from par_core.prose.panel import series_table, sharing_finding
from tests.reference import model_named, simulated


def panel_of(rhos):
    frames = [
        Scenario(rho=rho, covariate=None, alpha=0.05).simulate(i).assign(series=i)
        for i, rho in enumerate(rhos)
    ]
    frame = pd.concat(frames, ignore_index=True)
    return frames, PanelPAR(frame["y"], frame["series"]).fit()


def test_own_rho_is_the_fit_of_each_series_alone_and_differences_are_found():
    frames, fit = panel_of([0.2, 0.5, 0.8])
    own = pooling.own_rho(fit.fitted)
    alone = [PAR(frame["y"]).fit("mle", "negbin") for frame in frames]
    assert own.rho == pytest.approx([each.params["rho1"] for each in alone], abs=0.01)
    assert own.error == pytest.approx([each.bse["rho1"] for each in alone], rel=0.15)
    assert own.pvalue < 1e-6
    assert "compromise" in sharing_finding(fit.fitted, own)


@pytest.mark.slow
def test_overdispersion_alone_does_not_reject_sharing():
    scenario = Scenario(n_series=8, length=80, alpha=0.1)
    pvalues = np.array(
        [pooling.own_rho(simulated(scenario, seed).fit("mle").fitted).pvalue for seed in range(60)]
    )
    assert (pvalues < 0.05).mean() <= 0.1
    assert 0.35 < pvalues.mean() < 0.7


@pytest.mark.parametrize("method", ["hybrid", "paper-residuals"])
def test_rho_is_the_mean_of_the_bootstrap_shown(method):
    fit = model_named("rotavirus").fit(method)
    draws = pooling.bootstrap_rho(fit.fitted)
    assert fit.converged
    assert draws.mean() == pytest.approx(fit.params["rho1"])
    assert draws.std() > 0.005


def test_levels_without_covariates_are_the_exponentials_of_the_constants():
    fit = panel_of([0.5, 0.5])[1]
    expected = np.exp(fit.table().loc[fit.fitted.sample.level_labels, ["Estimate", "95% from", "95% to"]])
    assert pooling.levels(fit.fitted).to_numpy() == pytest.approx(expected.to_numpy())
    table = series_table(fit.fitted, pooling.own_rho(fit.fitted))
    assert table["MAD"].tolist() == pytest.approx(
        [fit.mad, fit.resid[:200].abs().mean(), fit.resid[200:].abs().mean()]
    )
