"""Series with their own ρ or α, and spill-over."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from par_core import PAR, InputError, PanelPAR
from tests.panels import WAVES, drawn, model_of, rotavirus, rotavirus_model
from tests.paths import FIXTURES

HHH4 = json.loads((FIXTURES / "reference_extensions.json").read_text())["rotavirus"]
EVERYTHING = {"rho": "own", "alpha": "own", "spillover": True}


@pytest.mark.parametrize(
    ("key", "sharing"),
    [
        ("shared", {}),
        ("own_rho", {"rho": "own"}),
        ("own_alpha", {"alpha": "own"}),
        ("spillover", {"spillover": True}),
    ],
)
def test_rotavirus_matches_hhh4(key, sharing):
    fit, reference = rotavirus_model(**sharing).fit("mle", "negbin"), HHH4[key]
    assert fit.converged
    assert fit.llf == pytest.approx(reference["loglik"], abs=1e-4)
    for name, start in {
        "rho": "rho1",
        "delta": tuple(WAVES),
        "alpha": "alpha",
        "spillover": "spillover",
    }.items():
        ours = fit.params.index.str.startswith(start)
        assert (np.abs(fit.params[ours] - reference.get(name, [])) < 0.1 * fit.bse[ours]).all()


def columns_of(frame):
    """Each series' counts, covariate and neighbours. To the others, a missing count is the last known one."""
    counts, x = (frame.pivot(columns="series", values=name) for name in ("y", "x"))
    others = counts.ffill().shift()
    for name in counts:
        parts = counts[name], x[name], others.drop(columns=name).mean(axis=1)
        yield name, *(part[counts[name].first_valid_index() :].to_numpy() for part in parts)


def row_densities(columns, params, form, p):
    """The model by a loop over time."""
    found = []
    for name, y, x, z in columns:
        rho, beta = np.array([params[f"rho{lag + 1}[{name}]"] for lag in range(p)]), params.get("feedback", 0)
        mu = np.exp(params[f"const[{name}]"] + params["x"] * x)
        signal = y.copy() if form == "additive" else np.log((y + 1) / (mu + 1))
        state, means = y[p - 1 : p + 4].mean() * (form == "additive"), np.full(len(y), np.nan)
        for t in range(p, len(y)):
            state = rho @ signal[t - p : t][::-1] + beta * state
            if form == "additive":
                means[t] = state = state + (1 - rho.sum() - beta) * mu[t] + params["spillover"] * z[t]
            else:
                means[t] = mu[t] * np.exp(state) + params["spillover"] * z[t]
            signal[t] = state if np.isnan(y[t]) else signal[t]
        usable, alpha = np.convolve(~np.isnan(y), np.ones(p + 1))[: len(y)] == p + 1, params[f"alpha[{name}]"]
        found.append(stats.nbinom.logpmf(y[usable], 1 / alpha, 1 / (1 + alpha * means[usable])))
    return np.concatenate(found)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("form", "feedback", "p"),
    [("additive", False, 2), ("additive", True, 1), ("log", False, 2), ("log", True, 1)],
)
def test_every_form_matches_a_plain_loop_on_ragged_series_with_gaps(form, feedback, p):
    frame = drawn([0.2, 0.3, 0.4], 70, alpha=0.15, spillover=0.25, feedback=0.3)
    frame["y"] = frame["y"].mask(np.isin(np.arange(210), [100, 103, 150]))
    frame = frame[(frame["series"] != "s02") | (frame.index >= "2002-01")]
    model = model_of(frame, form=form, feedback=feedback, p=p, **EVERYTHING)
    fit, robust = (model.fit("mle", "negbin", errors=kind) for kind in ("model", "robust"))
    free = fit.params.index[~fit.params.index.str.startswith("alpha") & (fit.params != 0)]

    columns, params = list(columns_of(frame)), fit.params.to_dict()

    def rows(values):
        return row_densities(columns, {**params, **dict(zip(free, values, strict=True))}, form, p)

    at = fit.params[free].to_numpy()
    assert fit.converged
    assert fit.fitted.spillover > 0
    assert (fit.fitted.feedback > 0) == feedback
    assert fit.llf == pytest.approx(rows(at).sum())
    scores, inverse = (
        approx_fprime(at, rows, centered=True),
        np.linalg.inv(-approx_hess(at, lambda v: rows(v).sum())),
    )
    assert np.abs(inverse @ scores.sum(axis=0) / fit.bse[free]).max() < 0.01
    assert fit.bse[free].to_numpy() == pytest.approx(np.sqrt(inverse.diagonal()), rel=0.01)
    sandwich = inverse @ scores.T @ scores @ inverse * fit.nobs / (fit.nobs - len(fit.params))
    assert robust.bse[free].to_numpy() == pytest.approx(np.sqrt(sandwich.diagonal()), rel=0.01)


@pytest.mark.parametrize("family", ["negbin", "binomial"])
def test_with_nothing_shared_each_series_gets_its_own_fit(family):
    frame = drawn([0.1, 0.4, 0.7], 60, alpha=0.1).assign(trials=500)
    sharing = {"rho": "own", "alpha": "own" if family == "negbin" else "shared"}
    fit = PanelPAR(frame["y"], frame["series"], exposure=frame["trials"], **sharing).fit("mle", family)
    for name, own in frame.groupby("series"):
        alone = PAR(own["y"], exposure=own["trials"]).fit("mle", family)
        ours = fit.table().loc[[f"{label}[{name}]" for label in alone.params.index]]
        assert ours.to_numpy() == pytest.approx(alone.table().to_numpy(), abs=1e-3)


@pytest.mark.slow
def test_pooling_beats_both_sharing_and_not_sharing():
    squares, spreads = [], []
    for seed in range(8):
        rho = (0.5 + 0.15 * np.random.default_rng(seed).standard_normal(30)).clip(0, 0.95)
        frame = drawn(rho, 40, seed=100 + seed)
        fits = [model_of(frame, rho=kind).fit("mle") for kind in ("pooled", "shared", "own")]
        squares.append(
            [np.mean([(fit.fitted.seen_from(i).rho[0] - rho[i]) ** 2 for i in range(30)]) for fit in fits]
        )
        spreads.append(fits[0].params["rho_spread"])
    pooled, *others = np.mean(squares, axis=0)
    assert pooled < 0.9 * min(others)
    assert np.mean(spreads) == pytest.approx(0.15, abs=0.025)


def test_the_spread_is_that_of_a_random_effects_meta_analysis():
    frame = drawn(np.linspace(0.2, 0.7, 12), 300, alpha=0.02)
    own, pooled = (
        PanelPAR(frame["y"], frame["series"], rho=kind).fit("mle", "negbin") for kind in ("own", "pooled")
    )
    estimates, variances = own.params[:12].to_numpy(), own.bse[:12].to_numpy() ** 2

    def restricted(spread):
        weights = 1 / (variances + spread**2)
        mean = np.average(estimates, weights=weights)
        return np.log(weights.sum()) - np.log(weights).sum() + weights @ (estimates - mean) ** 2

    assert pooled.params["rho_spread"] == pytest.approx(optimize.fminbound(restricted, 0, 1), rel=0.03)
    assert len(own.params) - 11 < pooled.fitted.size < len(own.params) + 1


def test_identical_series_have_no_spread_and_say_so():
    one = drawn([0.5, 0.5], 80).query("series == 's00'")
    fit = model_of(pd.concat([one.assign(series=name) for name in "abc"]), rho="pooled").fit("mle")
    assert fit.params["rho_spread"] == 0
    assert fit.fitted.rhos == pytest.approx(PAR(one["y"], one[["x"]]).fit("mle").params["rho1"], abs=1e-4)
    assert "spread of ρ is at its boundary" in " ".join(fit.warnings)


@pytest.mark.parametrize("form", ["additive", "log"])
def test_sparse_series_on_a_boundary_are_named_and_the_rest_hold(form):
    fit = model_of(drawn([0.2] * 60, 30, level=0.5), rho="own", form=form).fit("mle")
    stuck = np.flatnonzero(fit.fitted.statuses)
    assert fit.converged
    assert 0 < len(stuck) < 30
    assert fit.fitted.sample.series_names[stuck[0]] in " ".join(fit.warnings)
    assert np.flatnonzero(fit.bse[:60].isna()).tolist() == stuck.tolist()
    assert not fit.fitted.seen_from(stuck[0]).has_errors
    assert fit.fitted.means.min() > 0


@pytest.mark.parametrize(("spillover", "grows"), [(0.3, False), (0.56, True)])
def test_a_fit_whose_shocks_grow_says_so(spillover, grows):
    fit = model_of(drawn([0.3, 0.5, 0.6], 90, spillover=spillover), rho="own", spillover=True).fit("mle")
    passing = np.diag(fit.fitted.rhos[:, 0]) + fit.fitted.spillover * (1 - np.eye(3)) / 2
    assert (np.abs(np.linalg.eigvals(passing)).max() > 1) == grows
    assert any("shocks grow" in note for note in fit.warnings) == grows


def test_spillover_matches_series_by_time_whatever_the_index():
    frame = rotavirus()
    frame = frame[(frame["age_group"] != "70+") | (frame.index >= "2004")]
    fit = rotavirus_model(frame, spillover=True).fit("mle", "negbin")
    for other in (frame.sort_index(kind="stable"), frame.set_index("age_group", append=True, drop=False)):
        assert rotavirus_model(other, spillover=True).fit("mle", "negbin").llf == pytest.approx(fit.llf)
    with pytest.raises(InputError, match="differ in length and have no times"):
        rotavirus_model(frame.reset_index(), spillover=True).fit("mle")
    ends_early = rotavirus_model(frame.iloc[:-1], spillover=True).fit("mle", "negbin")
    assert ends_early.nobs == fit.nobs - 1
    assert ends_early.params["spillover"] == pytest.approx(fit.params["spillover"], abs=0.01)


@pytest.mark.parametrize(
    ("sharing", "method", "message"),
    [
        ({"rho": "own"}, "hybrid", "all series have one ρ"),
        ({"spillover": True}, "paper-counts", "use maximum likelihood"),
        ({"alpha": "own"}, "mle", "Poisson family has no α"),
        ({"rho": "each"}, "mle", "shared, pooled, own"),
        ({"alpha": "pooled"}, "mle", "shared, own"),
        ({"spillover": "yes"}, "mle", "True or False"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_the_cause(sharing, method, message):
    with pytest.raises(InputError, match=message):
        rotavirus_model(**sharing).fit(method)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["additive", "log"])
def test_it_answers_what_any_fit_does(form):
    fit = rotavirus_model(form=form, feedback=True, **EVERYTHING | {"rho": "pooled"}).fit("mle", "negbin")
    assert "rho1[70+]" in fit.summary()
    assert fit.diagnostics().iloc[0]["Passed"]
    assert fit.history[-1].params.equals(fit.params)
    assert fit.history[0].params.index.equals(fit.params.index)
    assert fit.find_break().refit().params.index.equals(fit.params.index)
    assert (fit.conf_int().filter(like="alpha", axis=0) > 0).all(axis=None)
