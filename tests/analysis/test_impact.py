"""What an event changed."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.impact import SIMULATED, holds_known_total
from par_core import InputError, impact, read_counts
from par_core.analysis.event import place_of
from par_ui.cli import main
from tests.paths import EXAMPLES

pytestmark = pytest.mark.all_refits

ROADS = EXAMPLES / "road_deaths.csv"


@pytest.fixture(scope="module")
def roads():
    return read_counts(ROADS, covariates=["petrol_price", "seatbelt_law"])


@pytest.fixture(scope="module")
def law(roads):
    return impact(roads.counts, "1983-02", exog=roads.exog)


def steady(length=60, level=50, seed=0):
    return pd.Series(np.random.default_rng(seed).poisson(level, length), dtype=float)


@pytest.mark.slow
def test_the_seat_belt_law(law, roads):
    table, (estimate, lower, upper) = law.table, law.total
    assert table["observed"].tolist() == roads.counts["1983-02":].tolist()
    assert lower < estimate < upper < 0 and estimate == pytest.approx(table["estimate"].sum())
    assert law.percent["estimate"] == pytest.approx(100 * estimate / table["expected"].sum())
    flat, sloped = law.trends["estimate"]
    assert -450 < flat < sloped < -200 and flat - 15 < estimate < sloped + 15
    assert law.fit.fitted.sample.own_covariates == ["petrol_price"] and "marks the event" in law.notes[0]
    assert f"{-estimate:.0f} fewer" in law.sentence() and "Anything else that changed" in law.summary()


@pytest.mark.slow
def test_nothing_from_the_event_on_reaches_the_model_or_the_placebos(law, roads):
    raised = impact(roads.counts + 100 * roads.exog["seatbelt_law"], "1983-02", exog=roads.exog)
    pd.testing.assert_series_equal(raised.table["expected"], law.table["expected"])
    assert (raised.total - law.total).tolist() == pytest.approx([2300] * 3)
    last = roads.counts.index.get_loc(law.placebos.index[-1])
    assert len(law.placebos) == 10 and last + 23 <= law.first


@pytest.mark.slow
def test_independent_counts_give_the_closed_form():
    counts = steady(1010)
    counts.iloc[1000:] += 20
    result = impact(counts, 1000, level=0.8)
    flat, expected = result.trends.loc[False], 10 * counts.iloc[:1000].mean()
    assert flat["estimate"] == pytest.approx(counts.iloc[1000:].sum() - expected, abs=1.5)
    unwidened = (flat["upper"] - flat["lower"]) / result.widened_by
    assert result.widened_by < 1.15
    assert unwidened == pytest.approx(2 * 1.2816 * expected**0.5, rel=0.06)


@pytest.mark.slow
def test_an_exposure_an_end_and_missing_counts():
    exposure = np.where(np.arange(60) < 40, 1, 2)
    counts = pd.Series(np.random.default_rng(1).poisson(200 * exposure), dtype=float)
    counts[42] = np.nan
    result = impact(counts, 40, 49, exposure=exposure)
    assert result.table.index.tolist() == list(range(40, 50))
    assert result.observed - result.total["estimate"] == pytest.approx(9 * 400, rel=0.05)
    assert result.notes == ["The totals leave out 1 period without a count."]


def test_covariates_that_the_history_cannot_weigh_are_left_out():
    t = np.arange(60)
    exog = {"early": t >= 38, "later": t >= 55, "old": t >= 15}
    result = impact(steady(), 40, 49, exog)
    assert (result.markers, result.unknowable, result.fit.fitted.sample.own_covariates) == (
        ["early"],
        ["later"],
        ["old"],
    )


@pytest.mark.slow
def test_a_headline_that_the_placebos_reject_is_given_as_doubtful():
    counts = steady(100)
    counts.iloc[97:] += 60
    result = impact(counts, 97)
    assert result.sentence().startswith("From period 97 to 99 there were")
    result.placebos["alarm"] = np.arange(10) < 5
    assert "is in doubt" in result.sentence() and "5 of 10" in result.sentence()


@pytest.mark.parametrize(
    ("times", "time", "last", "place"),
    [
        (pd.date_range("2020-01-31", periods=9, freq="ME"), "2020-03", False, 2),
        (pd.period_range("2020-01", periods=9, freq="M"), "15 March 2020", False, 2),
        (pd.period_range("2020Q1", periods=9, freq="Q"), pd.Period("2021Q2"), False, 5),
        (pd.date_range("2020-01-06", periods=9, freq="7D"), "2020-W04", False, 2),
        (pd.date_range("2020-01-06", periods=9, freq="7D"), pd.Timestamp("2020-01-19"), False, 1),
        (pd.date_range("2020-01-01", periods=90), "2020-02", True, 59),
        (pd.date_range("2020-01-01", periods=45), "2020-02", True, 44),
        (pd.date_range("2020-01-15", periods=45), "2020-01", False, 0),
        (pd.bdate_range("2020-01-06", periods=20), "2020-01-11", False, 5),
        (pd.bdate_range("2020-01-06", periods=20), "2020-01-11", True, 4),
        (pd.date_range("2020-01-01", periods=9, freq="h", tz="Asia/Manila"), "2020-01-01 03:00", False, 3),
        (pd.Index(range(1990, 1999)), 1993, False, 3),
        (pd.RangeIndex(1, 10, name="t"), "4", False, 3),
        (pd.Index(list("abcd")), "c", False, 2),
    ],
)
def test_a_time_names_its_period(times, time, last, place):
    assert place_of(time, times, "start", last) == place


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": "1969-06"}, "Too little history.*Sep 1970 or later"),
        ({"start": "1985-01"}, "outside the data, which run from Jan 1969 to Dec 1984"),
        ({"start": "1983-02", "end": "1990"}, "end, 1990, is outside the data"),
        ({"start": "1983-02", "end": "1983-01"}, "ends .* before it starts"),
        ({"start": "01/02/1983"}, "year first"),
        ({"start": None}, "not a date"),
        ({"start": "1983-02", "level": 90}, "level must be"),
    ],
)
def test_bad_arguments_are_explained(roads, arguments, message):
    with pytest.raises(InputError, match=message):
        impact(roads.counts, **arguments)


@pytest.mark.slow
def test_the_command(tmp_path, capsys):
    file, out = tmp_path / "counts.csv", tmp_path / "impact.csv"
    counts = steady(30).astype(int).set_axis(pd.RangeIndex(1980, 2010, name="year")).rename("cases")
    counts.to_csv(file)
    assert main(["impact", str(file), "--event", "2004", "--until", "2006", "--out", str(out)]) == 0
    assert impact(counts, 2004, 2006).sentence() in capsys.readouterr().out
    assert pd.read_csv(out)["Observed"].tolist() == counts.loc[2004:2006].tolist()
    assert main(["impact", str(EXAMPLES / "rotavirus.csv"), "--series", "age_group", "--event", "2010"]) == 2
    assert "--only" in capsys.readouterr().err


@pytest.mark.slow
def test_the_interval_mostly_holds_a_known_total():
    # At 90%, fewer than 7 of 10 has a chance of 1%. benchmarks/impact.py checks the real targets.
    assert sum(holds_known_total(*SIMULATED["ρ 0.2, level 5"], seed) for seed in range(10)) >= 7


@pytest.mark.parametrize(
    ("time", "index", "message"),
    [
        (pd.NA, pd.date_range("2020", periods=60), "not a date"),
        (np.arange(2), pd.date_range("2020", periods=60), "not a date"),
        (30, pd.Index(np.arange(120) % 52 + 1, name="week"), "more than once"),
        (2012, pd.MultiIndex.from_product([range(2010, 2015), range(12)]), "not among the periods"),
    ],
)
def test_a_time_that_names_no_single_period_is_refused(time, index, message):
    with pytest.raises(InputError, match=message):
        impact(steady(len(index)).set_axis(index), time)
