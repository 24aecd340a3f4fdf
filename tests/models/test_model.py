import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from par_core import PAR, InputError, PanelPAR, Scenario
from par_core.models.methods import METHODS, PANEL_METHODS
from tests.reference import simulated

FRAME = Scenario(length=120).simulate(4)
Y, X = FRAME["y"], FRAME[["x"]]
PANEL = Scenario(length=60, n_series=5, level_sd=20).simulate(4)


@pytest.mark.parametrize("method", METHODS)
def test_rescaling_or_shifting_a_covariate_changes_only_its_coefficient_and_the_constant(method):
    plain, moved = PAR(Y, X).fit(method), PAR(Y, -1e4 * X + 3e6).fit(method)
    rho, const, delta = plain.params
    assert moved.params.tolist() == pytest.approx([rho, const + 300 * delta, -delta / 1e4], rel=1e-7)
    assert moved.fitted.means == pytest.approx(plain.fitted.means, rel=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_a_constant_exposure_only_moves_the_constant(method):
    plain, exposed = PAR(Y).fit(method), PAR(Y, exposure=np.full(120, 50)).fit(method)
    assert (plain.params - exposed.params).tolist() == pytest.approx([0, np.log(50)], abs=1e-6)


def test_fitted_values_and_errors_follow_their_definitions():
    frame = (
        Scenario(level=2, length=100).simulate(1).set_axis(pd.date_range("2020-01", periods=100, freq="MS"))
    )
    y, fit = frame["y"], PAR(frame["y"], frame[["x"]]).fit()
    rho, const, delta = fit.params
    mean = rho * y.shift() + (1 - rho) * np.exp(const + delta * frame["x"])
    pd.testing.assert_series_equal(fit.fittedvalues, mean, check_names=False)
    assert fit.fitted.zero_counts == (y[1:] == 0).sum() > 0
    assert fit.mape == pytest.approx(100 * (fit.resid / y)[y > 0].abs().mean())
    assert (fit.rmse, fit.mad) == pytest.approx(((fit.resid**2).mean() ** 0.5, fit.resid.abs().mean()))
    assert (fit.aic, fit.bic) == pytest.approx((6 - 2 * fit.llf, 3 * np.log(99) - 2 * fit.llf))
    assert fit.warnings == []
    assert "skip 1 period" in PAR(y.drop(y.index[50])).fit().warnings[0]


def test_skipped_numbered_times_are_named_but_not_the_jumps_of_year_and_month_codes():
    y = Scenario(length=36, covariate=None).simulate(1).set_index("t")["y"]
    assert "times skip 2 periods" in PAR(y.drop([7, 20])).fit().warnings[0]
    months = pd.Index(
        [100 * year + month for year in (2020, 2021, 2022) for month in range(1, 13)], name="month"
    )
    assert PAR(y.set_axis(months)).fit().warnings == PAR(y.to_numpy()).fit().warnings


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": Y.mask(Y.index == 7, -1)}, "'y' is -1 in row 8"),
        ({"y": Y.mask(Y.index == 7, 2.5)}, "'y' is 2.5 in row 8"),
        ({"y": Y.mask(Y.index == 7, np.inf)}, "'y' is inf in row 8"),
        ({"y": Y.astype(object).mask(Y.index == 7, "many")}, "'y' is 'many' in row 8"),
        ({"y": Y * 0}, "'y' is all zeros"),
        ({"y": Y * 0 + 3}, "'y' is constant at 3"),
        ({"y": Y[:5]}, "Too few rows"),
        ({"y": []}, "Too few rows"),
        ({"y": np.ones((30, 2))}, "one column"),
        ({"y": Y.set_axis(pd.date_range("2020", periods=120)[::-1])}, "oldest first"),
        ({"exog": X.assign(flat=0.1)}, "'flat' is constant"),
        ({"exog": X.assign(t=FRAME["t"], twin=2 * X["x"] + 1)}, "'twin' is collinear with 'x'\\."),
        ({"exog": X.assign(word="a")}, "'word' is 'a' in row 1"),
        ({"exog": X[:50]}, "50 rows"),
        ({"exog": X.set_axis(X.index + 1)}, "different indexes"),
        ({"exog": pd.concat([X, X], axis=1)}, "Two covariates"),
        ({"exposure": np.zeros(120)}, "above zero"),
        ({"p": 25}, "from 1 to 24"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        PAR(**{"y": Y, **arguments})


@pytest.mark.parametrize(
    "arguments",
    [
        {"method": "ols"},
        {"family": "gamma"},
        {"df": 1},
        {"start_rho": 1},
        {"method": "kalman", "family": "negbin"},
    ],
)
def test_bad_options_are_refused(arguments):
    with pytest.raises(InputError):
        PAR(Y).fit(**arguments)


def test_covariate_names_never_collide_with_parameters():
    fit = PAR(Y, pd.DataFrame({"const": X["x"], "rho1": FRAME["t"]})).fit()
    assert fit.params.index.tolist() == ["rho1", "const", "const (covariate)", "rho1 (covariate)"]


@pytest.mark.parametrize("method", ["hybrid", "mle", "kalman"])
def test_a_growing_series_is_held_at_the_edge_and_says_so(method):
    fit = PAR(np.random.default_rng(0).poisson(10 * 1.05 ** np.arange(100))).fit(method)
    assert not fit.converged
    assert "meaningless" in fit.warnings[0]
    assert fit.bse.isna().all()
    assert "At the stationarity boundary" in fit.summary()


@pytest.mark.parametrize("method", ["hybrid", "mle"])
def test_a_negative_rho_is_recovered(method):
    fit = simulated(Scenario(rho=-0.3, delta=0.1, length=2000)).fit(method)
    assert fit.converged
    assert fit.params["rho1"] == pytest.approx(-0.3, abs=0.05)


@pytest.mark.slow
@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(
    st.lists(st.one_of(st.integers(0, 2), st.integers(0, 10**6), st.just(np.nan)), max_size=28),
    st.sampled_from(list(METHODS)),
    st.booleans(),
)
def test_any_counts_after_a_usable_start_give_a_fit_that_explains_itself(later, method, covariate):
    counts = [1, 0, 2, 5, 0, 1, 3, 0, 0, 2, 1, 4, *later]
    fit = PAR(counts, np.arange(len(counts)) % 3 if covariate else None).fit(method)
    assert np.isfinite(fit.params).all()
    assert (fit.fitted.means > 0).all() if fit.converged else fit.warnings


@pytest.mark.parametrize("method", PANEL_METHODS)
def test_a_panel_of_one_is_the_single_fit(method):
    panel = PanelPAR(Y, ["a"] * 120, X).fit(method)
    assert panel.params.index.tolist() == ["rho1", "const[a]", "x"]
    assert panel.params.tolist() == PAR(Y, X).fit(method).params.tolist()


@pytest.mark.parametrize("method", PANEL_METHODS)
def test_the_order_of_the_series_does_not_matter(method):
    ragged = PANEL.drop(range(100, 120)).astype({"y": float})
    ragged.loc[[10, 200], "y"] = np.nan
    mixed = ragged.sort_values(["t", "series"], ascending=[True, False])
    first, second = (PanelPAR(f["y"], f["series"], f[["x"]], p=2).fit(method) for f in (ragged, mixed))
    assert first.converged
    assert first.params.equals(second.params)
    assert first.fittedvalues.equals(second.fittedvalues.sort_index())
    # No lag crosses into the next series: each loses its first two rows, and each gap costs three.
    assert first.nobs == 280 - 5 * 2 - 2 * 3
    assert first.fittedvalues[ragged["t"] <= 2].isna().all()


def test_unusable_series_are_named_and_set_aside():
    extra = pd.DataFrame({"y": [0] * 30 + [4, 9], "x": 0.0, "series": ["empty"] * 30 + ["brief"] * 2})
    frame = pd.concat([extra, PANEL], ignore_index=True)
    fit = PanelPAR(frame["y"], frame["series"], frame[["x"]]).fit()
    assert "'brief' is too short" in fit.warnings[0]
    assert "'empty' is all zeros" in fit.warnings[0]
    assert fit.params.equals(PanelPAR(PANEL["y"], PANEL["series"], PANEL[["x"]]).fit().params)


def test_the_bootstrap_over_series_is_seeded():
    model = PanelPAR(PANEL["y"], PANEL["series"], PANEL[["x"]])
    first, again, other = (model.fit(seed=seed).params["rho1"] for seed in (1, 1, 2))
    assert first == again != other
    assert first == pytest.approx(other, abs=0.005)


def test_kalman_explains_that_it_has_no_panel_form():
    with pytest.raises(InputError, match="no many-series form"):
        PanelPAR(PANEL["y"], PANEL["series"]).fit("kalman")


@pytest.mark.slow
def test_hybrid_is_nearly_unbiased_on_short_panels():
    scenario = Scenario(rho=0.6, length=50, n_series=20, level_sd=5)
    rho = [simulated(scenario, seed).fit().params["rho1"] for seed in range(40)]
    assert np.mean(rho) == pytest.approx(0.6, abs=0.02)


@pytest.mark.slow
def test_an_effect_that_rests_on_a_few_rows_is_flagged():
    counts, exog = Scenario(0.95, 0.25, "uniform", 60).draw(np.random.default_rng(0), 300)
    fits = [PAR(y, x[0]).fit("mle") for y, x in zip(counts, exog, strict=True)]
    wild = [fit for fit in fits if abs(fit.params["x"]) > 25]
    assert wild
    assert all(fit.warnings for fit in wild)
