import numpy as np
import pandas as pd
import pytest

from par_core import PAR, Change, InputError, PanelPAR, Scenario, run_study
from par_core.models.methods import FitOptions
from par_core.studies import task
from par_core.studies.presets import PRESETS, grid, settings_of
from par_core.studies.published import key_columns, published
from par_core.studies.study import Study

SMALL = grid(rho=(0.2, 0.6), length=(40, 600))


def test_results_do_not_depend_on_the_number_of_workers():
    alone, shared = (run_study(SMALL, replicates=50, seed=3, jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(alone.fits, shared.fits, check_exact=True)
    assert run_study(SMALL[0], replicates=50, seed=4).fits["rho"][0] != alone.fits["rho"][0]


def test_samples_do_not_depend_on_the_rest_of_the_study():
    whole = run_study(SMALL, ["hybrid", "mle"], 8).fits.query("scenario == 2 and method == 'mle'")
    part = run_study(Scenario(rho=(0.6,), length=40, level=100), "mle", 5).fits
    np.testing.assert_allclose(part["rho"], whole["rho"][:5], atol=1e-7)


def test_batches_are_bounded_and_draw_different_samples():
    tasks = Study.of(Scenario(length=5000), replicates=12).tasks()
    assert [number for each in tasks for number in each.replicates] == list(range(12))
    counts = [each.samples()[0] for each in tasks]
    assert max(batch.size for batch in counts) <= task.ROWS_PER_BATCH
    assert len(np.unique(np.concatenate(counts), axis=0)) == 12


@pytest.mark.parametrize(
    ("scenario", "method"),
    [
        (Scenario(length=80), "kalman"),
        (Scenario(rho=(0.4, 0.2), length=80), "hybrid"),
        (Scenario(length=80, change=Change()), "paper-counts"),
        (Scenario(length=30, n_series=4, level_sd=10), "paper-residuals"),
    ],
)
def test_a_replicate_equals_the_public_fit_of_its_sample(scenario, method):
    result = run_study(scenario, method, 3)
    counts, exog = result.study.tasks()[0].samples()
    x, series = pd.DataFrame({"x": exog[2, 0]}), np.repeat(range(scenario.n_series), scenario.length)
    model = PanelPAR(counts[2], series=series, exog=x) if series.any() else PAR(counts[2], x, p=scenario.p)
    fit, row = model.fit(method), result.fits.iloc[2]
    assert row["rho"] == pytest.approx(fit.params.filter(like="rho").sum(), abs=1e-5)
    assert row["delta"] == pytest.approx(fit.params["x"], abs=1e-5)
    assert row["rmse"] == pytest.approx(np.sqrt(np.nanmean((counts[2] - fit.fittedvalues) ** 2)), rel=1e-4)


def test_failed_fits_are_counted_and_left_out_of_the_means():
    result = run_study(Scenario(rho=0.5, level=0.15, length=20), "mle", 60)
    good, row = result.fits.query("outcome == 'converged'"), result.summary.iloc[0]
    assert "could not be fitted" in set(result.failures["outcome"])
    assert 0 < row["failed"] == 60 - len(good) == result.failures["fits"].sum() < 60
    assert row["converged_pct"] == pytest.approx(100 * len(good) / 60)
    assert row["rho_bias"] == pytest.approx(good["rho"].mean() - 0.5)
    assert row["rho_sd"] == pytest.approx(np.std(good["rho"], ddof=1))
    assert row["rho_rel_bias"] == pytest.approx(np.mean(200 * abs(good["rho"] - 0.5)))
    assert row["zero_counts"] == good["zero_counts"].sum() > 0


def test_a_singular_sample_fails_alone(monkeypatch):
    bad = Study.of(SMALL[0], replicates=7).tasks()[0].samples()[0][4]
    real = FitOptions.solve

    def singular(options, design):
        if (design.counts == bad).all(axis=1).any():
            raise np.linalg.LinAlgError
        return real(options, design)

    monkeypatch.setattr(FitOptions, "solve", singular)
    assert list(run_study(SMALL[0], "mle", 7).fits.query("outcome != 'converged'")["replicate"]) == [4]


@pytest.mark.parametrize(("name", "size"), [("single", 54), ("change", 24), ("panel", 18)])
def test_presets_are_the_published_scenarios(name, size):
    keys = key_columns(name)
    ours = [tuple(settings_of(scenario)[key] for key in keys) for scenario in PRESETS[name].scenarios]
    assert len(ours) == size
    assert set(ours) == set(published(name)[keys].itertuples(index=False, name=None))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenarios": "all"}, "Unknown study"),
        ({"scenarios": []}, "one or more scenarios"),
        ({"scenarios": Scenario(length=5)}, "too short"),
        ({"methods": ["ols"]}, "Unknown method"),
        ({"methods": []}, "at least one method"),
        ({"methods": "kalman"}, "one series at a time"),
        ({"replicates": 0}, "replicates"),
        ({"seed": -1}, "seed"),
        ({"jobs": 0}, "jobs"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        run_study(**{"scenarios": "panel", **arguments})
