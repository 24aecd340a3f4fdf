import numpy as np
import pytest
from statsmodels.tsa.arima_process import arma_impulse_response

from par_core import PAR, Effects, InputError, Scenario
from par_core.terms.covariates import is_wave, repeat_season, season_length
from tests.reference import model_named, simulated


def test_effects_follow_their_closed_forms():
    frame = Scenario().simulate(1)
    fit = PAR(frame["y"], frame[["x"]]).fit()
    effects, (rho, const, delta) = Effects(fit), fit.params
    level = np.exp(const + delta * frame["x"][1:].mean())
    assert effects.rate_ratio("x") == pytest.approx(np.exp([delta, *fit.conf_int().loc["x"]]))
    assert [slope.estimate for slope in effects.slopes("x")] == pytest.approx(
        [(1 - rho) * level * delta, level * delta]
    )
    assert effects.long_run("x").estimate == pytest.approx(level * np.expm1(delta))
    assert effects.immediate("x").estimate == pytest.approx((1 - rho) * level * np.expm1(delta))
    response = effects.response("x")["estimate"]
    assert response.tolist() == pytest.approx(level * np.expm1(delta) * (1 - rho ** (response.index + 1.0)))
    half_lives = np.log(0.5) / np.log([rho, *fit.conf_int().loc["rho1"]])
    assert effects.shock_length(0.5) == pytest.approx(half_lives, rel=0.015)


@pytest.mark.slow
def test_intervals_cover_the_true_effects():
    hits = []
    for seed in range(150):
        frame = Scenario().simulate(seed)
        effects = Effects(PAR(frame["y"], frame["x"]).fit("mle"))
        truth = 100 * np.exp(0.5 * frame["x"][1:].mean()) * np.expm1(0.5)
        pairs = ((effects.long_run("x"), truth), (effects.immediate("x"), 0.4 * truth))
        hits.append([interval.lower <= value <= interval.upper for interval, value in pairs])
    assert np.mean(hits, axis=0) == pytest.approx([0.95, 0.95], abs=0.045)


def test_a_shock_with_several_lags_matches_statsmodels():
    fit = simulated(Scenario(rho=(0.2, 0.6), length=1000)).fit()
    effects, exact = Effects(fit), arma_impulse_response([1, *-fit.fitted.rho], [1], 200)
    response = effects.response()["estimate"]
    assert response.tolist() == pytest.approx(exact[: len(response)])
    assert int(effects.shock_length(0.1).estimate) == np.flatnonzero(exact > 0.1)[-1]


def test_sentences_quote_changes_of_a_sensible_size():
    fit = model_named("road_deaths").fit()
    petrol, law, shock = Effects(fit, unit="month").sentences()
    assert petrol.startswith("Petrol price going up by 0.01")
    assert f"from 0 to 1 is linked to counts {-np.expm1(fit.params['seatbelt_law']):.0%} lower" in law
    assert "months" in shock
    assert "no clear effect" in Effects(simulated(Scenario(delta=0.0)).fit()).sentences()[0]


def test_a_panel_shares_ratios_but_not_counts():
    fit = model_named("rotavirus").fit("mle", "negbin")
    young, old = Effects(fit, "00-04"), Effects(fit, "70+")
    assert young.rate_ratio("sin_annual") == old.rate_ratio("sin_annual")
    ratio = np.exp(fit.params["const[00-04]"] - fit.params["const[70+]"])
    assert young.long_run("sin_annual").estimate / old.long_run("sin_annual").estimate == pytest.approx(ratio)
    assert len(young.sentences()) == 2 and "seasonal terms" in young.sentences()[0]


def test_no_effect_is_quoted_from_a_runaway_or_a_failed_fit():
    effects = Effects(model_named("campylobacter_germany").fit("mle"))
    assert (
        effects.covariates == ["humidity"]
        and "No effect can be given for Christmas" in effects.sentences()[1]
    )
    assert effects.long_run("humidity").lower > 10
    with pytest.raises(InputError, match="at the stationarity boundary"):
        Effects(PAR(np.rint(5 * 1.08 ** np.arange(50))).fit("mle"))


def test_seasons_are_told_from_noise_trends_and_steps():
    t, noise = np.arange(300.0), np.random.default_rng(0).normal(size=300)
    wave = np.sin(2 * np.pi * t / 52.18)
    assert is_wave(wave) and is_wave(np.delete(wave, [40, 41, 200])) and season_length(wave) == 52
    assert (
        season_length(np.sin(2 * np.pi * t / 12) + 0.3 * noise) == 12
        and season_length(1.0 * (t % 7 == 0)) == 7
    )
    for other in (noise, t, t**2, 1.0 * (t > 200), noise.cumsum()):
        assert not is_wave(other) and season_length(other) is None
    assert repeat_season(np.array([9, 1, 2, 3, 4, np.nan, 6]), 3, 4).tolist() == [4, 2, 6, 4]
