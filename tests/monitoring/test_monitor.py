import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.monitoring import against_farrington, false_alarms, ordinary
from par_core import InputError, Model, monitor, read_counts
from par_core.monitoring.baseline import residuals
from par_ui.cli import main
from tests.monitoring.outbreak import FILE, csv, districts
from tests.paths import FIXTURES


@pytest.mark.slow
def test_more_is_found_than_by_farringtons_method_at_its_rate_of_false_alarms():
    theirs, ours, matched = (row for _, row in against_farrington().iterrows())
    assert 0.005 <= ours["false alarms"] <= 0.014
    assert matched["false alarms"] <= theirs["false alarms"]
    assert matched["outbreaks found"] >= theirs["outbreaks found"]
    assert matched["weeks flagged"] >= 1.25 * theirs["weeks flagged"]


@pytest.mark.slow
@pytest.mark.parametrize("rhythm", ["hourly", "daily", "monthly"])
def test_one_ordinary_period_in_a_hundred_raises_an_alarm(rhythm):
    assert 0.005 <= false_alarms(rhythm, share=0.3)[0.01] <= 0.014


def test_residuals_are_the_normal_values_of_mid_p():
    y, mean, alpha = np.array([0, 3, 40, 9.0]), np.array([2, 3, 15, 0.5]), np.array([0.5, 1e-9, 0.1, 2])
    law = stats.nbinom(1 / alpha, 1 / (1 + alpha * mean))
    assert residuals(y, mean, alpha) == pytest.approx(stats.norm.ppf(law.cdf(y) - law.pmf(y) / 2), abs=1e-5)


@pytest.mark.parametrize(
    ("frequency", "length", "holidays"),
    [("W-MON", 150, "US"), ("D", 420, "DE"), ("h", 700, None), ("MS", 70, None), (None, 70, None)],
)
def test_later_counts_change_no_earlier_verdict(frequency, length, holidays):
    counts, rng = ordinary(frequency, length, 2, seed=0), np.random.default_rng(0)
    counts.iloc[-25:-22] *= 4
    counts.iloc[-10:] *= 9
    x = pd.DataFrame({"x": rng.normal(size=length), "step": np.arange(length) > length - 13}, counts.index)
    whole = monitor(counts, 40, exog=x, holidays=holidays).table
    assert whole["alarm"].any()
    for cut in (1, 7, 13, 23):
        earlier = monitor(counts[:-cut], 9, exog=x[:-cut], holidays=holidays).table
        pd.testing.assert_frame_equal(earlier, whole.loc[earlier.index])


@pytest.mark.parametrize("share", [0.001, 0.01, 0.2])
def test_an_alarm_is_a_count_above_the_limit_and_a_small_p_value(share):
    counts = ordinary("W-MON", 120, 30, seed=1)
    counts["s0"] //= 40
    counts["s1"] *= 1e9
    table = monitor(counts, false_alarms=share).table
    assert table["alarm"].equals(table["observed"] > table["upper"])
    assert table["alarm"].equals(table["pvalue"] < share)


def test_the_limit_is_the_highest_count_without_an_alarm():
    y = ordinary("W-MON", 120, 1, seed=3)["s0"]
    upper = monitor(y, 1).table["upper"].item()
    verdicts = [
        monitor(y.mask(y.index == y.index[-1], upper + more), 1).table["alarm"].item() for more in (0, 1)
    ]
    assert verdicts == [False, True]


@pytest.mark.parametrize("periods", [1, 52])
def test_an_outbreak_that_goes_on_is_followed_to_its_start(periods):
    data = read_counts(FILE, exposure="population")
    status = monitor(data, periods)
    assert status.table.index.names == ["series", "week_start"]
    assert len(status.table) == 5 * periods
    now = status.current.loc["Riverside"]
    assert (len(status.current), now["since"], now["periods"]) == (1, pd.Timestamp("2026-12-07"), 3)
    alone = monitor(data.one("Riverside"), 3).table
    assert now["excess"] == pytest.approx(78 + 90 + 85 - alone["expected"].sum())
    assert status.by_chance == pytest.approx(0.05)
    assert status.sentence().startswith("“Riverside” has been unusually high for 3 weeks")


def test_a_long_outbreak_does_not_become_usual():
    y = pd.Series(np.random.default_rng(0).poisson(20, 260), pd.date_range("2020", periods=260, freq="W"))
    y.iloc[-16:] *= 3
    assert monitor(y, 2).current["periods"].item() == 16


def test_alarms_that_chance_explains_are_counted_and_lead_nothing():
    status = monitor(ordinary("W-MON", 120, 400, seed=5), 1)
    assert len(status.current)
    assert status.sentence().startswith("No series stands out")
    assert "chance alone would give about 4.0" in status.sentence()


@pytest.mark.parametrize("role", ["exposure", "exog"])
def test_a_rise_that_the_exposure_or_a_covariate_explains_is_no_alarm(role):
    rng = np.random.default_rng(0)
    size = np.r_[rng.uniform(1, 1.5, 199), 2.5]
    y = rng.poisson(200 * size)
    assert len(monitor(y).current) == 1
    assert monitor(y, **{role: size if role == "exposure" else np.log(size)}).current.empty


def test_holidays_are_expected():
    times = pd.date_range("2020", "2024-07-04")
    y = pd.Series(
        np.random.default_rng(0).poisson(np.where((times.month == 7) & (times.day == 4), 300, 100)), times
    )
    assert len(monitor(y, 1).current) == 1
    assert monitor(y, 1, holidays="US").current.empty
    assert monitor(y, 1, model=Model(events={"fair": ["07-04"]})).current.empty


@pytest.mark.parametrize(
    ("index", "since"),
    [
        (pd.Index(range(1950, 2010), name="year"), "2 years, since 2008"),
        (pd.MultiIndex.from_product([list("abcdef"), list("abcdefghij")]), "2 periods, since period 59"),
    ],
)
def test_times_that_are_not_dates(index, since):
    y = pd.Series(np.r_[np.random.default_rng(0).poisson(40, 58), 120, 120], index)
    assert since in monitor(y).sentence()


def test_gaps_zeros_and_series_that_stop_or_have_just_begun():
    counts = ordinary("MS", 60, 4, seed=0).assign(s0=0.0)
    counts.iloc[-10:, 1] = counts.iloc[:-4, 2] = counts.iloc[-2, 3] = np.nan
    counts.iloc[[-4, -3, -1], 3] = 0, 5000, 5000
    status = monitor(counts, 12)
    assert status.ranking["periods"].to_dict() == {"s3": 2, "s0": 0}
    assert "“s1” and “s2”" in status.notes[-1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": [3, 4, 5]}, "too few counts"),
        ({"y": [np.nan] * 50}, "no counts"),
        ({"periods": 0}, "whole number"),
        ({"false_alarms": 5}, "a share"),
        ({"holidays": "US"}, "need dated counts"),
        ({"y": np.ones(900_000), "periods": 900_000}, "Ask for fewer periods"),
    ],
)
def test_bad_input_is_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        monitor(**{"y": np.arange(50), **arguments})


@pytest.mark.slow
def test_the_chart_the_notebook_and_the_reports_show_the_alarm(tmp_path):
    status = monitor(read_counts(csv(districts().replace("Riverside", "<b>River</b>"))))
    traces = {trace.name: trace for trace in status.plot().data}
    assert traces["Alarm"].y[-3:] == (78, 90, 85)
    assert list(traces["Upper limit"].y) == status.table.loc["<b>River</b>", "upper"].tolist()
    status.report(tmp_path / "brief.html", title="This week")
    for html in (status._repr_html_(), (tmp_path / "brief.html").read_text("utf-8")):
        assert "&lt;b&gt;River&lt;/b&gt;” has been unusually high" in html
    status.report(tmp_path / "slides.pptx")
    with zipfile.ZipFile(tmp_path / "slides.pptx") as deck:
        assert any(b"unusually high" in deck.read(name) for name in deck.namelist())


@pytest.mark.slow
def test_the_command_fails_on_a_current_alarm_only_if_asked(capsys):
    assert main(["monitor", str(FILE), "--end", "2026-11-30", "--fail-on-alarm"]) == 0
    assert main(["monitor", str(FILE)]) == 0
    capsys.readouterr()
    assert main(["monitor", str(FILE), "--periods", "2", "--json", "--fail-on-alarm"]) == 1
    answer = json.loads(capsys.readouterr().out)
    assert (answer["alarm"], answer["ranking"][0]["since"], len(answer["table"])) == (True, "2026-12-07", 10)
    assert main(["monitor", str(FIXTURES / "simulated" / "sim_normal.csv"), "--json"]) == 0
